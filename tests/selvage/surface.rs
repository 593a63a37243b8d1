//! `export` and `verify`, and displacement maps as files.

use std::fs;

use crate::ply::Ply;
use crate::support::{Folder, corpus};

/// Two unit squares side by side in the plane z = 0, whose islands are the left and right thirds
/// of the map.
const TWO_ISLANDS: &str = "\
v 0 0 0\nv 1 0 0\nv 2 0 0\nv 0 1 0\nv 1 1 0\nv 2 1 0
vt 0.1 0.1\nvt 0.3 0.1\nvt 0.3 0.9\nvt 0.1 0.9\nvt 0.7 0.1\nvt 0.9 0.1\nvt 0.9 0.9\nvt 0.7 0.9
f 1/1 2/2 5/3 4/4\nf 2/5 3/6 6/7 5/8\n";

const SQUARE: &str =
    "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n";

fn write_exr(folder: &Folder, name: &str, pixel: impl Fn(usize, usize) -> (f32, f32, f32) + Sync) {
    exr::prelude::write_rgb_file(folder.path(name), 16, 16, pixel).unwrap();
}

fn write_tiff<C: tiff::encoder::colortype::ColorType>(
    folder: &Folder,
    name: &str,
    samples: &[C::Inner],
) where
    [C::Inner]: tiff::encoder::TiffValue,
{
    let mut encoder =
        tiff::encoder::TiffEncoder::new(fs::File::create(folder.path(name)).unwrap()).unwrap();
    encoder.write_image::<C>(4, 4, samples).unwrap();
}

#[test]
fn the_demo_exports_closed_and_cracks_without_zippering() {
    let folder = Folder::new();
    let closed = Ply::export(&folder, "demo:seams --tess-level 3");
    assert_eq!((closed.triangles.len(), closed.open_edges()), (224 * 18, 0));
    assert_eq!(
        Ply::export(&folder, "demo:seams --tess-level 3 --seams none").open_edges(),
        224 * 12
    );
}

#[test]
fn an_obj_export_reads_back_as_the_same_triangles() {
    let folder = Folder::new();
    folder.write("two.obj", TWO_ISLANDS);
    let ply = Ply::export(&folder, "two.obj --tess-level 3");
    folder
        .selvage("export two.obj --tess-level 3 -o out.obj")
        .succeeds();
    assert_eq!(
        fs::read_to_string(folder.path("out.obj"))
            .unwrap()
            .matches("\nvt ")
            .count(),
        32
    );
    let again = Ply::export(&folder, "out.obj");
    assert_eq!(
        (again.positions, again.triangles),
        (ply.positions, ply.triangles)
    );
    folder
        .selvage("export two.obj -o out.stl")
        .fails(2, "out.stl");
}

#[test]
fn height_files_keep_their_precision() {
    use tiff::encoder::colortype::{Gray16, Gray32Float, GrayI16};
    let folder = Folder::new();
    folder.write("square.obj", SQUARE);
    image::GrayImage::from_pixel(4, 4, [51].into())
        .save(folder.path("8.png"))
        .unwrap();
    image::GrayImage::from_pixel(8, 8, [200].into())
        .save(folder.path("8.jpg"))
        .unwrap();
    image::ImageBuffer::from_pixel(4, 4, image::Luma([32_801_u16]))
        .save(folder.path("16.png"))
        .unwrap();
    write_tiff::<Gray16>(&folder, "16.tif", &[32_801; 16]);
    write_tiff::<GrayI16>(&folder, "signed.tif", &[-3001; 16]);
    write_tiff::<Gray32Float>(&folder, "float.tif", &[-1.234_567; 16]);
    write_exr(&folder, "float.exr", |_, _| {
        (5.000_123, 5.000_123, 5.000_123)
    });

    let sixteen = 32_801.0 / 65_535.0 - 0.5;
    for (name, offset) in [
        ("8.png", -0.3),
        ("8.jpg", 200.0 / 255.0 - 0.5),
        ("16.png", sixteen),
        ("16.tif", sixteen),
        ("signed.tif", -3001.0),
        ("float.tif", -1.234_567),
        ("float.exr", 5.000_123),
    ] {
        let words =
            format!("square.obj --tess-level 2 --displacement {name} --displacement-scale 2");
        Ply::export(&folder, &words).assert_has([0.5, 0.5, 2.0 * offset], 2e-6);
    }
}

#[test]
fn an_unsigned_map_with_no_scale_gets_one_and_says_so() {
    let folder = Folder::new();
    folder.write("square.obj", SQUARE);
    folder.write_png("white.png", [4, 4], |_, _| [255; 3]);
    let said = folder
        .selvage("export square.obj --displacement white.png -o out.ply")
        .succeeds()
        .stderr;
    assert!(
        said.contains("displacement scale 1.414e-2") && said.contains("subdivision catmull-clark"),
        "{said}"
    );
}

#[test]
fn vector_files_take_an_axis_order_and_a_flipped_v() {
    let folder = Folder::new();
    folder.write("square.obj", SQUARE);
    write_exr(&folder, "top.exr", |_, y| {
        if y < 8 {
            (0.01, 0.2, 0.03)
        } else {
            (0.0, 0.0, 0.0)
        }
    });
    write_tiff::<tiff::encoder::colortype::RGB32Float>(
        &folder,
        "all.tif",
        [[0.01, 0.2, 0.03]; 16].as_flattened(),
    );
    for (options, expected) in [
        ("top.exr --displacement-space tangent", [0.51, 0.905, 0.2]),
        (
            "top.exr --displacement-space tangent --flip-v",
            [0.51, 0.155, 0.2],
        ),
        (
            "all.tif --displacement-space tangent --displacement-axes -t,b,n",
            [0.49, 1.2, 0.03],
        ),
        ("all.tif --displacement-space object", [0.51, 1.2, 0.03]),
    ] {
        Ply::export(
            &folder,
            &format!("square.obj --tess-level 8 --displacement {options}"),
        )
        .assert_has(expected, 1e-6);
    }
}

#[test]
fn mtl_displacement_takes_its_base_and_gain_on_either_side() {
    let folder = Folder::new();
    folder.write(
        "square.obj",
        format!("mtllib square.mtl\nusemtl skin\n{SQUARE}"),
    );
    folder.write_png("grey.png", [4, 4], |_, _| [51; 3]);
    for statement in ["disp -mm -0.5 2 grey.png", "map_Disp grey.png -mm -0.5 2"] {
        folder.write("square.mtl", format!("newmtl skin\n{statement}\n"));
        Ply::export(&folder, "square.obj --tess-level 2").assert_has([0.5, 0.5, -0.1], 1e-6);
    }
}

#[test]
fn a_face_that_fills_a_udim_tile_reads_no_other() {
    let folder = Folder::new();
    folder.write(
        "square.obj",
        SQUARE.replace("vt 1 ", "vt 3 ").replace("vt 0 ", "vt 2 "),
    );
    for (tile, grey) in [(1002, 0), (1003, 204), (1004, 0), (1013, 0)] {
        folder.write_png(&format!("h.{tile}.png"), [8, 8], |_, _| [grey; 3]);
    }
    let ply = Ply::export(
        &folder,
        "square.obj --tess-level 7 --displacement h.<UDIM>.png --displacement-scale 1",
    );
    assert!(
        ply.positions
            .iter()
            .all(|position| (position[2] - 0.3).abs() < 1e-6)
    );
}

#[test]
fn verify_finds_where_a_seam_disagrees_most() {
    let folder = Folder::new();
    folder.write("two.obj", TWO_ISLANDS);
    // The right island has a step in rows 3 and 4, which lie at v = 0.75.
    write_exr(&folder, "step.exr", |x, y| {
        if x > 8 && (3..5).contains(&y) {
            (0.25, 0.25, 0.25)
        } else {
            (0.0, 0.0, 0.0)
        }
    });
    let verify = |options: &str| {
        folder
            .selvage("verify two.obj --displacement step.exr --tess-level 16")
            .words(options)
    };

    let report = verify("--json --threshold 0.26").succeeds().json();
    assert_eq!(
        (&report["closed"], &report["cracks"]),
        (&true.into(), &0.into())
    );
    let model = &report["models"][0];
    assert_eq!(model["boundary_edges"]["count"], 6);
    let [seam] = &model["seams"].as_array().unwrap()[..] else {
        panic!("{model}")
    };
    let number = |value: &serde_json::Value| value.as_f64().unwrap();
    assert!((number(&seam["worst"]) - 0.25).abs() < 1e-6);
    assert!((number(&seam["mean"]) - 0.25 * 0.125 / 0.8).abs() < 0.005);
    assert!((number(&seam["position"][0]) - 1.0).abs() < 1e-6);
    assert!((number(&seam["position"][1]) - 0.65 / 0.8).abs() < 0.05);

    assert!(
        verify("--threshold 0.2")
            .fails(1, "threshold")
            .stdout
            .contains("2.500e-1 apart")
    );
    assert!(
        verify("--seams none")
            .fails(1, "open edges")
            .stdout
            .contains("cracked")
    );
}

#[test]
fn verify_lists_missing_uvs_and_non_manifold_parts() {
    let folder = Folder::new();
    let fin_and_bow_tie = "v 1 0.5 1\nv 3 1 0\nv 3 2 0\nf 2 5 7\nf 6 8 9\n";
    folder.write("odd.obj", format!("{TWO_ISLANDS}{fin_and_bow_tie}"));
    let report = folder
        .selvage("verify odd.obj --json --tess-level 4")
        .succeeds()
        .json();
    let model = &report["models"][0];
    assert_eq!(model["faces_without_uvs"]["count"], 2);
    assert_eq!(
        model["non_manifold_edges"]["positions"],
        serde_json::json!([[1.0, 0.5, 0.0]])
    );
    assert_eq!(
        model["non_manifold_vertices"]["positions"],
        serde_json::json!([[2.0, 1.0, 0.0]])
    );
}

#[test]
fn the_head_renders_as_skin_and_is_closed() {
    let Some(assets) = corpus("cages/lee-perry-smith") else {
        return;
    };
    let folder = Folder::new();
    let head = |words: &str| {
        (folder
            .selvage(words)
            .arg(assets.join("head_quads-derived.obj")))
        .words("--size 256x256 --displacement-scale 0.1 --displacement")
        .arg(assets.join("Infinite-Level_02_Disp_NoSmoothUV-4096.jpg"))
    };
    head("render -o head.png --background 0000ff")
        .arg("--color")
        .arg(assets.join("Map-COL.jpg"))
        .succeeds();
    let picture = crate::support::Png::read(&folder.path("head.png"));
    let is_skin = |[red, green, blue]: [u8; 3]| red > green && green > blue && red > 60;
    assert!(picture.count(is_skin) > 256 * 256 / 5);
    assert!(is_skin(picture.rgb(128, 100)));

    let report = head("verify --json").succeeds().json();
    assert_eq!(report["closed"], true);
    let seams = report["models"][0]["seams"].as_array().unwrap();
    assert!(
        !seams.is_empty() && seams.is_sorted_by(|a, b| a["worst"].as_f64() >= b["worst"].as_f64())
    );
}
