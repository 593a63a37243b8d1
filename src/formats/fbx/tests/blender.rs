//! An animated export, against what Blender computes for it. `tests/fbx/make.py` makes both.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3, Vec3};

use super::points_at;
use crate::formats::tests::{FBX_BINARY, load_files};
use crate::scene::{Camera, LightKind, Scene};

const ASPECT: f64 = 4.0 / 3.0;

#[derive(serde::Deserialize)]
struct Moment {
    time: f64,
    points: Vec<DVec3>,
    probe: DVec3,
    /// By camera, from (0, 0) at the bottom left to (1, 1).
    probe_in_picture: BTreeMap<String, DVec2>,
    light_directions: [Vec3; 2],
}

fn open() -> (Scene, [Moment; 3]) {
    let moments = serde_json::from_str(include_str!("../../../../tests/fbx/blender.json"));
    let scene = load_files(&[("a.fbx", FBX_BINARY)]);
    (scene.unwrap(), moments.unwrap())
}

fn project(camera: Camera, point: DVec3) -> DVec2 {
    let [x, y, z] = camera.axes().map(|axis| axis.dot(point - camera.eye));
    let depth = if camera.orthographic {
        camera.eye.distance(camera.target)
    } else {
        -z
    };
    let height = 2.0 * depth * (camera.fov.to_radians() / 2.0).tan();
    DVec2::new(x / ASPECT, y) / height + 0.5
}

#[test]
fn instances_move_as_in_blender() {
    let (scene, moments) = open();
    assert_eq!((scene.models.len(), scene.instances.len()), (1, 2));
    let agree = |time, expected: &[DVec3]| {
        let points = points_at(&scene, time);
        (expected.iter()).all(|it| points.iter().any(|point| point.distance(*it) < 0.01))
    };
    for moment in &moments {
        assert!(agree(moment.time, &moment.points), "{}", moment.time);
        assert!(!agree(moment.time + 1.0 / 24.0, &moment.points));
    }
}

#[test]
fn cameras_see_what_blenders_see() {
    let (scene, moments) = open();
    assert_eq!(scene.named_cameras.len(), 2);
    for moment in moments {
        for (name, rig) in &scene.named_cameras {
            let found = project(rig.at(moment.time), moment.probe);
            let expected = moment.probe_in_picture[name];
            assert!(
                found.abs_diff_eq(expected, 1e-4),
                "{name}: {found}, {expected}"
            );
        }
    }
}

#[test]
fn lights_point_as_in_blender() {
    let (scene, [moment, ..]) = open();
    let [sun, spot] = scene.lights[..] else {
        panic!("{:?}", scene.lights)
    };
    let (
        LightKind::Directional { direction },
        LightKind::Point {
            cone: Some(cone), ..
        },
    ) = (sun.kind, spot.kind)
    else {
        panic!("{:?}", scene.lights)
    };
    assert!(direction.abs_diff_eq(moment.light_directions[0], 1e-4));
    assert!(cone.axis.abs_diff_eq(moment.light_directions[1], 1e-4));
    assert!((cone.inner - 0.375).abs() < 1e-6 && (cone.outer - 0.5).abs() < 1e-6);
    assert_eq!(sun.intensity, Vec3::splat(2.0));
    // 500 W over the 4π square metres that are 100 cm away.
    assert!((spot.intensity.x / 100.0_f32.powi(2) - 39.789).abs() < 1e-3);
}
