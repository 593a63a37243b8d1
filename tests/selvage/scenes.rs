//! The example scenes, and other people's OBJ files.

use std::fs;
use std::path::{Path, PathBuf};

use crate::command_line::SQUARE;
use crate::support::{Folder, Png, corpus};

fn files_in(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let found: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|it| it == extension))
        .collect();
    assert!(!found.is_empty(), "{}", folder.display());
    found
}

#[test]
fn every_example_renders_from_any_folder_with_no_warning() {
    let folder = Folder::new();
    for scene in files_in(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("examples"),
        "toml",
    ) {
        let render =
            folder.selvage("render -q -o a.png --size 48x27 --msaa 1 --background 0000ff --time 1");
        assert_eq!(render.arg(&scene).succeeds().stderr, "");
        let picture = Png::read(&folder.path("a.png"));
        let covered = picture.count(|rgb| rgb != [0, 0, 255]);
        assert!(
            (100..1000).contains(&covered),
            "{}: {covered}",
            scene.display()
        );
    }
}

#[test]
fn every_obj_in_the_corpus_loads_with_all_its_faces() {
    let Some(root) = corpus("") else { return };
    let folder = Folder::new();
    for set in [
        "obj/assimp",
        "obj/tinyobjloader",
        "obj/derived",
        "osd",
        "cages/spot",
        "cages/bob",
        "cages/ogre",
        "cages/penguin",
    ] {
        for model in files_in(&root.join(set), "obj") {
            let facts = folder.selvage("info --json").arg(&model).succeeds().json();
            let text = String::from_utf8_lossy(&fs::read(&model).unwrap()).replace('\0', "");
            let faces = text
                .lines()
                .filter(|line| line.split_whitespace().next() == Some("f"));
            assert_eq!(
                facts["models"][0]["faces"],
                faces.count(),
                "{}",
                model.display()
            );
        }
    }
    let spider = folder
        .selvage("info --json")
        .arg(root.join("obj/assimp/spider.obj"))
        .succeeds()
        .json();
    let materials = spider["materials"].as_array().unwrap();
    assert!(
        materials.len() > 1
            && materials
                .iter()
                .all(|material| material["maps"]["color"].is_string())
    );
}

#[test]
fn what_a_model_names_but_lacks_warns_and_renders() {
    let folder = Folder::new();
    folder.write("a.mtl", "newmtl paint\nKd 1 0 0\nmap_Kd lost.png\n");
    folder.write(
        "a.obj",
        format!("mtllib a.mtl gone.mtl\nusemtl paint\n{SQUARE}t faceedit 0/0/0\n"),
    );
    let output = folder
        .selvage("render a.obj -q -o a.png --size 16x16 --shading unlit")
        .succeeds();
    for expected in [
        "a.mtl:3: cannot find the map `lost.png`",
        "library `gone.mtl`",
        "unknown tag `faceedit`",
    ] {
        assert!(output.stderr.contains(expected), "{}", output.stderr);
    }
    assert_eq!(Png::read(&folder.path("a.png")).rgb(8, 8), [255, 0, 0]);
}

#[test]
fn a_grey_bump_map_tilts_normals_away_from_its_high_side() {
    let folder = Folder::new();
    folder.write_png("ramp.png", [64, 64], |x, y| [(2 * x + 2 * y) as u8; 3]);
    folder.write("a.mtl", "newmtl a\nbump -bm 50 ramp.png\n");
    folder.write("a.obj", format!("mtllib a.mtl\nusemtl a\n{SQUARE}"));
    let [x, y, _] = folder
        .render("a.obj", "--size 16x16 --shading normals")
        .rgb(8, 8);
    assert!(x < 110 && y > 145, "{x} {y}");
}

#[test]
fn a_coarse_cage_is_framed_by_its_surface() {
    let cube = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/assets/cube.obj");
    let picture = Folder::new().render(cube, "--size 64x64 --msaa 1 --background 0000ff");
    let [[_, top], [_, bottom]] = picture.extent(|rgb| rgb != [0, 0, 255]);
    assert!(
        (1..6).contains(&top) && (58..63).contains(&bottom),
        "{top} {bottom}"
    );
}

#[test]
fn the_default_camera_leaves_room_for_displacement() {
    let folder = Folder::new();
    folder.write("square.obj", SQUARE);
    folder.write_png("white.png", [2, 2], |_, _| [255; 3]);
    exr::prelude::write_rgb_file(folder.path("six.exr"), 2, 2, |_, _| {
        (6.0_f32, 6.0_f32, 6.0_f32)
    })
    .unwrap();
    for map in ["white.png --displacement-scale 12", "six.exr"] {
        let options = format!("--size 64x64 --msaa 1 --background 0000ff --displacement {map}");
        let [min, max] = folder
            .render("square.obj", &options)
            .extent(|rgb| rgb != [0, 0, 255]);
        assert!(
            min[0] > 0 && min[1] > 0 && max[0] < 63 && max[1] < 63,
            "{map}: {min:?} {max:?}"
        );
    }
}
