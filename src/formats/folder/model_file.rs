//! What the name of a model's file says of it.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use crate::files;
use crate::scene::MapName;

/// What a model's name says of its density, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Density {
    Low,
    /// Beside a `_low`, a `_cage` is the inflated copy that a baker casts rays from.
    Cage,
    Unstated,
    High,
}

#[rustfmt::skip]
const DENSITIES: [(Density, &str); 3] = [
    (Density::Low, "low lo lp lowpoly lowres lores retopo"),
    (Density::Cage, "cage control controlmesh basemesh quads subd"),
    (Density::High, "high hi hp highpoly highres hires sculpt triangulated quadrangulated"),
];

/// These hold only triangles, so another copy of the same model may be a better cage.
const TRIANGLES_ONLY: [&str; 4] = ["gltf", "glb", "stl", "qtile"];

#[derive(Clone)]
pub struct ModelFile {
    pub path: PathBuf,
    /// The words of its name, less those for density.
    pub subject: Vec<String>,
    pub lod: Option<u32>,
    version: Option<u32>,
    density: Density,
}

impl ModelFile {
    pub fn new(path: &Path) -> Self {
        let name =
            MapName::without_content(&path.file_stem().unwrap_or_default().to_string_lossy());
        let density = name.set.iter().rev().find_map(|word| density_of(word));
        Self {
            path: path.to_owned(),
            subject: without_density(name.set),
            lod: name.lod,
            version: name.version,
            density: density.unwrap_or(Density::Unstated),
        }
    }

    pub fn is_sculpt(&self) -> bool {
        self.density == Density::High
    }

    pub fn is_named_in(&self, name: &[String]) -> bool {
        !self.subject.is_empty() && name.starts_with(&self.subject)
    }

    /// Lower is better.
    pub fn rank(&self, is_named_as_maps: bool, folder: &[String]) -> impl Ord + use<> {
        let has_only_triangles = TRIANGLES_ONLY.contains(&files::extension(&self.path).as_str());
        (
            (self.is_sculpt(), !is_named_as_maps, self.density),
            (!self.is_named_in(folder), self.path.components().count()),
            (
                self.lod.unwrap_or(0),
                has_only_triangles,
                Reverse(self.version),
            ),
        )
    }
}

fn density_of(word: &str) -> Option<Density> {
    let has_word = |it: &&(Density, &str)| it.1.split(' ').any(|known| known == word);
    DENSITIES.iter().find(has_word).map(|it| it.0)
}

/// `robot_low_poly` and `robot_high` are both `robot`.
pub fn without_density(mut words: Vec<String>) -> Vec<String> {
    words.retain(|it| density_of(it).is_none() && !matches!(it.as_str(), "poly" | "res" | "mesh"));
    words
}
