//! The viewer, in a real window on a private X server, driven by real input events.

mod panels;
mod session;

use std::fs;

use crate::support::{Folder, Png};
use session::{BACKGROUND, LOOK, MODEL, Session};

/// The left, top, right and bottom of the model.
fn outline(picture: &Png) -> [i32; 4] {
    let [[left, top], [right, bottom]] = picture.extent(|rgb| rgb != BACKGROUND);
    [left, top, right, bottom].map(|edge| edge as i32)
}

#[test]
fn the_mouse_and_keys_move_the_camera() {
    let camera = "--eye 0,0,12 --target 0,0,0";
    let Some(mut session) = Session::start(camera) else {
        return;
    };
    let first = session.rendered(&format!("--size 160x120 {camera}"));
    session.shows("the very picture that `render` writes", |shown| {
        *shown == first
    });
    let [left, top, right, bottom] = outline(&first);

    session.drag(3, [-30, 20]);
    session.shows("the model to follow a pan", |shown| {
        let [_, new_top, new_right, _] = outline(shown);
        (new_top - top - 20).abs() <= 1 && (new_right - right + 30).abs() <= 1
    });

    // Half the window's height is a quarter turn.
    session.send("key r");
    session.drag(1, [-60, 0]);
    let side = outline(&session.rendered("--size 160x120 --eye 12,0,0 --target 0,0,0"));
    assert_ne!(side, [left, top, right, bottom]);
    session.shows("the side after an orbit", |shown| {
        outline(shown)
            .iter()
            .zip(side)
            .all(|(edge, expected)| (edge - expected).abs() <= 1)
    });

    session.send("key r mousemove --window WINDOW 80 60 click --repeat 5 --delay 1 5");
    session.shows("the model to shrink", |shown| {
        let [new_left, _, new_right, _] = outline(shown);
        3 * (new_right - new_left) < 2 * (right - left)
    });

    session.send("key f");
    session.shows("the model to be framed", |shown| {
        let [left, top, right, bottom] = outline(shown);
        right - left > 110 && left > 0 && top > 0 && right < 159 && bottom < 119
    });
    session.comes_to_rest();
    session.send("key q");
    session.ends_well();
}

#[test]
fn the_window_survives_resizing_and_minimising() {
    let Some(mut session) = Session::start("") else {
        return;
    };
    let resized = session.rendered("--size 100x200");
    for size in ["300 80", "1 1", "211 157", "90 90", "100 200"] {
        session.send(&format!("windowsize WINDOW {size} sleep 0.05"));
    }
    session.shows("the picture at the new size", |shown| *shown == resized);

    session.send("windowminimize --sync WINDOW");
    session.comes_to_rest();
    session.send("windowactivate --sync WINDOW");
    session.shows("the picture again", |shown| *shown == resized);
    session.send("key alt+F4");
    session.ends_well();
}

#[test]
#[cfg(debug_assertions)]
fn a_lost_surface_is_made_again_and_a_lasting_fault_ends_the_viewer() {
    let Some(mut session) = Session::desktop() else {
        return;
    };
    let look = "--size 160x120 --shading unlit";
    let expected = session.rendered(look);
    // The first calls are for support, capabilities, the swapchain, an image and its presentation.
    for fault in ["surface-lost:3:5", "surface-lost:4:4", "surface-lost:5:5"] {
        let mut viewer = session.command(look).env("SELVAGE_TEST_FAULT", fault);
        session.show(&mut viewer.0);
        session.shows("the picture", |shown| *shown == expected);
        session.send("key q");
        session.ends_well();
    }
    for (fault, cause) in [
        ("surface-lost:7:9999", "surface was lost"),
        ("device-lost:40:40", "device was lost"),
        ("out-of-memory:30:9999", "out of memory"),
    ] {
        let viewer = session.command(look).words("--orbit 5");
        let output = viewer.env("SELVAGE_TEST_FAULT", fault).fails(3, cause);
        assert!(!output.stderr.contains("Validation"), "{}", output.stderr);
    }
}

#[test]
fn animation_plays_unless_it_is_paused_or_hidden() {
    let Some(mut session) = Session::start("--orbit 5") else {
        return;
    };
    let moves = |session: &Session| {
        let drawn = |shown: &Png| shown.rgb(0, 0) == BACKGROUND;
        let earlier = session.shows("a frame", drawn);
        session.shows("another frame", |shown| drawn(shown) && *shown != earlier);
    };
    moves(&session);
    session.send("windowminimize --sync WINDOW");
    session.comes_to_rest();
    session.send("windowactivate --sync WINDOW");
    moves(&session);
    session.send("key space");
    session.comes_to_rest();
    session.send("key space");
    moves(&session);
    session.send("key Escape");
    session.ends_well();
}

#[test]
fn files_reload_and_a_broken_one_leaves_the_last_good_scene() {
    let look = "--shading unlit --eye 0,0,12 --target 0,0,0";
    let Some(mut session) = Session::start(look) else {
        return;
    };
    let rendered = || session.rendered(&format!("--size 160x120 {look}"));
    let first = rendered();
    session.shows("the first model", |shown| *shown == first);

    session.folder.write("wedge.obj", "v 0 0 0\nf 1 2 3\n");
    session.shows("an error", |shown| {
        shown.count(|[red, green, _]| red > 200 && green < 130) > 20
    });
    session.send("key F2");
    assert!(Png::read(&session.written("wedge-001.png")) == first);

    let wider = MODEL.replace("v 3 0 0", "v 5 0 0");
    session.folder.write("wedge.obj", wider);
    let second = rendered();
    assert!(second != first);
    session.shows("the new model and no error", |shown| *shown == second);
    session.send("key q");
    session.ends_well();
}

#[test]
fn a_flight_is_saved_as_a_scene_that_renders_the_same() {
    let Some(mut session) = Session::start("--shading unlit --eye 0,0,12 --target 0,0,0") else {
        return;
    };
    session.send("key F2 key v keydown w");
    let before = Png::read(&session.written("wedge-001.png"));
    // The key's note covers the bottom of the window.
    let top = |picture: &Png| outline(picture)[1];
    session.shows("the model to grow", |shown| top(shown) < top(&before));
    session.send("keyup w");
    session.drag(1, [8, -4]);
    session.send("key m key F2 key ctrl+s");
    let saved = session.folder.render(session.written("wedge-001.toml"), "");
    assert!(saved == Png::read(&session.written("wedge-002.png")));
    let view = fs::read_to_string(session.folder.path("wedge-001.toml")).unwrap();
    let view: toml::Table = view.parse().unwrap();
    let point = |key: &str| -> Vec<f64> {
        let text = view["options"][key].as_str().unwrap();
        text.split(',').map(|it| it.parse().unwrap()).collect()
    };
    assert!(matches!(point("eye")[..], [0.0, 0.0, ..12.0]));
    assert!(point("target")[0] > 0.5, "the drag looked to the right");
    assert_eq!(view["options"]["shading"].as_str(), Some("normals"));
    session.send("key Escape");
    session.ends_well();
}

#[test]
fn the_panel_opens_a_map_that_is_then_watched() {
    let Some(mut session) = Session::start_scaled("--size 620x200 --shading unlit", 2) else {
        return;
    };
    let paint = |color: [u8; 3]| session.folder.write_png("skin.png", [4, 4], |_, _| color);
    paint([0, 255, 0]);
    session.send("key Tab");
    // At one pixel a point, the menu bar would not reach this far down.
    session.shows("the panel", |shown| shown.rgb(10, 36) != BACKGROUND);
    session.click([500, 22]);
    session.send("type skin.png");
    session.send("key Return");
    session.comes_to_rest();
    session.send("key Tab");
    let is_painted = |color| move |shown: &Png| shown.count(|rgb| rgb == color) > 1000;
    session.shows("the map", is_painted([0, 255, 0]));
    paint([255, 0, 0]);
    session.shows("the new map", is_painted([255, 0, 0]));
    session.send("key q");
    session.ends_well();
}

#[test]
fn a_folder_is_opened_watched_and_saved_as_a_view() {
    let Some(mut session) = Session::start_scaled("--size 620x200 --shading unlit", 2) else {
        return;
    };
    let paint = |name: &str, side, color: [u8; 3]| {
        let name = format!("rock/{name}");
        session.folder.write_png(&name, [side; 2], |_, _| color);
    };
    fs::create_dir(session.folder.path("rock")).unwrap();
    paint("rock_diff_1k.png", 4, [0, 255, 0]);
    session.send("key Tab");
    session.shows("the panel", |shown| shown.rgb(10, 36) != BACKGROUND);
    session.click([500, 22]);
    session.send("type rock");
    session.send("key Return");
    session.comes_to_rest();
    session.send("key Tab");
    let is_painted = |color| move |shown: &Png| shown.count(|rgb| rgb == color) > 1000;
    session.shows("the ball", is_painted([0, 255, 0]));
    paint("rock_diff_2k.png", 8, [255, 0, 0]);
    session.shows("the larger map", is_painted([255, 0, 0]));

    session.send("key ctrl+s");
    let reopened = session.folder.render(session.written("rock-001.toml"), "");
    session.shows("what the view draws", |shown| *shown == reopened);
    session.send("key q");
    session.ends_well();
}

#[test]
fn a_bad_saved_view_gives_its_line() {
    let folder = Folder::new();
    folder.write("wedge.obj", MODEL);
    for (rest, expected) in [
        (
            "base = 'view.toml'",
            "view.toml:2: the view is its own base",
        ),
        (
            "base = 'wedge.obj'\n[options]\nshadin = 'lit'",
            "view.toml:4",
        ),
        ("base = 'wedge.obj'\n[options]\nfov = 200", "view.toml:4"),
        (
            "base = 'wedge.obj'\n[muted.default]\ncolour = true",
            "view.toml:4",
        ),
    ] {
        folder.write("view.toml", format!("version = 1\n{rest}"));
        folder
            .selvage("render view.toml -o out.png")
            .fails(2, expected);
    }
}

#[test]
fn wireframe_and_tess_level_show_the_tessellation() {
    let folder = Folder::new();
    folder.write(
        "square.obj",
        "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nf 1 2 3 4\n",
    );
    let render = |options: &str| {
        let view = "--size 64x64 --subdivision catmull-clark --eye 0,0,4 --target 0,0,0";
        folder.render("square.obj", &format!("{LOOK} {view} {options}"))
    };
    for level in [2, 4] {
        let wires = render(&format!("--shading wireframe --tess-level {level}"));
        let is_wire = |x: u32| wires.rgb(x, 26).iter().all(|&value| value < 60);
        let crossed = (1..64).filter(|&x| is_wire(x) && !is_wire(x - 1)).count();
        assert_eq!(crossed, 2 * level + 1, "the grid's lines and its diagonals");
    }
    let middle = |level| render(&format!("--shading tess-level --tess-level {level}")).rgb(32, 32);
    assert_eq!([middle(8), middle(64)], [[0, 255, 0], [255, 0, 0]]);
}

#[test]
fn both_sides_of_an_edge_show_its_one_owner() {
    let folder = Folder::new();
    let points = "v -2 -1 0\nv 0 -1 0\nv 2 -1 0\nv -2 1 0\nv 0 1 0\nv 2 1 0";
    folder.write("two.obj", format!("{points}\nf 1 2 5 4\nf 2 3 6 5\n"));
    let view = "--size 64x64 --subdivision catmull-clark --eye 0,0,100 --target 0,0,0 --fov 2";
    let [owners, patches] = ["owners", "patches"]
        .map(|mode| folder.render("two.obj", &format!("{LOOK} {view} --shading {mode}")));
    let [left, right] = [31, 32].map(|x| patches.rgb(x, 32));
    assert_ne!(left, right);
    assert_eq!(owners.rgb(31, 32), owners.rgb(32, 32));
    assert!([left, right].contains(&owners.rgb(31, 32)));
}

#[test]
fn f12_writes_a_renderdoc_capture() {
    if !crate::renderdoc::is_installed() {
        return;
    }
    let Some(mut session) = Session::start("--capture frame.rdc") else {
        return;
    };
    assert!(!session.folder.path("frame.rdc").exists());
    session.send("key F12");
    let capture = fs::read(session.written("frame.rdc")).unwrap();
    assert!(capture.starts_with(b"RDOC"));
    session.send("key Escape");
    session.ends_well();
}

#[test]
fn no_display_gives_one_error_and_status_3() {
    let folder = Folder::new();
    folder.write("wedge.obj", MODEL);
    let mut view = folder.selvage("view wedge.obj");
    for variable in ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"] {
        view.0.env_remove(variable);
    }
    view.fails(3, "use `selvage render`");
}
