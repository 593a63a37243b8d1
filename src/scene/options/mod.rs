//! Choices that users make. Each field is both a flag and the scene file's key of the same name,
//! and its comment is the flag's help.

mod material;
mod render;
pub mod values;

use clap::Args;
use serde::Deserialize;

pub use material::MaterialOptions;
pub use render::RenderOptions;

use self::values::{Fov, Point};
use super::Scene;
use crate::mesh::BoundaryRule;
use crate::surface::{Seams, Subdivision, UvSmoothing};
use crate::{Error, Result};

/// Changes to every part of a scene. The default changes nothing.
#[derive(Clone, Debug, Default, Args)]
pub struct Overrides {
    #[command(flatten, next_help_heading = "Material")]
    pub material: MaterialOptions,
    #[command(flatten, next_help_heading = "Surface")]
    pub surface: ShapeOptions,
    #[command(flatten, next_help_heading = "Camera")]
    pub camera: CameraOptions,
    #[command(flatten, next_help_heading = "Picture")]
    pub render: RenderOptions,
}

impl Overrides {
    pub fn apply(&self, scene: &mut Scene) -> Result<()> {
        for material in 0..scene.materials.len() {
            self.material.apply(scene, material)?;
        }
        self.material.warn_if_idle(scene);
        self.surface.apply(scene);
        self.render.apply(&mut scene.settings)?;
        self.camera.apply(scene)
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

#[derive(Clone, Debug, Default, Args, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct CameraOptions {
    /// Where the camera is; Y is up [default: where it sees the whole scene]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true)]
    pub eye: Option<Point>,
    /// What the camera looks at [default: the middle of the scene]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true)]
    pub target: Option<Point>,
    /// The vertical field of view [default: 35]
    #[arg(long, value_name = "DEGREES")]
    pub fov: Option<Fov>,
}

impl CameraOptions {
    pub fn apply(&self, scene: &mut Scene) -> Result<()> {
        let camera = &mut scene.camera;
        camera.eye = self.eye.map(|eye| eye.0).or(camera.eye);
        camera.target = self.target.map(|target| target.0).or(camera.target);
        camera.fov = self.fov.map(|fov| fov.0).or(camera.fov);
        if camera.eye.is_some() && camera.eye == camera.target {
            return Err(Error::input(
                "the camera's eye and target are the same point; move one of them",
            ));
        }
        Ok(())
    }
}
