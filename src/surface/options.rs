//! The choices that decide which surface a cage stands for.

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, IntoStaticStr, VariantArray};

use super::TerrainShape;
use crate::mesh::{self, BoundaryRule, Cage, UvSmoothing};

/// The smooth surface that a cage stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Subdivision {
    /// The Catmull-Clark limit surface, for quads and other polygons.
    CatmullClark,
    /// The Loop limit surface, for triangles.
    Loop,
    /// The faces as they are.
    None,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum Seams {
    /// One patch displaces each shared edge and corner.
    #[default]
    Ownership,
    /// Every patch at a shared edge or corner contributes to its displacement.
    Average,
    /// Each patch displaces itself, which shows the cracks.
    None,
}

/// A `None` is decided by the cage and its tags.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SurfaceOptions {
    pub subdivision: Option<Subdivision>,
    pub boundary: Option<BoundaryRule>,
    pub uv_smoothing: Option<UvSmoothing>,
    pub seams: Seams,
    /// Faces stay as they are wound, by choice or because they have been made to agree already.
    pub keep_winding: bool,
    /// The file could have asked for subdivision and did not, so only displacement suggests it.
    pub prefers_polygons: bool,
    /// Set if the cage came from [`TerrainShape::cage`].
    pub terrain_shape: Option<TerrainShape>,
}

impl SurfaceOptions {
    /// The rule by which the cage's texture coordinates are subdivided.
    pub fn uv_rule(&self, cage: &Cage, subdivision: Subdivision) -> UvSmoothing {
        let can_smooth =
            subdivision != Subdivision::None && !cage.uvs.is_empty() && cage.mapping.is_none();
        let wanted = self.uv_smoothing.or(cage.tags.uv_smoothing);
        wanted.filter(|_| can_smooth).unwrap_or(UvSmoothing::Linear)
    }

    /// The scheme that was asked for, or else the one that the cage looks made for.
    pub fn resolve(&self, cage: &Cage, displaced: bool) -> Subdivision {
        if self.terrain_shape.is_some() {
            return Subdivision::None;
        }
        if let Some(subdivision) = self.subdivision {
            return subdivision;
        }
        if self.prefers_polygons && !displaced {
            return Subdivision::None;
        }
        let triangles = cage.faces.iter().filter(|face| face.len() == 3).count();
        if cage.tags != Default::default() {
            let all_triangles = triangles == cage.faces.len() && !cage.tags.smooth_triangles;
            return if all_triangles {
                Subdivision::Loop
            } else {
                Subdivision::CatmullClark
            };
        }
        // Scans and game meshes are triangles; a polygon model says so with flat normals, or with
        // faces that share no vertex.
        let mostly_triangles = triangles * 4 > cage.faces.len() * 3;
        let is_loose =
            cage.faces.len() > 1 && cage.positions.len() >= cage.faces.corner_vertices().len();
        if mostly_triangles || (!displaced && (is_loose || mesh::faceted_fraction(cage) > 0.5)) {
            Subdivision::None
        } else {
            Subdivision::CatmullClark
        }
    }
}
