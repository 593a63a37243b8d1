//! The files in a folder and in those below it.

use std::path::{Path, PathBuf};

use crate::{Error, Result, files, limits};

/// Deep enough for `textures/4k/body/`.
const DEEPEST: usize = 3;

/// Paths from `folder`: the shallowest first, then by name. Hidden files are left out.
pub fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let (mut found, mut seen) = (Vec::new(), 0);
    let mut level = vec![PathBuf::new()];
    for depth in 0..=DEEPEST {
        let mut below = Vec::new();
        for inner in level {
            let path = if depth == 0 {
                folder.to_owned()
            } else {
                folder.join(&inner)
            };
            let names = match files::names_in(&path) {
                Err(error) if depth > 0 => {
                    log::warn!("{error}");
                    continue;
                }
                names => names?,
            };
            seen += names.len();
            (limits::FOLDER_ENTRIES.check(seen)).map_err(|cause| Error::file(folder, cause))?;
            for name in names {
                if name.as_encoded_bytes().starts_with(b".") || name == "__MACOSX" {
                    continue;
                }
                let path = inner.join(name);
                match folder.join(&path).metadata() {
                    Ok(it) if it.is_dir() => below.push(path),
                    Ok(it) if it.is_file() => found.push(path),
                    _ => {}
                }
            }
        }
        level = below;
    }
    Ok(found)
}

/// The same for `names` alone, which are files and subfolders.
pub fn list_only(folder: &Path, names: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for name in names {
        let path = folder.join(name);
        if path.is_dir() {
            found.extend(list(&path)?.iter().map(|it| name.join(it)));
        } else {
            files::open(&path)?;
            found.push(name.clone());
        }
    }
    found.sort_by_cached_key(|it| (it.components().count(), it.clone()));
    found.dedup();
    Ok(found)
}

/// A few of `names`, for a message.
pub fn some_of(names: impl IntoIterator<Item = impl AsRef<Path>>) -> String {
    const SHOWN: usize = 4;
    let mut names = names.into_iter();
    let shown = names.by_ref().take(SHOWN);
    let shown = Vec::from_iter(shown.map(|it| it.as_ref().display().to_string())).join(", ");
    match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
