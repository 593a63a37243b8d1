//! From a cage to hardware patches that share their edges and corners exactly.
//!
//! One rule keeps the displaced surface closed: **every shared edge and corner has one owner, and
//! everything that moves a point on it comes from that owner, bit for bit.** This module decides
//! the owners and writes the records that `glsl/surface` reads; nothing here depends on the view.

mod attributes;
mod detail;
mod displaced;
mod displacement_map;
mod domain;
mod grid;
mod limit;
mod options;
mod ownership;
mod patch_table;
mod posing;
mod records;
mod refined;
mod seams;
mod stencils;
mod subdivide;
mod terrain;
mod tree;

use std::sync::Arc;

use glam::{Vec2, Vec4};

pub use crate::mesh::UvSmoothing;
pub use attributes::tangents as corner_tangents;
pub use detail::{Errors, segments};
pub use displaced::DisplacedGrids;
pub use displacement_map::{DisplacementMap, DisplacementSpace, OffsetRange, tangent_frame};
pub use domain::Domain;
pub use options::{Seams, Subdivision, SurfaceOptions};
pub use patch_table::{DisplacementKind, PatchTable};
pub use posing::{Kernel, PosingTables};
pub use records::{
    Corner, CornerAttributes, CornerPoint, Edge, EdgeDetail, Patch, PatchSide, SideLink,
};
pub use refined::subdivided;
pub use seams::{Seam, measure_seams};
pub use stencils::PatchStencils;
pub use terrain::{TerrainShape, equirectangular};

use ownership::Owners;

/// What the tessellation stages need to know about one model.
pub struct Surface {
    pub patch_table: Arc<PatchTable>,
    pub seams: Seams,
    pub patches: Vec<Patch>,
    pub edges: Vec<Edge>,
    pub corners: Vec<Corner>,
    /// Four for each patch corner: its own, and those of the owners of the side that leaves it,
    /// the side that arrives at it, and the corner. That is 16 a quad and 12 a triangle.
    pub texcoords: Vec<[Vec2; 4]>,
    /// For [`Seams::Average`] only: the sides at each edge, then at each corner. Entries `n` and
    /// `n + 1` bound list `n`, further on in the same array.
    pub contributors: Vec<u32>,
    /// One for each patch corner, or none if no material reads them or tangents.
    pub attributes: Vec<CornerAttributes>,
    /// The set of texture coordinates that the tangents follow, if any map needs them.
    pub tangent_uv_set: Option<usize>,
    pub geometry: SurfaceGeometry,
}

/// All of a surface that changes with a pose, besides its trees' points.
pub struct SurfaceGeometry {
    /// By patch: its bounding sphere's centre and radius, before displacement.
    pub patch_bounds: Vec<Vec4>,
    pub edge_details: Vec<EdgeDetail>,
    pub corner_points: Vec<CornerPoint>,
    /// As many as the attributes.
    pub tangents: Vec<Vec4>,
}

impl Surface {
    /// `maps` is indexed by the cage's materials.
    pub fn new(
        patch_table: Arc<PatchTable>,
        seams: Seams,
        maps: &[Option<DisplacementMap>],
        normal_map_uv_set: Option<usize>,
    ) -> Self {
        let (table, cage) = (&*patch_table, &patch_table.cage);
        let (owners, detail) =
            rayon::join(|| Owners::new(table, maps), || detail::measure(table, maps));
        let points = detail::corner_points(table, &detail);
        // There is one set of tangents, and displacement always reads the first coordinates.
        let tangent_uv_set = DisplacementMap::any_in_tangent_space(maps).then_some(0);
        let tangent_uv_set = tangent_uv_set.or(normal_map_uv_set);
        let has_attributes = !cage.colors.is_empty() || !cage.second_uvs.is_empty();
        let attributes = match has_attributes || tangent_uv_set.is_some() {
            true => attributes::collect(cage),
            false => Vec::new(),
        };
        let geometry = SurfaceGeometry {
            patch_bounds: detail.iter().map(|it| it.bounds).collect(),
            edge_details: owners.edge_details(&detail),
            corner_points: owners.corner_points(&points),
            tangents: match tangent_uv_set {
                Some(uv_set) => attributes::tangents(table, &points, uv_set),
                None => vec![Vec4::X.with_w(1.0); attributes.len()],
            },
        };
        Self {
            seams,
            patches: owners.patches(),
            edges: owners.edges(),
            corners: owners.corners(),
            texcoords: owners.texcoords(),
            contributors: match seams {
                Seams::Average => owners.contributors(),
                Seams::Ownership | Seams::None => Vec::new(),
            },
            attributes,
            tangent_uv_set,
            geometry,
            patch_table,
        }
    }
}
