//! A small text file, and variations on it, against values that follow from the format's rules.

use std::fs;

use glam::{DVec3, Vec2, Vec3, Vec4};

use super::points_at;
use crate::files::{Stamps, noting_reads};
use crate::formats::load;
use crate::formats::tests::{FBX_BINARY, FBX_TEXT, MAP, assert_refused, load_files};
use crate::options::Overrides;
use crate::pages::TextureSource;
use crate::scene::{AlphaMode, DisplacementSpace, Lobes, MapSlot, Scene, Wrap};
use crate::surface::Subdivision;

#[track_caller]
fn edited(from: &str, to: &str) -> String {
    assert!(FBX_TEXT.contains(from));
    FBX_TEXT.replace(from, to)
}

fn open(text: &str) -> Scene {
    load_files(&[("a.fbx", text.as_bytes()), MAP]).unwrap()
}

#[test]
fn a_node_turns_about_its_pivot_and_its_take_starts_at_zero() {
    let scene = open(FBX_TEXT);
    // (1, 1, 0) is doubled, turned a quarter about (1, 0, 0), and slid at 4 a second.
    for (time, x) in [(0.0, 9.0), (0.5, 11.0), (2.5, 11.0)] {
        let point = points_at(&scene, time)[2];
        assert!(point.abs_diff_eq(DVec3::new(x, 1.0, 0.0), 1e-9), "{point}");
    }
}

#[test]
fn nodes_share_a_cage_under_their_own_materials_unless_hidden_or_coarse() {
    let scene = open(FBX_TEXT);
    let [door, near] = &scene.models[..] else {
        panic!("{} models", scene.models.len())
    };
    assert_eq!(
        (&*door.name, &*near.name, scene.instances.len()),
        ("door", "near", 2)
    );
    assert!(std::sync::Arc::ptr_eq(&door.cage, &near.cage));
    assert_eq!(
        (&door.materials, &near.materials),
        (&vec![0, 1], &vec![1, 0])
    );
    // The line is gone, and the faces after it keep their own materials.
    assert_eq!(door.cage.face_materials, [1, 0]);
    assert_eq!(open(&edited("\"A\",0\n", "\"A\",1\n")).instances.len(), 3);
}

#[test]
fn smoothing_makes_the_normals_that_a_file_lacks() {
    let at_fold = |text: &str| open(text).models[0].cage.normals[1];
    assert!(at_fold(FBX_TEXT).abs_diff_eq(Vec3::new(1.0, 0.0, 1.0).normalize(), 1e-6));
    assert_eq!(at_fold(&edited("a: 1,1,1", "a: 0,0,0")), Vec3::Z);
}

#[test]
fn a_hole_is_numbered_among_the_faces_that_are_kept() {
    let scene = open(&edited("a: 0,0,0 }", "a: 0,0,1 }"));
    assert_eq!(scene.models[0].cage.tags.holes, [1]);
}

#[test]
fn polygons_are_subdivided_only_if_the_file_says_so_or_displaces_them() {
    let scheme = |text: &str| {
        let scene = open(text);
        scene.subdivision(&scene.models[0])
    };
    assert_eq!(scheme(FBX_TEXT), Subdivision::None);
    let smooth = edited(
        "Vertices:",
        "Smoothness: 3\nPreviewDivisionLevels: 1\nVertices:",
    );
    assert_eq!(scheme(&smooth), Subdivision::CatmullClark);
    let displaced = edited("\"Bump\"", "\"DisplacementColor\"");
    assert_eq!(scheme(&displaced), Subdivision::CatmullClark);
}

#[test]
fn maps_keep_their_uv_set_transform_and_wrap() {
    let scene = open(FBX_TEXT);
    let (paint, cage) = (&scene.materials[0], &scene.models[0].cage);
    let color = paint.map(MapSlot::Color).unwrap();
    assert_eq!((color.uv_set, cage.second_uvs[0]), (1, Vec2::splat(0.75)));
    assert_eq!(
        color.transform.transform_point2(Vec2::ONE),
        Vec2::new(4.5, 2.0)
    );
    assert_eq!(color.wrap, [Wrap::Repeat, Wrap::Clamp]);
    assert_eq!(paint.base_color, Vec4::new(0.5, 0.5, 0.5, 1.0));

    let roughness = paint.map(MapSlot::Roughness).unwrap();
    assert_eq!(roughness.value(Vec4::splat(0.75), Vec2::ZERO).x, 0.25);
    assert_eq!(roughness.wrap, [Wrap::Clamp; 2]);
    let normals = &paint.map(MapSlot::Normal).unwrap().source;
    assert!(matches!(normals, TextureSource::Generated { .. }));

    let glass = &scene.materials[1];
    assert_eq!(glass.base_color, Vec4::new(0.25, 0.5, 1.0, 0.25));
    assert_eq!(
        [paint.alpha_mode, glass.alpha_mode],
        [AlphaMode::Opaque, AlphaMode::Blend]
    );
}

#[test]
fn the_uv_set_of_a_displacement_becomes_the_first() {
    let scene = open(&edited(
        "30, \"DiffuseColor\"",
        "30, \"VectorDisplacementColor\"",
    ));
    let (paint, cage) = (&scene.materials[0], &scene.models[0].cage);
    let displacement = paint.displacement.as_ref().unwrap();
    assert_eq!(
        (displacement.space, displacement.scale),
        (DisplacementSpace::Object, None)
    );
    assert_eq!(
        (cage.uvs[0], cage.second_uvs[0]),
        (Vec2::splat(0.75), Vec2::ZERO)
    );
    assert_eq!(paint.map(MapSlot::Roughness).unwrap().uv_set, 1);
}

#[test]
fn a_camera_follows_its_target() {
    let scene = open(FBX_TEXT);
    let (name, rig) = &scene.named_cameras[0];
    let camera = rig.at(0.5);
    assert_eq!((name.as_str(), camera.fov.round()), ("follower", 30.0));
    let to_door = DVec3::new(13.0, -1.0, 0.0) - DVec3::new(0.0, 3.0, 20.0);
    assert!(camera.axes()[2].abs_diff_eq(-to_door.normalize(), 1e-6));
}

#[test]
fn a_light_that_does_not_fade_is_matched_at_the_scene() {
    let intensity = |scene: &Scene| f64::from(scene.lights[0].intensity.x) / std::f64::consts::PI;
    assert!((intensity(&open(FBX_TEXT)) - 2.0).abs() < 1e-6);
    let scene = open(&edited(
        "\"DecayType\", \"enum\", \"\", \"\",2",
        "\"DecayType\", \"enum\", \"\", \"\",0",
    ));
    let squared = scene
        .bounds()
        .center()
        .distance_squared(DVec3::new(0.0, 9.0, 9.0));
    assert!((intensity(&scene) / squared - 2.0).abs() < 1e-6);
}

#[test]
fn survey_coordinates_keep_their_millimetres() {
    let far =
        "4500000.001,0,0, 4500001.002,0,0, 4500001,1,0, 4500000,1,0, 4500001,0,-1, 4500001,1,-1";
    let scene = open(&edited("0,0,0, 1,0,0, 1,1,0, 0,1,0, 1,0,-1, 1,1,-1", far));
    assert!((points_at(&scene, 0.0)[7].x - 4_500_001.002).abs() < 1e-6);
}

#[test]
fn a_missing_texture_leaves_the_rest() {
    let scene = load_files(&[("a.fbx", FBX_TEXT.as_bytes())]).unwrap();
    assert!(scene.materials[0].maps.is_empty() && scene.instances.len() == 2);
}

#[test]
fn the_file_and_its_textures_are_watched() {
    let folder = tempfile::tempdir().unwrap();
    let files = [("a.fbx", FBX_TEXT.as_bytes()), MAP]
        .map(|(name, bytes)| (folder.path().join(name), bytes));
    for (path, bytes) in &files {
        fs::write(path, bytes).unwrap();
    }
    let mut stamps = Stamps::default();
    noting_reads(&mut stamps, || load(&files[0].0, &Overrides::default())).unwrap();
    for (path, _) in files {
        assert!(!stamps.refresh());
        fs::write(path, "changed").unwrap();
        assert!(stamps.refresh());
    }
}

#[test]
fn bad_files_are_refused_for_their_own_faults() {
    let cycle = edited("C: \"OO\",15,0", "C: \"OO\",15,16");
    let far_index = edited("0,1,2,-4", "0,1,9,-4");
    let infinite = edited("a: 0,0,0, 1,0,0", "a: 0,0,0, 1e999,0,0");
    let no_meshes = edited("C: \"OO\",1,1", "C: \"OO\",99,1");
    for (name, bytes, expected) in [
        ("a.fbx", &b""[..], "it is empty"),
        ("a.fbx", b"v 0 0 0\n", "not an FBX file"),
        ("a.fbx", &FBX_BINARY[..9000], "cut short"),
        ("a.fbx", cycle.as_bytes(), "it is damaged"),
        ("a.fbx", far_index.as_bytes(), "it is damaged"),
        (
            "a.fbx",
            infinite.as_bytes(),
            "mesh `door`: point 1 is not finite",
        ),
        ("a.fbx", no_meshes.as_bytes(), "the scene has no polygons"),
        (
            "a.obj",
            FBX_BINARY,
            "it is an FBX file; give it as a model named .fbx",
        ),
    ] {
        assert_refused(&[(name, bytes)], expected);
    }
}

#[test]
fn a_physical_material_has_its_lobes_and_phong_has_none() {
    let inputs = [
        ("specular_weight", "0.5"),
        ("specular_ior", "1.25"),
        ("coat_weight", "1"),
        ("coat_roughness", "0.25"),
        ("fuzz_weight", "0.5"),
        ("fuzz_color", "1,0,0"),
        ("subsurface_weight", "0.75"),
        ("subsurface_color", "0,1,0"),
        ("subsurface_radius", "2"),
        ("subsurface_radius_scale", "1,0.5,0.25"),
    ];
    let property = |(name, value): (&str, &str)| {
        let kind = if value.contains(',') {
            "Color"
        } else {
            "Number"
        };
        format!(r#"P: "3dsMax|Parameters|{name}", "{kind}", "", "A",{value}"#)
    };
    let open_pbr = format!(
        r#""unknown"
        Properties70: {{
        P: "3dsMax|ClassIDa", "int", "Integer", "",-246079949
        P: "3dsMax|ClassIDb", "int", "Integer", "",939201335
        {}"#,
        inputs.map(property).join("\n")
    );
    let paint = |text: &str| {
        let mut materials = open(text).materials.into_iter();
        materials.find(|it| it.name == "paint").unwrap().lobes
    };
    let expected = Lobes {
        ior: 1.25,
        specular: 0.5,
        clearcoat: 1.0,
        clearcoat_roughness: 0.25,
        sheen_color: Vec3::X / 2.0,
        subsurface: 0.75,
        subsurface_color: Some(Vec3::Y),
        ..Lobes::default()
    };
    let mut lobes = paint(&edited("\"phong\"\n\t\tProperties70: {", &open_pbr));
    let radius = lobes.subsurface_radius.take().unwrap();
    assert_eq!(lobes, expected);
    let scale = open(FBX_TEXT).pose(0.0, 1.0).instances[0]
        .transform
        .matrix3
        .determinant()
        .cbrt();
    assert!(
        (radius * scale as f32).abs_diff_eq(Vec3::new(2.0, 1.0, 0.5), 1e-5),
        "{radius}"
    );
    assert_eq!(paint(FBX_TEXT), Lobes::default());
}
