//! Polygon cages: their data, adjacency, welding and normals.

mod cage;
mod check;
mod groups;
mod mapping;
mod normals;
mod reshape;
mod retriangulate;
mod tangents;
mod topology;
mod triangles;
mod triangulate;
mod valence;
mod weld;

pub use cage::{BoundaryRule, Cage, Crease, Faces, SubdivisionTags};
pub use groups::{DisjointSets, Groups};
pub use mapping::{Cell, Foot, Mapping, Projection, Voxels};
pub use normals::{corner_angle, corner_normals, faceted_share, polygon_normal};
pub use reshape::{Blend, Reshape};
pub use retriangulate::{DomainVertex, retriangulate};
pub use tangents::corner_tangents;
pub use topology::Topology;
pub use triangles::{SoupVertex, TriangleMesh, Welder};
pub use triangulate::{is_convex, outline, triangulate, triangulated};
pub use weld::topology_across_seams;
pub use weld::{position_key, weld, without_collapsed_sides};
