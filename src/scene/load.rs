//! From what the user names to a scene.

use std::path::Path;
use std::sync::Arc;

use glam::DAffine3;

use super::options::values::Size;
use super::{Instance, Material, Model, Overrides, Scene, file, import};
use crate::mesh::Cage;
use crate::surface::SurfaceOptions;
use crate::{Error, Result};

/// Loads a model, a scene file or `demo:NAME`, and applies `overrides` to all of it.
pub fn load(input: &Path, overrides: &Overrides) -> Result<Scene> {
    let mut scene = if file::is_scene_file(input) { file::load(input)? } else { load_model(input)? };
    overrides.apply(&mut scene)?;
    Ok(scene)
}

pub(super) fn demo_name(input: &Path) -> Option<&str> {
    input.to_str()?.strip_prefix("demo:")
}

pub(super) fn load_model(input: &Path) -> Result<Scene> {
    match demo_name(input) {
        Some(name) => super::demo::build(name),
        None => import::load(input),
    }
}

impl Scene {
    /// Loads a model (OBJ, glTF, GLB, PLY or STL), a scene file (TOML) or `demo:NAME`.
    pub fn load(input: impl AsRef<Path>) -> Result<Self> {
        load(input.as_ref(), &Overrides::default())
    }

    /// Sets the size of the scene's pictures, in pixels.
    pub fn set_size(&mut self, width: u32, height: u32) -> Result<()> {
        let Size(size) = format!("{width}x{height}").parse().map_err(Error::input)?;
        self.settings.size = size;
        Ok(())
    }

    /// A scene of the one cage in the file at `path`.
    pub(super) fn of_cage(path: &Path, cage: Cage, materials: Vec<Material>) -> Self {
        let name = path.file_name().unwrap_or_default();
        let model = Model {
            name: name.to_string_lossy().into_owned(),
            cage: Arc::new(cage),
            materials: (0..materials.len()).collect(),
            surface: SurfaceOptions::default(),
        };
        Self {
            models: vec![model],
            materials,
            instances: vec![Instance {
                model: 0,
                transform: DAffine3::IDENTITY,
            }],
            ..Self::default()
        }
    }
}
