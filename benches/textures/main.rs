//! Virtual textures: memory on flights over huge textures, the cost of a settled frame, and the
//! first opening of a large tile set.
//!
//! `cargo bench --bench textures [-- flights|settled|opening]`. It fails if a flight passes its
//! budget, if the process's memory passes 500 MB or keeps growing, or if an opening bakes too much.

mod inputs;
#[path = "../support/mod.rs"]
mod support;
mod tile_sets;

use std::path::Path;
use std::process::Stdio;
use std::time::{Duration, Instant};
use std::{fs, thread};

use serde_json::Value;

use support::{Result, is_wanted, selvage};

const BUDGET_MIB: u64 = 64;
const MEMORY_LIMIT_MB: f64 = 500.0;
/// The last quarter of a flight may peak this much above the second.
const GROWTH_LIMIT: f64 = 1.1;
const FRAMES: usize = 96;
const RENDER: &str =
    "render ground.obj --lighting plain --subdivision none -o frame_##.png --stats stats.json";

fn read_stats(folder: &Path) -> Result<Value> {
    Ok(serde_json::from_slice(&fs::read(
        folder.join("stats.json"),
    )?)?)
}

/// A process's resident megabytes and memory mappings, where the system tells.
fn memory_of(process: u32) -> Option<(f64, usize)> {
    let maps = fs::read_to_string(format!("/proc/{process}/maps")).ok()?;
    Some((
        support::megabytes_of(process, "VmRSS:")?,
        maps.lines().count(),
    ))
}

/// Circles the ground once, low enough to need level 0 of a texture that is `texels` across it.
fn fly(folder: &Path, name: &str, map: &str, texels: u32) -> Result<bool> {
    let height = 1200.0 / f64::from(texels);
    let options = format!(
        "{RENDER} --color {map} --texture-budget {BUDGET_MIB} --shading unlit --msaa 1 \
         --eye 0.7,{height},0 --target 0,-0.5,0 --orbit {FRAMES} --fps 1 --frames 0..{}",
        FRAMES - 1
    );
    let (start, mut first_picture) = (Instant::now(), None);
    let mut child = selvage(folder, &options).spawn()?;
    let (mut frames, mut peaks, mut mappings) = (0, [0.0_f64; 4], 0);
    while child.try_wait()?.is_none() {
        while fs::remove_file(folder.join(format!("frame_{frames:02}.png"))).is_ok() {
            first_picture.get_or_insert(start.elapsed());
            frames += 1;
        }
        if let Some((megabytes, count)) = memory_of(child.id()) {
            let peak = &mut peaks[(4 * frames / FRAMES).min(3)];
            (*peak, mappings) = (peak.max(megabytes), mappings.max(count));
        }
        thread::sleep(Duration::from_millis(50));
    }
    _ = fs::remove_file(folder.join(format!("frame_{:02}.png", FRAMES - 1)));
    if !child.wait()?.success() {
        return Err(format!("the flight over {name} failed").into());
    }
    let stats = &read_stats(folder)?["textures"];
    let device_mib = stats["device_bytes"].as_f64().ok_or("no texture stats")? / f64::from(1 << 20);
    println!("{name} on {}", stats["backends"][0]);
    println!(
        "  {FRAMES} pictures in {:.1?}, the first after {:.1?}",
        start.elapsed(),
        first_picture.unwrap_or_default()
    );
    println!(
        "  {} pages loaded, {} evicted; mip bias {}; {device_mib:.1} MiB on the device",
        stats["loaded_pages"], stats["evicted_pages"], stats["mip_bias"]
    );
    match mappings {
        0 => println!("  this system does not report process memory"),
        _ => println!(
            "  peak process memory by quarter: {peaks:.0?} MB; at most {mappings} mappings"
        ),
    }
    let is_flat = peaks[3] <= peaks[1] * GROWTH_LIMIT;
    Ok(device_mib <= BUDGET_MIB as f64
        && is_flat
        && peaks.iter().all(|&peak| peak < MEMORY_LIMIT_MB))
}

fn flights(folder: &Path) -> Result<bool> {
    inputs::link_udim_set(folder)?;
    inputs::write_ground(folder, 10)?;
    let mut passed = fly(
        folder,
        "100 UDIM tiles of 4096²",
        "udim.<UDIM>.svt",
        10 * inputs::TILE_SIDE,
    )?;
    inputs::write_ground(folder, 1)?;
    // The smaller one fits a sparse image on every device that has them.
    for side in [65536, 16384] {
        inputs::repeat_tile(folder, "huge.svt", side)?;
        passed &= fly(folder, &format!("One texture of {side}²"), "huge.svt", side)?;
    }
    Ok(passed)
}

/// The GPU time of a frame that the ground fills; the back ends take turns, and the best counts.
fn settled(folder: &Path) -> Result<()> {
    const BACKENDS: [&str; 3] = ["resident", "sparse", "atlas"];
    inputs::write_ground(folder, 1)?;
    for (name, look) in [
        ("Default settings", ""),
        ("Unlit, 1 sample", "--shading unlit --msaa 1"),
    ] {
        let mut best = [f64::INFINITY; BACKENDS.len()];
        for turn in 0..5 * BACKENDS.len() {
            let backend = BACKENDS[turn % BACKENDS.len()];
            let options = format!(
                "{RENDER} --color tile.svt --eye 0,0.3,0.8 --target 0,0,0.4 --frames 0..1 --textures {backend} {look}"
            );
            if selvage(folder, &options)
                .stderr(Stdio::null())
                .status()?
                .success()
            {
                let time = read_stats(folder)?["gpu_milliseconds"]
                    .as_f64()
                    .ok_or("no GPU time")?;
                best[turn % BACKENDS.len()] = time.min(best[turn % BACKENDS.len()]);
            }
        }
        println!("A settled frame. {name}");
        for (backend, time) in BACKENDS.iter().zip(best) {
            match time.is_finite() {
                true => println!("  {backend:8} {time:7.1} ms  {:.2}x", time / best[0]),
                false => println!("  {backend:8} does not run on this device"),
            }
        }
    }
    Ok(())
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    inputs::bake_tile(folder.path())?;
    if is_wanted("flights") && !flights(folder.path())? {
        return Err("a flight passed a limit on memory".into());
    }
    if is_wanted("settled") {
        settled(folder.path())?;
    }
    if is_wanted("opening") {
        tile_sets::first_opening(folder.path())?;
    }
    Ok(())
}
