//! How long the head scan takes to remap, with its colour, normal and displacement maps.
//!
//! `cargo bench --bench remap`. It fails if any parameterisation takes ten seconds. The head is in
//! the corpus, at `../shared/corpus` or in `SELVAGE_CORPUS`.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, error};

const LIMIT: Duration = Duration::from_secs(10);
const HEAD: &str = "head_quads-derived.obj --color Map-COL.jpg \
    --normal Infinite-Level_02_Tangent_SmoothUV.jpg \
    --displacement Infinite-Level_02_Disp_NoSmoothUV-4096.jpg";

fn main() -> Result<(), Box<dyn error::Error>> {
    let beside = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus");
    let corpus = env::var_os("SELVAGE_CORPUS").map_or_else(beside, PathBuf::from);
    let folder = corpus.join("cages/lee-perry-smith");
    if !folder.is_dir() {
        println!("skipped: there is no {}", folder.display());
        return Ok(());
    }
    let mut slowest = Duration::ZERO;
    for kind in ["atlas", "cube", "polycube"] {
        let (output, start) = (tempfile::tempdir()?, Instant::now());
        let status = Command::new(env!("CARGO_BIN_EXE_selvage"))
            .current_dir(&folder)
            .args(["--quiet", "remap", "--to", kind, "-o"])
            .arg(output.path())
            .args(HEAD.split_whitespace())
            .stdout(Stdio::null())
            .status()?;
        let time = start.elapsed();
        if !status.success() {
            return Err(format!("the remap to {kind} failed").into());
        }
        println!("{kind:<10}{:.1} s", time.as_secs_f64());
        slowest = slowest.max(time);
    }
    match slowest < LIMIT {
        true => Ok(()),
        false => Err(format!("that is over the limit of {LIMIT:?}").into()),
    }
}
