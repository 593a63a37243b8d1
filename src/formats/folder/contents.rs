//! A folder's models and maps, and putting the maps on a scene.

use std::path::{Path, PathBuf};

use super::attach::Picker;
use super::balls;
use super::listing::{list, list_only};
use super::matching::{Choice, Matcher};
use super::model_file::ModelFile;
use super::texture_set::{TextureSet, texture_sets};
use crate::Result;
use crate::files::extension;
use crate::scene::{Lighting, MapSlot, Material, Scene};

/// What is in a folder, by paths that are relative to it.
pub struct Folder<'a> {
    pub(super) path: &'a Path,
    pub(super) models: Vec<ModelFile>,
    pub(super) sets: Vec<TextureSet>,
}

impl<'a> Folder<'a> {
    /// If `only` names any of its files and subfolders, the rest are left out.
    pub fn list(
        path: &'a Path,
        only: &[PathBuf],
        lighting: Option<Lighting>,
        is_model: fn(&Path) -> bool,
    ) -> Result<Self> {
        let mut files = match only {
            [] => list(path)?,
            only => list_only(path, only)?,
        };
        // Plain lighting is the look of version 1 scenes, whose folders have no such maps.
        let is_tx = |it: &PathBuf| extension(it) == "tx";
        if lighting == Some(Lighting::Plain) && files.iter().any(is_tx) {
            log::warn!(
                "{}: plain lighting leaves out its .tx files; --lighting occluded uses them",
                path.display()
            );
            files.retain(|it| !is_tx(it));
        }
        let models = files.iter().filter(|it| is_model(it));
        let models = Vec::from_iter(models.map(|it| ModelFile::new(it)));
        Ok(Self {
            path,
            sets: texture_sets(&files, &models),
            models,
        })
    }

    pub fn has_images(&self) -> bool {
        !self.sets.is_empty()
    }

    /// Gives `scene`, which was read from `model`, the maps that it lacks, other than for `taken`.
    pub fn add_maps(&self, scene: &mut Scene, model: &Path, taken: &[MapSlot]) -> Result<()> {
        let model = ModelFile::new(model);
        if scene.models.iter().all(|it| it.cage.uvs.is_empty()) && self.has_images() {
            let name = model.path.display();
            log::warn!("{name} has no UVs, so it takes no maps; export it with them");
            return Ok(());
        }
        let mut matcher = Matcher::new(&self.sets, scene, &model, &self.models);
        // Beside a model that has variants, the maps that it does not use now are for those.
        matcher.takes_strangers =
            scene.variant_sets.is_empty() || !model.path.starts_with(self.path);
        let mut picker = Picker::new(self.path, scene, model.lod.unwrap_or(0), taken);
        picker.attach(scene, |mesh, material| matcher.choose(mesh, material))?;
        picker.report(&self.sets);
        Ok(())
    }

    /// A ball for each set of maps. `None` if there are no maps.
    pub fn on_balls(&self, taken: &[MapSlot]) -> Result<Option<Scene>> {
        let materials = balls::materials(&self.sets);
        let mut scene = balls::scene(self.path, &materials);
        let mut picker = Picker::new(self.path, &scene, 0, taken);
        picker.attach(&mut scene, |ball, _| Choice {
            sets: materials[ball].clone(),
            rivals: Vec::new(),
        })?;
        picker.report(&self.sets);
        if !scene.materials.iter().any(Material::has_maps) && taken.is_empty()
            || materials.is_empty()
        {
            return Ok(None);
        }
        log::info!(
            "{}: there is no model, so each set of maps is on a ball",
            self.path.display()
        );
        Ok(Some(scene))
    }
}
