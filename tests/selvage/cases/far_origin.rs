//! Models at survey coordinates, where a 32-bit float moves in steps of 0.5.

use std::fs;

use glam::DVec3;

use crate::support::{Folder, Png};

const FAR: DVec3 = DVec3::new(500_000.3, 4_500_000.7, 100.1);

/// A lopsided pyramid with no base.
const POINTS: [[f64; 3]; 4] = [
    [-0.61, -0.37, 0.13],
    [0.83, -0.29, 0.07],
    [0.11, 0.71, -0.09],
    [0.19, 0.03, 0.67],
];
const FACES: [[usize; 3]; 3] = [[0, 1, 3], [1, 2, 3], [2, 0, 3]];

fn points(shift: DVec3) -> [DVec3; 4] {
    POINTS.map(|point| DVec3::from(point) + shift)
}

fn lines(keyword: &str, points: &[DVec3]) -> String {
    let line = |DVec3 { x, y, z }: &DVec3| format!("{keyword} {x} {y} {z}\n");
    points.iter().map(line).collect()
}

/// With a stray vertex at zero, as some exporters leave.
fn obj(shift: DVec3) -> String {
    lines("v", &points(shift)) + "v 0 0 0\nf 1 2 4\nf 2 3 4\nf 3 1 4\n"
}

fn ply_header(format: &str, scalar: &str) -> String {
    format!(
        "ply\nformat {format} 1.0\nelement vertex 4\nproperty {scalar} x\nproperty {scalar} y\n\
         property {scalar} z\nelement face 3\nproperty list uchar uchar vertex_indices\nend_header\n"
    )
}

fn binary_ply(scalar: &str, bytes_of: fn(f64) -> Vec<u8>) -> Vec<u8> {
    let mut bytes = ply_header("binary_little_endian", scalar).into_bytes();
    let numbers = points(FAR).into_iter().flat_map(|it| it.to_array());
    bytes.extend(numbers.flat_map(bytes_of));
    bytes.extend([3, 0, 1, 3, 3, 1, 2, 3, 3, 2, 0, 3]);
    bytes
}

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("near.obj", obj(DVec3::ZERO));
    folder.write("far.obj", obj(FAR));
    folder
}

#[track_caller]
fn assert_alike(picture: &Png, expected: &Png, case: &str) {
    let differs = |&(x, y, rgb): &(u32, u32, [u8; 3])| {
        (rgb.iter().zip(expected.rgb(x, y))).any(|(a, b)| a.abs_diff(b) > 4)
    };
    assert!(picture.pixels().filter(differs).count() <= 8, "{case}");
}

fn obj_points(folder: &Folder, name: &str) -> Vec<DVec3> {
    let text = fs::read_to_string(folder.path(name)).unwrap();
    let point = |line: &str| {
        DVec3::from_slice(&Vec::from_iter(
            line.split(' ').map(|it| it.parse().unwrap()),
        ))
    };
    Vec::from_iter(
        text.lines()
            .filter_map(|it| it.strip_prefix("v ").map(point)),
    )
}

#[test]
fn every_format_is_drawn_as_it_is_near_zero() {
    let folder = folder();
    let body = lines("", &points(FAR)) + "3 0 1 3\n3 1 2 3\n3 2 0 3\n";
    folder.write("text.ply", ply_header("ascii", "float") + &body);
    let doubles = binary_ply("double", |it| it.to_le_bytes().into());
    folder.write("doubles.ply", doubles);
    let facet = |face: [usize; 3]| {
        let corners = lines("vertex", &face.map(|it| points(FAR)[it]));
        format!("facet\nouter loop\n{corners}endloop\nendfacet\n")
    };
    folder.write("text.stl", format!("solid\n{}", FACES.map(facet).concat()));
    let draw =
        |model, scheme| folder.render(model, &format!("--size 96x96 --subdivision {scheme}"));
    let near = draw("near.obj", "none");
    for model in ["far.obj", "text.ply", "doubles.ply", "text.stl"] {
        assert_alike(&draw(model, "none"), &near, model);
    }
    assert_alike(&draw("far.obj", "loop"), &draw("near.obj", "loop"), "loop");
}

#[test]
fn floats_that_have_lost_the_digits_get_a_warning() {
    let folder = folder();
    let floats = binary_ply("float", |it| (it as f32).to_le_bytes().into());
    folder.write("floats.ply", floats);
    let warnings = |words| folder.selvage(words).succeeds().stderr;
    assert!(warnings("info floats.ply").contains("steps of 0.5"));
    let mut stl = vec![0; 96];
    let corners = points(FAR)
        .into_iter()
        .take(3)
        .flat_map(|it| it.as_vec3().to_array());
    stl.extend(corners.flat_map(f32::to_le_bytes).chain([0, 0]));
    folder.write("floats.stl", stl);
    assert!(warnings("info floats.stl").contains("steps of 0.5"));
    assert!(!warnings("info far.obj").contains("warning"));
    let tiles = warnings("export far.obj --subdivision catmull-clark -o far.qtile");
    assert!(tiles.contains("32-bit floats"), "{tiles}");
}

#[test]
fn exports_keep_the_place_and_the_digits() {
    let folder = folder();
    let DVec3 { x, y, z } = FAR;
    let instance = format!("instance = [{{ translate = [{x}, {y}, {z}] }}]");
    let scene = format!("version = 1\n[[model]]\nfile = 'near.obj'\n{instance}");
    folder.write("moved.toml", scene);
    let export = |words: &str| {
        let command = folder.selvage("export --tess-level 4 -o out.obj");
        command.words(words).succeeds();
        obj_points(&folder, "out.obj")
    };
    let near = export("near.obj --subdivision loop");
    let words = "export far.obj --subdivision loop --tess-level 4 -o far.ply";
    folder.selvage(words).succeeds();
    for words in [
        "far.obj --subdivision loop",
        "moved.toml --subdivision loop",
        "far.ply",
    ] {
        let far = export(words);
        assert_eq!(far.len(), near.len(), "{words}");
        let has_match = |point: &DVec3| near.iter().any(|it| it.abs_diff_eq(point - FAR, 1e-5));
        assert!(far.iter().all(has_match), "{words}");
    }
}

#[test]
fn reports_and_remapped_scenes_keep_the_files_coordinates() {
    let folder = folder();
    let point =
        |json: &serde_json::Value| DVec3::from([0, 1, 2].map(|it| json[it].as_f64().unwrap()));
    let [a, b, ..] = points(FAR);
    let report = folder.selvage("verify far.obj --json").succeeds().json();
    let edges = report["models"][0]["boundary_edges"]["positions"].as_array();
    let is_first_edge = |it| point(it).abs_diff_eq(a.midpoint(b), 1e-5);
    assert!(edges.unwrap().iter().any(is_first_edge));
    let facts = folder.selvage("info far.obj --json").succeeds().json();
    assert!(point(&facts["bounds"][0]).abs_diff_eq(FAR - DVec3::new(0.61, 0.37, 0.09), 1e-5));

    folder.write_png("map.png", [8, 8], |_, _| [200, 90, 40]);
    let remapped = |name: &str| {
        let words = format!("remap {name}.obj --color map.png --to cube -o {name}");
        folder.selvage(&words).succeeds();
        folder.render(
            format!("{name}/scene.toml"),
            "--size 96x96 --shading checker",
        )
    };
    assert_alike(&remapped("far"), &remapped("near"), "cube map");
    assert!(obj_points(&folder, "far/far-cube.obj")[0].abs_diff_eq(a, 1e-5));
}

#[test]
fn a_sculpt_is_measured_where_its_file_puts_it() {
    let folder = folder();
    folder.write("sculpt.obj", obj(FAR + DVec3::Z * 0.05));
    let verify = folder.selvage("verify far.obj --sculpt sculpt.obj --json");
    let report = verify.succeeds().json()["sculpt"].take();
    let [worst, north] = [&report["worst"], &report["position"][1]].map(|it| it.as_f64().unwrap());
    // The open border is as far from the sculpt as the sculpt was moved.
    assert!((worst - 0.05).abs() < 1e-3, "{report}");
    assert!((north - FAR.y).abs() < 1.0, "{report}");
}
