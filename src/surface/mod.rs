//! From a cage to hardware patches that share their edges and corners exactly.
//!
//! One rule keeps the displaced surface closed: **every shared edge and corner has one owner, and
//! everything that moves a point on it comes from that owner, bit for bit.** This module decides
//! the owners and writes the records that `glsl/surface` reads; nothing here depends on the view.

mod attributes;
mod detail;
mod domain;
mod grid;
mod landform;
mod limit;
mod options;
mod ownership;
mod patchwork;
mod records;
mod refined;
mod relief;
mod seams;
mod subdivide;
mod tree;

use glam::Vec2;

pub use attributes::tangents as corner_tangents;
pub use detail::{Errors, segments};
pub use domain::Domain;
pub use landform::{Landform, equirectangular};
pub use options::{Seams, Subdivision, SurfaceOptions, UvSmoothing};
pub use patchwork::{Patchwork, ReliefMaps};
pub use records::{Corner, CornerAttributes, Edge, EdgeDetail, Patch, PatchSide, SideLink};
pub use refined::subdivided;
pub use relief::{DisplacementSpace, OffsetRange, Relief};
pub use seams::{Seam, measure_seams};

use ownership::Owners;

/// What the tessellation stages need to know about one model.
pub struct Surface {
    pub patchwork: Patchwork,
    pub seams: Seams,
    pub patches: Vec<Patch>,
    pub edges: Vec<Edge>,
    pub corners: Vec<Corner>,
    /// Four for each patch corner: its own, and those of the owners of the side that leaves it,
    /// the side that arrives at it, and the corner. That is 16 a quad and 12 a triangle.
    pub texcoords: Vec<[Vec2; 4]>,
    /// For [`Seams::Average`] only: who meets at each edge, then at each corner. Entries `n` and
    /// `n + 1` bound list `n`, further on in the same array.
    pub contributors: Vec<u32>,
    /// One for each patch corner, or none if no material reads them.
    pub attributes: Vec<CornerAttributes>,
}

impl Surface {
    /// `reliefs` is by the cage's material index.
    pub fn new(
        patchwork: Patchwork,
        seams: Seams,
        reliefs: &[Option<Relief>],
        normal_mapped: bool,
    ) -> Self {
        let (owners, detail) = rayon::join(
            || Owners::new(&patchwork, reliefs),
            || detail::measure(&patchwork, reliefs),
        );
        let corner_points = detail::corner_points(&patchwork, &detail);
        let needs_tangents = normal_mapped
            || reliefs
                .iter()
                .flatten()
                .any(|relief| relief.space == DisplacementSpace::Tangent);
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
            attributes: attributes::collect(&patchwork, &corner_points, needs_tangents),
            patchwork,
        }
    }
}
