//! FBX, binary and text. The `ufbx` crate parses it, and resolves pivots, templates and the
//! exporters' quirks.

mod animation;
mod cache;
mod convert;
mod deform;
mod document;
mod inputs;
mod light;
mod lobes;
mod material;
mod mesh;
mod models;
mod nodes;
mod subdivision;
#[cfg(test)]
mod tests;
mod texture;
mod uv_sets;

use std::path::Path;

use crate::formats::common;
use crate::options::InputOptions;
use crate::scene::Scene;
use crate::{Error, Result};
use document::Document;

pub fn load(path: &Path, options: &InputOptions) -> Result<Scene> {
    let in_file = |cause| Error::file(path, cause);
    let document = Document::parse(&common::read(path)?, path).map_err(in_file)?;
    let mut scene = nodes::build_scene(&document, options.animation.as_deref()).map_err(in_file)?;
    common::lobes::radii_to_model_units(&mut scene);
    document.omissions.report(scene, path, "polygons")
}
