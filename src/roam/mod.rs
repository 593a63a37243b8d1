//! ROAM (Duchaineau et al., 1997): refining patches before the tessellator gets them.
//!
//! The tessellator stops at 64 segments an edge. Where a face needs more, it is cut into a binary
//! tree of right triangles, and each leaf becomes a hardware patch. A leaf is only a sub-domain of
//! its face: the surface, the owners and the materials stay the face's.

mod bintree;
mod error_metric;
mod queue;
mod refiner;
#[cfg(test)]
mod tests;
mod tiles;
mod viewpoint;

pub use refiner::{Leaf, Refiner, UpdateStats};
pub use viewpoint::Viewpoint;
