//! The panels, and the keys and drags that go with them.

use std::fs;

use super::session::{BACKGROUND, LOOK, MODEL, Session};
use crate::support::Png;

const WINDOW: &str = "--size 700x420";
// Pixels of that window.
const APPLY_BUTTON: [u32; 2] = [410, 402];
const NORMAL_SLIDER: [u32; 2] = [560, 222];
const FIRST_FILE: [u32; 2] = [280, 164];
const SETTINGS_MENU: [u32; 2] = [110, 11];
const MAYA_BUTTON: [u32; 2] = [209, 36];

const FRONT: &str = "--eye 0,0,12 --target 0,0,0";
const GREEN: [u8; 3] = [0, 255, 0];
const SETTINGS: &str = "config/selvage/viewer.toml";

const SQUARE: &str =
    "v -2 -2 0\nv 2 -2 0\nv 2 2 0\nv -2 2 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n";

/// `prepare` writes the files.
fn start(input: &str, options: &str, prepare: impl FnOnce(&Session)) -> Option<Session> {
    let mut session = Session::desktop()?;
    session.folder.write("square.obj", SQUARE);
    prepare(&session);
    open(&mut session, input, options);
    Some(session)
}

fn open(session: &mut Session, input: &str, options: &str) {
    let mut viewer = session.command_for(input, options);
    session.show(viewer.0.env("WINIT_X11_SCALE_FACTOR", "1"));
}

fn quit(session: &mut Session) {
    session.send("key q");
    session.ends_well();
}

/// Whether the window holds `picture`, at the left and under the menu bar.
fn holds(shown: &Png, picture: &Png) -> bool {
    let [width, height] = picture.size();
    let top = (0..shown.size()[1]).find(|&y| shown.rgb(0, y) == BACKGROUND);
    top.filter(|top| top + height <= shown.size()[1])
        .is_some_and(|top| {
            (0..height).all(|y| (0..width).all(|x| shown.rgb(x, top + y) == picture.rgb(x, y)))
        })
}

/// Presses Ctrl+S, and waits until the window shows what `render` makes of the new file.
#[track_caller]
fn saved_picture(session: &Session, name: &str) -> Png {
    session.send("key ctrl+s");
    let rendered = session.folder.render(session.written(name), "");
    session.shows("what the saved scene renders", |shown| {
        holds(shown, &rendered)
    });
    rendered
}

#[test]
fn a_clicked_model_is_hidden_and_the_scene_is_saved_as_it_is_shown() {
    let scene = "version = 2\n[[model]]\nfile = 'square.obj'\nmaterial = 'green'\ninstance = [{ translate = [0, 0, -1] }]
[[model]]\nfile = 'wedge.obj'\n[materials.green]\nbase-color = '00ff00'\nunlit = true";
    let options = format!("{WINDOW} {FRONT}");
    let Some(mut session) = start("two.toml", &options, |it| {
        _ = it.folder.write("two.toml", scene)
    }) else {
        return;
    };
    let first = session.shows("both models", |shown| {
        shown.count(|rgb| rgb == GREEN) > 1000
    });
    let [[left, top], [right, _]] = first.extent(|rgb| rgb == GREEN);
    assert!(
        (left + right).abs_diff(700 - 320) < 8,
        "it is framed beside the panel"
    );

    session.click([left + 10, top + 10]);
    session.send("key x keydown shift");
    session.drag(3, [70, 20]);
    session.send("keyup shift");
    let saved = saved_picture(&session, "two-001.toml");
    assert_eq!(saved.count(|rgb| rgb == GREEN), 0);
    let size = format!("--size {}x{}", saved.size()[0], saved.size()[1]);
    let unturned = session.rendered(&format!("{size} {FRONT}"));
    assert_eq!(
        saved.extent(|rgb| rgb != BACKGROUND),
        unturned.extent(|rgb| rgb != BACKGROUND)
    );
    assert!(saved != unturned, "the light has turned");
    quit(&mut session);
}

#[test]
fn a_hint_is_applied_and_a_slider_acts_before_it_is_let_go() {
    let maps = "--normal square_normal_dx.png --shading normals";
    let paint = |it: &Session| {
        it.folder
            .write_png("square_normal_dx.png", [4, 4], |_, _| [128, 220, 220])
    };
    let Some(mut session) = start("square.obj", &format!("{WINDOW} {FRONT} {maps}"), paint) else {
        return;
    };
    let green = |shown: &Png| shown.rgb(190, 220)[1];
    session.shows("normals that point up", |shown| green(shown) > 180);
    session.click(APPLY_BUTTON);
    session.shows("normals that point down", |shown| green(shown) < 80);

    session.send("key 2");
    session.comes_to_rest();
    let [x, y] = NORMAL_SLIDER;
    session.send(&format!(
        "mousemove --window WINDOW {x} {y} mousedown 1 sleep 0.3 mousemove_relative -- -150 0"
    ));
    session.shows("flat normals", |shown| green(shown).abs_diff(128) <= 1);
    session.send("mouseup 1");
    saved_picture(&session, "square-001.toml");
    quit(&mut session);
}

#[test]
fn the_wipe_is_dragged_and_the_cage_is_drawn() {
    let maps = "--displacement white.png --displacement-scale 6 --shading unlit --subdivision none";
    let paint = |it: &Session| it.folder.write_png("white.png", [4, 4], |_, _| [255; 3]);
    let Some(mut session) = start(
        "square.obj",
        &format!("--size 240x160 {FRONT} {maps}"),
        paint,
    ) else {
        return;
    };
    // Displacement brings the square nearer, and so over these pixels.
    let is_displaced = |shown: &Png| [72, 168].map(|x| shown.rgb(x, 100) != BACKGROUND);
    session.shows("the displaced square", |shown| {
        is_displaced(shown) == [true; 2]
    });
    session.send("key b");
    session.comes_to_rest();
    session.shows("its left half flat", |shown| {
        is_displaced(shown) == [false, true]
    });
    session.send("mousemove --window WINDOW 120 100 mousedown 1 sleep 0.3 mousemove_relative 90 0");
    session.shows("all of it flat", |shown| is_displaced(shown) == [false; 2]);
    session.send("mouseup 1 key b key c");

    let is_cage =
        |[red, green, blue]: [u8; 3]| green > red.saturating_add(20) && green > 150 && blue > 150;
    let shown = session.shows("the cage", |shown| shown.count(is_cage) > 200);
    let flat = session.folder.render(
        "square.obj",
        &format!("{LOOK} --size 240x160 {FRONT} --subdivision none"),
    );
    let [drawn, expected] = [shown.extent(is_cage), flat.extent(|rgb| rgb != BACKGROUND)];
    let mut edges = drawn.as_flattened().iter().zip(expected.as_flattened());
    assert!(
        edges.all(|(a, b)| a.abs_diff(*b) <= 1),
        "{drawn:?} {expected:?}"
    );
    quit(&mut session);
}

#[test]
fn the_timeline_is_scrubbed_and_stepped() {
    let Some(mut session) = start(
        "wedge.obj",
        &format!("{WINDOW} --orbit 1000 --shading normals"),
        |_| {},
    ) else {
        return;
    };
    let saved_time = |session: &Session, name: &str| {
        saved_picture(session, name);
        let view: toml::Table = fs::read_to_string(session.folder.path(name))
            .unwrap()
            .parse()
            .unwrap();
        view["time"].as_float().unwrap()
    };
    session.send("mousemove --window WINDOW 260 403 mousedown 1");
    session.comes_to_rest();
    session.send("mouseup 1");
    let scrubbed = saved_time(&session, "wedge-001.toml");
    assert!(scrubbed > 100.0, "{scrubbed}");
    session.send("key Right Right Right Left");
    let stepped = saved_time(&session, "wedge-002.toml");
    assert!((stepped - scrubbed - 2.0 / 24.0).abs() < 1e-6);
    quit(&mut session);
}

#[test]
fn files_are_browsed_and_pasted_and_settings_outlive_the_window() {
    let prepare = |it: &Session| {
        fs::create_dir_all(it.folder.path("config/selvage")).unwrap();
        it.folder.write(SETTINGS, "version = 1\nrecent = [");
        it.folder.write("another.obj", MODEL);
    };
    let options = format!("{WINDOW} {FRONT} --shading normals");
    let Some(mut session) = start("wedge.obj", &options, prepare) else {
        return;
    };
    session.send("key ctrl+o");
    session.comes_to_rest();
    session.click(FIRST_FILE);
    session.send("key Return");
    session.is_titled("another.obj");

    session.click([500, 11]);
    session.send("type square.obj");
    session.send("key ctrl+a ctrl+x");
    session.comes_to_rest();
    session.send("key Escape");
    session.comes_to_rest();
    session.send("key ctrl+v");
    session.is_titled("square.obj");

    session.click(SETTINGS_MENU);
    session.click(MAYA_BUTTON);
    session.send("key alt+F4");
    session.ends_well();
    let stored: toml::Table = fs::read_to_string(session.folder.path(SETTINGS))
        .unwrap()
        .parse()
        .unwrap();
    assert_eq!(stored["settings"]["mouse"].as_str(), Some("maya"));
    assert!(
        stored["recent"][1]
            .as_str()
            .unwrap()
            .ends_with("another.obj")
    );

    // In Maya's habits, a plain drag moves nothing.
    let small = format!("--size 160x120 {FRONT} --shading normals");
    open(&mut session, "wedge.obj", &small);
    session.drag(1, [-60, 0]);
    session.comes_to_rest();
    let unmoved = session.rendered(&small);
    session.shows("the picture as it was", |shown| *shown == unmoved);
    quit(&mut session);
}
