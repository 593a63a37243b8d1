//! Reading inputs with a useful error, and writing outputs whole or not at all.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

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
        ErrorKind::NotFound => Error::file(path, "its folder does not exist; create it first"),
        ErrorKind::StorageFull => Error::file(path, "the disk is full; free some space"),
        _ => Error::file(path, format_args!("cannot write it: {cause}")),
    }
}

/// The extension of `path` in lower case, or an empty string.
pub fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_ascii_lowercase()
}

const PARTIAL_PREFIX: &str = ".selvage-";
const PARTIAL_SUFFIX: &str = ".part";

/// Whether `path` is named like the temporary file of [`write_atomically`].
pub fn is_partial(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with(PARTIAL_PREFIX) && name.ends_with(PARTIAL_SUFFIX)
}

/// Runs `fill` on a temporary file beside `path`, which replaces `path` only on success.
pub fn write_atomically<T>(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<&File>) -> Result<T>,
) -> Result<T> {
    let failed = |cause: io::Error| unwritable(path, &cause);
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    let temporary = tempfile::Builder::new()
        .prefix(PARTIAL_PREFIX)
        .suffix(PARTIAL_SUFFIX)
        // Created like any other file, so that the user's umask decides who may read it.
        .make_in(folder.unwrap_or(Path::new(".")), |name| {
            File::create_new(name)
        })
        .map_err(failed)?;

    let mut writer = BufWriter::new(temporary.as_file());
    let value = fill(&mut writer)?;
    let file = writer
        .into_inner()
        .map_err(|full| failed(full.into_error()))?;
    file.sync_data().map_err(failed)?;
    temporary.persist(path).map_err(|kept| failed(kept.error))?;
    Ok(value)
}
