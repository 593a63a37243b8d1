//! glTF 2.0 and GLB. The `gltf` crate parses and validates the JSON; the binary data is read here,
//! because its readers panic on files whose offsets or types are wrong.

mod accessor;
mod animation;
mod document;
mod material;
mod mesh;
mod nodes;

use std::path::Path;

use crate::formats::common;
use crate::scene::Scene;
use crate::{Error, Result};
use document::Document;

pub fn load(path: &Path) -> Result<Scene> {
    let bytes = common::read(path)?;
    let in_file = |cause| Error::file(path, cause);
    let document = Document::parse(&bytes, path).map_err(in_file)?;
    let scene = nodes::build_scene(&document).map_err(in_file)?;
    document.omissions.report(scene, path, "triangles")
}
