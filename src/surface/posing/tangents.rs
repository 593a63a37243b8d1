//! The rows that make MikkTSpace's tangents in any pose. Which corners share a tangent, and how
//! quads are cut, are as at rest, so a tangent never jumps from one frame to the next.

use glam::Vec2;

use super::rows::{Batch, Kernel, batches};
use super::slots::{Slots, grouped};
use crate::mesh::position_key;
use crate::surface::{Subdivision, Surface};

pub fn tangents(surface: &Surface, slots: &Slots) -> Vec<Batch> {
    let table = &surface.patch_table;
    let topology = &table.topology;
    let (wedges, _) = topology.wedges(|side, _| table.is_smooth(side));
    let key = |corner: usize| {
        let normal = match table.subdivision {
            Subdivision::None => position_key(table.cage.normals[corner]),
            _ => [wedges[corner]; 3],
        };
        let uv = position_key(table.corner_texcoord(corner).extend(0.0));
        let tangent = surface.attributes[corner]
            .tangent
            .to_array()
            .map(f32::to_bits);
        (topology.vertex(corner), normal, uv, tangent)
    };
    let groups = grouped(topology.corner_count(), key);
    batches(Kernel::Tangents, groups, |row, (_, corners)| {
        let handedness = surface.attributes[corners[0]].tangent.w;
        let triangles = corners.iter().flat_map(|&it| triangles_at(surface, it));
        let with_weights = triangles.filter_map(|triangle| {
            let [own, next, previous] = triangle.map(|it| table.corner_texcoord(it));
            let (ahead, behind) = (next - own, previous - own);
            let weights = Vec2::new(behind.y, -ahead.y).try_normalize()? * handedness;
            (ahead.perp_dot(behind) * handedness > 0.0).then_some((triangle, weights))
        });
        let mut terms = Vec::from_iter(with_weights);
        if terms.is_empty() {
            // With no area in the map, any direction that turns with the surface will do.
            terms.extend(triangles_at(surface, corners[0]).map(|it| (it, Vec2::X)));
        }
        row.index(slots.corner(corners[0]));
        row.indices(corners.iter().copied());
        for ([_, next, previous], weights) in terms {
            row.index(slots.corner(next)).index(slots.corner(previous));
            row.value(weights);
        }
    })
}

/// The triangles of a patch that have a corner, as that corner and the next two of each.
fn triangles_at(surface: &Surface, corner: usize) -> impl Iterator<Item = [usize; 3]> {
    let table = &surface.patch_table;
    let topology = &table.topology;
    let (next, previous) = (topology.next(corner), topology.previous(corner));
    // MikkTSpace cuts along the diagonal that is shorter in the map, or else in space.
    let length = |[a, b]: [usize; 2]| {
        let position = |it: usize| surface.corners[topology.vertex(it)].position;
        let in_map = table
            .corner_texcoord(a)
            .distance_squared(table.corner_texcoord(b));
        let is_odd = topology.index_in_face(a) % 2 == 1;
        (in_map, position(a).distance_squared(position(b)), is_odd)
    };
    let opposite = topology.next(next);
    let is_cut = opposite != previous && length([corner, opposite]) < length([next, previous]);
    let triangles = match is_cut {
        true => vec![[corner, next, opposite], [corner, opposite, previous]],
        false => vec![[corner, next, previous]],
    };
    triangles.into_iter()
}
