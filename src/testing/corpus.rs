//! The public test assets, which are not part of the repository.

use std::env;
use std::io::Write;
use std::path::{Path, PathBuf};

/// A file or folder of the corpus. Without the corpus a test says so and passes, except in CI.
pub fn corpus(name: &str) -> Option<PathBuf> {
    let beside = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus");
    let folder = env::var_os("SELVAGE_CORPUS").map_or(beside, PathBuf::from);
    if folder.is_dir() {
        return Some(folder.join(name));
    }
    assert!(
        env::var_os("CI").is_none(),
        "CI needs the corpus; set SELVAGE_CORPUS"
    );
    // Written directly, because the harness hides what a passing test prints.
    writeln!(
        std::io::stderr(),
        "skipped {name}: set SELVAGE_CORPUS to the test corpus"
    )
    .unwrap();
    None
}
