//! Model files. Each importer gives a [`Scene`] whose cages are as the file has them, unwelded.

mod bump;
mod gltf;
pub(super) mod locate;
mod mtl;
mod mtl_map;
mod obj;
mod ply;
mod qtile;
mod scalar;
mod stl;
mod tags;
#[cfg(test)]
pub(super) mod tests;
pub(super) mod text;

use std::path::Path;

use glam::Vec3;

use super::Scene;
use crate::{Error, Result, files};

pub fn load(path: &Path) -> Result<Scene> {
    match files::extension(path).as_str() {
        "obj" => obj::load(path),
        "gltf" | "glb" => gltf::load(path),
        "ply" => ply::load(path),
        "qtile" => qtile::load(path),
        "stl" => stl::load(path),
        _ => {
            files::open(path)?;
            Err(Error::file(
                path,
                "not a kind of file that Selvage reads; give an .obj, .gltf, .glb, .ply, .stl or .qtile \
                 model, a .toml scene or demo:NAME",
            ))
        }
    }
}

pub(super) fn srgb_to_linear(color: Vec3) -> Vec3 {
    color.map(|value| match value {
        ..=0.04045 => value.max(0.0) / 12.92,
        _ => ((value + 0.055) / 1.055).powf(2.4),
    })
}
