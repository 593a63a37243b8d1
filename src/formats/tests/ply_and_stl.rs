use glam::{Vec2, Vec3, Vec4};

use super::{assert_refused, load_files};
use crate::mesh::Cage;

const CORNERS: [[f32; 3]; 4] = [
    [0.0, 0.0, 0.0],
    [2.0, 0.0, 0.0],
    [2.0, 3.0, -0.5],
    [0.0, 3.0, 0.0],
];

fn cage(name: &str, bytes: &[u8]) -> Cage {
    (*load_files(&[(name, bytes)]).unwrap().models[0].cage).clone()
}

fn ply_header(format: &str) -> String {
    format!(
        "ply\nformat {format} 1.0\ncomment a quad\nelement vertex 4\nproperty float x\n\
         property float y\nproperty float z\nproperty uchar red\nproperty uchar green\n\
         property uchar blue\nelement face 1\nproperty list uchar int vertex_indices\n\
         property list uchar float texcoord\nproperty uchar flags\nend_header\n"
    )
}

pub fn text_ply() -> String {
    let vertices: String = CORNERS
        .map(|[x, y, z]| format!("{x} {y} {z} 255 128 0\n"))
        .concat();
    ply_header("ascii") + &vertices + "4 3 0 1 2 8 0 1 0 0 1 0 1 1 9\n"
}

pub fn binary_ply(format: &str, bytes_of: fn(u32) -> [u8; 4]) -> Vec<u8> {
    let mut bytes = ply_header(format).into_bytes();
    for corner in CORNERS {
        bytes.extend(corner.map(f32::to_bits).map(bytes_of).as_flattened());
        bytes.extend([255, 128, 0]);
    }
    bytes.push(4);
    bytes.extend([3, 0, 1, 2].map(bytes_of).as_flattened());
    bytes.push(8);
    let uvs = [0.0, 1.0, 0.0, 0.0, 1.0, 0.0, 1.0, 1.0];
    bytes.extend(uvs.map(f32::to_bits).map(bytes_of).as_flattened());
    bytes.push(9);
    bytes
}

pub fn binary_stl(count: u32) -> Vec<u8> {
    let mut bytes = format!("{:80}", "solid, says a binary header").into_bytes();
    bytes.extend(count.to_le_bytes());
    let numbers = [[0.0; 3], CORNERS[0], CORNERS[1], CORNERS[2]];
    bytes.extend(
        numbers
            .as_flattened()
            .iter()
            .flat_map(|number| number.to_le_bytes()),
    );
    bytes.extend([0, 0]);
    bytes
}

pub const TEXT_STL: &str = "SOLID a\r\n facet normal 0 0 1\r\n outer loop\r\n vertex 0 0 0\r\n \
                        VERTEX 2e0 0 0\r\n vertex 2 3 -.5\r\n endloop\r\n endfacet\r\nendsolid";

#[test]
fn every_form_of_ply_gives_the_same_polygon() {
    let quad = cage("a.ply", text_ply().as_bytes());
    assert_eq!(quad.positions, CORNERS.map(Vec3::from));
    assert_eq!(quad.faces.vertices(0), [3, 0, 1, 2]);
    assert_eq!(quad.uvs, [Vec2::Y, Vec2::ZERO, Vec2::X, Vec2::ONE]);
    assert!(quad.colors[3].abs_diff_eq(Vec4::new(1.0, 0.21586, 0.0, 1.0), 1e-4));
    for other in [
        text_ply().replace('\n', "\r\n").into_bytes(),
        text_ply()
            .replace("a quad", "no end_header in C:\\")
            .into_bytes(),
        text_ply().to_uppercase().into_bytes(),
        text_ply()
            .replace("uchar flags", "int64 scan angle")
            .into_bytes(),
        text_ply().replace("uchar red", "int red").into_bytes(),
        text_ply()
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        binary_ply("binary_little_endian", u32::to_le_bytes),
        binary_ply("binary_big_endian", u32::to_be_bytes),
    ] {
        assert_eq!(cage("a.PLY", &other), quad);
    }
}

#[test]
fn a_ply_s_strips_become_triangles() {
    let strips = text_ply()
        .replace("element face", "element tristrips")
        .replace("4 3 0 1 2 8", "9 0 1 3 2 2 -1 1 2 0 8");
    let faces = cage("a.ply", strips.as_bytes()).faces;
    assert_eq!(faces.corner_vertices()[..6], [0, 1, 3, 1, 2, 3]);
    assert_eq!(faces.len(), 3);
}

#[test]
fn a_ply_s_face_colours_show_through_vertices_that_are_all_alike() {
    let colors = "uchar red\nproperty uchar green\nproperty uchar blue";
    let text = text_ply()
        .replace("uchar flags", colors)
        .replace(" 9\n", " 0 0 255\n");
    let blue = Vec4::new(0.0, 0.0, 1.0, 1.0);
    assert_eq!(cage("a.ply", text.as_bytes()).colors, [blue; 4]);
    let varied = text.replacen("255 128 0", "255 0 0", 1);
    assert!(!cage("a.ply", varied.as_bytes()).colors.contains(&blue));
}

#[test]
fn gaussian_splats_are_refused_by_name() {
    let splats = text_ply()
        .replace("uchar red", "float rot_0")
        .replace("face 1", "face 0");
    assert_refused(&[("a.ply", splats.as_bytes())], "Gaussian splats");
}

#[test]
fn both_forms_of_stl_give_the_same_flat_triangle() {
    let triangle = cage("a.stl", TEXT_STL.as_bytes());
    assert_eq!(triangle.positions, CORNERS.map(Vec3::from)[..3]);
    assert_eq!(triangle.smoothing_groups, [0]);
    for title in ["solid vertex", "\u{feff}\nsolid", ""] {
        let text = TEXT_STL.replace("SOLID a", title);
        assert_eq!(cage("a.stl", text.as_bytes()), triangle);
    }
    assert_eq!(cage("a.stl", &binary_stl(1)), triangle);
    assert_eq!(cage("a.stl", &binary_stl(0)), triangle);
}

#[test]
fn faults_are_refused_with_their_cause() {
    for (from, to, expected) in [
        (
            "vertex 4",
            "vertex 4000",
            "holds less than its header counts",
        ),
        (
            "4 3 0",
            "4 7 0",
            "a face names vertex 7, but the file has 4",
        ),
        (
            "2 3 -0.5",
            "2 x -0.5",
            "a.ply:18: `x` is not a finite number",
        ),
        ("float z", "real z", "a.ply:7: `real` is not a PLY type"),
        (
            "vertex_indices",
            "corners",
            "no list named `vertex_indices`",
        ),
        ("face 1", "face 0", "a point cloud is not drawn"),
        (
            "format ascii",
            "format binary_compressed",
            "`binary_compressed` is not read",
        ),
    ] {
        assert_refused(
            &[("a.ply", text_ply().replace(from, to).as_bytes())],
            expected,
        );
    }
    assert_refused(&[("a.stl", &binary_stl(u32::MAX))], "but the file holds 1");
    let short = TEXT_STL.replace("vertex 0 0 0", "");
    assert_refused(
        &[("a.stl", short.as_bytes())],
        "a.stl:7: a facet needs three vertices",
    );
}
