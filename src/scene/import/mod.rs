//! Model files. Each importer gives a [`Scene`] whose cages are as the file has them, unwelded.

mod bump;
mod color;
mod gltf;
pub(super) mod locate;
mod mtl;
mod mtl_library;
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

use super::Scene;
use crate::{Error, Result, files, limits, misnamed};

pub fn load(path: &Path) -> Result<Scene> {
    let loaded = match files::extension(path).as_str() {
        "obj" => obj::load(path),
        "gltf" | "glb" => gltf::load(path),
        "ply" => ply::load(path),
        "qtile" => qtile::load(path),
        "stl" => stl::load(path),
        _ => {
            files::open(path)?;
            return Err(Error::file(
                path,
                "not a kind of file that Selvage reads; give an .obj, .gltf, .glb, .ply, .stl or .qtile \
                 model, a .toml scene or demo:NAME",
            ));
        }
    };
    loaded.map_err(|error| {
        misnamed::explain_file(path).map_or(error, |cause| Error::file(path, cause))
    })
}

/// All of a file, unless it is past the limit.
fn read(path: &Path) -> Result<Vec<u8>> {
    let length = path.metadata().map_or(0, |metadata| metadata.len());
    let allowed = limits::FILE_BYTES.check(length);
    allowed.map_err(|cause| Error::file(path, cause))?;
    files::read(path)
}
