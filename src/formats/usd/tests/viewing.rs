//! Cameras and lights.

use std::f32::consts::PI;

use glam::{DVec3, Vec3};

use super::{MAP, layer, scene};
use crate::formats::tests::load_files;
use crate::scene::LightKind;

#[test]
fn hidden_cameras_are_kept_and_nothing_else_that_is_hidden() {
    let scene = scene(
        r#"def Camera "Guide" { uniform token purpose = "guide"; }
        def "Rig" {
            token visibility = "invisible"
            def Camera "Shot" {}
            def Cube "Body" { token visibility = "inherited"; }
            def SphereLight "Lamp" {}
        }"#,
    );
    assert_eq!(
        Vec::from_iter(scene.named_cameras.iter().map(|it| &it.0)),
        ["Guide", "Shot"]
    );
    assert!(scene.instances.is_empty() && scene.lights.is_empty());
}

#[test]
fn cameras_have_their_lens_and_turn_with_a_z_up_stage() {
    let scene = scene(
        r#"(upAxis = "Z")
        def Camera "Top" { float focalLength = 10; float verticalAperture = 20; }
        def "Other" { def Camera "Top" { token projection = "orthographic"; float verticalAperture = 30; } }"#,
    );
    let [(first, lens), (second, parallel)] = &scene.named_cameras[..] else {
        panic!("{:?}", scene.named_cameras);
    };
    assert_eq!([first, second], ["Top", "/Other/Top"]);
    let (lens, parallel) = (lens.at(0.0), parallel.at(0.0));
    assert!((lens.fov - 90.0).abs() < 1e-9 && lens.axes()[2].abs_diff_eq(DVec3::Y, 1e-9));
    let height = 2.0 * parallel.target.length() * (parallel.fov.to_radians() / 2.0).tan();
    assert!(parallel.orthographic && (height - 3.0).abs() < 1e-9);
}

#[test]
fn a_lights_size_turns_its_luminance_into_lux_or_candela() {
    for (kind, inputs, expected) in [
        ("DistantLight", "", 3.36),
        (
            "DistantLight",
            "float inputs:intensity = 2; bool inputs:normalize = 1",
            2.0,
        ),
        (
            "SphereLight",
            "float inputs:radius = 2; float inputs:exposure = 3",
            32.0 * PI,
        ),
        (
            "SphereLight",
            "float intensity = 8; bool normalize = true",
            2.0,
        ),
        ("RectLight", "float inputs:width = 3", 3.0),
    ] {
        let light = scene(&format!("def {kind} \"A\" {{ {inputs}\n}}")).lights[0];
        assert!(
            (light.intensity.x - expected).abs() < 0.01,
            "{kind}: {light:?}"
        );
    }
}

#[test]
fn the_sun_is_the_main_light_and_a_shaped_lamp_is_a_spot() {
    let scene = scene(
        r#"def SphereLight "Lamp" {
            float inputs:shaping:cone:angle = 30
            bool inputs:enableColorTemperature = 1; float inputs:colorTemperature = 3000
        }
        def DistantLight "Sun" {}"#,
    );
    let [sun, lamp] = scene.lights[..] else {
        panic!("{:?}", scene.lights);
    };
    assert_eq!(
        sun.kind,
        LightKind::Directional {
            direction: Vec3::NEG_Z
        }
    );
    assert!(
        matches!(lamp.kind, LightKind::Point { cone: Some(it), .. } if it.outer == 30_f32.to_radians())
    );
    assert!(lamp.intensity.x > 3.0 * lamp.intensity.z);
}

#[test]
fn the_middle_of_a_domes_picture_is_along_its_z() {
    let turned = r#"float3 xformOp:rotateXYZ = (90, 0, 90); uniform token[] xformOpOrder = ["xformOp:rotateXYZ"]"#;
    for (up_axis, kind, attributes, [middle, top]) in [
        ("Y", "DomeLight", "", [Vec3::Z, Vec3::Y]),
        ("Y", "DomeLight", turned, [Vec3::X, Vec3::Z]),
        ("Z", "DomeLight", turned, [Vec3::X, Vec3::Y]),
        ("Z", "DomeLight_1", "", [Vec3::Z, Vec3::Y]),
    ] {
        let scene = scene(&format!(
            "(upAxis = \"{up_axis}\")\ndef {kind} \"A\" {{ asset inputs:texture:file = @map.png@\n{attributes}\n}}"
        ));
        let to_map = scene.settings.environment.world_to_map();
        assert!(
            (to_map * middle).abs_diff_eq(Vec3::X, 1e-5),
            "{up_axis} {kind}"
        );
        assert!(
            (to_map * top).abs_diff_eq(Vec3::Y, 1e-5),
            "{up_axis} {kind}"
        );
    }
}

#[test]
fn a_dome_lights_a_scene_file_unless_that_has_a_map_of_its_own() {
    let stage = layer("def Cube \"A\" {}\ndef DomeLight \"B\" { float inputs:intensity = 9; }");
    for (table, intensity) in [
        ("", 9.0),
        ("blur = 0.5", 9.0),
        ("intensity = 2", 2.0),
        ("map = 'map.png'", 1.0),
    ] {
        let file = format!("version = 1\n[[model]]\nfile = 'a.usda'\n[environment]\n{table}");
        let files = [
            ("a.toml", file.as_bytes()),
            ("a.usda", stage.as_bytes()),
            MAP,
        ];
        let scene = load_files(&files).unwrap();
        assert!(scene.environment.is_some());
        assert_eq!(scene.settings.environment.intensity, intensity, "{table}");
    }
}
