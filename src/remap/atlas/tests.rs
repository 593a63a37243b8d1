use glam::{DVec2, Vec3};

use super::unwrap;
use crate::mesh::{self, Cage, Crease};
use crate::remap::Report;
use crate::scene::Scene;
use crate::testing::corpus;
use crate::testing::shapes;

fn unwrapped(cage: &Cage, stretch: f32) -> Cage {
    Cage {
        uvs: unwrap(cage, stretch, false),
        faces_without_uvs: Vec::new(),
        ..cage.clone()
    }
}

/// The triangles that are turned over, outside the image or on another, by separating axes.
fn faults(cage: &Cage) -> usize {
    let mut corners = Vec::new();
    (0..cage.faces.len()).for_each(|face| mesh::triangulate(cage, face, &mut corners));
    let placed = |triangle: &[u32; 3]| triangle.map(|at| cage.uvs[at as usize].as_dvec2());
    let mut triangles: Vec<_> = corners.iter().map(placed).collect();
    let left = |[a, b, c]: &[DVec2; 3]| a.x.min(b.x).min(c.x);
    triangles.sort_by(|a, b| left(a).total_cmp(&left(b)));
    let separates = |own: &[DVec2; 3], other: &[DVec2; 3]| {
        (0..3).any(|at| {
            other
                .iter()
                .all(|point| (own[(at + 1) % 3] - own[at]).perp_dot(point - own[at]) <= 1e-12)
        })
    };
    let is_faulty = |&(index, own @ &[a, b, c]): &(usize, &[DVec2; 3])| {
        let (low, high) = (a.min(b).min(c), a.max(b).max(c));
        let mut near = triangles[index + 1..]
            .iter()
            .take_while(|it| left(it) < high.x);
        (b - a).perp_dot(c - a) <= 0.0
            || low.min_element() < 0.0
            || high.max_element() > 1.0
            || near.any(|other| !separates(own, other) && !separates(other, own))
    };
    triangles.iter().enumerate().filter(is_faulty).count()
}

#[test]
fn real_models_get_a_full_atlas_with_no_face_flipped_or_on_another() {
    for name in [
        "spot/spot_control_mesh",
        "blub/blub_control_mesh",
        "bob/bob_tri",
        "penguin/penguin_control_mesh",
    ] {
        let Some(path) = corpus(&format!("cages/{name}.obj")) else {
            return;
        };
        let cage = unwrapped(&Scene::load(path).unwrap().models[0].cage, 1.12);
        let report = Report::of_uvs(&cage);
        assert_eq!(faults(&cage), 0, "{name}");
        assert!(
            report.texel_use >= 0.6 && report.mean_stretch < 1.15,
            "{name}: {report:?}"
        );
    }
}

#[test]
fn the_check_sees_a_face_on_another() {
    let mut cage = unwrapped(&shapes::cube(), 1.12);
    assert_eq!(faults(&cage), 0);
    cage.uvs.copy_within(0..4, 4);
    assert!(faults(&cage) > 0);
}

#[test]
fn allowing_more_stretch_shortens_the_seams() {
    let torus = shapes::torus(24, 12);
    let [tight, loose] = [1.03, 1.5].map(|limit| Report::of_uvs(&unwrapped(&torus, limit)));
    assert!(tight.mean_stretch <= 1.04 && tight.mean_stretch < loose.mean_stretch);
    assert!(
        loose.seam_length < 0.8 * tight.seam_length,
        "{tight:?} {loose:?}"
    );
}

#[test]
fn a_seam_follows_a_crease() {
    let mut sheet = shapes::sheet(10);
    let link = |row: u32| Crease {
        ends: [row * 11 + 4, row * 11 + 15],
        sharpness: 10.0,
    };
    sheet.tags.creases.extend((0..10).map(link));
    // Long enough that the cut must go across.
    sheet
        .positions
        .iter_mut()
        .for_each(|position| position.x *= 5.0);
    let halves = super::cut::bisect(
        &super::FaceGraph::new(&sheet, 1.1, true),
        &Vec::from_iter(0..100),
    );
    let left = halves.iter().find(|half| half.contains(&0)).unwrap();
    assert!(
        left.len() == 40 && left.iter().all(|face| face % 10 < 4),
        "{left:?}"
    );
}

#[test]
fn a_seam_costs_less_where_it_is_hidden() {
    let mut cage = shapes::cube();
    let outer = cage.clone();
    cage.positions
        .extend(outer.positions.iter().map(|position| position / 2.0));
    outer
        .faces
        .iter()
        .for_each(|face| cage.faces.push(face.iter().map(|vertex| vertex + 8)));
    let graph = super::FaceGraph::new(&cage, 1.1, false);
    let rate = |side: usize| graph.seam_cost(side) / graph.length(side);
    assert!((0..24).all(|side| rate(side) > 2.0 * rate(side + 24)));
}

#[test]
fn charts_keep_their_gutters() {
    let cage = unwrapped(&shapes::split_apart(&shapes::torus(12, 8)), 1.03);
    let topology = mesh::topology_across_seams(&cage);
    let mut charts = mesh::DisjointSets::new(cage.faces.len());
    for side in 0..cage.uvs.len() {
        let twin = topology.twin(side).unwrap();
        if topology.agree(&cage.uvs, side, twin) {
            charts.join(topology.face(side), topology.face(twin));
        }
    }
    let (charts, count) = charts.into_labels();
    let chart = |corner: usize| charts[topology.face(corner)];
    let corners = || 0..cage.uvs.len();
    let pairs = corners().flat_map(|a| corners().map(move |b| (a, b)));
    let apart = pairs
        .filter(|&(a, b)| chart(a) != chart(b))
        .map(|(a, b)| cage.uvs[a].distance(cage.uvs[b]));
    assert!(count > 2 && apart.fold(1.0, f32::min) >= 1.0 / 128.0);
}

#[test]
fn degenerate_and_non_manifold_faces_are_unwrapped_too() {
    let mut cage = shapes::tower(7);
    cage.positions
        .extend([Vec3::X * 3.0, Vec3::X * 4.0, Vec3::X * 5.0]);
    for face in [[0, 1, 15], [15, 16, 17], [2, 2, 2], [3, 4, 4]] {
        cage.faces.push(face);
    }
    let cage = unwrapped(&cage, 1.12);
    assert!(cage.uvs.iter().all(|uv| uv.is_finite()));
    let report = Report::of_uvs(&cage);
    assert_eq!((report.overlap, report.flipped_faces), (0.0, 0));
}
