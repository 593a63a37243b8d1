//! Polygon cages: their data, adjacency, welding and normals.

mod builder;
mod bvh;
mod cage;
mod check;
mod deform;
mod faces;
mod groups;
mod mapping;
mod normals;
mod origin;
mod position_key;
mod retriangulate;
mod tangents;
mod topology;
mod triangles;
mod triangulate;
mod udim;
mod valence;
mod weld;
mod winding;

pub use builder::{CageBuilder, CornerSource};
pub use bvh::{Nearest, TriangleBvh};
pub use cage::{BoundaryRule, Cage, Crease, SubdivisionTags, UvSmoothing};
pub use deform::{
    Animation, BlendShape, CagePose, Deformer, Influence, Joint, PoseBounds, Skin,
    in_between_weights,
};
pub use faces::Faces;
pub use groups::{DisjointSets, Groups};
pub use mapping::{Cell, Mapping, Projection, SquarePoint, Voxels};
pub use normals::{corner_angle, corner_normals, faceted_fraction, polygon_normal};
pub use origin::{origin_near, printable_point};
pub use position_key::position_key;
pub use retriangulate::{DomainVertex, retriangulate};
pub use tangents::corner_tangents;
pub use topology::Topology;
pub use triangles::{SoupVertex, TriangleMesh, Welder};
pub use triangulate::{is_convex, outline, triangulate, triangulated};
pub use udim::keep_off_tile_borders;
pub use weld::{parts_a_weld, topology_across_seams, weld, without_collapsed_sides};
pub use winding::{faces_inward, reversed_faces, with_faces_turned};
