//! Reading inputs with a useful error, and writing outputs whole or not at all.

mod sharing;
mod temporary;
mod watch;

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

pub use sharing::replace;
pub use temporary::{Temporary, abandon_all, is_partial};
pub use watch::{Stamps, note_read, note_reads, noting_reads};

use crate::error::test_variable;
use crate::{Error, Result};

const IN_USE: &str = "another program has it open; close it there";

pub fn read(path: &Path) -> Result<Vec<u8>> {
    note_read(path);
    fs::read(path).map_err(|cause| unreadable(path, &cause))
}

pub fn open(path: &Path) -> Result<File> {
    note_read(path);
    File::open(path).map_err(|cause| unreadable(path, &cause))
}

/// The names of what is in `folder`, sorted.
pub fn names_in(folder: &Path) -> Result<Vec<OsString>> {
    note_read(folder);
    let entries = fs::read_dir(folder).map_err(|cause| match cause.kind() {
        ErrorKind::NotFound => Error::file(folder, "no such folder; check the path"),
        ErrorKind::NotADirectory => Error::file(folder, "this is a file; name a folder"),
        _ => unreadable(folder, &cause),
    })?;
    let mut names = Vec::from_iter(entries.flatten().map(|entry| entry.file_name()));
    names.sort();
    Ok(names)
}

fn unreadable(path: &Path, cause: &io::Error) -> Error {
    match cause.kind() {
        ErrorKind::NotFound => Error::file(path, "no such file; check the path"),
        _ if sharing::is_violation(cause) => Error::file(path, IN_USE),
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
        ErrorKind::InvalidFilename if cfg!(windows) => Error::file(
            path,
            r#"a name on Windows has none of <>:"|?*; choose another"#,
        ),
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => Error::file(
            path,
            "cannot write it: its folder is read-only for you; choose another",
        ),
        _ if sharing::is_violation(cause) => Error::file(path, IN_USE),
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

/// [`write_atomically`], where only writing can fail.
pub fn write(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
) -> Result<()> {
    write_atomically(path, |file| {
        fill(file).map_err(|cause| unwritable(path, &cause))
    })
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
    (temporary.commit(|written| replace(written, &replaced))).map_err(failed)?;
    Ok(value)
}
