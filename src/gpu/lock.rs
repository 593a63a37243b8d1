//! Mutex locking for code that runs in `Drop`.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Ignores poisoning, so that objects can still be freed while a panic unwinds.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
