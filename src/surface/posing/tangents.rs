//! The rows that make MikkTSpace's tangents in any pose. Which corners share a tangent, and how
//! quads are cut, are as at rest, so a tangent never jumps from one frame to the next.

use glam::Vec2;

use super::rows::{Batch, Kernel, batches};
use super::slots::{Slots, grouped};
use crate::mesh::position_key;
use crate::surface::{Subdivision, Surface};

pub fn tangents(surface: &Surface, uv_set: usize, slots: &Slots) -> Vec<Batch> {
    let (table, at_rest) = (&surface.patch_table, &surface.geometry.tangents);
    let (topology, uvs) = (&table.topology, table.cage.uv_set(uv_set));
    let uv = |corner: usize| uvs.get(corner).copied().unwrap_or_default();
    let (wedges, _) = topology.wedges(|side, _| table.is_smooth(side));
    let key = |corner: usize| {
        let normal = match table.subdivision {
            Subdivision::None => position_key(table.cage.normals[corner]),
            _ => [wedges[corner]; 3],
        };
        let uv = position_key(uv(corner).extend(0.0));
        let tangent = at_rest[corner].to_array().map(f32::to_bits);
        (topology.vertex(corner), normal, uv, tangent)
    };
    let groups = grouped(topology.corner_count(), key);
    batches(Kernel::Tangents, groups, |row, (_, corners)| {
        let handedness = at_rest[corners[0]].w;
        let triangles = corners.iter().flat_map(|&it| triangles_at(surface, uv, it));
        let with_weights = triangles.filter_map(|triangle| {
            let [own, next, previous] = triangle.map(uv);
            let (ahead, behind) = (next - own, previous - own);
            let weights = Vec2::new(behind.y, -ahead.y).try_normalize()? * handedness;
            (ahead.perp_dot(behind) * handedness > 0.0).then_some((triangle, weights))
        });
        let mut terms = Vec::from_iter(with_weights);
        if terms.is_empty() {
            // With no area in the map, any direction that turns with the surface will do.
            terms.extend(triangles_at(surface, uv, corners[0]).map(|it| (it, Vec2::X)));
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
fn triangles_at(
    surface: &Surface,
    uv: impl Fn(usize) -> Vec2,
    corner: usize,
) -> impl Iterator<Item = [usize; 3]> {
    let topology = &surface.patch_table.topology;
    let (next, previous) = (topology.next(corner), topology.previous(corner));
    // MikkTSpace cuts along the diagonal that is shorter in the map, or else in space.
    let length = |[a, b]: [usize; 2]| {
        let position = |it: usize| surface.geometry.corner_points[topology.vertex(it)].position;
        let in_map = uv(a).distance_squared(uv(b));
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
