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

use glam::Vec2;

pub use crate::mesh::UvSmoothing;
pub use attributes::tangents as corner_tangents;
pub use detail::{Errors, segments};
pub use displaced::DisplacedGrids;
pub use displacement_map::{DisplacementMap, DisplacementSpace, OffsetRange, tangent_frame};
pub use domain::Domain;
pub use options::{Seams, Subdivision, SurfaceOptions};
pub use patch_table::{DisplacementKind, PatchTable};
pub use posing::{Kernel, PosingTables};
pub use records::{Corner, CornerAttributes, Edge, EdgeDetail, Patch, PatchSide, SideLink};
pub use refined::subdivided;
pub use seams::{Seam, measure_seams};
pub use stencils::PatchStencils;
pub use terrain::{TerrainShape, equirectangular};

use ownership::Owners;

/// What the tessellation stages need to know about one model.
pub struct Surface {
    pub patch_table: PatchTable,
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
    /// One for each patch corner, or none if no material reads them.
    pub attributes: Vec<CornerAttributes>,
    pub has_tangents: bool,
}

impl Surface {
    /// `maps` is indexed by the cage's materials.
    pub fn new(
        patch_table: PatchTable,
        seams: Seams,
        maps: &[Option<DisplacementMap>],
        normal_mapped: bool,
    ) -> Self {
        let (owners, detail) = rayon::join(
            || Owners::new(&patch_table, maps),
            || detail::measure(&patch_table, maps),
        );
        let corner_points = detail::corner_points(&patch_table, &detail);
        let needs_tangents = normal_mapped || DisplacementMap::any_in_tangent_space(maps);
        Self {
            seams,
            patches: owners.patches(&detail),
            edges: owners.edges(&detail),
            corners: owners.corners(&corner_points),
            texcoords: owners.texcoords(),
            contributors: match seams {
                Seams::Average => owners.contributors(),
                Seams::Ownership | Seams::None => Vec::new(),
            },
            attributes: attributes::collect(&patch_table, &corner_points, needs_tangents),
            has_tangents: needs_tangents,
            patch_table,
        }
    }
}
