//! Options that change a model's [`SurfaceOptions`](crate::surface::SurfaceOptions).

use serde::Deserialize;

use super::field::options;
use crate::mesh::BoundaryRule;
use crate::scene::Scene;
use crate::surface::{Seams, Subdivision, UvSmoothing};

options! {
    #[derive(Deserialize)]
    #[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
    pub struct SurfaceOverrides under "Surface" {
        /// The smooth surface that the faces stand for [default: chosen from the mesh]
        subdivision: Option<Subdivision> => "subdivision" "SCHEME",
        /// What subdivision does at open edges [default: the model's tag, or edge-and-corner]
        boundary: Option<BoundaryRule> => "boundary" "RULE",
        /// Use the setting that the maps were baked with [default: the model's tag, or linear]
        uv_smoothing: Option<UvSmoothing> => "uv-smoothing" "RULE",
        /// How patches agree on the edges that they share [default: ownership]
        seams: Option<Seams> => "seams" "METHOD",
        /// Do not turn faces that are wound against their neighbours or their normals
        keep_winding: bool => "keep-winding" "",
    }
}

impl SurfaceOverrides {
    pub fn apply(&self, scene: &mut Scene) {
        for surface in scene.models.iter_mut().map(|model| &mut model.surface) {
            surface.subdivision = self.subdivision.or(surface.subdivision);
            surface.boundary = self.boundary.or(surface.boundary);
            surface.uv_smoothing = self.uv_smoothing.or(surface.uv_smoothing);
            surface.seams = self.seams.unwrap_or(surface.seams);
            surface.keep_winding |= self.keep_winding;
        }
    }
}
