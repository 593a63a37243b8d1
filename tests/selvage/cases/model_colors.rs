//! Colours that a model holds at its vertices or faces, and what a map does to them.

use super::QUAD;
use crate::support::Folder;

const SKIN: [u8; 3] = [200, 140, 110];
/// `SKIN` times itself, in linear light.
const SQUARED: [u8; 3] = [156, 74, 43];

#[track_caller]
fn assert_color(folder: &Folder, model: &str, options: &str, expected: [u8; 3]) {
    let picture = folder.render(model, &format!("--shading unlit --size 16x16 {options}"));
    let found = picture.rgb(8, 8);
    let is_near = |channel: usize| found[channel].abs_diff(expected[channel]) <= 1;
    assert!((0..3).all(is_near), "{model} {options}: {found:?}");
}

fn painted_folder() -> Folder {
    let folder = Folder::new();
    folder.write_png("skin.png", [2, 2], |_, _| SKIN);
    folder.write_png("blue.png", [2, 2], |_, _| [0, 0, 255]);
    let paint = format!("#MRGB {}\n", "ffc88c6e".repeat(4));
    let faces = "vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nusemtl m\nf 1/1 2/2 3/3 4/4";
    for (name, keys) in [
        ("mapped", "Kd 1 1 1\nmap_Kd skin.png"),
        ("bare", "Kd 0 0 0"),
    ] {
        folder.write(&format!("{name}.obj"), format!("{QUAD}{paint}{faces}"));
        folder.write(&format!("{name}.mtl"), format!("newmtl m\n{keys}"));
    }
    folder
}

#[test]
fn a_map_replaces_an_obj_s_vertex_colours_unless_an_option_says_otherwise() {
    let folder = painted_folder();
    let scene = "version = 1\n[[model]]\nfile = 'mapped.obj'\nmaterial = 'm'\n[materials.m]\n";
    folder.write("times.toml", format!("{scene}vertex-colors = 'multiply'"));
    for (model, options, expected) in [
        ("mapped.obj", "", SKIN),
        ("mapped.obj", "--subdivision none", SKIN),
        ("mapped.obj", "--vertex-colors multiply", SQUARED),
        ("times.toml", "", SQUARED),
        ("bare.obj", "", SKIN),
        ("bare.obj", "--color blue.png", [0, 0, 255]),
        ("bare.obj", "--vertex-colors ignore", [255; 3]),
    ] {
        assert_color(&folder, model, options, expected);
    }
}

#[test]
fn remap_bakes_the_colour_that_is_drawn() {
    let folder = painted_folder();
    for (words, expected) in [
        ("mapped.obj", SKIN),
        ("bare.obj", SKIN),
        ("mapped.obj --vertex-colors multiply", SQUARED),
    ] {
        let remap = folder.selvage("remap --to atlas --texture-size 64 -o out");
        remap.words(words).succeeds();
        assert_color(&folder, "out/scene.toml", "", expected);
    }
}

#[test]
fn a_ply_s_texture_is_found_in_any_letter_case_and_replaces_its_colours() {
    let folder = painted_folder();
    let ply = |comment: &str, [u, v]: [&str; 2], texture: i32| {
        let floats = ["x", "y", "z", u, v].map(|it| format!("property float {it}\n"));
        let bytes = ["red", "green", "blue"].map(|it| format!("property uchar {it}\n"));
        let vertices = QUAD
            .replace("v ", "")
            .replace('\n', " 0.5 0.5 200 140 110\n");
        format!(
            "ply\nformat ascii 1.0\n{comment} blue.png\nelement vertex 4\n{}{}element face 1\n\
             property list uchar int vertex_indices\nproperty int texnumber\nend_header\n\
             {vertices}4 0 1 2 3 {texture}",
            floats.concat(),
            bytes.concat()
        )
    };
    for (comment, uv_names, texture, expected) in [
        ("comment TEXTUREFILE", ["s", "t"], 0, [0, 0, 255]),
        ("obj_info texturefile", ["U", "V"], 0, [0, 0, 255]),
        ("comment TextureFile", ["s", "t"], -1, SKIN),
        ("comment TextureFile", ["quality", "radius"], 0, SKIN),
    ] {
        folder.write("a.ply", ply(comment, uv_names, texture));
        assert_color(&folder, "a.ply", "", expected);
    }
}

#[test]
fn a_binary_stl_has_the_colour_that_its_writer_meant() {
    let folder = Folder::new();
    let (red, green, blue, clay) = ([255, 0, 0], [0, 255, 0], [0, 0, 255], [203; 3]);
    let magics = b"STLB COLOR=\x00\xff\x00\xff";
    for (header, attribute, expected) in [
        (&magics[..], 0x001f_u16, red),
        (magics, 0x801f, green),
        (magics, 0, green),
        (b"VisCAM", 0x801f, blue),
        (b"COLOR=\x7f\x7f\x7f MATERIAL=", 0x801f, red),
        (b"padded", 0x2020, clay),
        (b"padded", 0xffff, clay),
    ] {
        let mut bytes = header.to_vec();
        bytes.resize(80, b' ');
        bytes.extend(1_u32.to_le_bytes());
        let numbers = [0, 0, 1, -1, -1, 0, 1, -1, 0, 0, 1, 0];
        bytes.extend(numbers.map(|it| (it as f32).to_le_bytes()).as_flattened());
        bytes.extend(attribute.to_le_bytes());
        folder.write("a.stl", bytes);
        assert_color(&folder, "a.stl", "", expected);
    }
}
