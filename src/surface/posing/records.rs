//! The rows that bring the geometry in a surface's records up to date.

use glam::Vec3;

use super::rows::{Batch, Kernel, batches};
use super::slots::Slots;
use crate::surface::tree::SurfacePoint;
use crate::surface::{PatchSide, Subdivision, Surface};

/// `rings` are by patch, or empty for flat faces.
pub fn patches(surface: &Surface, rings: &[Vec<u32>], slots: &Slots) -> Vec<Batch> {
    let faces = &surface.patch_table.cage.faces;
    batches(Kernel::Patches, 0..faces.len(), |row, patch| {
        let corners = faces.corners(patch);
        row.index(patch).index(slots.corner(corners.start));
        row.indices(corners.map(|corner| slots.control(corner)));
        for &vertex in rings.get(patch).into_iter().flatten() {
            row.index(slots.first_control + vertex as usize);
        }
    })
}

pub fn corners(surface: &Surface, slots: &Slots) -> Vec<Batch> {
    let topology = &surface.patch_table.topology;
    let used = (0..topology.vertex_count()).filter(|&it| topology.corners_at(it).len() > 0);
    batches(Kernel::Corners, used, |row, vertex| {
        let owner = corner_of(surface, surface.corners[vertex].owner);
        row.index(vertex).index(slots.corner(owner));
        row.index(slots.control(owner));
        for corner in topology.corners_at(vertex) {
            row.index(slots.corner(corner));
            row.index(slots.control(topology.next(corner)));
            row.index(slots.control(topology.previous(corner)));
        }
    })
}

pub fn edges(surface: &Surface, slots: &Slots) -> Vec<Batch> {
    let table = &surface.patch_table;
    batches(
        Kernel::Edges,
        surface.edges.iter().enumerate(),
        |row, (index, edge)| {
            let side = corner_of(surface, edge.owner);
            let points @ [start, middle, end] = [0.0, 0.5, 1.0].map(|t| {
                let (patch, uv) = table.on_side(side, t);
                table.evaluate(patch, uv)
            });
            let to_middle = |end: SurfacePoint| end.position.distance(middle.position);
            let detail = surface.geometry.edge_details[index];
            let bounds = detail.bounds;
            let height = (bounds.truncate() - middle.position).dot(middle.normal);
            let spread = bounds.w - to_middle(start).max(to_middle(end));
            let bend = match table.subdivision {
                Subdivision::None => 0.0,
                _ => bend(points),
            };
            row.index(index).index(slots.corner(side));
            row.index(slots.corner(table.topology.next(side)));
            row.value(Vec3::new(height, spread, bend));
            row.value(detail.log_errors.map(f32::exp2));
        },
    )
}

/// About how far the surface beside an edge is from one segment, as in `glsl/deform/edges.comp`.
fn bend([start, middle, end]: [SurfacePoint; 3]) -> f32 {
    let sag = middle
        .position
        .distance(start.position.midpoint(end.position));
    let turn = start.normal.distance(end.normal) * start.position.distance(end.position);
    (2.0 * sag).max(turn / 4.0)
}

fn corner_of(surface: &Surface, side: PatchSide) -> usize {
    surface.patches[side.patch()].first_corner as usize + side.side()
}
