//! Resolving the defaults of a material's displacement, once its map has been read.

use std::sync::Arc;

use glam::{Affine3A, Mat3, Vec3};

use super::{Displacement, DisplacementSpace};
use crate::mesh::Cage;
use crate::pages::{Role, Texture};
use crate::surface::DisplacementMap;

/// The scale of an unsigned map that was given none, as a share of the model's diagonal.
pub(super) const DEFAULT_SCALE: f32 = 0.01;

impl Displacement {
    pub fn role(&self) -> Role {
        if self.space == DisplacementSpace::Scalar {
            Role::Height
        } else {
            Role::Vector
        }
    }

    /// `texture` is the map, opened for [`Self::role`].
    pub fn resolve(&self, texture: Arc<Texture>, cage: &Cage) -> DisplacementMap {
        let unsigned = texture.is_unsigned();
        let mid = self.mid.unwrap_or(if unsigned { 0.5 } else { 0.0 });
        let scale = self.scale.unwrap_or_else(|| {
            if !unsigned {
                return 1.0;
            }
            let (low, high) = cage.extent();
            let scale = low.distance(high) * DEFAULT_SCALE;
            log::info!("{}: displacement scale {scale:.3e}, from the model's size; set it with --displacement-scale", texture.name());
            scale
        });
        let [red, green, blue] = match self.space {
            DisplacementSpace::Scalar => [Vec3::Y, Vec3::ZERO, Vec3::ZERO],
            _ => self.axes.0,
        };
        let axes = Affine3A::from_mat3(Mat3::from_cols(red, green, blue) * scale);
        DisplacementMap {
            texture,
            wrap: self.map.wrap,
            uv_transform: self.map.transform,
            to_offset: axes * Affine3A::from_translation(Vec3::splat(-mid)),
            base: self.base,
            space: self.space,
        }
    }
}
