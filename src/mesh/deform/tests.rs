use std::f32::consts::FRAC_PI_2;

use super::*;
use crate::mesh::weld;
use crate::testing::{deformers, shapes};

#[test]
fn in_betweens_share_a_channel_and_its_ends_run_on() {
    for (value, expected) in [
        (0.0, [0.0, 0.0]),
        (0.125, [0.0, 0.5]),
        (0.625, [0.5, 0.5]),
        (1.75, [2.0, -1.0]),
        (-0.25, [0.0, -1.0]),
    ] {
        assert_eq!(in_between_weights(&[1.0, 0.25], value), expected);
    }
}

#[test]
fn half_a_twist_keeps_its_radius_under_dual_quaternions_alone() {
    let halves = [0, 1].map(|joint| Influence { joint, weight: 3.0 });
    let twist = Affine3A::from_translation(Vec3::X) * Affine3A::from_rotation_x(FRAC_PI_2);
    let pose = CagePose {
        joints: vec![Affine3A::from_scale(Vec3::splat(3.0)), twist],
        ..CagePose::default()
    };
    let skin = Skin::new(2, [(halves, 0.0), (halves, 1.0)]);
    let deformer = Deformer::new(Vec::new(), Some(skin), Arc::new(pose.clone()));
    let points = deformer.apply(&[Vec3::Y; 2], &pose);
    assert!(points[0].abs_diff_eq(Vec3::new(0.5, 1.5, 0.5), 1e-6));
    assert!(points[1].abs_diff_eq(Vec3::new(0.5, 2_f32.sqrt(), 2_f32.sqrt()), 1e-6));
}

#[test]
fn bounds_hold_extreme_poses() {
    for seed in 0..200 {
        let cage = deformers::rigged(shapes::torus(8, 5), seed, 1.0);
        let (deformer, rest) = (cage.deformer.as_ref().unwrap(), &cage.positions);
        let pose = deformer.pose(0.7, rest.len()).unwrap();
        let [low, high] =
            PoseBounds::new(deformer, rest, &cage.vertices_by_material()[0]).at(&pose);
        for point in deformer.apply(rest, &pose) {
            assert!(
                point.clamp(low, high).abs_diff_eq(point, 1e-5),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn vertices_stay_welded_only_if_they_move_together() {
    let mut cage = shapes::split_apart(&shapes::sheet(2));
    let mut open_edges = |moves: &dyn Fn(u32, Vec3) -> bool| {
        let moving = (0..)
            .zip(cage.positions.clone())
            .filter(|it| moves(it.0, it.1));
        let offsets = moving.map(|(vertex, _)| (vertex, Vec3::Z)).collect();
        let animation = Arc::new(CagePose::default());
        cage.deformer = Some(Deformer::new(vec![BlendShape { offsets }], None, animation).into());
        let topology = weld(&cage).topology();
        (0..topology.edge_count())
            .filter(|&it| topology.is_open(it))
            .count()
    };
    assert_eq!(open_edges(&|_, position| position.x == 0.0), 8);
    assert_eq!(open_edges(&|vertex, _| vertex < 4), 12);
}

#[test]
fn a_pose_with_other_points_than_its_cage_is_refused() {
    let with = |point: Vec3| {
        let points = Some([point; 2].into());
        let pose = CagePose {
            points,
            ..CagePose::default()
        };
        Deformer::new(Vec::new(), None, Arc::new(pose))
    };
    assert!(with(Vec3::X).pose(0.0, 2).is_ok());
    assert!(with(Vec3::X).pose(0.0, 3).unwrap_err().contains("topology"));
    assert!(with(Vec3::NAN).pose(0.0, 2).unwrap_err().contains("finite"));
}
