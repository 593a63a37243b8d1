//! Meshes and shapes.

use std::f32::consts::PI;

use glam::{Vec3, Vec4};

use super::{QUADS, read_beside, scene};
use crate::mesh::{self, BoundaryRule, Cage, UvSmoothing};
use crate::scene::{AlphaMode, Scene};
use crate::surface::Subdivision;

fn quads(attributes: &str) -> Scene {
    scene(&format!("def Mesh \"A\" {{ {QUADS}\n{attributes}\n}}"))
}

fn cage(attributes: &str) -> Cage {
    Cage::clone(&quads(attributes).models[0].cage)
}

#[test]
fn the_scheme_and_its_rules_are_the_files() {
    for (scheme, expected) in [
        ("catmullClark", Subdivision::CatmullClark),
        ("loop", Subdivision::Loop),
        ("bilinear", Subdivision::None),
        ("none", Subdivision::None),
    ] {
        let scene = quads(&format!("uniform token subdivisionScheme = \"{scheme}\""));
        assert_eq!(scene.subdivision(&scene.models[0]), expected);
    }
    let tags =
        cage(r#"token interpolateBoundary = "none"; token triangleSubdivisionRule = "smooth""#)
            .tags;
    assert_eq!(
        (tags.boundary, tags.smooth_triangles),
        (Some(BoundaryRule::None), true)
    );
}

#[test]
fn each_interpolation_reaches_the_corners_with_its_own_rule() {
    let values = "float2[] primvars:st = [(0, 0), (1, 0), (2, 0), (3, 0)]";
    for (interpolation, indices, expected, rule) in [
        ("constant", "[2]", [2; 8], UvSmoothing::Linear),
        (
            "uniform",
            "[3, 1]",
            [3, 3, 3, 3, 1, 1, 1, 1],
            UvSmoothing::Linear,
        ),
        (
            "varying",
            "[0, 1, 2, 3, 3, 0]",
            [0, 1, 3, 3, 1, 2, 0, 3],
            UvSmoothing::Linear,
        ),
        (
            "vertex",
            "[0, 1, 2, 3, 3, 0]",
            [0, 1, 3, 3, 1, 2, 0, 3],
            UvSmoothing::CornersOnly,
        ),
        (
            "faceVarying",
            "[3, 2, 1, 0, 0, 1, 2, 2]",
            [3, 2, 1, 0, 0, 1, 2, 2],
            UvSmoothing::CornersPlus1,
        ),
    ] {
        let cage = cage(&format!(
            "{values} (interpolation = \"{interpolation}\")\nint[] primvars:st:indices = {indices}"
        ));
        assert_eq!(
            Vec::from_iter(cage.uvs.iter().map(|uv| uv.x as i32)),
            expected
        );
        assert_eq!(cage.tags.uv_smoothing, Some(rule), "{interpolation}");
    }
}

#[test]
fn display_colour_and_opacity_tint_a_mesh_with_no_material() {
    let scene = quads(
        r#"color3f[] primvars:displayColor = [(1, 0, 0), (0, 0, 0.5)] (interpolation = "uniform")
        float[] primvars:displayOpacity = [0.25]"#,
    );
    let (colors, material) = (&scene.models[0].cage.colors, &scene.materials[0]);
    assert_eq!(
        colors[7] * material.base_color,
        Vec4::new(0.0, 0.0, 0.5, 0.25)
    );
    assert_eq!(material.alpha_mode, AlphaMode::Blend);
}

#[test]
fn a_left_handed_mesh_faces_the_other_way_and_polygons_keep_their_normals() {
    let normal = |attributes| mesh::corner_normals(&cage(attributes))[0];
    assert_eq!(normal(""), Vec3::Z);
    assert_eq!(
        normal(r#"uniform token orientation = "leftHanded""#),
        Vec3::NEG_Z
    );
    let given = r#"uniform token subdivisionScheme = "none"
        normal3f[] normals = [(0, 2, 0), (0, 2, 0)] (interpolation = "uniform")"#;
    assert_eq!(normal(given), Vec3::Y);
}

#[test]
fn a_faulty_mesh_or_primvar_is_left_out_by_name() {
    for (attributes, instances, expected) in [
        (
            "int[] faceVertexCounts = [4, -4]",
            0,
            "/A is left out: its faceVertexCounts",
        ),
        (
            "point3f[] points = [(0, 0, 0)]",
            0,
            "/A is left out: it names point 1",
        ),
        (
            "int[] creaseLengths = [2]",
            0,
            "/A is left out: its creaseLengths",
        ),
        (
            r#"float2[] primvars:st = [(0, 0)] (interpolation = "vertex")"#,
            1,
            "`st` of /A is left out",
        ),
    ] {
        let body = format!(
            "class \"Q\" {{ {QUADS} }}\ndef Mesh \"A\" (inherits = </Q>) {{ {attributes}; }}"
        );
        let (scene, warnings) = read_beside(&body, &[]).unwrap();
        assert_eq!(scene.instances.len(), instances);
        assert!(warnings[0].starts_with(expected), "{warnings:?}");
    }
}

#[test]
fn each_solid_has_its_volume_and_normals_that_point_out() {
    for (kind, expected) in [
        ("Cube", 8.0),
        ("Sphere", PI * 4.0 / 3.0),
        ("Cylinder", PI * 2.0),
        ("Cone", PI * 2.0 / 3.0),
        ("Capsule", PI / 4.0 + PI / 6.0),
    ] {
        let cage = &scene(&format!("def {kind} \"A\" {{}}")).models[0].cage;
        let mut volume = 0.0;
        for face in 0..cage.faces.len() {
            let area = mesh::polygon_normal(cage, face) / 2.0;
            volume += area.dot(cage.face_centre(face)) / 3.0;
            let normals = &cage.normals[cage.faces.corners(face)];
            assert!(
                normals.iter().all(|it| it.dot(area.normalize()) > 0.99),
                "{kind}"
            );
        }
        assert!((volume / expected - 1.0).abs() < 0.005, "{kind}: {volume}");
    }
}
