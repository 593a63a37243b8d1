//! The public test assets, which are not part of the repository. See `docs/corpus.md`.
//!
//! The tests in `tests/` include this file too, so it uses nothing of the crate.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, thread};

/// Says that a test cannot run here. `scripts/test` names a file for these lines, and sums it up.
pub fn skip(reason: &str) {
    let test = thread::current().name().unwrap_or_default().to_owned();
    let line = format!("{test} skipped: {reason}\n");
    // Straight to the stream, which the test harness does not hide.
    _ = io::stderr().write_all(line.as_bytes());
    if let Some(list) = env::var_os("SELVAGE_SKIPPED") {
        let list = File::options().create(true).append(true).open(list);
        list.unwrap().write_all(line.as_bytes()).unwrap();
    }
}

/// A path in the corpus of public models: `let Some(path) = corpus("osd") else { return };`
pub fn corpus(path: &str) -> Option<PathBuf> {
    let beside = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus");
    let root = env::var_os("SELVAGE_CORPUS").map_or_else(beside, PathBuf::from);
    let Ok(root) = root.canonicalize() else {
        skip("there is no corpus at ../shared/corpus or in SELVAGE_CORPUS (docs/corpus.md)");
        return None;
    };
    let found = Some(root.join(path)).filter(|it| it.exists());
    if found.is_none() {
        skip(&format!("the corpus has no {path} (docs/corpus.md)"));
    }
    found
}
