//! Which of a folder's models is the cage that its maps were made for.

use std::path::{Path, PathBuf};

use super::contents::Folder;
use super::listing::some_of;
use super::model_file::ModelFile;
use crate::scene::{MapName, Scene};
use crate::{Result, files};

/// Reading a model to see whether it suits the maps can be slow.
const MOST_MODELS_READ: usize = 4;

impl Folder<'_> {
    /// Reads the likeliest cage, and gives its path. `None` if the folder has no model.
    pub fn read_model(
        &self,
        read: impl Fn(&Path) -> Result<Scene>,
    ) -> Result<Option<(PathBuf, Scene)>> {
        let own_name = self.path.canonicalize().unwrap_or_default();
        let own_name = own_name.file_name().unwrap_or_default().to_string_lossy();
        let own_name = MapName::without_content(&own_name).set;
        let rank = |it: &ModelFile| it.rank(self.is_named_as_maps(it), &own_name);
        let mut models = Vec::from_iter(&self.models);
        models.sort_by_cached_key(|it| rank(it));

        let mut chosen: Option<(&ModelFile, Scene)> = None;
        for &model in models.iter().take(MOST_MODELS_READ) {
            if chosen
                .as_ref()
                .is_some_and(|it| !self.may_fit_better(model, it))
            {
                continue;
            }
            match (read(&self.path.join(&model.path)), &chosen) {
                (Ok(scene), None) => chosen = Some((model, scene)),
                (Ok(scene), Some((_, first))) if fit(&scene) > fit(first) => {
                    chosen = Some((model, scene))
                }
                (Err(error), None) if !self.is_material_file(model) => return Err(error),
                _ => {}
            }
        }
        let Some((model, scene)) = chosen else {
            return Ok(None);
        };
        let is_rival = |it: &&&ModelFile| it.subject != model.subject && rank(it) == rank(model);
        let rivals = some_of(models.iter().filter(is_rival).map(|it| &it.path));
        let (folder, name) = (self.path.display(), model.path.display());
        match rivals.is_empty() {
            true => log::info!("{folder}: the model is {name}"),
            false => log::warn!(
                "{folder}: {name} is taken for the model, but {rivals} may as well be; name a model, and give the folder to --maps"
            ),
        }
        Ok(Some((self.path.join(&model.path), scene)))
    }

    fn is_named_as_maps(&self, model: &ModelFile) -> bool {
        self.sets.iter().any(|it| model.is_named_in(&it.name))
    }

    /// Whether `model` is worth reading, though its name ranks below that of `first`.
    fn may_fit_better(&self, model: &ModelFile, (first, scene): &(&ModelFile, Scene)) -> bool {
        let is_in_doubt = match fit(scene) {
            Fit::NoUvs => model.subject == first.subject || !self.is_named_as_maps(first),
            Fit::HasUvs => {
                !first.is_named_in(&model.subject)
                    && model.subject != first.subject
                    && !self.is_named_as_maps(first)
            }
            Fit::NamesMaps => false,
        };
        is_in_doubt && self.has_images() && !model.is_sculpt()
    }

    /// ambientCG puts a USD file with no mesh beside each set of maps.
    fn is_material_file(&self, model: &ModelFile) -> bool {
        files::extension(&model.path).starts_with("usd")
            && self.sets.iter().any(|it| it.name == model.subject)
    }
}

/// How well a model suits a folder's maps, worst first.
#[derive(PartialEq, PartialOrd)]
enum Fit {
    NoUvs,
    HasUvs,
    NamesMaps,
}

fn fit(scene: &Scene) -> Fit {
    if scene.models.iter().all(|it| it.cage.uvs.is_empty()) {
        Fit::NoUvs
    } else if scene.map_files().is_empty() {
        Fit::HasUvs
    } else {
        Fit::NamesMaps
    }
}
