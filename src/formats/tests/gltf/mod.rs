mod characters;
mod compression;
pub mod extensions;
mod lobes;
mod specification;

use std::fs;
use std::path::Path;

use base64::Engine;
use glam::{DVec3, Vec2, Vec3};
use serde_json::{Value, json};

use super::{assert_refused, load_files};
use crate::options::CameraOptions;
use crate::scene::{LightKind, Scene};

/// A square as a strip with quantised UVs, twice under a parent that slides 4 along X in 2 s.
pub fn document() -> Value {
    let floats: [f32; 20] = [
        0., 0., 0., 1., 0., 0., 0., 1., 0., 1., 1., 0., // positions
        0., 2., // times
        0., 0., 0., 4., 0., 0., // translations
    ];
    let mut bytes: Vec<u8> = floats
        .iter()
        .flat_map(|float| float.to_le_bytes())
        .collect();
    bytes.extend([0, 255, 255, 255, 0, 0, 255, 0]);
    let data = base64::engine::general_purpose::STANDARD.encode(bytes);
    let floats = |offset: u32, count: u32, kind: &str| json!({"bufferView": 0, "byteOffset": offset, "count": count, "type": kind, "componentType": 5126});
    json!({
        "asset": {"version": "2.0"},
        "buffers": [{"byteLength": 88, "uri": format!("data:;base64,{data}")}],
        "bufferViews": [{"buffer": 0, "byteLength": 88}],
        "accessors": [
            floats(0, 4, "VEC3"), floats(48, 2, "SCALAR"), floats(56, 2, "VEC3"),
            {"bufferView": 0, "byteOffset": 80, "count": 4, "type": "VEC2", "componentType": 5121, "normalized": true},
        ],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 3}, "mode": 5}]}],
        "cameras": [{"type": "perspective", "perspective": {"yfov": 0.5, "znear": 1}}],
        "extensions": {"KHR_lights_punctual": {"lights": [{"type": "point", "intensity": 7}]}},
        "nodes": [
            {"children": [1, 2, 3], "scale": [2, 2, 2]},
            {"mesh": 0, "translation": [0, 1, 0]},
            {"mesh": 0, "extensions": {"KHR_lights_punctual": {"light": 0}}},
            {"name": "side", "camera": 0, "translation": [0, 0, 3]},
        ],
        "animations": [{
            "samplers": [{"input": 1, "output": 2}],
            "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}],
        }],
    })
}

/// A file in `tests/gltf`.
pub fn fixture(name: &str) -> Vec<u8> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/gltf");
    fs::read(folder.join(name)).unwrap()
}

fn load_fixture(name: &str) -> Scene {
    load_files(&[(name, &fixture(name))]).unwrap()
}

fn load(document: &Value) -> Scene {
    load_files(&[("a.gltf", document.to_string().as_bytes())]).unwrap()
}

#[test]
fn a_strip_faces_one_way_and_v_points_up() {
    let cage = load(&document()).models.remove(0).cage;
    assert_eq!(
        cage.faces.iter().collect::<Vec<_>>(),
        [[0, 1, 2], [1, 3, 2]]
    );
    assert_eq!(cage.uvs[..3], [Vec2::ZERO, Vec2::X, Vec2::Y]);
    assert_eq!(cage.smoothing_groups, [0, 0]);
}

#[test]
fn an_animated_parent_carries_instances_lights_and_cameras() {
    let mut scene = load(&document());
    assert_eq!((scene.models.len(), scene.instances.len()), (1, 2));
    let side = CameraOptions {
        camera: Some("side".into()),
        ..Default::default()
    };
    side.apply(&mut scene.camera, &scene.named_cameras).unwrap();
    for time in [0.5, 2.5] {
        let pose = scene.pose(time, 1.0);
        let corner = pose.instances[0].transform.transform_point3(DVec3::X);
        assert_eq!(corner, DVec3::new(3.0, 2.0, 0.0));
        assert_eq!(
            pose.lights[0].kind,
            LightKind::Point {
                cone: None,
                position: DVec3::X,
                range: None
            }
        );
        assert_eq!(pose.lights[0].intensity, Vec3::splat(7.0));
        assert_eq!(pose.camera.eye, DVec3::new(1.0, 0.0, 6.0));
    }
    assert!(scene.bounds().max.x > 5.9);
}

#[test]
fn faults_are_refused_with_their_cause() {
    for (pointer, value, expected) in [
        ("/asset/version", json!("1.0"), "export it as glTF 2.0"),
        (
            "/accessors/0/count",
            json!(u64::MAX),
            "accessor 0: it runs past the end",
        ),
        (
            "/accessors/0/type",
            json!("MAT4"),
            "its type does not suit its use",
        ),
        (
            "/accessors/3/count",
            json!(3),
            "accessor 3 is shorter than its positions",
        ),
        (
            "/accessors/2/count",
            json!(1),
            "animation 0: it needs one finite value",
        ),
        (
            "/bufferViews/0/byteLength",
            json!(89),
            "buffer view 0 runs past the end",
        ),
        (
            "/buffers/0/uri",
            json!("lost%20data.bin"),
            "cannot find `lost data.bin`",
        ),
        (
            "/meshes/0/primitives/0/attributes/POSITION",
            json!(9),
            "names accessor 9",
        ),
        (
            "/meshes/0/primitives/0/mode",
            json!(1),
            "lines are not drawn",
        ),
        ("/nodes/1/mesh", json!(3), "nodes[1].mesh"),
        ("/nodes/0/children", json!([1, 1]), "node 1 has two parents"),
        (
            "/animations/0/channels/0/target/node",
            json!(8),
            "names node 8",
        ),
    ] {
        let mut document = document();
        *document.pointer_mut(pointer).unwrap() = value;
        assert_refused(&[("a.gltf", document.to_string().as_bytes())], expected);
    }
    assert_refused(&[("a.glb", b"glTF\x02\0\0\0\x04\0\0\0")], "a damaged GLB");
}

#[test]
fn primitives_that_share_their_vertices_take_only_those_that_they_use() {
    let mut document = document();
    let indices = json!({"bufferView": 1, "count": 3, "type": "SCALAR", "componentType": 5121});
    for (list, more) in [
        (
            "buffers",
            json!({"byteLength": 3, "uri": "data:,%01%03%02"}),
        ),
        ("bufferViews", json!({"buffer": 1, "byteLength": 3})),
        ("accessors", indices),
    ] {
        document[list].as_array_mut().unwrap().push(more);
    }
    document["meshes"][0]["primitives"][0]["indices"] = json!(4);
    let cage = load(&document).models.remove(0).cage;
    assert_eq!(cage.positions, [Vec3::X, Vec3::Y, Vec3::X + Vec3::Y]);
    assert_eq!(cage.faces.corner_vertices(), [0, 2, 1]);
    assert_eq!(cage.uvs, [Vec2::X, Vec2::ONE, Vec2::Y]);
}
