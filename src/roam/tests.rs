use std::sync::Arc;

use fastrand::Rng;
use glam::{DVec3, Vec3};

use super::bintree::{Bintrees, Id, Side, Triangle};
use super::tiles::tiles;
use super::{Refiner, UpdateStats, Viewpoint};
use crate::mesh::{Cage, SoupVertex, Welder};
use crate::surface::{Domain, PatchTable, Subdivision, SurfaceOptions, TerrainShape};
use crate::testing::{corpus, shapes};

/// Starts every face at a random corner, so that no two tiles agree on u and v.
fn turned(cage: &Cage, random: &mut Rng) -> Cage {
    let turn = |face: &[u32]| {
        face.iter()
            .copied()
            .cycle()
            .skip(random.usize(..face.len()))
            .take(face.len())
            .collect::<Vec<_>>()
    };
    shapes::cage(cage.positions.clone(), cage.faces.iter().map(turn))
}

fn table(cage: &Cage, subdivision: Subdivision) -> PatchTable {
    PatchTable::new(
        cage,
        &SurfaceOptions {
            subdivision: Some(subdivision),
            ..SurfaceOptions::default()
        },
        &[],
    )
}

fn walk(trees: &Bintrees, roots: usize) -> Vec<Id> {
    let mut all: Vec<Id> = (0..roots as Id).collect();
    for index in 0.. {
        let Some(&id) = all.get(index) else { break };
        all.extend(trees[id].children.into_iter().flatten());
    }
    all
}

/// Where a corner lies on a cage whose vertices are small whole numbers. The arithmetic is exact,
/// or the same within a patch, so equal points have equal bits; and no link is consulted.
fn place(table: &PatchTable, triangle: &Triangle, corner: usize) -> Vec3 {
    let patch = triangle.patch as usize;
    let label = |&vertex: &u32| {
        Vec3::from(
            [
                vertex,
                vertex * vertex % 251,
                vertex * vertex * vertex % 241,
            ]
            .map(|it| it as f32),
        )
    };
    let labels: Vec<_> = table.cage.faces.vertices(patch).iter().map(label).collect();
    let weights = Domain::with_sides(labels.len()).weights(triangle.corners[corner % 3])[0];
    let is_inner = weights.iter().filter(|&&weight| weight != 0.0).count() > 2;
    let inner = triangle.corners[corner % 3].extend(-1.0 - patch as f32);
    if is_inner {
        inner
    } else {
        labels
            .iter()
            .zip(weights)
            .map(|(label, weight)| label * weight)
            .sum()
    }
}

fn open_edges<'a>(table: &PatchTable, leaves: impl Iterator<Item = &'a Triangle>) -> usize {
    let mut welder = Welder::new(DVec3::ZERO, false);
    for leaf in leaves {
        welder.push([0, 1, 2].map(|corner| SoupVertex {
            position: place(table, leaf, corner),
            ..SoupVertex::default()
        }));
    }
    welder.finish().open_edges().len()
}

fn assert_conforms(table: &PatchTable, trees: &Bintrees, roots: usize, manifold: bool) {
    let leaves: Vec<Id> = walk(trees, roots)
        .into_iter()
        .filter(|&id| trees[id].children.is_none())
        .collect();
    assert_eq!(leaves.len(), trees.leaf_count());
    assert_eq!(open_edges(table, leaves.iter().map(|&id| &trees[id])), 0);
    let ends = |side: Side| {
        let (triangle, index) = (&trees[side.triangle], side.index as usize);
        let ends = [index, index + 1].map(|corner| place(table, triangle, corner));
        if triangle.backwards[index] {
            [ends[1], ends[0]]
        } else {
            ends
        }
    };
    for side in leaves
        .iter()
        .flat_map(|&id| (0..3).map(move |index| Side::new(id, index)))
    {
        let ring: Vec<_> = trees.ring(side).take(9).collect();
        assert!(ring.len() == 2 || (!manifold && ring.len() == 4));
        assert!(ring.iter().all(|&other| trees[other.triangle].children.is_none() && ends(other) == ends(side)));
    }
}

fn split_and_merge_at_random(cage: &Cage, subdivision: Subdivision, manifold: bool) {
    for seed in 0..4 {
        let random = &mut Rng::with_seed(seed);
        let table = table(&turned(cage, random), subdivision);
        let mut trees = Bintrees::new(&tiles(&table));
        let roots = trees.leaf_count();
        let base: Vec<Triangle> = (0..roots as Id).map(|id| trees[id].clone()).collect();
        for step in 0..300 {
            let mut id = random.u32(..roots.min(12) as u32);
            while let Some(children) = trees[id].children {
                id = children[usize::from(random.f32() < 0.8)];
            }
            match trees[id].parent.filter(|&parent| trees.can_merge(parent)) {
                Some(parent) if random.f32() < 0.4 || trees[id].depth > 20 => trees.merge(parent),
                _ => {
                    while trees[id].children.is_none() {
                        trees.split(trees.first_to_split(id))
                    }
                }
            }
            if step % 60 == 59 {
                assert_conforms(&table, &trees, roots, manifold);
            }
        }
        assert!(trees.leaf_count() > roots + 200);

        while trees.leaf_count() > roots {
            let mut all = walk(&trees, roots);
            random.shuffle(&mut all);
            let mergeable: Vec<Id> = all.into_iter().filter(|&id| trees.can_merge(id)).collect();
            assert!(!mergeable.is_empty());
            for id in mergeable {
                if trees.can_merge(id) {
                    trees.merge(id);
                }
            }
        }
        assert!(base.iter().zip(0..).all(|(root, id)| *root == trees[id]));
    }
}

#[test]
fn random_splits_and_merges_keep_the_mesh_conforming() {
    split_and_merge_at_random(&shapes::cube(), Subdivision::CatmullClark, true);
    split_and_merge_at_random(&shapes::torus(5, 3), Subdivision::CatmullClark, true);
    split_and_merge_at_random(&shapes::tower(5), Subdivision::None, true);
    split_and_merge_at_random(&shapes::spindle(7), Subdivision::Loop, true);
    let Some(path) = corpus("cages/spot/spot_control_mesh.obj") else {
        return;
    };
    let spot = crate::Scene::load(path).unwrap();
    split_and_merge_at_random(&spot.models[0].cage, Subdivision::CatmullClark, true);
}

#[test]
fn so_do_flipped_faces_and_edges_that_four_faces_share() {
    let cube = shapes::cube();
    let mut faces: Vec<Vec<u32>> = cube.faces.iter().map(<[u32]>::to_vec).collect();
    let second = |&vertex: &u32| match vertex {
        0 => 3,
        4 => 7,
        other => other + 8,
    };
    faces.extend(
        cube.faces
            .iter()
            .map(|face| face.iter().map(second).collect()),
    );
    faces[1].reverse();
    let moved = cube
        .positions
        .iter()
        .map(|position| position + Vec3::new(2.0, 2.0, 0.0));
    split_and_merge_at_random(
        &shapes::cage(cube.positions.iter().copied().chain(moved), faces),
        Subdivision::None,
        false,
    );
}

#[test]
fn a_split_that_forces_no_other_leaves_a_t_junction() {
    let table = table(&shapes::cube(), Subdivision::None);
    let mut trees = Bintrees::new(&tiles(&table));
    trees.split(0);
    let halves = trees[0].children.unwrap();
    let leaves = halves.into_iter().chain(1..12).map(|id| &trees[id]);
    assert_eq!(open_edges(&table, leaves), 3);
}

const RADIUS: f64 = 6_371_000.0;
const DOWN: DVec3 = DVec3::new(-0.36, -0.48, -0.8);

fn from_altitude(altitude: f64) -> Viewpoint {
    Viewpoint {
        eye: -DOWN * (RADIUS + altitude),
        sides: [DVec3::ZERO; 4],
        tolerance: 2e-5,
        occluder_radius: 0.0,
    }
}

fn earth(viewpoint: Viewpoint) -> Refiner {
    let terrain_shape = TerrainShape::Globe { radius: RADIUS };
    let options = SurfaceOptions {
        terrain_shape: Some(terrain_shape),
        ..SurfaceOptions::default()
    };
    Refiner::new(
        Arc::new(PatchTable::new(&terrain_shape.cage(), &options, &[])),
        &[],
        vec![0],
        viewpoint,
    )
}

#[test]
fn work_follows_what_changed() {
    let mut refiner = earth(from_altitude(1e5));
    let first = refiner.update(from_altitude(1e5), 100_000);
    assert!(first.splits > 200 && !first.over_budget);
    assert_eq!(
        refiner.update(from_altitude(1e5), 100_000),
        UpdateStats::default()
    );

    let step = refiner.update(from_altitude(0.8e5), 100_000);
    assert!(
        step.splits > 0 && step.splits < first.splits / 10,
        "{step:?} after {first:?}"
    );
    assert!(
        step.evaluations < first.evaluations / 10,
        "{step:?} after {first:?}"
    );

    assert!(refiner.update(from_altitude(1e12), 100_000).merges >= first.splits);
    assert_eq!(
        (refiner.leaf_count(), refiner.lists[0].leaves.len()),
        (48, 48)
    );
}

#[test]
fn the_budget_holds_and_moves_with_the_camera() {
    let nearest_leaf = |refiner: &Refiner, eye: DVec3| {
        let range = |leaf: &&super::Leaf| leaf.bounds.truncate().distance(eye.as_vec3()) as u64;
        refiner.lists[0]
            .leaves
            .iter()
            .min_by_key(range)
            .unwrap()
            .bounds
            .w
    };
    let here = from_altitude(100.0);
    let there = Viewpoint {
        eye: -here.eye,
        ..here
    };
    let mut refiner = earth(here);
    for viewpoint in [here, there, here] {
        assert!(refiner.update(viewpoint, 400).over_budget);
        assert!((350..=448).contains(&refiner.leaf_count()));
        assert!(
            nearest_leaf(&refiner, viewpoint.eye) * 5.0 < nearest_leaf(&refiner, -viewpoint.eye)
        );
    }
    refiner.update(here, 100);
    assert!(refiner.leaf_count() <= 148);
}

#[test]
fn what_is_out_of_view_is_coarser_until_the_camera_turns_to_it() {
    let everywhere = from_altitude(1e4);
    let across = DOWN.any_orthonormal_vector();
    let facing = |forward: DVec3| {
        let right = forward.cross(DOWN);
        Viewpoint {
            sides: [right, -right, DOWN, -DOWN].map(|side| (side + forward * 0.5).normalize()),
            ..everywhere
        }
    };
    let ahead = |refiner: &Refiner, forward: DVec3| {
        let is_ahead = |leaf: &&super::Leaf| {
            (leaf.bounds.truncate().as_dvec3() - everywhere.eye)
                .normalize()
                .dot(forward)
                > 0.9
        };
        refiner.lists[0].leaves.iter().filter(is_ahead).count()
    };
    let mut refiner = earth(facing(across));
    for forward in [across, -across] {
        refiner.update(facing(forward), 100_000);
        assert!(ahead(&refiner, forward) > 3 * ahead(&refiner, -forward));
    }
}
