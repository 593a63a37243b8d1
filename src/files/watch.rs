//! Noticing that the files behind a scene have changed.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::sharing;

/// Files, each as it was when it was last looked at, or `None` if it was missing.
#[derive(Default)]
pub struct Stamps(BTreeMap<PathBuf, Option<Stamp>>);

#[derive(Clone, Copy, PartialEq)]
struct Stamp {
    modified: SystemTime,
    length: u64,
    /// Another program keeps readers out. When it lets go, nothing else about the file changes.
    is_held: bool,
}

impl Stamps {
    pub fn add(&mut self, path: &Path) {
        let entry = self.0.entry(path.to_owned());
        entry.or_insert_with(|| stamp(path, None));
    }

    pub fn extend(&mut self, newer: Self) {
        self.0.extend(newer.0);
    }

    /// Looks again, and says whether any file has changed.
    pub fn refresh(&mut self) -> bool {
        let mut changed = false;
        for (path, known) in &mut self.0 {
            changed |= std::mem::replace(known, stamp(path, *known)) != *known;
        }
        changed
    }
}

fn stamp(path: &Path, known: Option<Stamp>) -> Option<Stamp> {
    let metadata = fs::metadata(path).ok()?;
    let mut stamp = Stamp {
        modified: metadata.modified().ok()?,
        length: metadata.len(),
        is_held: false,
    };
    // A file that is unchanged is not opened, which could make another program's save fail.
    stamp.is_held = known != Some(stamp) && sharing::is_held(path);
    Some(stamp)
}

thread_local! {
    static NOTED: RefCell<Option<Stamps>> = const { RefCell::new(None) };
}

/// Runs `work`, and adds to `stamps` each file that it tries to read or open on this thread.
pub fn noting_reads<T>(stamps: &mut Stamps, work: impl FnOnce() -> T) -> T {
    NOTED.set(Some(Stamps::default()));
    let value = work();
    stamps.extend(NOTED.take().unwrap_or_default());
    value
}

/// Counts what another thread has read as read on this one.
pub fn note_reads(read: Stamps) {
    NOTED.with_borrow_mut(|noted| noted.as_mut().map(|stamps| stamps.extend(read)));
}

/// Counts a file as read, whether or not it is there.
pub fn note_read(path: &Path) {
    NOTED.with_borrow_mut(|noted| noted.iter_mut().for_each(|stamps| stamps.add(path)));
}
