//! The viewer, in a real window on a private X server, driven by real input events.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use crate::support::{Folder, Png, Selvage, skip};

/// A wedge with no symmetry, so that every move of the camera shows.
const MODEL: &str = "v 0 0 0\nv 3 0 0\nv 0 2 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n";
const LOOK: &str = "--background 0000ff --msaa 1 --no-shadows";
const BACKGROUND: [u8; 3] = [0, 0, 255];

/// A child that ends with the test.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// Asks again and again. The limit is only there to end a test that has failed.
#[track_caller]
fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    while start.elapsed() < Duration::from_secs(90) {
        if let Some(value) = attempt() {
            return value;
        }
        thread::sleep(Duration::from_millis(50));
    }
    panic!("gave up waiting for {what}");
}

/// The viewer, a window manager and an X server, which end in that order.
struct Session {
    viewer: Option<Process>,
    manager: Option<Process>,
    _server: Process,
    display: String,
    window: String,
    folder: Folder,
}

impl Session {
    fn start(options: &str) -> Option<Self> {
        Self::start_scaled(&format!("--size 160x120 {options}"), 1)
    }

    /// `scale` is in pixels a point.
    fn start_scaled(options: &str, scale: u32) -> Option<Self> {
        let mut session = Self::desktop()?;
        let mut viewer = session.command(options);
        session.show(viewer.0.env("WINIT_X11_SCALE_FACTOR", scale.to_string()));
        Some(session)
    }

    /// With no viewer yet.
    fn desktop() -> Option<Self> {
        let is_missing = |tool: &&str| {
            Command::new(tool)
                .arg("--help")
                .env_remove("DISPLAY")
                .output()
                .is_err()
        };
        if let Some(tool) = ["Xvfb", "openbox", "xdotool", "import"]
            .into_iter()
            .find(is_missing)
        {
            skip(&format!("{tool} is not installed"));
            return None;
        }
        let mut server = Command::new("Xvfb");
        server.args("-displayfd 1 -nolisten tcp -noreset -screen 0 640x480x24".split(' '));
        let mut server = Process(
            server
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        );
        let mut number = String::new();
        BufReader::new(server.0.stdout.as_mut().unwrap())
            .read_line(&mut number)
            .unwrap();
        assert!(!number.is_empty(), "Xvfb did not start");

        let mut session = Self {
            viewer: None,
            manager: None,
            _server: server,
            display: format!(":{}", number.trim()),
            window: String::new(),
            folder: Folder::new(),
        };
        // Openbox can miss a window that appears while it starts, so it says when it is ready.
        let mut manager = session.tool("openbox --sm-disable --startup");
        session.manager = Some(Process(
            manager
                .arg("touch ready")
                .stdout(Stdio::null())
                .spawn()
                .unwrap(),
        ));
        eventually("the window manager", || {
            session.folder.path("ready").exists().then_some(())
        });

        session.folder.write("wedge.obj", MODEL);
        Some(session)
    }

    fn command(&self, options: &str) -> Selvage {
        let mut viewer = (self.folder).selvage(&format!("wedge.obj -q {LOOK} {options}"));
        viewer.0.env_remove("WAYLAND_DISPLAY");
        viewer.env("DISPLAY", &self.display)
    }

    fn show(&mut self, viewer: &mut Command) {
        self.viewer = Some(Process(viewer.spawn().unwrap()));
        self.window = eventually("the window", || {
            self.run("xdotool search --onlyvisible --name Selvage$")
        });
        self.send("windowactivate --sync WINDOW");
        self.shows("the scene to load", |shown| shown.rgb(0, 0) == BACKGROUND);
    }

    fn tool(&self, words: &str) -> Command {
        let words = words.replace("WINDOW", &self.window);
        let mut words = words.split(' ');
        let mut command = Command::new(words.next().unwrap());
        command
            .args(words)
            .env("DISPLAY", &self.display)
            .stderr(Stdio::null());
        command
            .current_dir(self.folder.path(""))
            .env("HOME", self.folder.path(""));
        command
    }

    fn run(&self, words: &str) -> Option<String> {
        let output = self.tool(words).output().unwrap();
        let text = String::from_utf8_lossy(&output.stdout);
        output.status.success().then(|| text.trim().to_owned())
    }

    #[track_caller]
    fn send(&self, events: &str) {
        self.run(&format!("xdotool {events}")).expect(events);
    }

    fn drag(&self, button: u32, by: [i32; 2]) {
        let [x, y] = by;
        self.send(&format!(
            "mousemove --window WINDOW 60 60 mousedown {button} mousemove_relative -- {x} {y} mouseup {button}"
        ));
    }

    #[track_caller]
    fn shows(&self, what: &str, is_right: impl Fn(&Png) -> bool) -> Png {
        eventually(what, || {
            self.run("import -silent -window WINDOW PNG24:window.png")?;
            Some(Png::read(&self.folder.path("window.png"))).filter(&is_right)
        })
    }

    fn rendered(&self, options: &str) -> Png {
        self.folder
            .render("wedge.obj", &format!("{LOOK} {options}"))
    }

    fn written(&self, name: &str) -> PathBuf {
        eventually(name, || {
            Some(self.folder.path(name)).filter(|it| it.exists())
        })
    }

    /// Waits until the viewer has used no processor time for a while. It never does if it redraws.
    #[track_caller]
    fn comes_to_rest(&self) {
        let path = format!("/proc/{}/stat", self.viewer.as_ref().unwrap().0.id());
        let ticks = || {
            let fields = fs::read_to_string(&path).unwrap();
            fields
                .split(' ')
                .skip(13)
                .take(2)
                .collect::<Vec<_>>()
                .join(" ")
        };
        eventually("the viewer to stop drawing", || {
            let before = ticks();
            thread::sleep(Duration::from_millis(700));
            (ticks() == before).then_some(())
        });
    }

    /// The exit status also says that the validation layer was silent.
    #[track_caller]
    fn ends_well(&mut self) {
        let viewer = &mut self.viewer.as_mut().unwrap().0;
        let status = eventually("the viewer to end", || viewer.try_wait().unwrap());
        assert!(status.success(), "{status}");
    }
}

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
    // At one pixel a point, the panel would not reach this far to the left.
    session.shows("the panel", |shown| shown.rgb(120, 100) != BACKGROUND);
    session.send("mousemove --window WINDOW 300 46 click 1");
    session.comes_to_rest();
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
