//! How far texture coordinates reach.

use glam::{Affine2, Vec2};

use super::{Bounds, Wrap};
use crate::mesh::Cage;

/// The rectangle that texture coordinates lie in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UvRange {
    pub min: Vec2,
    pub max: Vec2,
}

impl UvRange {
    pub fn of<'a>(cages: impl IntoIterator<Item = &'a Cage>) -> Self {
        let uvs = cages.into_iter().flat_map(|cage| &cage.uvs);
        let bounds = Bounds::around(uvs.map(|uv| uv.as_dvec2().extend(0.0)));
        Self {
            min: bounds.min.truncate().as_vec2(),
            max: bounds.max.truncate().as_vec2(),
        }
    }

    /// The wrap mode for a map whose user chose none. A map that is not meant to tile is clamped,
    /// or its far side would bleed into islands that touch its border.
    pub fn wrap(&self, transform: Affine2) -> Wrap {
        let inside = |uv| {
            let from_middle = (transform.transform_point2(uv) - 0.5).abs();
            from_middle.max_element() <= 0.5 + 1e-5
        };
        if inside(self.min) && inside(self.max) {
            Wrap::Clamp
        } else {
            Wrap::Repeat
        }
    }
}
