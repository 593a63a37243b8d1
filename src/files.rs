//! Reading inputs with a useful error, and writing outputs whole or not at all.

mod temporary;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

pub use temporary::{Temporary, abandon_all, is_partial};

use crate::error::test_variable;
use crate::{Error, Result};

pub fn read(path: &Path) -> Result<Vec<u8>> {
    note_read(path);
    fs::read(path).map_err(|cause| unreadable(path, &cause))
}

pub fn open(path: &Path) -> Result<File> {
    note_read(path);
    File::open(path).map_err(|cause| unreadable(path, &cause))
}

/// Files, each with its time and length when it was last looked at, or `None` if it was missing.
#[derive(Default)]
pub struct Stamps(BTreeMap<PathBuf, Option<(SystemTime, u64)>>);

impl Stamps {
    pub fn add(&mut self, path: &Path) {
        self.0.entry(path.to_owned()).or_insert_with(|| stamp(path));
    }

    pub fn extend(&mut self, newer: Self) {
        self.0.extend(newer.0);
    }

    /// Looks again, and says whether any file has changed.
    pub fn refresh(&mut self) -> bool {
        let mut changed = false;
        for (path, known) in &mut self.0 {
            changed |= std::mem::replace(known, stamp(path)) != *known;
        }
        changed
    }
}

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    let metadata = fs::metadata(path).ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

thread_local! {
    static NOTED: RefCell<Option<Stamps>> = const { RefCell::new(None) };
}

/// Runs `work`, and adds to `stamps` each file that it tries to [`read`] or [`open`] on this thread.
pub fn noting_reads<T>(stamps: &mut Stamps, work: impl FnOnce() -> T) -> T {
    NOTED.set(Some(Stamps::default()));
    let value = work();
    stamps.extend(NOTED.take().unwrap_or_default());
    value
}

fn note_read(path: &Path) {
    NOTED.with_borrow_mut(|noted| noted.iter_mut().for_each(|stamps| stamps.add(path)));
}

fn unreadable(path: &Path, cause: &io::Error) -> Error {
    match cause.kind() {
        ErrorKind::NotFound => Error::file(path, "no such file; check the path"),
        _ => Error::file(path, format_args!("cannot read it: {cause}")),
    }
}

pub fn unwritable(path: &Path, cause: &io::Error) -> Error {
    match cause.kind() {
        ErrorKind::NotFound if !folder_of(path).is_dir() => {
            Error::file(path, "its folder does not exist; create it first")
        }
        ErrorKind::IsADirectory => Error::file(path, "this is a folder; name a file"),
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
            Error::file(path, "the disk is full; free some space")
        }
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => Error::file(
            path,
            "cannot write it: its folder is read-only for you; choose another",
        ),
        _ => Error::file(path, format_args!("cannot write it: {cause}")),
    }
}

/// The extension of `path` in lower case, or an empty string.
pub fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_ascii_lowercase()
}

pub fn folder_of(path: &Path) -> &Path {
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty());
    folder.unwrap_or(Path::new("."))
}

/// The file that writing to `path` replaces, behind any links; or `None` for a device or a pipe,
/// which must not be replaced.
fn replaced_by(path: &Path) -> io::Result<Option<PathBuf>> {
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => Err(ErrorKind::IsADirectory.into()),
        Ok(found) if !found.is_file() => Ok(None),
        Ok(_) if path.is_symlink() => path.canonicalize().map(Some),
        Err(cause) if cause.kind() != ErrorKind::NotFound => Err(cause),
        _ => Ok(Some(path.to_owned())),
    }
}

/// Refuses an output that [`write_atomically`] could not start on.
pub fn check_writable(path: &Path) -> Result<()> {
    let tried = replaced_by(path).and_then(|replaced| {
        replaced.map_or(Ok(()), |it| Temporary::file_in(folder_of(&it)).map(drop))
    });
    tried.map_err(|cause| unwritable(path, &cause))
}

/// Runs `fill` on a temporary file beside `path`, which replaces `path` only on success.
pub fn write_atomically<T>(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<&File>) -> Result<T>,
) -> Result<T> {
    let failed = |cause: io::Error| unwritable(path, &cause);
    let write = |file: &File| {
        let mut writer = BufWriter::new(file);
        let value = fill(&mut writer)?;
        writer.flush().map_err(failed)?;
        Ok(value)
    };
    let Some(replaced) = replaced_by(path).map_err(failed)? else {
        return write(&File::options().write(true).open(path).map_err(failed)?);
    };
    let (temporary, file) = Temporary::file_in(folder_of(&replaced)).map_err(failed)?;
    let value = write(&file)?;
    file.sync_data().map_err(failed)?;
    drop(file);
    if test_variable("SELVAGE_TEST_STALL").is_some_and(|name| path.ends_with(name)) {
        log::warn!("stalled for a test, until standard input ends");
        _ = io::copy(&mut io::stdin(), &mut io::sink());
    }
    (temporary.commit(|written| fs::rename(written, &replaced))).map_err(failed)?;
    Ok(value)
}
