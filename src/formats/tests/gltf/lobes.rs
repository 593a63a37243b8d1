//! The extensions for IOR, specular, clear coat and sheen.

use glam::{Vec3, vec3};
use serde_json::{Value, json};

use super::document;
use crate::formats::tests::{MAP, load_files};
use crate::scene::{Lobes, MapSlot, Material};

fn every_extension() -> Value {
    let map = json!({"index": 0});
    json!({
        "KHR_materials_ior": {"ior": 1.25},
        "KHR_materials_specular": {
            "specularFactor": 0.5, "specularTexture": map,
            "specularColorFactor": [2, 1, 0], "specularColorTexture": map,
        },
        "KHR_materials_clearcoat": {
            "clearcoatFactor": 0.75, "clearcoatTexture": map,
            "clearcoatRoughnessFactor": 0.125, "clearcoatRoughnessTexture": map,
            "clearcoatNormalTexture": {"index": 0, "scale": 1},
        },
        "KHR_materials_sheen": {
            "sheenColorFactor": [0, 0.5, 1], "sheenColorTexture": map,
            "sheenRoughnessFactor": 0.25, "sheenRoughnessTexture": map,
        },
    })
}

/// The material of a model that has these extensions, in a scene file with this text.
fn read(extensions: Value, version: u32, rest: &str) -> Material {
    let mut root = document();
    root["images"] = json!([{"uri": MAP.0}]);
    root["textures"] = json!([{"source": 0}]);
    root["materials"] = json!([{"normalTexture": {"index": 0}, "extensions": extensions}]);
    root["meshes"][0]["primitives"][0]["material"] = json!(0);
    let model = root.to_string();
    let scene = format!("version = {version}\n[[model]]\nfile = 'a.gltf'\n{rest}");
    let files = [
        ("a.toml", scene.as_bytes()),
        ("a.gltf", model.as_bytes()),
        MAP,
    ];
    load_files(&files).unwrap().materials.remove(0)
}

#[test]
fn each_factor_and_channel_is_the_one_that_its_extension_names() {
    let material = read(every_extension(), 2, "");
    let expected = Lobes {
        ior: 1.25,
        specular: 0.5,
        specular_color: vec3(2.0, 1.0, 0.0),
        clearcoat: 0.75,
        clearcoat_roughness: 0.125,
        clearcoat_bumpy: true,
        sheen_color: vec3(0.0, 0.5, 1.0),
        sheen_roughness: 0.25,
        ..Lobes::default()
    };
    assert_eq!(material.lobes, expected);
    let maps = material.maps.range(MapSlot::Specular..);
    assert_eq!(
        Vec::from_iter(maps.map(|it| it.1.channel)),
        [3, 0, 0, 1, 0, 3]
    );
}

#[test]
fn a_lobe_that_is_off_or_damaged_is_left_out() {
    let extensions = json!({
        "KHR_materials_clearcoat": {"clearcoatTexture": {"index": 0}, "clearcoatRoughnessFactor": 1},
        "KHR_materials_sheen": {"sheenColorFactor": "red"},
        "KHR_materials_specular": {},
    });
    let material = read(extensions, 2, "");
    assert_eq!((material.lobes, material.maps.len()), (Lobes::default(), 1));
}

#[test]
fn plain_lighting_keeps_only_the_lobes_that_keys_give() {
    for (version, rest) in [(1, ""), (2, "[render]\nlighting = 'plain'")] {
        let material = read(every_extension(), version, rest);
        assert_eq!((material.lobes, material.maps.len()), (Lobes::default(), 1));
    }
    let keys =
        "material = 'skin'\n[materials.skin]\nsubsurface = 'map.png'\nsubsurface-radius = 0.5";
    let expected = Lobes {
        subsurface: 1.0,
        subsurface_radius: Some(Vec3::splat(0.5)),
        ..Lobes::default()
    };
    let material = read(every_extension(), 1, keys);
    assert_eq!((material.lobes, material.maps.len()), (expected, 2));
}
