//! Running the command that is being measured.
#![allow(dead_code, unused_imports, reason = "each benchmark uses a part")]

#[path = "../../src/testing/corpus.rs"]
mod corpus;

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

pub use corpus::corpus;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The head scan's folder in the corpus, its cage, and its height map with the scale for that.
pub const HEAD_FOLDER: &str = "cages/lee-perry-smith";
pub const HEAD_CAGE: &str = "head_quads-derived.obj";
pub const HEAD_HEIGHTS: &str = "Infinite-Level_02_Disp_NoSmoothUV-4096.jpg";
pub const HEAD_SCALE: f32 = 0.1;

/// Whether the part of this name is to run: `cargo bench --bench NAME -- PART` runs one.
pub fn is_wanted(part: &str) -> bool {
    let chosen = std::env::args().skip(1).find(|word| !word.starts_with('-'));
    chosen.is_none_or(|chosen| chosen == part)
}

pub fn selvage(folder: &Path, words: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_selvage"));
    command
        .current_dir(folder)
        .arg("--quiet")
        .args(words.split_whitespace());
    command
}

/// What a command that must succeed prints.
pub fn run(command: &mut Command) -> Result<Vec<u8>> {
    let output = command.output()?;
    match output.status.success() {
        true => Ok(output.stdout),
        false => Err(String::from_utf8_lossy(&output.stderr).into()),
    }
}

/// The summary of `selvage bench`, under plain lighting unless `words` choose another.
pub fn bench(folder: &Path, words: &str) -> Result<Value> {
    let mut command = selvage(folder, &format!("bench --json {words}"));
    if !words.contains("--lighting") {
        command.args(["--lighting", "plain"]);
    }
    let printed = run(&mut command)?;
    Ok(serde_json::from_slice(&printed)?)
}

pub fn number(run: &Value, pointer: &str) -> Result<f64> {
    Ok(run
        .pointer(pointer)
        .and_then(Value::as_f64)
        .ok_or(pointer)?)
}

/// Of a command that must succeed. The peak is 0 where the system does not tell.
pub fn seconds_and_peak_megabytes(command: &mut Command) -> Result<(f64, f64)> {
    let start = Instant::now();
    let (mut child, mut peak) = (command.stdout(Stdio::null()).spawn()?, 0.0);
    while child.try_wait()?.is_none() {
        peak = megabytes_of(child.id(), "VmHWM:").unwrap_or(peak);
        std::thread::sleep(Duration::from_millis(10));
    }
    match child.wait()?.success() {
        true => Ok((start.elapsed().as_secs_f64(), peak)),
        false => Err(format!("{command:?} failed").into()),
    }
}

/// A figure of a running process, such as `VmRSS:`, where the system tells.
pub fn megabytes_of(process: u32, field: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kib: f64 = status
        .split_once(field)?
        .1
        .split_whitespace()
        .next()?
        .parse()
        .ok()?;
    Some(kib * 1024.0 / 1e6)
}
