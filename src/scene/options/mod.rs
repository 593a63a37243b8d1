//! Choices that users make. Each field is both a flag and the scene file's key of the same name,
//! and its comment is the flag's help.

mod camera;
mod environment;
mod flags;
mod material;
mod render;
mod test;
pub mod values;

use clap::Args;
use serde::Deserialize;

pub use camera::CameraOptions;
pub use environment::EnvironmentOptions;
pub use flags::Flags;
pub use material::MaterialOptions;
pub use render::RenderOptions;
pub use test::TestOptions;

use super::Scene;
use crate::Result;
use crate::mesh::BoundaryRule;
use crate::surface::{Seams, Subdivision, UvSmoothing};

/// Changes to every part of a scene. The default changes nothing.
#[derive(Clone, Debug, Default, Args)]
pub struct Overrides {
    #[command(flatten, next_help_heading = "Material")]
    pub material: MaterialOptions,
    #[command(flatten, next_help_heading = "Surface")]
    pub surface: ShapeOptions,
    #[command(flatten, next_help_heading = "Environment")]
    pub environment: EnvironmentOptions,
    /// Let every polished object reflect the scene around it
    #[arg(long, help_heading = "Environment")]
    pub probes: bool,
    #[command(flatten, next_help_heading = "Camera")]
    pub camera: CameraOptions,
    #[command(flatten, next_help_heading = "Picture")]
    pub render: RenderOptions,
}

impl Overrides {
    pub fn apply(&self, scene: &mut Scene) -> Result<()> {
        self.material.apply(scene, |_| true)?;
        self.material.warn_if_idle(scene);
        self.surface.apply(scene);
        self.environment.apply(scene)?;
        if self.probes {
            scene.add_probes();
        }
        self.render.apply(&mut scene.settings)?;
        self.camera.apply(&mut scene.camera, &scene.other_cameras)
    }
}

#[derive(Clone, Debug, Default, Args, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct ShapeOptions {
    /// The smooth surface that the faces stand for [default: chosen from the mesh]
    #[arg(long, value_name = "SCHEME")]
    pub subdivision: Option<Subdivision>,
    /// What subdivision does at open edges [default: the model's tag, or edge-and-corner]
    #[arg(long, value_name = "RULE")]
    pub boundary: Option<BoundaryRule>,
    /// Use the setting that the maps were baked with [default: the model's tag, or linear]
    #[arg(long, value_name = "RULE")]
    pub uv_smoothing: Option<UvSmoothing>,
    /// How patches agree on the edges that they share [default: ownership]
    #[arg(long, value_name = "METHOD")]
    pub seams: Option<Seams>,
}

impl ShapeOptions {
    pub fn apply(&self, scene: &mut Scene) {
        for surface in scene.models.iter_mut().map(|model| &mut model.surface) {
            surface.subdivision = self.subdivision.or(surface.subdivision);
            surface.boundary = self.boundary.or(surface.boundary);
            surface.uv_smoothing = self.uv_smoothing.or(surface.uv_smoothing);
            surface.seams = self.seams.unwrap_or(surface.seams);
        }
    }
}
