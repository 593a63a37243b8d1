//! Abandoning a long decode from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::{Error, Result};

/// A flag that its clones share.
#[derive(Clone, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    pub fn raise(&self) {
        self.0.store(true, Relaxed);
    }

    pub fn is_raised(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// Fails once it is raised. `name` is the image's.
    pub fn check(&self, name: &str) -> Result<()> {
        match self.is_raised() {
            true => Err(Error::file(name.as_ref(), "it is no longer wanted")),
            false => Ok(()),
        }
    }
}
