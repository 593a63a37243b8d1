//! `selvage bake`, the texture cache and real image files.

use std::fs;
use std::process::Stdio;

use crate::support::{Folder, corpus};

const SMALL: &str = "--subdivision none --size 64x64 --shading unlit --msaa 1";

/// A folder with `wall.obj`, a square whose u runs to `tiles`.
fn folder_with_wall(tiles: u32) -> Folder {
    let folder = Folder::new();
    let obj = format!(
        "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt {tiles} 0\nvt {tiles} 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n"
    );
    folder.write("wall.obj", obj);
    folder
}

fn pattern(x: u32, y: u32) -> [u8; 3] {
    [x as u8, y as u8, (((x / 16) ^ (y / 16)) * 8) as u8]
}

#[test]
fn a_baked_udim_set_looks_like_its_images() {
    let folder = folder_with_wall(2);
    folder.write_png("a.1001.png", [300, 200], pattern);
    folder.write_png("a.1002.png", [150, 100], |x, y| pattern(y, x));
    folder
        .selvage("bake a.<UDIM>.png -o b.svt")
        .fails(2, "<UDIM>");
    folder.selvage("bake a.1001.png -o b.png").fails(2, ".svt");
    folder
        .selvage("bake a.<UDIM>.png -o b_<UVTILE>.svt")
        .succeeds();
    // One back end for both, because back ends round differently.
    let picture = |map| {
        folder.render(
            "wall.obj",
            &format!("{SMALL} --textures atlas --color {map}"),
        )
    };
    let baked = picture("b_<UVTILE>.svt");
    assert!(baked == picture("a.<UDIM>.png") && baked == picture("b_u1_v1.svt"));
    folder.selvage("bake a.1001.png -o one.svt").succeeds();
    assert!(baked != picture("one.svt"));
}

#[test]
fn a_small_budget_and_a_damaged_file_are_reported() {
    let folder = folder_with_wall(1);
    folder.write_png("a.png", [512, 512], pattern);
    folder.selvage("bake a.png -o a.svt").succeeds();
    let render = |options| {
        folder.selvage("render wall.obj --subdivision none --shading unlit --size 640x640 --color a.svt -o out.png").words(options)
    };
    assert!(!render("").succeeds().stderr.contains("--texture-budget"));
    assert!(
        render("--texture-budget 1 --stats stats.json")
            .succeeds()
            .stderr
            .contains("raise --texture-budget")
    );
    let stats: serde_json::Value =
        serde_json::from_slice(&fs::read(folder.path("stats.json")).unwrap()).unwrap();
    assert!(
        stats["textures"]["mip_bias"].as_u64() > Some(0)
            && stats["textures"]["resident_pages"].as_u64() > Some(0)
    );

    fs::remove_file(folder.path("out.png")).unwrap();
    let bytes = fs::read(folder.path("a.svt")).unwrap();
    folder.write("a.svt", &bytes[..bytes.len() / 2]);
    render("").fails(2, "a.svt: the page file is damaged: it is truncated");
    assert!(!folder.path("out.png").exists());
}

/// An uncompressed grey TGA, which is quick to write.
fn flat_image(side: u16, grey: u8) -> Vec<u8> {
    let [low, high] = side.to_le_bytes();
    let header = [
        0, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0, low, high, low, high, 8, 0,
    ];
    [&header[..], &vec![grey; usize::from(side).pow(2)]].concat()
}

#[test]
fn a_killed_bake_leaves_nothing_that_is_trusted() {
    let folder = folder_with_wall(1);
    folder.write("a.tga", flat_image(8000, 200));
    let mut bake = folder
        .selvage("bake a.tga -o a.svt")
        .0
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let is_begun = |name: &String| {
        name.ends_with(".part") && fs::metadata(folder.path(name)).is_ok_and(|it| it.len() > 0)
    };
    let partial = loop {
        assert!(
            bake.try_wait().unwrap().is_none(),
            "the bake ended too soon"
        );
        match folder.files().into_iter().find(is_begun) {
            Some(name) => break name,
            None => std::thread::sleep(std::time::Duration::from_millis(1)),
        }
    };
    bake.kill().unwrap();
    bake.wait().unwrap();
    assert!(!folder.path("a.svt").exists());
    fs::rename(folder.path(&partial), folder.path("a.svt")).unwrap();
    folder
        .selvage("render wall.obj --color a.svt -o out.png")
        .fails(2, "not a page file");
}

#[test]
fn two_processes_share_the_cache_and_it_notices_a_new_image() {
    let folder = folder_with_wall(1);
    // Just over 64 MiB.
    folder.write("a.tga", flat_image(8200, 200));
    let render = |name: &str| {
        let command = folder.selvage(&format!("render wall.obj {SMALL} --color a.tga -o {name}"));
        let baked = command
            .env("SELVAGE_CACHE_DIR", "cache")
            .succeeds()
            .stderr
            .contains("baking");
        (
            baked,
            crate::support::Png::read(&folder.path(name)).rgb(32, 32),
        )
    };
    let entries = || fs::read_dir(folder.path("cache")).unwrap().count();
    std::thread::scope(|scope| {
        for name in ["first.png", "second.png"] {
            scope.spawn(|| assert_eq!(render(name).1, [200; 3]));
        }
    });
    assert_eq!((render("again.png"), entries()), ((false, [200; 3]), 1));
    folder.write("a.tga", flat_image(8200, 90));
    assert_eq!((render("changed.png"), entries()), ((true, [90; 3]), 1));
}

#[test]
fn every_corpus_image_bakes_and_equal_images_bake_alike() {
    let Some(images) = corpus("images") else {
        return;
    };
    let folder = Folder::new();
    let bake = |name: &str| {
        let output = folder
            .selvage("bake -o out.svt")
            .arg(images.join(name))
            .succeeds();
        assert_eq!(
            output.stderr.contains("NaN"),
            name.contains("NanInf") || name.contains("AllHalf"),
            "{name}"
        );
        fs::read(folder.path("out.svt")).unwrap()
    };
    let mut baked = std::collections::BTreeMap::new();
    for format in ["exr", "png", "tiff"] {
        for entry in fs::read_dir(images.join(format)).unwrap() {
            let name = entry.unwrap().file_name().into_string().unwrap();
            if !name.contains("LICENSE") && name != "COPYRIGHT" {
                baked.insert(name.clone(), bake(&format!("{format}/{name}")));
            }
        }
    }
    for kind in ["0g16", "2c08", "3p08", "6a16"] {
        assert!(
            baked[&format!("basi{kind}.png")] == baked[&format!("basn{kind}.png")],
            "interlaced {kind}"
        );
    }
    let sequence = |layout: &str| &baked[&format!("seq-1c-16b-{layout}-68f373a0.tiff")];
    assert!(
        ["bigendian", "multistrip", "tiled"]
            .iter()
            .all(|layout| sequence(layout) == sequence("lzw"))
    );
    assert!(baked["jacksboro_f32_tiled-derived.tif"] == bake("../earth/jacksboro_f32_metres.tif"));
    assert!(baked["basn0g08.png"] != baked["basn0g16.png"]);
}
