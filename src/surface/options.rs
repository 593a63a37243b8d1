//! The choices that decide which surface a cage stands for.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::mesh::BoundaryRule;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Subdivision {
    /// The Catmull-Clark limit surface, for quads and other polygons.
    CatmullClark,
    /// The Loop limit surface, for triangles.
    Loop,
    /// The faces as they are.
    None,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Seams {
    /// One patch displaces each shared edge and corner.
    #[default]
    Ownership,
    /// Every patch at a shared edge or corner contributes to its displacement.
    Average,
    /// Each patch displaces itself, which shows the cracks.
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum UvSmoothing {
    /// Texture coordinates are linear across each face.
    Linear,
    /// Texture coordinates are subdivided like the surface, with island boundaries kept.
    Smooth,
}

/// A `None` is decided by the cage and its tags.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SurfaceOptions {
    pub subdivision: Option<Subdivision>,
    pub boundary: Option<BoundaryRule>,
    pub uv_smoothing: Option<UvSmoothing>,
    pub seams: Seams,
}
