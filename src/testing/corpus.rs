//! The public test assets, which are not part of the repository.
//!
//! The tests in `tests/` include this file too, so it uses nothing of the crate.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, thread};

/// Says that a test cannot run here. With `CI=true` that is a failure.
#[track_caller]
pub fn skip(reason: &str) {
    assert!(
        env::var("CI").as_deref() != Ok("true"),
        "{reason}, and CI skips no test"
    );
    // Straight to the stream, which the test harness does not hide.
    let test = thread::current().name().unwrap_or_default().to_owned();
    _ = writeln!(io::stderr(), "{test} skipped: {reason}");
}

/// A path in the corpus of public models: `let Some(path) = corpus("osd") else { return };`
#[track_caller]
pub fn corpus(path: &str) -> Option<PathBuf> {
    let beside = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus");
    let root = env::var_os("SELVAGE_CORPUS").map_or_else(beside, PathBuf::from);
    let Ok(root) = root.canonicalize() else {
        skip("there is no corpus at ../shared/corpus or in SELVAGE_CORPUS");
        return None;
    };
    Some(root.join(path))
}
