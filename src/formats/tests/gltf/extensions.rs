//! Extensions to materials, lights and nodes; skins; and files that ask for more than is read.

use std::fs;

use glam::{DVec3, Vec2, Vec3, Vec4};
use serde_json::{Value, json};

use super::{document, load, load_fixture};
use crate::formats::tests::{assert_refused, load_files};
use crate::options::Overrides;
use crate::pages::{Pixels, srgb_to_linear};
use crate::scene::{Cone, LightKind, MapSlot, Scene};

/// The square of [`document`], with variants, a skin, copies and a specular-glossiness material.
pub fn extended() -> Value {
    let mut root = document();
    let accessors = root["accessors"].as_array_mut().unwrap();
    let bytes = |offset: u32| json!({"bufferView": 1, "byteOffset": offset, "count": 4, "type": "VEC4", "componentType": 5121});
    accessors.extend([bytes(0), bytes(16)]);
    // The first two vertices follow joint 0, the third joint 1, and the last both.
    let skinning = "%00%01%00%00".repeat(4) + "%01%00%00%00%01%00%00%00%00%01%00%00%01%01%00%00";
    let mut push = |list: &str, item| root[list].as_array_mut().unwrap().push(item);
    push(
        "buffers",
        json!({"byteLength": 32, "uri": format!("data:,{skinning}")}),
    );
    push("bufferViews", json!({"buffer": 1, "byteLength": 32}));
    push("nodes", json!({"translation": [0, 0, 5], "children": [5]}));
    push("nodes", json!({"translation": [0, 2, 0]}));
    root["nodes"][0]["children"] = json!([1, 2, 3, 4]);
    root["skins"] = json!([{"joints": [4, 5]}]);
    root["nodes"][1]["skin"] = json!(0);
    root["nodes"][2]["extensions"]["EXT_mesh_gpu_instancing"] =
        json!({"attributes": {"TRANSLATION": 2}});
    root["materials"] = json!([
        {"name": "plain"},
        {"name": "gold", "extensions": {"KHR_materials_pbrSpecularGlossiness": {
            "diffuseFactor": [0, 0, 0, 1], "specularFactor": [1, 0.75, 0.25], "glossinessFactor": 0.75,
        }}},
    ]);
    root["extensions"]["KHR_materials_variants"] =
        json!({"variants": [{"name": "day"}, {"name": "night"}]});
    let primitive = &mut root["meshes"][0]["primitives"][0];
    primitive["attributes"]["JOINTS_0"] = json!(4);
    primitive["attributes"]["WEIGHTS_0"] = json!(5);
    primitive["material"] = json!(0);
    primitive["extensions"] =
        json!({"KHR_materials_variants": {"mappings": [{"material": 1, "variants": [1]}]}});
    root
}

fn world_points(scene: &Scene, instance: usize, time: f64) -> Vec<DVec3> {
    let instance = scene.pose(time, 1.0).instances[instance];
    let points = scene.models[instance.model].cage.positions.iter();
    Vec::from_iter(points.map(|it| instance.transform.transform_point3(it.as_dvec3())))
}

#[test]
fn joints_place_a_skinned_mesh_and_its_own_node_does_not() {
    let expected = [
        [1.0, 0.0, 10.0],
        [3.0, 0.0, 10.0],
        [1.0, 6.0, 10.0],
        [3.0, 4.0, 10.0],
    ];
    assert_eq!(
        world_points(&load(&extended()), 0, 0.5),
        expected.map(DVec3::from)
    );

    let points = world_points(&load_fixture("skin.glb"), 0, 0.0);
    let is_corner = |it: &DVec3| it.abs().abs_diff_eq(DVec3::new(1.0, 1.0, 0.0), 1e-5);
    assert!(points.iter().all(is_corner), "{points:?}");
}

#[test]
fn copies_lie_within_their_node_and_move_with_it() {
    let scene = load(&extended());
    assert_eq!(scene.instances.len(), 3);
    let origins = [1, 2].map(|copy| world_points(&scene, copy, 0.5)[0]);
    assert_eq!(origins, [DVec3::X, 9.0 * DVec3::X]);
}

#[test]
fn a_variant_changes_the_materials_that_it_names() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.gltf");
    fs::write(&path, extended().to_string()).unwrap();
    let open = |variant: &str| {
        let mut overrides = Overrides::default();
        overrides
            .input
            .variants
            .0
            .insert("material".into(), variant.into());
        crate::formats::load(&path, &overrides)
    };
    for (variant, material) in [("day", "plain"), ("night", "gold")] {
        let scene = open(variant).unwrap();
        assert_eq!(scene.materials[0].name, material);
        assert_eq!(scene.variant_sets[0].selected.as_deref(), Some(variant));
    }
    assert!(open("nite").unwrap_err().to_string().contains("night"));
    let set = load(&extended()).variant_sets.remove(0);
    assert_eq!(
        (set.variants, set.selected),
        (vec!["day".into(), "night".into()], None)
    );
}

#[test]
fn specular_glossiness_factors_become_a_metal_or_a_dielectric() {
    let mut root = extended();
    root["meshes"][0]["primitives"][0]["material"] = json!(1);
    let gold = load(&root).materials.remove(0);
    assert!(
        gold.base_color
            .abs_diff_eq(Vec4::new(1.0, 0.75, 0.25, 1.0), 1e-3)
    );
    assert!(gold.metallic > 0.999 && gold.roughness == 0.25);

    for name in ["sg.glb", "sg2.glb"] {
        let matt = load_fixture(name).materials.remove(0);
        assert!(matt.map(MapSlot::Color).is_some());
        assert_eq!(
            (matt.base_color, matt.metallic, matt.roughness),
            (Vec4::ONE, 0.0, 0.8)
        );
    }
}

#[test]
fn specular_glossiness_maps_are_converted_texel_by_texel() {
    let png = |texels: [[u8; 4]; 2]| {
        let mut bytes = std::io::Cursor::new(Vec::new());
        let image = image::RgbaImage::from_raw(2, 1, texels.concat()).unwrap();
        image.write_to(&mut bytes, image::ImageFormat::Png).unwrap();
        bytes.into_inner()
    };
    // Red plastic, whose specular colour is 4%, and then copper.
    assert!((srgb_to_linear(56.0 / 255.0) - 0.04).abs() < 1e-3);
    let diffuse = png([[200, 30, 30, 128], [0, 0, 0, 255]]);
    let specular = png([[56, 56, 56, 255], [250, 208, 192, 0]]);
    let mut root = document();
    root["images"] = json!([{"uri": "d.png"}, {"uri": "s.png"}]);
    root["textures"] = json!([{"source": 0}, {"source": 1}]);
    root["materials"] = json!([{"extensions": {"KHR_materials_pbrSpecularGlossiness": {
        "diffuseTexture": {"index": 0}, "specularGlossinessTexture": {"index": 1}, "glossinessFactor": 0.5,
    }}}]);
    root["meshes"][0]["primitives"][0]["material"] = json!(0);
    let text = root.to_string();
    let files = [
        ("a.gltf", text.as_bytes()),
        ("d.png", &diffuse),
        ("s.png", &specular),
    ];
    let material = load_files(&files).unwrap().materials.remove(0);

    let bytes = |slot| {
        let pixels = Pixels::read(&material.map(slot).unwrap().source).unwrap();
        let samples = (0..2 * pixels.channels as usize).map(|it| pixels.samples.value(it));
        Vec::from_iter(samples.map(|it| (it * 255.0).round() as u8))
    };
    assert_eq!(
        bytes(MapSlot::Color),
        [200, 30, 30, 128, 250, 208, 192, 255]
    );
    assert_eq!(bytes(MapSlot::Metallic), [0, 255]);
    let roughness = material.map(MapSlot::Roughness).unwrap();
    let of_gloss =
        [0.0, 1.0].map(|it| roughness.value(Vec4::W * it, Vec2::ZERO)[roughness.channel as usize]);
    assert_eq!(
        (of_gloss, material.roughness, material.metallic),
        ([1.0, 0.5], 1.0, 1.0)
    );
}

#[test]
fn spot_lights_and_orthographic_cameras_are_kept() {
    let mut root = document();
    let spot = json!({"type": "spot", "spot": {"innerConeAngle": 0.25, "outerConeAngle": 0.5}});
    root["extensions"]["KHR_lights_punctual"]["lights"][0] = spot;
    root["nodes"][2]["rotation"] = json!([0, 1, 0, 0]);
    root["cameras"][0] = json!({"type": "orthographic", "orthographic": {"xmag": 4, "ymag": 3, "znear": 0, "zfar": 9}});
    let scene = load(&root);
    let expected = Cone {
        axis: Vec3::Z,
        inner: 0.25,
        outer: 0.5,
    };
    let kind = scene.pose(0.0, 1.0).lights[0].kind;
    assert!(
        matches!(kind, LightKind::Point { cone, .. } if cone == Some(expected)),
        "{kind:?}"
    );

    // Its parent's scale of 2 does not count.
    let camera = scene.named_cameras[0].1.at(0.0);
    let half_height = camera.eye.distance(camera.target) * (camera.fov.to_radians() / 2.0).tan();
    assert!(camera.orthographic && (half_height - 3.0).abs() < 1e-9);
}

#[test]
fn a_sound_file_that_needs_more_is_told_what_to_change() {
    for (extension, remedy) in [
        ("EXT_texture_avif", "with its images as PNG"),
        (
            "KHR_materials_volume",
            "with plain metallic-roughness materials",
        ),
        (
            "KHR_animation_pointer",
            "with only the nodes' transforms animated",
        ),
        ("ACME_gadgets", "with that extension turned off"),
    ] {
        let mut root = document();
        root["extensionsRequired"] = json!([extension]);
        let expected = format!("{extension}, which is not supported; export it {remedy}");
        assert_refused(&[("a.gltf", root.to_string().as_bytes())], &expected);
        // An extension can change what the rest of the JSON looks like.
        root["meshes"] = json!({});
        assert_refused(&[("a.gltf", root.to_string().as_bytes())], &expected);
    }
    let old = json!({"asset": {"version": "1.0"}, "meshes": {}}).to_string();
    assert_refused(&[("a.gltf", old.as_bytes())], "this is glTF 1.0");
    assert_refused(
        &[("a.glb", b"glTF\x01\0\0\0\x14\0\0\0")],
        "this is glTF 1.0",
    );
}

#[test]
fn an_empty_scene_or_an_animated_property_stops_nothing() {
    let mut root = document();
    root["scenes"] = json!([{"nodes": [0]}, {}]);
    let channels = root["animations"][0]["channels"].as_array_mut().unwrap();
    channels.push(json!({"sampler": 0, "target": {"path": "pointer"}}));
    assert_eq!(load(&root).moving_instances.len(), 2);
}
