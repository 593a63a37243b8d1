//! Commands, flags, errors and exit statuses.

use std::fs;

use crate::support::{Folder, Png};

/// A square from -1 to 1 that faces +Z, with UVs from 0 to 1.
pub const SQUARE: &str = "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\n\
                          vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3\nf 1/1 3/3 4/4\n";

/// Makes the square fill the picture exactly.
const HEAD_ON: &str = "--eye 0,0,1 --target 0,0,0 --fov 90 --size 32x32 --shading unlit --msaa 1";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("square.obj", SQUARE);
    folder
}

#[test]
fn bad_input_gives_one_error_status_2_and_no_output() {
    let folder = folder();
    folder.write("broken.obj", "v 0 0 0\nv 1 0 0\n\nf 1 2 3\n");
    folder.write(
        "noise.obj",
        (0..=255).cycle().take(4000).collect::<Vec<u8>>(),
    );
    folder.write("model.abc", "");
    let before = folder.files();
    for (words, expected) in [
        ("lost.obj -o a.png", "lost.obj: no such file"),
        (
            "broken.obj -o a.png",
            "broken.obj:4: the face names vertex 3, but the file has 2",
        ),
        ("noise.obj -o a.png", "the file has no faces"),
        ("model.abc -o a.png", "model.abc: not a kind of file"),
        ("demo:nothing -o a.png", "nothing"),
        (
            "square.obj --color lost.png -o a.png",
            "lost.png: no such file",
        ),
        (
            "square.obj -o a.gif",
            "a.gif: pictures are written as .png or .exr",
        ),
        ("square.obj -o lost/a.png", "its folder does not exist"),
        ("square.obj -o a.png --frames 0..1", "turn_####.png"),
        (
            "square.obj -o a.png --eye 1,1,1 --target 1,1,1",
            "the same point",
        ),
        (
            "square.obj -o a.png --tess-level 2 --tess-error 1",
            "give only one",
        ),
    ] {
        let output = folder.selvage("render").words(words).fails(2, expected);
        assert_eq!(
            (output.stdout.len(), output.stderr.lines().count()),
            (0, 1),
            "{words}"
        );
    }
    assert_eq!(folder.files(), before);
}

#[test]
fn bad_flags_say_what_is_expected() {
    for (flag, expected) in [
        ("--size 0x10", "such as 1280x720"),
        ("--eye 1,nan,0", "three finite numbers"),
        ("--fov 180", "to 179 degrees"),
        ("--msaa 3", "1, 2, 4, 8 or 16"),
        ("--tess-level 0", "from 1 to 64"),
        ("--background red", "RRGGBB"),
        ("--roughness 2", "from 0 to 1"),
        ("--displacement-axes x,t,z", "once each"),
        ("--frames 3..1", "the first and the last frame"),
    ] {
        Folder::new()
            .selvage("render a.obj -o a.png")
            .words(flag)
            .fails(2, expected);
    }
}

#[test]
fn no_driver_gives_one_error_and_status_3() {
    let folder = folder();
    for words in ["render -q square.obj -o a.png", "info"] {
        let mut command = folder.selvage(words);
        for variable in ["VK_ICD_FILENAMES", "VK_DRIVER_FILES"] {
            command = command.env(variable, folder.path("no-driver.json"));
        }
        let output = command.fails(3, "no Vulkan driver was found");
        assert_eq!(output.stderr.lines().count(), 1);
    }
    assert_eq!(folder.files(), ["square.obj"]);
}

#[test]
#[cfg(target_os = "linux")]
fn no_vulkan_loader_gives_one_error_and_status_3() {
    // An empty library of that name is found first, and does not load.
    let folder = folder();
    folder.write("libvulkan.so.1", "");
    let without_loader = |words| {
        folder
            .selvage(words)
            .env("LD_LIBRARY_PATH", folder.path(""))
    };
    let output =
        without_loader("render -q square.obj -o a.png").fails(3, "no Vulkan driver was found");
    assert_eq!(output.stderr.lines().count(), 1);
    without_loader("info square.obj").succeeds();
}

#[test]
fn info_says_which_device_is_chosen_and_why_not_another() {
    let folder = folder();
    let listing = folder.selvage("info --json").succeeds().json();
    let chosen = &listing["devices"][listing["chosen"].as_u64().unwrap() as usize];
    let line = format!("{} (chosen)", chosen["name"].as_str().unwrap());
    assert!(folder.selvage("info").succeeds().stdout.contains(&line));
    let output = folder
        .selvage("info --device abacus")
        .fails(3, "no device matches");
    assert!(
        output
            .stdout
            .contains("passed over: --device asks for another")
    );
}

#[test]
fn info_counts_a_model() {
    let facts = folder().selvage("info square.obj --json").succeeds().json();
    let model = &facts["models"][0];
    assert_eq!(
        [
            &model["vertices"],
            &model["triangles"],
            &model["boundary_edges"]
        ],
        [4, 2, 4]
    );
    assert_eq!(
        facts["bounds"],
        serde_json::json!([[-1.0, -1.0, 0.0], [1.0, 1.0, 0.0]])
    );
}

#[test]
fn a_bare_model_is_framed_and_lit_at_any_aspect() {
    let folder = folder();
    for size in [[96, 40], [40, 96]] {
        let options = format!(
            "--size {}x{} --background 0000ff --stats a.json",
            size[0], size[1]
        );
        let picture = folder.render("square.obj", &options);
        assert_eq!(picture.size(), size);
        let [min, max] = picture.extent(|rgb| rgb != [0, 0, 255]);
        assert!((0..2).all(|axis| min[axis] > 0 && max[axis] + 1 < size[axis]));
        assert!((0..2).any(|axis| max[axis] - min[axis] > size[axis] * 3 / 4));
        assert!((120..240).contains(&picture.rgb(size[0] / 2, size[1] / 2)[0]));

        let stats = fs::read_to_string(folder.path("a.json")).unwrap();
        let stats: serde_json::Value = serde_json::from_str(&stats).unwrap();
        assert_eq!(stats["size"], serde_json::json!(size));
    }
}

#[test]
fn a_colour_map_arrives_unchanged_upright_and_clamped() {
    const TOP: [u8; 3] = [200, 30, 10];
    const BOTTOM: [u8; 3] = [10, 90, 220];
    let folder = folder();
    folder.write_png("map.png", [2, 2], |_, y| if y == 0 { TOP } else { BOTTOM });
    let ends = |options: &str| {
        let picture = folder.render(
            "square.obj",
            &format!("{HEAD_ON} --color map.png {options}"),
        );
        [picture.rgb(16, 0), picture.rgb(16, 31)]
    };
    assert_eq!(ends(""), [TOP, BOTTOM]);
    assert_eq!(ends("--flip-v"), [BOTTOM, TOP]);
    assert!(ends("--wrap repeat")[0][2] > 100, "the far side blends in");
}

#[test]
fn flipping_turns_each_udim_tile_over_in_its_own_place() {
    let folder = Folder::new();
    folder.write(
        "square.obj",
        SQUARE
            .replace("vt 0 0\nvt 1 0", "vt 0 2\nvt 1 2")
            .replace("vt 1 1\nvt 0 1", "vt 1 3\nvt 0 3"),
    );
    folder.write_png("map.1021.png", [8, 8], |_, y| {
        [if y < 4 { 255 } else { 0 }, 0, 255]
    });
    folder.write_png("map.1001.png", [8, 8], |_, _| [0; 3]);
    for name in ["map.<UDIM>.png", "map.1001.png"] {
        let picture = folder.render("square.obj", &format!("{HEAD_ON} --color {name} --flip-v"));
        assert_eq!(
            [picture.rgb(16, 6), picture.rgb(16, 26)],
            [[0, 0, 255], [255, 0, 255]]
        );
    }
}

#[test]
fn a_frame_is_the_same_whichever_range_it_is_in() {
    let folder = folder();
    let render = "render square.obj --size 32x32 --msaa 1 --orbit 8 --fps 2";
    folder
        .selvage(render)
        .words("--frames 0..2 -o a_##.png")
        .succeeds();
    folder
        .selvage(render)
        .words("--frames 2..2 -o b_##.png")
        .succeeds();
    folder.selvage(render).words("--time 1 -o c.png").succeeds();
    let names = [
        "a_00.png",
        "a_01.png",
        "a_02.png",
        "b_02.png",
        "c.png",
        "square.obj",
    ];
    assert_eq!(folder.files(), names);
    let [_, earlier, later, alone, by_time] =
        std::array::from_fn(|index| Png::read(&folder.path(names[index])));
    assert!(later == alone && later == by_time && later != earlier);
}

#[test]
fn a_transparent_background_has_no_alpha() {
    let picture = folder().render("square.obj", "--size 32x32 --transparent-background");
    assert_eq!([picture.rgba(0, 0)[3], picture.rgba(16, 16)[3]], [0, 255]);
}

#[test]
fn the_library_draws_what_the_program_draws() {
    let folder = folder();
    let mut scene = selvage::Scene::load(folder.path("square.obj")).unwrap();
    scene.set_size(40, 30).unwrap();
    assert!(scene.set_size(0, 30).is_err());
    let picture = selvage::Renderer::new(scene).unwrap().render(0.0).unwrap();
    picture.save(folder.path("library.png")).unwrap();
    assert!(Png::read(&folder.path("library.png")) == folder.render("square.obj", "--size 40x30"));
}

#[test]
fn help_has_examples_and_shells_get_completions() {
    let folder = Folder::new();
    let help = folder.selvage("export --help").succeeds().stdout;
    assert!(help.contains("Examples:\n  selvage export "), "{help}");
    for shell in ["bash", "zsh", "fish"] {
        let script = folder.selvage("completions").arg(shell).succeeds().stdout;
        assert!(script.contains("displacement-scale") && script.contains("catmull-clark"));
    }
}
