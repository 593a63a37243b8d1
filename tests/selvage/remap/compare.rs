//! Pictures of a scene from all sides, and how far two such sets are apart.

use std::fmt::Write;
use std::fs;

use glam::Vec3;

use crate::support::{Folder, Png};

/// From +x, +y, +z and their opposites, each a little off the axis so that up is defined.
const SIDES: [[f32; 3]; 6] = [
    [1.0, 0.1, 0.1],
    [-1.0, 0.1, 0.1],
    [0.1, 1.0, 0.1],
    [0.1, -1.0, 0.1],
    [0.1, 0.1, 1.0],
    [0.1, 0.1, -1.0],
];
const BACKGROUND: [u8; 3] = [0, 255, 0];

/// Pictures of a scene file from the six sides at each distance, in one run.
pub fn views(folder: &Folder, scene: &str, distances: &[f32], options: &str) -> Vec<Png> {
    let mut text = fs::read_to_string(folder.path(scene)).unwrap();
    let eyes = distances
        .iter()
        .flat_map(|&distance| SIDES.map(|side| Vec3::from(side) * distance));
    for (time, eye) in eyes.enumerate() {
        writeln!(
            text,
            "[[camera.path]]\ntime = {time}\neye = {eye}\ntarget = [0, 0, 0]"
        )
        .unwrap();
    }
    // The last key is never shown.
    let count = 6 * distances.len();
    writeln!(
        text,
        "[[camera.path]]\ntime = {count}\neye = [9, 0, 0]\ntarget = [0, 0, 0]"
    )
    .unwrap();
    let size = if options.contains("--size") {
        ""
    } else {
        "--size 160x160"
    };
    let filmed = scene.replace(".toml", "-views.toml");
    folder.write(&filmed, text);
    let common = "-o view_##.png --lighting plain --msaa 1 --background 00ff00 --fps 1";
    let words = format!(
        "render {filmed} {common} {size} --frames 0..{} {options}",
        count - 1
    );
    folder.selvage(&words).succeeds();
    let read = |frame: usize| Png::read(&folder.path(&format!("view_{frame:02}.png")));
    (0..count).map(read).collect()
}

/// For each pixel of the object in both pictures, the difference in each channel.
fn differences(a: &Png, b: &Png) -> Vec<[f64; 3]> {
    let pairs = a.pixels().zip(b.pixels()).map(|((.., a), (.., b))| (a, b));
    let shared = pairs.filter(|&(a, b)| a != BACKGROUND && b != BACKGROUND);
    let found: Vec<_> = shared
        .map(|(a, b)| [0, 1, 2].map(|at| a[at].abs_diff(b[at]).into()))
        .collect();
    let object = a.count(|pixel| pixel != BACKGROUND);
    assert!(
        object > 100 && found.len() * 100 >= object * 95,
        "the outlines differ"
    );
    found
}

pub fn least_psnr(old: &[Png], new: &[Png]) -> f64 {
    let psnr = |(old, new)| {
        let errors = differences(old, new).into_flattened();
        let mean = errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64;
        10.0 * (255.0 * 255.0 / mean).log10()
    };
    old.iter().zip(new).map(psnr).fold(f64::INFINITY, f64::min)
}

/// Away from outlines, where the surface is seen edge on and every texture is a blur.
pub fn largest_difference(old: &[Png], new: &[Png]) -> u8 {
    let gap = |a: [u8; 3], b: [u8; 3]| (0..3).map(|at| a[at].abs_diff(b[at])).max().unwrap();
    let largest = |(old, new): (&Png, &Png)| {
        let [width, height] = old.size();
        let is_inside = |&(x, y, own): &(u32, u32, [u8; 3])| {
            let near = |at: u32| {
                old.rgb(
                    (x + at % 5).clamp(2, width + 1) - 2,
                    (y + at / 5).clamp(2, height + 1) - 2,
                )
            };
            own != BACKGROUND && (0..25).all(|at| gap(near(at), own) < 32)
        };
        let inside = old.pixels().filter(is_inside);
        inside
            .map(|(x, y, own)| gap(own, new.rgb(x, y)))
            .max()
            .unwrap()
    };
    old.iter().zip(new).map(largest).max().unwrap()
}
