//! Skins, morph targets and the choice of animation.

use std::fs;
use std::path::PathBuf;

use glam::{DVec3, Mat4, Quat, Vec3};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::specification;
use crate::formats::load;
use crate::options::Overrides;
use crate::scene::{Scene, stretch};
use crate::testing::corpus;

/// A triangle with two morph targets, on a chain of two joints under a scaled parent. Its
/// animations last 2 s: `bend` turns both joints and morphs, and the unnamed one shifts the second.
struct Arm {
    root: Value,
    bytes: Vec<u8>,
    folder: TempDir,
}

impl Arm {
    fn new() -> Self {
        let mut arm = Self {
            root: json!({"asset": {"version": "2.0"}, "accessors": []}),
            bytes: Vec::new(),
            folder: tempfile::tempdir().unwrap(),
        };
        let positions = arm.floats("VEC3", &[0., 0., 0., 2., 0., 0., 1., 1., 0.]);
        arm.root["accessors"][positions]["min"] = json!([0, 0, 0]);
        arm.root["accessors"][positions]["max"] = json!([2, 1, 0]);
        let along_z = arm.floats("VEC3", &[0., 0., 1., 0., 0., 1., 0., 0., 1.]);
        let along_x = arm.floats("VEC3", &[1., 0., 0., 1., 0., 0., 1., 0., 0.]);
        let attributes = json!({
            "POSITION": positions, "NORMAL": along_z,
            "JOINTS_0": arm.accessor("VEC4", 5121, 3, &[0; 12]),
            "JOINTS_1": arm.accessor("VEC4", 5121, 3, &[1; 12]),
            "WEIGHTS_0": arm.floats("VEC4", &[1., 0., 0., 0., 0., 0., 0., 0., 0.25, 0., 0., 0.]),
            "WEIGHTS_1": arm.floats("VEC4", &[0., 0., 0., 0., 0., 1., 0., 0., 0., 0., 0., 0.75]),
        });
        let targets = json!([{"POSITION": along_z, "NORMAL": along_x}, {"POSITION": positions}]);
        arm.root["meshes"] =
            json!([{"primitives": [{"attributes": attributes, "targets": targets}]}]);
        let binds =
            [Mat4::IDENTITY, Mat4::from_translation(Vec3::NEG_X)].map(|it| it.to_cols_array());
        let binds = arm.floats("MAT4", binds.as_flattened());
        arm.root["skins"] = json!([{"joints": [2, 3], "inverseBindMatrices": binds}]);
        arm.root["nodes"] = json!([
            {"children": [1, 2], "translation": [0, 0, 5], "scale": [3, 3, 3]},
            {"mesh": 0, "skin": 0, "translation": [9, 9, 9]},
            {"children": [3]},
            {"translation": [1, 0, 0]},
        ]);
        let times = arm.floats("SCALAR", &[0., 2.]);
        let turns = [Quat::IDENTITY, Quat::from_rotation_y(1.0)].map(<[f32; 4]>::from);
        let outputs = [
            arm.floats("VEC4", turns.as_flattened()),
            arm.floats("SCALAR", &[0., 0.5, 1., -0.5]),
            arm.floats("VEC3", &[1., 0., 0., 1., 4., 0.]),
        ];
        let samplers = outputs.map(|it| json!({"input": times, "output": it}));
        let channel = |sampler: u32, node: u32, path: &str| json!({"sampler": sampler, "target": {"node": node, "path": path}});
        let bend = [
            channel(0, 2, "rotation"),
            channel(0, 3, "rotation"),
            channel(1, 1, "weights"),
        ];
        arm.root["animations"] = json!([
            {"name": "bend", "samplers": samplers, "channels": bend},
            {"samplers": samplers, "channels": [channel(2, 3, "translation")]},
        ]);
        arm
    }

    fn floats(&mut self, kind: &str, values: &[f32]) -> usize {
        let widths = [("SCALAR", 1), ("VEC3", 3), ("VEC4", 4), ("MAT4", 16)];
        let width = widths.iter().find(|it| it.0 == kind).unwrap().1;
        self.accessor(
            kind,
            5126,
            values.len() / width,
            bytemuck::cast_slice(values),
        )
    }

    fn accessor(&mut self, kind: &str, component: u32, count: usize, bytes: &[u8]) -> usize {
        let accessor = json!({"bufferView": 0, "byteOffset": self.bytes.len(), "count": count, "type": kind, "componentType": component});
        self.bytes.extend(bytes);
        self.root["buffers"] = json!([{"byteLength": self.bytes.len(), "uri": "a.bin"}]);
        self.root["bufferViews"] = json!([{"buffer": 0, "byteLength": self.bytes.len()}]);
        let accessors = self.root["accessors"].as_array_mut().unwrap();
        accessors.push(accessor);
        accessors.len() - 1
    }

    fn write(&self) -> PathBuf {
        let path = self.folder.path().join("a.gltf");
        fs::write(path.with_extension("bin"), &self.bytes).unwrap();
        fs::write(&path, self.root.to_string()).unwrap();
        path
    }

    fn open(&self, animation: Option<&str>) -> crate::Result<Scene> {
        let mut overrides = Overrides::default();
        overrides.input.animation = animation.map(String::from);
        load(&self.write(), &overrides)
    }
}

/// Those of the first instance, in the world.
fn points(scene: &Scene, time: f64) -> Vec<DVec3> {
    let posed = scene.posed(time).unwrap();
    let instance = posed.instances[0];
    let cage = &posed.models[instance.model].cage;
    let local = cage.positions.iter().map(|it| cage.origin + it.as_dvec3());
    Vec::from_iter(local.map(|it| instance.transform.transform_point3(it)))
}

fn distance(found: &[DVec3], expected: &[DVec3]) -> f64 {
    assert_eq!(found.len(), expected.len());
    let distances = found.iter().zip(expected).map(|(a, b)| a.distance(*b));
    distances.fold(0.0, f64::max)
}

#[test]
fn the_chosen_animation_poses_as_the_specification_says_and_loops() {
    let arm = Arm::new();
    for (name, index) in [(None, 0), (Some("bend"), 0), (Some("animation-1"), 1)] {
        let scene = arm.open(name).unwrap();
        let clips = scene
            .clips
            .iter()
            .map(|it| (&*it.name, it.seconds, it.is_playing));
        assert_eq!(
            Vec::from_iter(clips),
            [("bend", 2.0, index == 0), ("animation-1", 2.0, index == 1)]
        );
        let [own, other] =
            [index, 1 - index].map(|it| specification::points(&arm.write(), it, 1.5));
        for found in [1.5, 3.5, -0.5].map(|time| points(&scene, time)) {
            assert!(distance(&found, &own) < 1e-5 && distance(&found, &other) > 1.0);
        }
    }
    assert!(
        arm.open(Some("bent"))
            .unwrap_err()
            .to_string()
            .contains("bend")
    );
}

#[test]
fn the_sample_characters_pose_as_the_specification_says() {
    let Some(folder) = corpus("interchange/gltf-animated") else {
        return;
    };
    for name in [
        "RiggedFigure/glTF-Binary/RiggedFigure.glb",
        "RiggedSimple/glTF/RiggedSimple.gltf",
        "AnimatedMorphCube/glTF/AnimatedMorphCube.gltf",
    ] {
        let path = folder.join(name);
        let scene = load(&path, &Overrides::default()).unwrap();
        for time in [0.3, 0.7, 1.1] {
            let expected = specification::points(&path, 0, time as f32);
            let error = distance(&points(&scene, time), &expected);
            assert!(error < 1e-5, "{name} at {time}: {error}");
            assert!(distance(&points(&scene, 0.0), &expected) > 1e-3, "{name}");
        }
    }
}

#[test]
fn a_packed_character_moves_as_the_one_that_went_in() {
    let Some(folder) = corpus("interchange") else {
        return;
    };
    let open = |name: String| load(&folder.join(name), &Overrides::default()).unwrap();
    for (name, file) in [
        ("RiggedFigure", "glTF-Binary/RiggedFigure.glb"),
        ("AnimatedMorphCube", "glTF/AnimatedMorphCube.gltf"),
    ] {
        let expected = points(&open(format!("gltf-animated/{name}/{file}")), 1.0);
        for packing in ["quantised", "meshopt"] {
            let packed = open(format!("derived/{name}-{packing}.glb"));
            let [now, before] = [1.0, 0.0].map(|time| {
                let nearest = |a: &DVec3| {
                    expected
                        .iter()
                        .map(|b| a.distance(*b))
                        .fold(f64::MAX, f64::min)
                };
                points(&packed, time)
                    .iter()
                    .map(nearest)
                    .fold(0.0, f64::max)
            });
            // The packer rounds keys and weights too.
            assert!(
                now < 0.01 && before > 0.05,
                "{name} {packing}: {now} {before}"
            );
        }
    }
}

#[test]
fn a_rig_keeps_its_units_and_its_precision_at_survey_coordinates() {
    let mut arm = Arm::new();
    let near = points(&arm.open(None).unwrap(), 1.5);
    let shift = DVec3::new(4_500_000.123, 600_000.456, 0.0);
    arm.root["nodes"][0]["translation"] = json!(shift + DVec3::Z * 5.0);
    let scene = arm.open(None).unwrap();
    let far = Vec::from_iter(points(&scene, 1.5).iter().map(|it| it - shift));
    assert!(distance(&far, &near) < 1e-6);
    assert_eq!(scene.models[0].cage.positions[1], Vec3::X * 2.0);
    assert!((stretch(scene.instances_at(1.5)[0].transform.matrix3) - 3.0).abs() < 1e-5);
}

#[test]
fn a_rig_that_does_not_move_is_baked_with_its_normals() {
    let mut arm = Arm::new();
    arm.root["animations"] = json!([]);
    arm.root["meshes"][0]["weights"] = json!([0, 1]);
    arm.root["nodes"][1]["weights"] = json!([1, 0]);
    arm.root["nodes"][3]["rotation"] = json!(Quat::from_rotation_y(std::f32::consts::FRAC_PI_2));
    let scene = arm.open(None).unwrap();
    let cage = &scene.models[0].cage;
    assert!(cage.deformer.is_none() && !scene.is_animated());
    // The first target takes (2, 0, 0) to (2, 0, 1), which then turns about (1, 0, 0).
    assert!(cage.positions[1].abs_diff_eq(Vec3::new(2.0, 0.0, -1.0), 1e-6));
    assert!(cage.normals[1].abs_diff_eq(Vec3::new(1.0, 0.0, -1.0).normalize(), 1e-6));
}

#[test]
fn cubic_weights_are_interleaved_by_target_within_each_key() {
    let mut arm = Arm::new();
    // The first weight is time cubed, and the second is nothing.
    let keys = arm.floats("SCALAR", &[0., 0., 0., 0., 0., 0., 12., 0., 8., 0., 0., 0.]);
    let bend = &mut arm.root["animations"][0];
    bend["samplers"][1]["output"] = json!(keys);
    bend["samplers"][1]["interpolation"] = json!("CUBICSPLINE");
    bend["channels"] = json!([bend["channels"][2]]);
    let scene = arm.open(Some("bend")).unwrap();
    assert_eq!(
        points(&scene, 0.5)[1],
        DVec3::new(6.0, 0.0, 5.0 + 3.0 / 8.0)
    );
}

#[test]
fn faulty_rigs_are_refused_with_their_cause() {
    let many = json!(vec![json!({"POSITION": 1}); 4096]);
    for (edits, expected) in [
        (
            vec![("/accessors/4/componentType", json!(5123))],
            "names joint 257",
        ),
        (
            vec![("/skins/0/joints", json!([1, 2, 3]))],
            "a matrix for each",
        ),
        (
            vec![("/animations/0/samplers/1/output", json!(8))],
            "one finite value at each",
        ),
        (
            vec![("/accessors/1/count", json!(2))],
            "shorter than its positions",
        ),
        (
            vec![
                ("/accessors/0/count", json!(60_000)),
                ("/meshes/0/primitives/0/targets", many),
                ("/nodes/1", json!({"mesh": 0, "weights": vec![1; 4096]})),
                ("/animations", json!([])),
            ],
            "export fewer shapes",
        ),
    ] {
        let mut arm = Arm::new();
        for (pointer, value) in edits {
            *arm.root.pointer_mut(pointer).unwrap() = value;
        }
        let refusal = arm.open(None).unwrap_err().to_string();
        assert!(refusal.contains(expected), "{refusal}");
    }
}
