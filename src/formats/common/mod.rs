//! What the readers of several formats share.

pub mod bump;
pub mod clips;
pub mod color;
pub mod isolate;
pub mod lobes;
pub mod locate;
pub mod node_tree;
pub mod omissions;
pub mod opacity;
pub mod points;
pub mod rig;
pub mod scalar;
pub mod skeleton;
pub mod text;

use std::path::Path;

use crate::{Error, Result, files, limits};

/// Why a file of points alone is refused.
pub const POINT_CLOUD: &str = "the file has no faces, and a point cloud is not drawn; \
    build a mesh from it, as MeshLab's Poisson reconstruction does, and export that";

/// All of a file, unless it is past the limit.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let length = path.metadata().map_or(0, |metadata| metadata.len());
    let allowed = limits::FILE_BYTES.check(length);
    allowed.map_err(|cause| Error::file(path, cause))?;
    files::read(path)
}
