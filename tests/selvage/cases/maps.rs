//! Maps that are packed, layered, in other colour spaces or for DirectX.

use std::fs;
use std::path::Path;

use super::QUAD;
use crate::ply::Ply;
use crate::support::{Folder, Png};

const SMALL: &str = "--size 48x48 --background 000000";

/// `quad.obj`, and these of `tests/images/cases`.
fn folder(images: &[&str]) -> Folder {
    let folder = Folder::new();
    let faces = "vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4";
    folder.write("quad.obj", format!("{QUAD}{faces}"));
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/images/cases");
    for name in images {
        fs::copy(cases.join(name), folder.path(name)).unwrap();
    }
    folder
}

#[track_caller]
fn unlit(folder: &Folder, input: &str, options: &str) -> [u8; 3] {
    let options = format!("{SMALL} --shading unlit {options}");
    folder.render(input, &options).rgb(24, 24)
}

#[track_caller]
fn messages(folder: &Folder, words: &str) -> String {
    folder.selvage("info").words(words).succeeds().stderr
}

fn difference(a: &Png, b: &Png) -> u8 {
    let pairs = a.pixels().zip(b.pixels());
    let steps = pairs.flat_map(|(a, b)| [0, 1, 2].map(|it| a.2[it].abs_diff(b.2[it])));
    steps.max().unwrap()
}

#[test]
fn a_colour_is_converted_from_the_space_that_its_file_or_its_user_names() {
    let folder = folder(&["red-acescg.exr", "red-untagged-aces2065-1.exr"]);
    let untagged = "red-untagged-aces2065-1.exr";
    let keys = format!("color = '{untagged}'\ncolor-colorspace = 'aces2065-1'");
    let model = "version = 1\n[[model]]\nfile = 'quad.obj'\nmaterial = 'a'";
    folder.write("a.toml", format!("{model}\n[materials.a]\n{keys}"));
    folder.selvage("bake red-acescg.exr -o a.svt").succeeds();
    folder.selvage("remap a.toml --to atlas -o new").succeeds();
    for (input, options) in [
        ("quad.obj", "--color red-acescg.exr"),
        ("quad.obj", "--color a.svt"),
        ("a.toml", ""),
        ("new/scene.toml", ""),
    ] {
        assert_eq!(
            unlit(&folder, input, options),
            [220, 30, 30],
            "{input} {options}"
        );
    }
    let overruled = "--color red-acescg.exr --color-colorspace linear";
    assert_eq!(unlit(&folder, "a.toml", overruled), [178, 71, 46]);
}

#[test]
fn an_environment_has_a_colour_space_and_a_layer_too() {
    let folder = folder(&["red-p3.exr", "red-untagged-acescg.exr", "layers.exr"]);
    for (words, expected) in [
        ("red-p3.exr", [220, 30, 30]),
        ("red-untagged-acescg.exr --colorspace acescg", [220, 30, 30]),
        ("layers.exr", [0, 255, 0]),
        ("layers.exr --layer ao", [255, 0, 0]),
    ] {
        let convert = folder.selvage("envmap --from equirect --to equirect -o out.png");
        convert.words(words).succeeds();
        assert_eq!(
            Png::read(&folder.path("out.png")).rgb(0, 0),
            expected,
            "{words}"
        );
    }
    let sky = |options: &str| {
        let options = format!("--size 8x8 --eye 0,0,50 --env-layout equirect --env {options}");
        folder.render("quad.obj", &options).rgb(0, 0)
    };
    assert_eq!(
        sky("red-untagged-acescg.exr --env-colorspace acescg"),
        sky("red-p3.exr")
    );
    assert!(matches!(sky("layers.exr --env-layer diffdir"), [red, _, blue] if blue > red + 100));
}

#[test]
fn the_layer_that_suits_a_map_is_read_and_reported() {
    let folder = folder(&["layers.exr"]);
    let options = "--color layers.exr --occlusion layers.exr --displacement layers.exr";
    let report = messages(&folder, &format!("quad.obj {options}"));
    for (layer, map) in [
        ("Combined", "color"),
        ("AO", "occlusion"),
        ("Height.Z", "displacement"),
    ] {
        let line = format!("reading the layer View.{layer}; --{map}-layer chooses");
        assert!(report.contains(&line), "{report}");
    }
    assert_eq!(unlit(&folder, "quad.obj", options), [0, 255, 0]);
    assert_eq!(
        unlit(&folder, "quad.obj", "--color layers.exr --color-layer ao"),
        [255, 0, 0]
    );
    let mesh = Ply::export(&folder, "quad.obj --displacement layers.exr --tess-level 1");
    assert!(mesh.positions.iter().all(|it| it[2] == 0.25));
}

#[test]
fn a_colour_map_replaces_black() {
    let folder = folder(&[]);
    let quad = fs::read_to_string(folder.path("quad.obj")).unwrap();
    folder.write("m.obj", format!("mtllib m.mtl\nusemtl m\n{quad}"));
    folder.write("m.mtl", "newmtl m\nKd 0 0 0\nmap_Kd gone.png");
    folder.write_png("a.png", [2, 2], |_, _| [10, 120, 240]);
    assert_eq!(unlit(&folder, "m.obj", "--color a.png"), [10, 120, 240]);
    assert_eq!(
        unlit(&folder, "m.obj", "--color a.png --color-channel g"),
        [120; 3]
    );
}

#[test]
fn a_model_can_name_webp_and_ktx2() {
    let folder = folder(&["lossy.webp", "etc1s.ktx2", "uastc.ktx2"]);
    let quad = fs::read_to_string(folder.path("quad.obj")).unwrap();
    folder.write("m.obj", format!("mtllib m.mtl\nusemtl m\n{quad}"));
    for name in ["lossy.webp", "etc1s.ktx2", "uastc.ktx2"] {
        folder.write("m.mtl", format!("newmtl m\nmap_Kd {name}"));
        let color = unlit(&folder, "m.obj", "");
        let is_near = |it: usize| color[it].abs_diff([124, 135, 125][it]) < 20;
        assert!((0..3).all(is_near), "{name}: {color:?}");
    }
}

#[test]
fn a_map_in_any_convention_can_give_the_picture_of_the_plain_one() {
    let folder = folder(&[]);
    for (name, color) in [
        ("gl.png", [128, 200, 232]),
        ("dx.png", [128, 55, 232]),
        ("rough.png", [40; 3]),
        ("gloss.png", [215; 3]),
        ("metal.png", [230; 3]),
        ("arm.png", [255, 40, 230]),
    ] {
        folder.write_png(name, [2, 2], |_, _| color);
    }
    let picture = |input, options: &str| folder.render(input, &format!("{SMALL} {options}"));
    let plain = picture(
        "quad.obj",
        "--normal gl.png --roughness rough.png --metallic metal.png",
    );
    let packed = "--normal dx.png --roughness arm.png --metallic arm.png";
    let choices = [
        "--normal-green down",
        "--roughness-channel g",
        "--metallic-channel b",
    ];
    let chosen = format!("{packed} {}", choices.join(" "));
    let gloss = "--normal gl.png --roughness gloss.png --roughness-invert --metallic metal.png";
    for options in [&chosen, gloss] {
        assert!(
            difference(&picture("quad.obj", options), &plain) <= 1,
            "{options}"
        );
    }
    for choice in choices {
        let without = picture("quad.obj", &chosen.replace(choice, ""));
        assert!(difference(&without, &plain) > 1, "{choice}");
    }
    folder
        .selvage("remap quad.obj --to atlas -o new")
        .words(&chosen)
        .succeeds();
    assert!(difference(&picture("new/scene.toml", ""), &plain) <= 4);
}

#[test]
fn a_map_that_looks_misread_gets_a_hint_until_the_hint_is_followed() {
    let folder = folder(&[]);
    for name in [
        "rock_nor_dx_4k",
        "Rock_NormalDX",
        "rock_arm",
        "rock_Gloss",
        "arm_rough",
        "dx_rock_nor_gl",
    ] {
        folder.write_png(&format!("{name}.png"), [2, 2], |_, _| [128, 128, 255]);
    }
    for (name, low, high) in [
        ("unit", 0.0, 1.0),
        ("half", 0.46, 0.54),
        ("zero", -0.04, 0.04),
        ("far", -30.0, 30.0),
    ] {
        let height = |x, _| {
            if x == 0 {
                (low, low, low)
            } else {
                (high, high, high)
            }
        };
        exr::prelude::write_rgb_file::<f32, f32, f32>(
            folder.path(&format!("{name}.exr")),
            2,
            2,
            height,
        )
        .unwrap();
    }
    let warnings = |options: &str| messages(&folder, &format!("-q quad.obj {options}"));
    for (options, remedy) in [
        ("--normal rock_nor_dx_4k.png", "--normal-green down"),
        ("--normal Rock_NormalDX.png", "--normal-green down"),
        ("--roughness rock_arm.png", "--roughness-channel g"),
        ("--metallic rock_arm.png", "--metallic-channel b"),
        ("--roughness rock_Gloss.png", "--roughness-invert"),
        ("--displacement half.exr", "--displacement-mid 0.5"),
        (
            "--displacement unit.exr",
            "--displacement-mid 0.5 --displacement-scale 2.8e-2",
        ),
        ("--displacement far.exr", "--displacement-scale 4.7e-4"),
    ] {
        let hint = warnings(options);
        assert!(
            hint.ends_with(&format!("add {remedy}\n")),
            "{options}: {hint}"
        );
        assert_eq!(warnings(&format!("{options} {remedy}")), "");
    }
    let sound = "--occlusion rock_arm.png --roughness arm_rough.png --normal dx_rock_nor_gl.png --displacement zero.exr";
    assert_eq!(warnings(sound), "");
    assert!(warnings("--roughness arm_rough.png --roughness-channel a").contains("no alpha"));
    assert!(warnings("--metallic-channel b").contains("no metallic map"));

    folder.write_png("8.png", [256, 2], |x, _| [x as u8; 3]);
    let wide = image::open(folder.path("8.png")).unwrap().into_luma16();
    wide.save(folder.path("16.png")).unwrap();
    assert!(warnings("--displacement 8.png --displacement-scale 6").contains("16 bits"));
    assert_eq!(warnings("--displacement 8.png"), "");
    assert_eq!(warnings("--displacement 16.png --displacement-scale 6"), "");
}

#[test]
fn a_terrain_has_no_pit_where_its_geotiff_has_no_data() {
    let folder = folder(&["gap-i2.tif"]);
    let lowest = |keys: &str| {
        let terrain = "[model.terrain]\nheight = 'gap-i2.tif'\nsize = [500, 500]";
        folder.write(
            "a.toml",
            format!("version = 1\n[[model]]\n{terrain}\n{keys}"),
        );
        let mesh = Ply::export(&folder, "a.toml --tess-level 64");
        mesh.positions
            .iter()
            .map(|it| it[1])
            .fold(f32::MAX, f32::min)
            .round()
    };
    assert_eq!(
        ["", "no-data-height = 20", "no-data = -32768"].map(lowest),
        [100.0, 20.0, 0.0]
    );
}
