//! `--env`, `selvage envmap` and their keys in scene files.

use crate::support::{Folder, Png};

const TRIANGLE: &str = "v -1 -1 0\nv 1 -1 0\nv 0 1 0\nf 1 2 3\n";

/// Six flat faces, each with its own colour.
const FACES: [(&str, [u8; 3]); 6] = [
    ("px", [200, 0, 0]),
    ("nx", [0, 200, 200]),
    ("py", [0, 200, 0]),
    ("ny", [200, 0, 200]),
    ("pz", [0, 0, 200]),
    ("nz", [200, 200, 0]),
];

fn with_faces() -> Folder {
    let folder = Folder::new();
    for (name, color) in FACES {
        folder.write_png(&format!("sky_{name}.png"), [16, 16], |_, _| color);
    }
    folder.write("triangle.obj", TRIANGLE);
    folder
}

fn is_near(a: [u8; 3], b: [u8; 3]) -> bool {
    (0..3).all(|channel| a[channel].abs_diff(b[channel]) <= 12)
}

#[test]
fn a_map_survives_a_tour_of_every_layout() {
    let folder = with_faces();
    for step in [
        "sky_px.png -o a.hdr --to equirect --height 64",
        "a.hdr -o b.exr --to paraboloid",
        "b.exr -o c.exr --from paraboloid --to sphere --height 256",
        "c.exr -o d.exr --to cube --faces vertical-cross --height 16",
        "d.exr -o e_<FACE>.png --to cube",
    ] {
        folder.selvage("envmap").words(step).succeeds();
    }
    for (name, color) in FACES {
        let face = Png::read(&folder.path(&format!("e_{name}.png")));
        assert!(is_near(face.rgb(8, 8), color), "{name}");
    }
}

#[test]
fn a_scene_file_sets_the_environment_and_flags_change_it() {
    let folder = with_faces();
    folder.write(
        "scene.toml",
        "version = 1\n[environment]\nmap = 'sky_<FACE>.png'\nrotation = 90\n\
         [materials.mirror]\nbase-color = 'ffffff'\nmetallic = 1\nroughness = 0\n\
         [[model]]\nfile = 'triangle.obj'\nmaterial = 'mirror'\n",
    );
    let view = "--size 32x32 --msaa 1 --eye 0,0,5 --target 0,0,0";
    for (flags, ahead, behind) in [("", 0, 1), ("--env-rotation 0", 5, 4)] {
        let picture = folder.render("scene.toml", &format!("{view} {flags}"));
        assert!(is_near(picture.rgb(1, 1), FACES[ahead].1), "{flags}");
        assert!(is_near(picture.rgb(16, 16), FACES[behind].1), "{flags}");
    }
}

#[test]
fn bad_maps_and_names_are_refused_with_a_remedy() {
    let folder = with_faces();
    folder.write_png("photo.png", [40, 30], |x, y| [6 * x as u8, 8 * y as u8, 0]);
    folder.write_png("square.png", [32, 32], |x, y| [6 * x as u8, 8 * y as u8, 0]);
    folder.write_png("sky_nz.png", [8, 8], |_, _| [0; 3]);
    folder.write("broken.hdr", "#?RADIANCE\n");
    let before = folder.files();
    for (words, expected) in [
        ("envmap photo.png -o a.exr --to cube", "give --from"),
        ("envmap square.png -o a.exr --to cube", "no ball"),
        ("envmap square.png -o a.exr --from cube --to sphere", "6:1"),
        (
            "envmap square.png -o a.exr --from paraboloid --to cube",
            "2:1",
        ),
        (
            "envmap sky_px.png -o a.exr --to sphere",
            "sky_nz.png: it is 8x8",
        ),
        ("envmap no_<FACE>.png -o a.exr --to sphere", "all six faces"),
        ("envmap broken.hdr -o a.exr --to cube", "broken.hdr"),
        ("envmap photo.png -o a.gif --to cube", ".exr, .hdr"),
        ("envmap photo.png -o <FACE>.exr --to sphere", "only a cube"),
        (
            "envmap photo.png -o a.exr --to sphere --faces strip",
            "--faces",
        ),
        (
            "render triangle.obj -o a.png --env photo.png",
            "give --env-layout",
        ),
        (
            "render triangle.obj -o a.png --env nowhere.hdr",
            "no such file",
        ),
        ("render triangle.obj -o a.png --env-layout cube", "no map"),
        (
            "render triangle.obj -o a.png --matcap square.png --reflection cube",
            "only one",
        ),
    ] {
        folder.selvage(words).fails(2, expected);
    }
    assert_eq!(folder.files(), before);
}

#[test]
fn probes_come_from_a_flag_or_from_a_scene_file() {
    let folder = with_faces();
    let faces_drawn = |input: &str, flags: &str| {
        folder.render(
            input,
            &format!("--size 32x32 --msaa 1 --no-shadows --stats s.json {flags}"),
        );
        let stats = std::fs::read(folder.path("s.json")).unwrap();
        serde_json::from_slice::<serde_json::Value>(&stats).unwrap()["probe_faces"].clone()
    };
    assert_eq!(faces_drawn("triangle.obj", "--probes"), 0);
    let scene = |probe: &str| {
        let model = format!("[[model]]\nfile = 'triangle.obj'\nprobe = {{ {probe} }}");
        let instances = "instance = [{}, { translate = [3, 0, 0] }]";
        folder.write("scene.toml", format!("version = 1\n{model}\n{instances}\n"));
    };
    scene("size = 16, faces-per-frame = 2, box-min = [-9, -9, -9], box-max = [9, 9, 9]");
    assert_eq!(faces_drawn("scene.toml", ""), 24);
    folder.write("mirror.toml", "version = 1\n[materials.m]\nmetallic = 1\nroughness = 0\n[[model]]\nfile = 'triangle.obj'\nmaterial = 'm'");
    assert_eq!(faces_drawn("mirror.toml", "--probes"), 6);
    for (probe, expected) in [
        ("size = 100", "power of two"),
        ("box-min = [0, 0, 0]", "box-max"),
        ("faces-per-frame = 7", "1 to 6"),
    ] {
        scene(probe);
        let output = folder
            .selvage("render scene.toml -o a.png")
            .fails(2, expected);
        assert!(output.stderr.contains("scene.toml:4"));
    }
}

#[test]
fn the_showcase_has_its_sky_its_carvings_and_their_reflections() {
    let picture = Folder::new().render("demo:showcase", "--size 160x90 --msaa 1 --no-shadows");
    let is_urchin = |[red, green, blue]: [u8; 3]| red > 90 && green < red / 2 && blue < red / 2;
    let reds = |columns: std::ops::Range<u32>, rows: std::ops::Range<u32>| {
        let inside = picture
            .pixels()
            .filter(|(x, y, _)| columns.contains(x) && rows.contains(y));
        inside.filter(|&(_, _, rgb)| is_urchin(rgb)).count()
    };
    assert!(reds(105..140, 40..75) > 50, "the urchin");
    assert!(reds(80..96, 35..55) > 0, "its reflection");
    assert_eq!(reds(0..160, 0..10), 0);
    assert!(picture.count(|[red, _, blue]| blue > red) > 1000, "the sky");
}
