//! Files as people really save them give the picture of clean ones, or a message with the cause.

use std::fs;
use std::path::Path;

use crate::support::Folder;

const OPTIONS: &str = "--size 48x48 --msaa 1 --shading unlit --background 000000 --subdivision none \
                       --eye 1,1,1 --target 1,1,0 --fov 90";

/// An L that a fan from its first corner would fill in, and a triangle with no UVs in its notch.
const CLEAN: &str = "mtllib a.mtl\nv 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nv 2 0 0\n\
    v 1.5 1.5 0\nv 2 1.5 0\nv 2 2 0\nvt 1 0.5\nvt 0.5 0.5\nvt 0.5 1\nvt 0 1\nvt 0 0\nvt 1 0\n\
    usemtl skin\nf 1/1 2/2 3/3 4/4 5/5 6/6\nusemtl eye\nf 7 8 9\n";

const UNTIDY: &str = "\u{feff}# C:\\Art\\\rmtllib D:\\old\\Skins.MTL D:\\old\\my eyes.mtl\r\n\
    v\t2,0\t1,0\t0\r\nv +1. 1E0 -0\nV 1 2 0\nv 0 .2e+001 0 1\nv 0 \\\r\n 0 0\nv 2\u{a0}0 0\r\n\
    vt 1 .5 0\nvt .5 .5\nvt .5 1\nvt 0 1\nvt 0\nvt 1 0\r\nusemtl Haut_Außen\r\n\
    f -6/-6/1 -5/-5/1 -4/-4/1 \\\n\t-3/-3/1 -2/-2/1 -1/-1/1 # an L\r\n\
    usemtl eye\r\nf 7 8 9\r\nv 1.5 1.5 0\nv 2 1.5 0\nv 2 2 0\x1a";

fn sample(name: &str) -> Vec<u8> {
    fs::read(
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests/images")
            .join(name),
    )
    .unwrap()
}

#[test]
fn an_untidy_model_from_windows_gives_the_picture_of_the_clean_one() {
    let folder = Folder::new();
    folder.write("a.obj", CLEAN);
    folder.write("a.mtl", "newmtl skin\nmap_Kd a.tga\nnewmtl eye\nKd 1 0 0\n");
    folder.write("a.tga", sample("rgb-8-rle.tga"));
    let clean = folder.render("a.obj", OPTIONS);
    let [notch, eye, skin] = [[27, 20], [45, 9], [14, 34]].map(|[x, y]| clean.rgb(x, y));
    assert_eq!([notch, eye], [[0; 3], [255, 0, 0]]);
    assert!(skin[1] > 150 && skin[0] < 100, "{skin:?}");

    let wide: Vec<u8> = UNTIDY.encode_utf16().flat_map(u16::to_be_bytes).collect();
    folder.write("b.obj", wide);
    let skins =
        b"NEWMTL haut au\xdfen\r\tTr 1\r\tKd 0 0 0\r\tmap_kd C:\\K\xf6rper\\R\xfccken 1.TIF #new";
    folder.write("skins.mtl", skins);
    folder.write("my eyes.mtl", "\u{feff}newmtl eye\r\nKd 1,0 0,0 0,0");
    fs::create_dir(folder.path("Textures")).unwrap();
    folder.write(
        "Textures/ru\u{308}cken 1.tif",
        sample("rgb-8-extra-channel.tif"),
    );
    assert!(folder.render("b.obj", OPTIONS) == clean);
}

#[test]
fn a_map_that_a_model_lacks_warns_and_one_that_the_user_names_is_an_error() {
    let folder = Folder::new();
    folder.write("a.obj", format!("mtllib lost.mtl\n{CLEAN}"));
    folder.write(
        "a.mtl",
        "newmtl skin\nKd 0 1 0\nmap_Kd lost.png\nnorm a.dds\n",
    );
    folder.write("a.dds", "DDS |\0\0\0");
    let render = || folder.selvage("render a.obj -o picture.png").words(OPTIONS);
    let warnings = render().succeeds().stderr;
    for expected in [
        "a.obj: cannot find the material library `lost.mtl`",
        "a.obj: no MTL file defines `eye`",
        "a.mtl:3: cannot find the map `lost.png`",
        "a.mtl:4: cannot read the map `a.dds`: it is a DDS image; convert it",
    ] {
        assert!(warnings.contains(expected), "{expected}\n{warnings}");
    }
    let picture = crate::support::Png::read(&folder.path("picture.png"));
    assert_eq!(picture.rgb(14, 34), [0, 255, 0]);

    for (flag, expected) in [
        ("--color lost.png", "lost.png: no such file"),
        ("--displacement lost.<UDIM>.png", "no tile matches"),
        ("--normal a.dds", "a.dds: it is a DDS image"),
    ] {
        render().words(flag).fails(2, expected);
    }
}

#[test]
fn a_file_that_is_not_what_its_name_says_is_named_for_what_it_is() {
    let folder = Folder::new();
    let pointer = "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n";
    for (name, content, expected) in [
        (
            "a.obj",
            pointer,
            "a.obj: it is a Git LFS pointer; run `git lfs pull`",
        ),
        ("a.glb", "\n\n<!DOCTYPE html>", "a.glb: it is a web page"),
        (
            "a.stl",
            "PK\x03\x04",
            "a.stl: it is a ZIP archive; unpack it",
        ),
    ] {
        folder.write(name, content);
        folder.selvage("info").arg(name).fails(2, expected);
    }
    folder.write("a.tga", pointer);
    folder
        .selvage("bake a.tga -o a.svt")
        .fails(2, "a.tga: it is a Git LFS pointer");
}

#[test]
fn an_image_that_may_not_look_as_expected_warns() {
    let folder = Folder::new();
    let bake = |bytes: &[u8]| {
        folder.write("a.jpg", bytes);
        folder.selvage("bake -q a.jpg -o a.svt").succeeds().stderr
    };
    let whole = sample("rgb-5-cmyk.jpg");
    assert_eq!(bake(&[&whole[..], b"a trailer"].concat()), "");
    assert!(bake(&whole[..whole.len() - 40]).contains("a.jpg: it is cut short"));
    let turned =
        b"\xff\xe1\0\x22Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    let turned = [&whole[..2], turned, &whole[2..]].concat();
    assert!(bake(&turned).contains("a.jpg: its orientation tag is ignored"));
}
