//! Warnings, kept for a window as well as printed.

use std::sync::{Mutex, PoisonError};

/// More than anybody reads.
const MOST_KEPT: usize = 100;

static KEPT: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// The logger calls this for each warning, from any thread.
pub fn keep(text: String) {
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    if kept.len() < MOST_KEPT {
        kept.push(text);
    }
}

/// Those since the last call.
pub fn take() -> Vec<String> {
    std::mem::take(&mut KEPT.lock().unwrap_or_else(PoisonError::into_inner))
}
