//! USD: text and binary layers, `.usdz` packages and MaterialX documents.
//!
//! The `openusd` crate composes the stage, and only [`stage`] names it. [`assets`] checks each layer
//! before the crate sees it. The schemas are read here, from raw attributes.

mod assets;
mod binding;
mod camera;
mod deform;
mod group;
mod hierarchy;
mod instancer;
mod light;
mod material;
mod mesh;
mod models;
mod mtlx;
mod network;
mod package;
mod primvar;
mod report;
mod resolver;
mod shapes;
mod signal;
mod stage;
mod surface_shader;
mod survey;
#[cfg(test)]
mod tests;
mod timeline;
mod usda;
mod usdc;
mod value;
mod xform;

use std::path::Path;
use std::rc::Rc;

use crate::formats::common::isolate::{self, Failure};
use crate::formats::common::text::quote;
use crate::formats::common::{lobes, omissions};
use crate::options::InputOptions;
use crate::scene::Scene;
use crate::{Error, Result, files};
use assets::Assets;
use stage::Stage;

pub fn load(path: &Path, options: &InputOptions) -> Result<Scene> {
    let (scene, warnings) = read(path, options)?;
    if scene.instances.is_empty() {
        // A wrong choice of variant is the likeliest cause.
        (options.check(&scene)).map_err(|cause| Error::file(path, cause))?;
    }
    let lack = format!("visible faces; {}", remedy_if_empty(&scene));
    omissions::report(&warnings, scene, path, &lack)
}

fn remedy_if_empty(scene: &Scene) -> String {
    let unselected = scene.variant_sets.iter().filter(|it| it.selected.is_none());
    let sets = Vec::from_iter(unselected.map(|set| {
        let variants = Vec::from_iter(set.variants.iter().map(|it| quote(it)));
        format!("{} ({})", quote(&set.name), variants.join(", "))
    }));
    if sets.is_empty() {
        return omissions::EXPORT_MESHES.to_owned();
    }
    format!(
        "it selects no variant of {}, so choose with --variant SET=NAME",
        sets.join(" or ")
    )
}

/// The scene, which may be empty, and the warnings.
fn read(path: &Path, options: &InputOptions) -> Result<(Scene, Vec<String>)> {
    let (root, options) = (path.to_owned(), options.clone());
    let outcome = isolate::run(move || {
        let assets = Rc::new(Assets::new(&root));
        let scene = compose(assets.clone(), &options);
        // A layer that failed explains whatever went wrong after it.
        let warnings = assets.report.finish()?;
        Ok((scene.map_err(|cause| Error::file(&root, cause))?, warnings))
    });
    outcome.map_err(|failure| {
        // A reader that stalls never says which files it read.
        files::note_read(path);
        let cause = match failure {
            Failure::Panicked => "it or a layer of it is damaged; export it again",
            Failure::Stalled => {
                "composing it does not finish, as when references or sublayers reach one layer \
                or prim by very many routes; remove the repeated ones"
            }
        };
        Error::file(path, cause)
    })?
}

fn compose(assets: Rc<Assets>, options: &InputOptions) -> Result<Scene, String> {
    let mut stage = Stage::open(assets)?;
    let survey = survey::run(&mut stage, &options.variants.0)?;
    let mut scene = hierarchy::build_scene(&stage, survey.timeline)?;
    lobes::radii_to_model_units(&mut scene);
    scene.variant_sets = survey.variant_sets;
    stage.report_composition();
    Ok(scene)
}
