//! The work that poses a surface on the device. It depends on topology alone, so it is made once.
//!
//! A posed surface is closed for the reason that a still one is: owners do not change, and each
//! shared point is written once and read by all its patches.

mod points;
mod records;
mod rows;
mod slots;
mod tangents;

pub use rows::Kernel;

use super::Surface;
use super::stencils::PatchStencils;
use crate::mesh::{Cage, Deformer};
use rows::Batch;
use slots::Slots;

pub struct PosingTables {
    pub batches: Vec<Batch>,
    /// The length of a posed surface's buffer of points.
    pub point_count: usize,
}

impl PosingTables {
    /// `surface` and `stencils` are of `cage`, which `deformer` moves.
    pub fn new(
        cage: &Cage,
        deformer: &Deformer,
        surface: &Surface,
        stencils: &PatchStencils,
    ) -> Self {
        let table = &surface.patch_table;
        let slots = Slots::new(table, cage.positions.len());
        let mut batches = points::pose(cage, deformer, &slots);
        let (points, rings) = match stencils {
            PatchStencils::Flat(uncut) => (points::flat_points(uncut, table, &slots), &[][..]),
            PatchStencils::Limit(it) => (points::limit_points(it, &slots), &it.rings[..]),
        };
        batches.extend(points);
        batches.extend(records::patches(surface, rings, &slots));
        batches.extend(records::corners(surface, &slots));
        batches.extend(records::edges(surface, &slots));
        if let Some(uv_set) = surface.tangent_uv_set {
            batches.extend(tangents::tangents(surface, uv_set, &slots));
        }
        Self {
            batches,
            point_count: slots.count(),
        }
    }
}
