//! glTF 2.0 and GLB. The `gltf` crate parses and validates the JSON; the binary data is read here,
//! because its readers panic on files whose offsets or types are wrong.

mod accessor;
mod animation;
mod deform;
mod document;
mod draco;
mod extensions;
mod hierarchy;
mod instancing;
mod json;
mod lobes;
mod material;
mod mesh;
mod meshopt;
mod models;
mod nodes;
mod quantization;
mod skin;
mod specular_glossiness;
mod texture;
mod transform;
mod variants;

use std::path::Path;

use crate::formats::common;
use crate::options::InputOptions;
use crate::scene::Scene;
use crate::{Error, Result};
use document::Document;

pub fn load(path: &Path, options: &InputOptions) -> Result<Scene> {
    let bytes = common::read(path)?;
    let in_file = |cause| Error::file(path, cause);
    let mut document = Document::parse(&bytes, path).map_err(in_file)?;
    meshopt::decompress(&mut document).map_err(in_file)?;
    draco::decompress(&mut document).map_err(in_file)?;
    let variants = variants::choose(&mut document.root, options).map_err(in_file)?;
    let mut scene = nodes::build_scene(&document, options.animation.as_deref()).map_err(in_file)?;
    scene.variant_sets.extend(variants);
    document.omissions.report(scene, path, "triangles")
}
