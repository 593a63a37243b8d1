//! Polygon cages: their data, adjacency, welding and normals.

mod cage;

pub use cage::{BoundaryRule, Cage, Crease, Faces, SubdivisionTags};
