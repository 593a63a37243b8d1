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

use crate::formats::common::isolate;
use crate::formats::common::omissions::Omissions;
use crate::options::InputOptions;
use crate::scene::Scene;
use crate::{Error, Result};
use assets::Assets;
use stage::Stage;

pub fn load(path: &Path, options: &InputOptions) -> Result<Scene> {
    let (scene, warnings) = read(path, options)?;
    if scene.instances.is_empty() {
        // A wrong choice of variant is the likeliest cause.
        (options.check(&scene)).map_err(|cause| Error::file(path, cause))?;
    }
    let omissions = Omissions::default();
    warnings.into_iter().for_each(|it| omissions.add(it));
    omissions.report(scene, path, "visible faces")
}

/// The scene, which may be empty, and the warnings.
fn read(path: &Path, options: &InputOptions) -> Result<(Scene, Vec<String>)> {
    let outcome = isolate::run(|| {
        let assets = Rc::new(Assets::new(path));
        let scene = compose(assets.clone(), options);
        // A layer that failed explains whatever went wrong after it.
        let warnings = assets.report.finish()?;
        Ok((scene.map_err(|cause| Error::file(path, cause))?, warnings))
    });
    outcome.ok_or_else(|| Error::file(path, "it or a layer of it is damaged; export it again"))?
}

fn compose(assets: Rc<Assets>, options: &InputOptions) -> Result<Scene, String> {
    let stage = Stage::open(assets)?;
    let survey = survey::run(&stage, &options.variants.0)?;
    let mut scene = hierarchy::build_scene(&stage, survey.timeline)?;
    scene.variant_sets = survey.variant_sets;
    stage.report_composition();
    Ok(scene)
}
