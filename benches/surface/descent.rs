//! ROAM's share of a frame on a descent to the Earth.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use glam::{DVec2, DVec3};

use crate::support::{Result, bench, number};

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

/// Fails if ROAM takes a tenth of the descent's time, or a thousandth of a still frame's.
pub fn descent(corpus: &Path) -> Result<()> {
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
