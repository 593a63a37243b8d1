//! What the readers of several formats share.

pub mod color;
pub mod locate;
pub mod points;
pub mod scalar;
pub mod text;

use std::path::Path;

use crate::{Error, Result, files, limits};

/// All of a file, unless it is past the limit.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let length = path.metadata().map_or(0, |metadata| metadata.len());
    let allowed = limits::FILE_BYTES.check(length);
    allowed.map_err(|cause| Error::file(path, cause))?;
    files::read(path)
}
