//! Rejoining meshes that arrive split at their seams.

use std::hash::Hash;

use glam::Vec3;
use rustc_hash::FxHashMap;

use super::{Cage, CageBuilder, Deformer, DisjointSets, Faces, Topology, position_key};

/// Joins open edges that lie exactly on each other, in every pose. Faces and corners keep their numbers.
///
/// Parts that only touch at a point, or that are closed already, stay apart: joining them would
/// change their limit surfaces and close nothing.
pub fn weld(cage: &Cage) -> Cage {
    let mut sets = coincident_vertices(cage);
    let mut welded = Cage {
        faces: welded_faces(cage, &mut sets),
        ..cage.clone()
    };
    let tags = &mut welded.tags;
    let crease_ends = tags.creases.iter_mut().flat_map(|it| &mut it.ends);
    for vertex in crease_ends.chain(tags.corners.iter_mut().map(|it| &mut it.0)) {
        *vertex = sets.find(*vertex as usize) as u32;
    }
    welded
}

/// The adjacency that [`weld`] would give.
pub fn topology_across_seams(cage: &Cage) -> Topology {
    let faces = welded_faces(cage, &mut coincident_vertices(cage));
    Topology::new(faces, cage.positions.len())
}

/// Whether two vertices that [`weld`] joins are apart in `points`. `deformer` is the cage's.
pub fn parts_a_weld(cage: &Cage, deformer: &Deformer, points: &[Vec3]) -> bool {
    let find_pairs = || {
        let mut welded = coincident_vertices(cage);
        let pairs = (0..points.len()).map(|vertex| [vertex, welded.find(vertex)]);
        pairs.filter(|[a, b]| a != b).collect()
    };
    let pairs = deformer.welded_pairs.get_or_init(find_pairs);
    pairs.iter().any(|&[a, b]| points[a] != points[b])
}

/// Drops each side that joins a vertex to itself, and each face that is left with no area.
pub fn without_collapsed_sides(cage: &Cage) -> Cage {
    let mut builder = CageBuilder::default();
    for face in 0..cage.faces.len() {
        let vertices = cage.faces.vertices(face);
        let leaves_its_vertex =
            |&index: &usize| vertices[index] != vertices[(index + 1) % vertices.len()];
        let kept = (0..vertices.len()).filter(leaves_its_vertex);
        if kept.clone().count() >= 3 {
            let first = cage.faces.corners(face).start;
            builder.keep(cage, face, kept.map(|index| first + index));
        }
    }
    builder.apply(cage)
}

fn welded_faces(cage: &Cage, sets: &mut DisjointSets) -> Faces {
    let vertices = cage.faces.corner_vertices().iter();
    let welded = vertices.map(|&vertex| sets.find(vertex as usize) as u32);
    cage.faces.with_vertices(welded.collect())
}

fn coincident_vertices(cage: &Cage) -> DisjointSets {
    let (topology, count) = (cage.topology(), cage.positions.len());
    let position = |vertex: usize| position_key(cage.positions[vertex]);
    let mut at_rest = joined_along_open_edges(&topology, position);
    // Most cages have nothing to weld, and their animation need not be read.
    match &cage.deformer {
        Some(deformer) if (0..count).any(|vertex| at_rest.find(vertex) != vertex) => {
            let motions = deformer.motion_keys(count);
            joined_along_open_edges(&topology, |vertex| (position(vertex), motions[vertex]))
        }
        _ => at_rest,
    }
}

fn joined_along_open_edges<K: Hash + Ord>(
    topology: &Topology,
    key: impl Fn(usize) -> K + Copy,
) -> DisjointSets {
    let mut welded = DisjointSets::new(topology.vertex_count());
    let mut open_edges = FxHashMap::default();
    for edge in (0..topology.edge_count()).filter(|&edge| topology.is_open(edge)) {
        let mut ends = topology.ends(topology.first_side(edge));
        ends.sort_by_key(|&vertex| key(vertex));
        let first = *open_edges.entry(ends.map(key)).or_insert(ends);
        welded.join(first[0], ends[0]);
        welded.join(first[1], ends[1]);
        // An edge of no length, as at the pole of a sphere made of quads.
        if key(ends[0]) == key(ends[1]) {
            welded.join(ends[0], ends[1]);
        }
    }
    welded
}

#[cfg(test)]
mod tests {
    use super::*;

    fn soup(polygons: &[&[[f32; 2]]]) -> Cage {
        let mut cage = Cage::default();
        for polygon in polygons {
            let first = cage.positions.len() as u32;
            cage.positions
                .extend(polygon.iter().map(|&[x, y]| Vec3::new(x, y, 0.0)));
            cage.faces.push(first..cage.positions.len() as u32);
        }
        cage
    }

    #[test]
    fn shared_edges_join_and_touching_points_do_not() {
        let cage = weld(&soup(&[
            &[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]],
            &[[1.0, -0.0], [1.0, 1.0], [0.0, 1.0]],
            &[[1.0, 1.0], [2.0, 1.0], [2.0, 2.0]],
        ]));
        assert_eq!(cage.faces.corner_vertices(), [0, 1, 2, 1, 4, 2, 6, 7, 8]);
    }

    #[test]
    fn collapsed_sides_and_faces_go_with_their_attributes() {
        let mut cage = soup(&[
            &[[5.0, 0.0], [5.0, 0.0], [6.0, 1.0]],
            &[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.0, 1.0]],
        ]);
        cage.face_materials = vec![3, 4];
        cage.tags.holes = vec![1];
        let cage = without_collapsed_sides(&weld(&cage));
        assert_eq!(cage.faces.corner_vertices(), [3, 4, 5]);
        assert_eq!((cage.face_materials, cage.tags.holes), (vec![4], vec![0]));
    }
}
