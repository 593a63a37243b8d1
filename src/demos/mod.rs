//! Scenes made by code, which need no files.

pub mod ball;
mod creature;
mod noise;
mod paint;
mod planet;
mod seams;
mod showcase;

use std::path::Path;

use crate::scene::Scene;
use crate::{Error, Result};

type Demo = (&'static str, fn() -> Scene);

const DEMOS: [Demo; 5] = [
    ("creature", creature::scene),
    ("planet", planet::scene),
    ("planet-1", planet::version_1::scene),
    ("seams", seams::scene),
    ("showcase", showcase::scene),
];

/// The NAME of an input that is written `demo:NAME`.
pub fn name_in(input: &Path) -> Option<&str> {
    input.to_str()?.strip_prefix("demo:")
}

/// The demo that `input` stands for in a scene file of this version, which keeps its look.
pub fn in_scene_version(input: &Path, version: u32) -> &Path {
    match (name_in(input), version) {
        (Some("planet"), 1) => Path::new("demo:planet-1"),
        _ => input,
    }
}

pub fn build(name: &str) -> Result<Scene> {
    let demo = DEMOS.iter().find(|(known, _)| *known == name);
    demo.map(|(_, build)| build()).ok_or_else(|| {
        let known = DEMOS.map(|(known, _)| format!("demo:{known}")).join(", ");
        Error::input(format_args!(
            "demo:{name}: there is no such demo; try {known}"
        ))
    })
}
