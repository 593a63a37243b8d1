//! The one error type.

use std::fmt::Display;
use std::path::Path;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A check ran and found a fault.
    Check,
    /// Bad usage, a bad input file or an output that cannot be written.
    Input,
    /// No usable device, or the device failed.
    Device,
}

/// A failure, worded for the person who has to fix it.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    is_out_of_memory: bool,
}

impl Error {
    /// Whose fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    fn new(kind: ErrorKind, message: impl Display) -> Self {
        let message = message.to_string();
        Self {
            kind,
            message,
            is_out_of_memory: false,
        }
    }

    /// The device lacked memory, so the same work may succeed once some has been freed.
    pub(crate) fn out_of_memory(message: impl Display) -> Self {
        Self {
            is_out_of_memory: true,
            ..Self::device(message)
        }
    }

    pub(crate) fn is_out_of_memory(&self) -> bool {
        self.is_out_of_memory
    }

    pub(crate) fn check(message: impl Display) -> Self {
        Self::new(ErrorKind::Check, message)
    }

    pub(crate) fn input(message: impl Display) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn device(message: impl Display) -> Self {
        Self::new(ErrorKind::Device, message)
    }

    pub(crate) fn file(path: &Path, cause: impl Display) -> Self {
        Self::input(format_args!("{}: {cause}", path.display()))
    }

    pub(crate) fn at_line(path: &Path, line: usize, cause: impl Display) -> Self {
        Self::input(format_args!("{}:{line}: {cause}", path.display()))
    }
}

/// An environment variable that injects a fault. Only a build with debug assertions reads them.
pub(crate) fn test_variable(name: &str) -> Option<String> {
    cfg!(debug_assertions).then(|| std::env::var(name).ok())?
}
