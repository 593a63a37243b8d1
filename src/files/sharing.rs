//! Windows lets a program keep others from reading or replacing a file that it has open.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::thread;
use std::time::Duration;

const ERROR_SHARING_VIOLATION: i32 = 32;
const ERROR_LOCK_VIOLATION: i32 = 33;

/// Virus scanners and indexers open each new file for a moment. These pauses add up to about a second.
const RETRY_PAUSES_MS: [u64; 6] = [15, 30, 60, 125, 250, 500];

pub fn is_violation(cause: &io::Error) -> bool {
    let code = cause.raw_os_error();
    cfg!(windows) && matches!(code, Some(ERROR_SHARING_VIOLATION | ERROR_LOCK_VIOLATION))
}

/// Whether another program keeps this one from reading `path`.
pub fn is_held(path: &Path) -> bool {
    cfg!(windows) && File::open(path).is_err_and(|cause| is_violation(&cause))
}

/// Renames `from` over `to`, and waits a little for a program that has either open.
pub fn replace(from: &Path, to: &Path) -> io::Result<()> {
    for pause in RETRY_PAUSES_MS {
        match rename(from, to) {
            Err(cause) if is_violation(&cause) => thread::sleep(Duration::from_millis(pause)),
            outcome => return outcome,
        }
    }
    rename(from, to)
}

fn rename(from: &Path, to: &Path) -> io::Result<()> {
    fs::rename(from, to).map_err(|cause| {
        // Windows denies access to a file that is open just as to one that is protected.
        let is_writable = || fs::metadata(to).is_ok_and(|it| !it.permissions().readonly());
        match cfg!(windows) && cause.kind() == ErrorKind::PermissionDenied && is_writable() {
            true => io::Error::from_raw_os_error(ERROR_SHARING_VIOLATION),
            false => cause,
        }
    })
}
