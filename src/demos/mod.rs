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

const DEMOS: [Demo; 4] = [
    ("creature", creature::scene),
    ("planet", planet::scene),
    ("seams", seams::scene),
    ("showcase", showcase::scene),
];

/// The NAME of an input that is written `demo:NAME`.
pub fn name_in(input: &Path) -> Option<&str> {
    input.to_str()?.strip_prefix("demo:")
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
