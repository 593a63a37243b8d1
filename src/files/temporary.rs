//! Files and folders that are removed when dropped, or when the process is interrupted.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

const PREFIX: &str = ".selvage-";
const SUFFIX: &str = ".part";

/// Every one that exists. They come, go and move only under this lock.
static EXISTING: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn existing() -> MutexGuard<'static, Vec<PathBuf>> {
    EXISTING.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Temporary(PathBuf);

impl Temporary {
    /// Created like any other file, so that the user's umask decides who may read it.
    pub fn file_in(folder: &Path) -> io::Result<(Self, File)> {
        Self::new(folder, |path| File::create_new(path))
    }

    pub fn folder_in(folder: &Path) -> io::Result<Self> {
        Ok(Self::new(folder, |path| fs::create_dir(path))?.0)
    }

    fn new<T>(folder: &Path, create: impl Fn(&Path) -> io::Result<T>) -> io::Result<(Self, T)> {
        let mut existing = existing();
        let mut names = tempfile::Builder::new();
        let names = names.prefix(PREFIX).suffix(SUFFIX).disable_cleanup(true);
        let (value, path) = names.make_in(folder, create)?.into_parts();
        existing.push(path.to_path_buf());
        Ok((Self(path.to_path_buf()), value))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Runs `moves`, which puts this or its contents in their place. An interruption waits for it.
    pub fn commit<T>(self, moves: impl FnOnce(&Path) -> T) -> T {
        let _existing = existing();
        moves(&self.0)
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut existing = existing();
        remove(&self.0);
        existing.retain(|path| *path != self.0);
    }
}

/// Removes them all, and stops every thread that would make or commit one. The process must end next.
pub fn abandon_all() {
    let existing = existing();
    existing.iter().for_each(|path| remove(path));
    std::mem::forget(existing);
}

/// Whether `path` is named like a temporary file.
pub fn is_partial(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with(PREFIX) && name.ends_with(SUFFIX)
}

fn remove(path: &Path) {
    // One that was committed is gone already.
    _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}
