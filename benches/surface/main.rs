//! Surfaces: what zippering costs, and ROAM's share of a frame on a descent to the Earth.
//!
//! `cargo bench --bench surface [-- seams|descent]`. Both need the corpus. It fails if ROAM takes
//! a tenth of the descent's time, or a thousandth of a still frame's.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use glam::{DVec2, DVec3};
use serde_json::Value;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn bench(folder: &Path, words: &str) -> Result<Value> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_selvage"));
    let output = command
        .current_dir(folder)
        .args(["bench", "--quiet", "--json"])
        .args(words.split_whitespace())
        .output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    Ok(serde_json::from_slice(&output.stdout)?)
}

fn number(run: &Value, pointer: &str) -> Result<f64> {
    Ok(run
        .pointer(pointer)
        .and_then(Value::as_f64)
        .ok_or(pointer)?)
}

fn seams(corpus: &Path) -> Result<()> {
    let head = "head_quads-derived.obj --displacement Infinite-Level_02_Disp_NoSmoothUV-4096.jpg \
                --displacement-scale 0.1 --color Map-COL.jpg --count 9 --still";
    let mut unzipped = None;
    for seams in ["none", "ownership", "average"] {
        let run = bench(
            &corpus.join("cages/lee-perry-smith"),
            &format!("{head} --seams {seams}"),
        )?;
        let (time, bytes) = (number(&run, "/gpu/median")?, number(&run, "/memory_bytes")?);
        let (base_time, base_bytes) = *unzipped.get_or_insert((time, bytes));
        println!(
            "{seams:<10} {time:7.1} ms ({:.2}x), {:+.0} KiB; the passes are {:.1}% of the frame's wall time",
            time / base_time,
            (bytes - base_bytes) / 1024.0,
            100.0 * number(&run, "/gpu/mean")? / number(&run, "/wall/mean")?,
        );
    }
    Ok(())
}

/// From 20,000 km to 100 m over the Himalaya in 8 seconds, looking north and down at 45°.
fn descent_scene(corpus: &Path) -> Result<String> {
    const GROUND: f64 = 6_371_000.0 + 5_700.0;
    let path =
        |name: &str| toml::Value::from(corpus.join("earth").join(name).to_string_lossy().as_ref());
    let (height, color) = (path("etopo5_i16_metres_tiled.tif"), path("bmng.jpg"));
    let [latitude, longitude] =
        [28.0_f64, 87.0].map(|degrees| DVec2::from_angle(degrees.to_radians()));
    let up = DVec3::new(
        longitude.y * latitude.x,
        latitude.y,
        longitude.x * latitude.x,
    );
    let north = DVec3::Y.reject_from(up).normalize();
    let mut scene = format!(
        "version = 1\n[[model]]\n[model.globe]\nheight = {height}\ncolor = {color}\n[camera]\nup = {up}\n"
    );
    for key in 0..=32 {
        let altitude = 2e7 * (100.0 / 2e7_f64).powf(f64::from(key) / 32.0);
        let (eye, target) = (
            up * (GROUND + altitude),
            up * GROUND + north * altitude.min(1e6),
        );
        writeln!(
            scene,
            "[[camera.path]]\ntime = {}\neye = {eye}\ntarget = {target}",
            f64::from(key) / 4.0
        )?;
    }
    Ok(scene)
}

fn descent(corpus: &Path) -> Result<()> {
    let folder = tempfile::tempdir()?;
    fs::write(folder.path().join("earth.toml"), descent_scene(corpus)?)?;
    for (name, words, limit) in [
        ("descent", "--count 96 --fps 12", 0.1),
        ("still", "--count 5 --still --time 7.9", 1e-3),
    ] {
        let run = bench(
            folder.path(),
            &format!("earth.toml --size 640x360 --msaa 1 {words}"),
        )?;
        let (refinement, frame) = (
            number(&run, "/refinement/mean")?,
            number(&run, "/wall/mean")?,
        );
        println!(
            "{name:<10} ROAM {refinement:.3} ms (95%: {:.3}) of {frame:.1} ms a frame: {:.3}%",
            number(&run, "/refinement/p95")?,
            100.0 * refinement / frame
        );
        if refinement > limit * frame {
            return Err(format!(
                "ROAM takes more than {}% of the {name} frames",
                limit * 100.0
            )
            .into());
        }
    }
    Ok(())
}

fn main() -> Result<()> {
    let beside = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus");
    let corpus = env::var_os("SELVAGE_CORPUS").map_or(beside, PathBuf::from);
    let corpus = corpus
        .canonicalize()
        .map_err(|_| "set SELVAGE_CORPUS to the test corpus")?;
    let wanted = env::args().skip(1).find(|word| !word.starts_with('-'));
    let is_wanted = |name: &str| wanted.as_ref().is_none_or(|wanted| wanted == name);
    if is_wanted("seams") {
        seams(&corpus)?;
    }
    if is_wanted("descent") {
        descent(&corpus)?;
    }
    Ok(())
}
