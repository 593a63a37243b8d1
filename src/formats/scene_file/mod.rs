//! Scene files, which `docs/scenes.md` describes.

mod material;
mod schema;
mod source;
mod terrain;
#[cfg(test)]
mod tests;
mod view;

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::de::DeserializeOwned;
use toml::Spanned;

use super::polycube;
use crate::options::{InputOptions, MaterialOptions};
use crate::scene::{CameraRig, Lighting, Motion, Scene};
use crate::suggest::unknown_name;
use crate::{Error, Result, files, limits};
pub use schema::VERSION;
use schema::{ModelTable, SceneFile, TestTable};
use source::{Preamble, Source};
use view::View;
pub use view::save_view;

pub const EXTENSION: &str = "toml";

/// Reads any other input that a scene file names.
type ReadModel = fn(&Path, &InputOptions) -> Result<Scene>;

pub fn load(path: &Path, options: &InputOptions, read_model: ReadModel) -> Result<Scene> {
    let Chain {
        views,
        base,
        oldest_version,
    } = follow_views(path)?;
    let lighting = match oldest_version {
        1 => Lighting::Plain,
        _ => Lighting::Occluded,
    };
    let inherit = |outer: InputOptions, view: &View| outer.over(&view.options.for_readers());
    let options = &views.iter().fold(options.clone(), inherit);
    let mut scene = match is_scene_file(&base) {
        true => build(&base, options, read_model, lighting)?,
        false => {
            let mut model = read_model(&base, &options.or_lighting(lighting))?;
            model.settings.lighting = lighting;
            model
        }
    };
    for view in views.iter().rev() {
        view.apply(&mut scene)?;
    }
    Ok(scene)
}

/// The `[test]` table of a scene, or of the scene that a saved view is based on.
pub fn test_table<T: DeserializeOwned + Default>(path: &Path) -> Result<T> {
    let base = follow_views(path)?.base;
    if !is_scene_file(&base) {
        return Ok(T::default());
    }
    Ok(Source::read(&base)?.parse::<TestTable<T>>()?.test)
}

/// Refuses `output` for a view of `input` if that view would replace a file that it rests on.
pub fn check_not_a_base(output: &Path, input: &Path) -> Result<()> {
    let (Ok(replaced), views) = (output.canonicalize(), follow_views(input)?.views) else {
        return Ok(());
    };
    let mut bases = views.iter().map(|view| view.base.as_path()).chain([input]);
    match bases.any(|base| base.canonicalize().is_ok_and(|it| it == replaced)) {
        true => Err(Error::file(
            output,
            "the new scene would replace the input; name another file",
        )),
        false => Ok(()),
    }
}

/// Saved views, each based on the next, and the input under the last.
struct Chain {
    views: Vec<View>,
    base: PathBuf,
    /// Among the views and the base. It chooses the defaults, so that no file's picture changes.
    oldest_version: u32,
}

fn follow_views(path: &Path) -> Result<Chain> {
    let (mut views, mut base, mut oldest_version) = (Vec::new(), path.to_owned(), VERSION);
    while is_scene_file(&base) {
        let source = Source::read(&base)?;
        let preamble: Preamble = source.parse()?;
        oldest_version = oldest_version.min(version_of(&preamble, &source)?);
        if preamble.base.is_none() {
            break;
        }
        let view = View::read(&source, &views)?;
        base = view.base.clone();
        views.push(view);
    }
    Ok(Chain {
        views,
        base,
        oldest_version,
    })
}

/// `lighting` holds unless the file chooses another.
fn build(
    path: &Path,
    options: &InputOptions,
    read_model: ReadModel,
    lighting: Lighting,
) -> Result<Scene> {
    let source = Source::read(path)?;
    let mut file: SceneFile = source.parse()?;
    if file.model.is_empty() {
        return Err(Error::file(
            path,
            "the scene has no models; add a [[model]] table with a `file`",
        ));
    }
    for (name, material) in &mut file.materials {
        for map in material.maps.paths_mut() {
            *map = source
                .find(map)
                .map_err(|cause| source.error(name.span(), cause))?;
        }
        for map in material.direction_paths_mut() {
            *map = source
                .find_envmap(map)
                .map_err(|cause| source.error(name.span(), cause))?;
        }
    }

    let mut scene = Scene::default();
    if let Some(table) = &mut file.environment {
        let (span, options) = (table.span(), table.get_mut());
        if let Some(map) = &mut options.map {
            *map = source
                .find_envmap(map)
                .map_err(|cause| source.error(span, cause))?;
        }
    }
    // The file's own lights come first, so that it chooses which casts the shadow.
    for table in &file.light {
        let (light, motion) = table
            .get_ref()
            .light()
            .map_err(|cause| source.error(table.span(), cause))?;
        scene.add_light(light, motion);
    }
    let own_lighting = (file.render.as_ref()).and_then(|it| it.get_ref().chosen_lighting());
    let mut parts = Parts {
        source: &source,
        options: &options.or_lighting(own_lighting.unwrap_or(lighting)),
        read_model,
        materials: &file.materials,
        loaded: Vec::new(),
    };
    for table in &file.model {
        let part = parts.build(table)?;
        let instances = table.get_ref().instance.iter();
        let middle = LazyCell::new(|| part.bounds().center());
        let mut placements: Vec<_> = instances
            .map(|it| (it.motion(|| *middle), it.time_offset.map_or(0.0, |it| it.0)))
            .collect();
        if placements.is_empty() {
            placements.push((Motion::default(), 0.0));
        }
        let things = |scene: &Scene| scene.instances.len() + scene.lights.len();
        let allowed = limits::INSTANCES.check(things(&scene) + things(&part) * placements.len());
        allowed.map_err(|cause| source.error(table.span(), cause))?;
        scene.add_part(part, &placements);
    }
    // After the models, one of which may bring an environment.
    if let Some(table) = &file.environment {
        let applied = table.get_ref().apply(&mut scene);
        applied.map_err(|cause| source.error(table.span(), cause))?;
    }
    add_cameras(&mut scene, &file, &source)?;
    scene.settings.lighting = lighting;
    if let Some(render) = &file.render {
        let applied = render.get_ref().apply(&mut scene.settings);
        applied.map_err(|cause| source.error(render.span(), cause))?;
    }
    Ok(scene)
}

fn version_of(preamble: &Preamble, source: &Source) -> Result<u32> {
    match &preamble.version {
        None => Err(source.error(
            0..0,
            format_args!("the scene has no version; begin it with `version = {VERSION}`"),
        )),
        Some(version) if !(1..=VERSION).contains(version.get_ref()) => Err(source.error(
            version.span(),
            format_args!(
                "this Selvage reads scenes of version 1 to {VERSION}, not {version}; use a newer Selvage"
            ),
        )),
        Some(version) => Ok(*version.get_ref()),
    }
}

fn add_cameras(scene: &mut Scene, file: &SceneFile, source: &Source) -> Result<()> {
    if let Some(camera) = &file.camera {
        let applied = camera.get_ref().apply(&mut scene.camera, &[]);
        applied.map_err(|cause| source.error(camera.span(), cause))?;
    }
    for (name, camera) in file.cameras.iter().rev() {
        let mut rig = CameraRig::default();
        camera
            .apply(&mut rig, &[])
            .map_err(|cause| source.error(name.span(), cause))?;
        // Ahead of any camera of the same name in a model.
        scene.named_cameras.insert(0, (name.get_ref().clone(), rig));
    }
    Ok(())
}

/// Makes a scene of each `[[model]]`. Tables that name the same file share its cages.
struct Parts<'a> {
    source: &'a Source<'a>,
    options: &'a InputOptions,
    read_model: ReadModel,
    materials: &'a BTreeMap<Spanned<String>, MaterialOptions>,
    loaded: Vec<(PathBuf, InputOptions, Scene)>,
}

impl Parts<'_> {
    fn build(&mut self, table: &Spanned<ModelTable>) -> Result<Scene> {
        let (span, table) = (table.span(), table.get_ref());
        let mut part = match (&table.file, &table.terrain, &table.globe) {
            (Some(file), None, None) => self.load(file, table)?,
            (None, Some(terrain), None) => terrain::terrain(terrain, self.source)?,
            (None, None, Some(globe)) => terrain::globe(globe, self.source)?,
            _ => {
                return Err(self
                    .source
                    .error(span, "a model has one of `file`, `terrain` and `globe`"));
            }
        };
        table.surface.apply(&mut part);
        if let Some(table) = &table.probe {
            let probe = table.get_ref().probe(part.instances.len());
            part.probes = vec![probe.map_err(|cause| self.source.error(table.span(), cause))?];
        }
        self.apply_mapping(table, &mut part)
            .map_err(|cause| self.source.error(span, cause))?;
        if let Some(name) = &table.material {
            self.apply(name, &mut part, |_| true)?;
        }
        for (own, name) in &table.materials {
            let names = || part.materials.iter().map(|material| material.name.as_str());
            if !names().any(|known| known == own) {
                return Err(self.source.error(
                    name.span(),
                    unknown_name("material of the model", own, names()),
                ));
            }
            self.apply(name, &mut part, |known| known == own)?;
        }
        Ok(part)
    }

    fn apply_mapping(&self, table: &ModelTable, part: &mut Scene) -> Result<(), String> {
        match (table.cube_map, &table.polycube_map, &mut part.models[..]) {
            (None, None, _) => {}
            _ if table.file.is_none() => return Err(
                "a terrain or globe has coordinates of its own; remove the cube or polycube map"
                    .into(),
            ),
            (Some(centre), None, [model]) => {
                let cage = Arc::make_mut(&mut model.cage);
                cage.map_to_cube((centre.0 - cage.origin).as_vec3());
            }
            (None, Some(file), [model]) => {
                let applied =
                    polycube::apply(&self.source.find(file)?, Arc::make_mut(&mut model.cage));
                applied.map_err(|cause| cause.to_string())?;
            }
            (Some(_), Some(_), _) => {
                return Err("a model has a `cube-map` or a `polycube-map`; remove one".into());
            }
            _ => {
                return Err(
                    "a cube or polycube map needs a file of one mesh; `selvage remap` writes those"
                        .into(),
                );
            }
        }
        Ok(())
    }

    fn load(&mut self, file: &Spanned<String>, table: &ModelTable) -> Result<Scene> {
        let at_key = |cause: String| self.source.error(file.span(), cause);
        let path = self.source.find_input(file)?;
        if is_scene_file(&path) {
            return Err(at_key(
                "a scene cannot hold another scene; name a model".into(),
            ));
        }
        let own = InputOptions {
            variants: table.variants.clone(),
            animation: table.animation.clone(),
            ..InputOptions::default()
        };
        let options = self.options.over(&own);
        let known = self
            .loaded
            .iter()
            .find(|it| (&it.0, &it.1) == (&path, &options));
        if let Some((.., part)) = known {
            return Ok(part.clone());
        }
        let part = (self.read_model)(&path, &options).map_err(|it| at_key(it.to_string()))?;
        own.check(&part).map_err(at_key)?;
        self.loaded.push((path, options, part.clone()));
        Ok(part)
    }

    /// Applies the scene's material of this name to those of the part's that `is_selected` picks.
    fn apply(
        &self,
        name: &Spanned<String>,
        part: &mut Scene,
        is_selected: impl Fn(&str) -> bool,
    ) -> Result<()> {
        let Some(options) = self.materials.get(name) else {
            let known = self.materials.keys().map(|name| name.get_ref().as_str());
            return Err(self
                .source
                .error(name.span(), unknown_name("material", name.get_ref(), known)));
        };
        let applied = options.apply(part, is_selected);
        applied.map_err(|cause| self.source.error(name.span(), cause))?;
        options.warn_if_ineffective(part);
        Ok(())
    }
}

fn is_scene_file(path: &Path) -> bool {
    files::extension(path) == EXTENSION
}
