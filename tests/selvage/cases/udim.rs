//! UDIM sets.

use super::QUAD;
use crate::ply::Ply;
use crate::support::Folder;

#[test]
fn the_edge_of_a_face_that_fills_a_udim_tile_shows_no_other_tile() {
    let folder = Folder::new();
    for tile in [1001, 1002, 1003, 1011, 1012, 1013, 1021, 1022, 1023] {
        let color = if tile == 1012 {
            [0, 255, 0]
        } else {
            [255, 0, 0]
        };
        folder.write_png(&format!("c.{tile}.png"), [8, 8], |_, _| color);
    }
    let quad = |low: f32, high: f32| {
        format!(
            "{QUAD}vt {low} {low}\nvt {high} {low}\nvt {high} {high}\nvt {low} {high}\nf 1/1 2/2 3/3 4/4"
        )
    };
    folder.write("fills.obj", quad(1.0, 2.0));
    folder.write("spills.obj", quad(0.9, 2.1));
    let red_pixels = |model: &str, more: &str| {
        let options = "--color c.<UDIM>.png --shading unlit --background 000000 --size 400x300 --filter nearest";
        let picture = folder.render(model, &format!("{options} {more}"));
        picture.count(|it| it[0] > 0)
    };
    for more in [
        "--subdivision none",
        "--subdivision catmull-clark",
        "--subdivision none --flip-v",
        "--subdivision none --eye 1.2,0.4,0.7 --fov 100",
        "--subdivision loop --eye 1.2,0.4,0.7 --fov 100 --uv-smoothing corners-plus1",
    ] {
        assert_eq!(red_pixels("fills.obj", more), 0, "{more}");
    }
    assert!(red_pixels("spills.obj", "") > 1000);
}

/// Two squares apart: the left in tile 1001, and the right in 1002.
const TWO_TILES: &str = "v -3 -1 0\nv -1 -1 0\nv -1 1 0\nv -3 1 0\nv 1 -1 0\nv 3 -1 0\nv 3 1 0\nv 1 1 0\n\
    vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nvt 2 0\nvt 2 1\nf 1/1 2/2 3/3 4/4\nf 5/2 6/5 7/6 8/3";

#[test]
fn faces_with_no_tile_stay_put_under_every_sample_type_and_mid_level() {
    let folder = Folder::new();
    folder.write("a.obj", TWO_TILES);
    folder.write("m.obj", format!("mtllib m.mtl\nusemtl m\n{TWO_TILES}"));
    folder.write("m.mtl", "newmtl m\ndisp -mm 0.5 2 d.<UDIM>.png");
    folder.write_png("d.1001.png", [4, 4], |_, _| [255; 3]);
    exr::prelude::write_rgb_file(folder.path("d.1001.exr"), 4, 4, |_, _| {
        (1_f32, 1_f32, 1_f32)
    })
    .unwrap();
    let check = |words: &str, height: f32| {
        for [x, _, z] in Ply::export(&folder, &format!("{words} --tess-level 2")).positions {
            assert_eq!(z, if x < 0.9 { height } else { 0.0 }, "{words}");
        }
    };
    for (extension, mid, space) in [
        ("exr", 0.5, "scalar"),
        ("png", 0.0, "scalar"),
        ("png", 0.25, "object"),
    ] {
        let map = format!("--displacement d.<UDIM>.{extension} --displacement-space {space}");
        check(
            &format!("a.obj {map} --displacement-mid {mid} --displacement-scale 1"),
            1.0 - mid,
        );
    }
    check("m.obj", 2.5);
    let remap = "remap a.obj --to atlas -o new --displacement d.<UDIM>.exr --displacement-mid 0.5";
    folder.selvage(remap).succeeds();
    // At their borders, the new charts blend in coarse mip levels.
    let remapped = Ply::export(&folder, "new/scene.toml --tess-level 8").positions;
    for (x, height) in [(-2.0, 0.5), (2.0, 0.0)] {
        let is_middle = |it: &&[f32; 3]| (it[0] - x).hypot(it[1]) < 0.01;
        assert!((remapped.iter().find(is_middle).unwrap()[2] - height).abs() < 1e-3);
    }

    let warnings = || folder.selvage("info -q m.obj").succeeds().stderr;
    assert!(warnings().contains("no file for tile 1002, so"));
    folder.write_png("d.1002.png", [4, 4], |_, _| [255; 3]);
    assert_eq!(warnings(), "");
}

#[test]
fn faces_with_no_tile_neither_glow_nor_fade_nor_turn_to_metal() {
    let folder = Folder::new();
    folder.write("a.obj", TWO_TILES);
    folder.write_png("m.1001.png", [4, 4], |_, _| [100; 3]);
    let left_and_right = |options: &str| {
        let view = "--size 64x32 --eye 0,0,8 --no-shadows --roughness 0.5";
        let picture = folder.render("a.obj", &format!("{view} {options}"));
        [picture.rgb(19, 16), picture.rgb(45, 16)]
    };
    let plain = left_and_right("");
    for options in [
        "--emission-map m.<UDIM>.png --opacity m.<UDIM>.png",
        "--occlusion m.<UDIM>.png --metallic m.<UDIM>.png --metallic-channel b",
    ] {
        let [left, right] = left_and_right(options);
        assert!(
            left != plain[0] && right == plain[1],
            "{options}: {right:?}, not {plain:?}"
        );
    }
}
