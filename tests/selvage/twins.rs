//! One creased, displaced cage, written in each format that can hold it, gives one surface.
//!
//! All have Y up: which island owns a seam goes by the patches' order in the model's own space.

use std::fs;
use std::path::{Path, PathBuf};

use glam::Vec3;

use crate::ply::Ply;
use crate::support::Folder;

/// A few roundings of a 32-bit float, on a cage 2.5 long.
const TOLERANCE: f32 = 1e-5;

fn twins() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/twins")
}

/// A copy of `tests/twins`.
fn folder() -> Folder {
    let folder = Folder::new();
    for entry in fs::read_dir(twins()).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        folder.write(&name, fs::read(entry.path()).unwrap());
    }
    folder
}

fn export(folder: &Folder, words: &str) -> Ply {
    Ply::export(folder, &format!("{words} --tess-level 6"))
}

/// The greatest distance from a point of either to the nearest point of the other.
fn distance(a: &Ply, b: &Ply) -> f32 {
    let farthest = |from: &Ply, to: &Ply| {
        let nearest = |&point: &[f32; 3]| {
            let distance = |&other: &[f32; 3]| Vec3::from(point).distance(other.into());
            to.positions.iter().map(distance).fold(f32::MAX, f32::min)
        };
        from.positions.iter().map(nearest).fold(0.0, f32::max)
    };
    farthest(a, b).max(farthest(b, a))
}

#[test]
fn every_twin_exports_the_same_closed_surface() {
    let folder = folder();
    let is_twin = |name: &String| name.starts_with("cage.") && !name.ends_with(".mtl");
    let names = Vec::from_iter(folder.files().into_iter().filter(is_twin));
    assert!(names.len() >= 3, "{names:?}");
    let reference = export(&folder, "cage.obj");
    for name in names {
        let twin = export(&folder, &name);
        assert_eq!(twin.open_edges(), 0, "{name}");
        assert_eq!(twin.triangles.len(), reference.triangles.len(), "{name}");
        let distance = distance(&twin, &reference);
        assert!(distance < TOLERANCE, "{name} is off by {distance}");
    }
}

#[test]
fn a_twin_that_differs_in_any_one_thing_is_told_apart() {
    let folder = folder();
    let reference = export(&folder, "cage.obj");
    let fbx = fs::read_to_string(folder.path("cage.fbx")).unwrap();
    folder.write("crease.fbx", fbx.replace("0.075", "0.05"));
    folder.write("corner.fbx", fbx.replace(",0.15,", ",0.1,"));
    folder.write("height.fbx", fbx.replace("0.125", "0.12"));
    for words in [
        "crease.fbx",
        "corner.fbx",
        "height.fbx",
        "cage.fbx --uv-smoothing linear",
    ] {
        let distance = distance(&export(&folder, words), &reference);
        assert!(distance > 100.0 * TOLERANCE, "{words}: {distance}");
    }
    assert!(export(&folder, "cage.fbx --seams none").open_edges() > 0);
}
