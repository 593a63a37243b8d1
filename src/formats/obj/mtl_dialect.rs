//! The MTL keys whose meaning depends on the program that wrote them.

use crate::formats::common::text;

/// Known by the comment that it puts first in a file.
#[derive(Clone, Copy, PartialEq)]
pub enum Exporter {
    Blender,
    Max,
    Other,
}

impl Exporter {
    pub fn of(library: &str) -> Self {
        let lines = text::lines(library).filter(|line| !line.is_empty());
        let mut banner = lines.map_while(|line| line.strip_prefix('#'));
        let named = |line: &str| match line.trim_start() {
            line if line.starts_with("Blender") => Some(Self::Blender),
            line if line.starts_with("3ds Max") => Some(Self::Max),
            _ => None,
        };
        banner.find_map(named).unwrap_or(Self::Other)
    }

    /// Whether a `map_Ns` of this name holds glossiness, as MTL has it, or else roughness.
    pub fn means_glossiness(self, file: &str) -> Option<bool> {
        match self {
            Self::Blender => Some(false),
            _ if is_named(file, "gloss") => Some(true),
            _ if is_named(file, "rough") => Some(false),
            Self::Max => Some(true),
            Self::Other => None,
        }
    }

    /// Whether a `refl` of this name is a metallic map, and not the surroundings that MTL has it be.
    pub fn means_metallic(self, file: &str) -> bool {
        self == Self::Blender || is_named(file, "metallic") || is_named(file, "metalness")
    }
}

fn is_named(file: &str, word: &str) -> bool {
    let name = file.rsplit(['/', '\\']).next().unwrap_or(file);
    text::fold(name).contains(word)
}
