//! A private X server with the viewer on it.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use crate::support::{Folder, Png, Selvage, skip};

/// A wedge with no symmetry, so that every move of the camera shows.
pub const MODEL: &str = "v 0 0 0\nv 3 0 0\nv 0 2 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n";
pub const LOOK: &str = "--background 0000ff --msaa 1 --no-shadows --lighting plain";
pub const BACKGROUND: [u8; 3] = [0, 0, 255];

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
pub struct Session {
    viewer: Option<Process>,
    manager: Option<Process>,
    _server: Process,
    display: String,
    window: String,
    pub folder: Folder,
}

impl Session {
    pub fn start(options: &str) -> Option<Self> {
        Self::start_scaled(&format!("--size 160x120 {options}"), 1)
    }

    /// `scale` is in pixels a point.
    pub fn start_scaled(options: &str, scale: u32) -> Option<Self> {
        let mut session = Self::desktop()?;
        let mut viewer = session.command(options);
        session.show(viewer.0.env("WINIT_X11_SCALE_FACTOR", scale.to_string()));
        Some(session)
    }

    /// With no viewer yet.
    pub fn desktop() -> Option<Self> {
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
        server.args("-displayfd 1 -nolisten tcp -noreset -screen 0 1024x768x24".split(' '));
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

    pub fn command(&self, options: &str) -> Selvage {
        self.command_for("wedge.obj", options)
    }

    pub fn command_for(&self, input: &str, options: &str) -> Selvage {
        let mut viewer = (self.folder).selvage(&format!("{input} -q {LOOK} {options}"));
        viewer.0.env_remove("WAYLAND_DISPLAY");
        let viewer = viewer.env("XDG_CONFIG_HOME", self.folder.path("config"));
        viewer.env("DISPLAY", &self.display)
    }

    pub fn show(&mut self, viewer: &mut Command) {
        self.viewer = Some(Process(viewer.spawn().unwrap()));
        self.window = eventually("the window", || {
            self.run("xdotool search --onlyvisible --name Selvage$")
        });
        self.send("windowactivate --sync WINDOW");
        self.shows("the scene to load", |shown| {
            shown.count(|rgb| rgb == BACKGROUND) > 0
        });
    }

    /// Clicks at a pixel of the window, and waits for what comes of that.
    pub fn click(&self, [x, y]: [u32; 2]) {
        self.send(&format!("mousemove --window WINDOW {x} {y} click 1"));
        self.comes_to_rest();
    }

    #[track_caller]
    pub fn is_titled(&self, name: &str) {
        let title = || self.run("xdotool getwindowname WINDOW");
        eventually(name, || {
            title().filter(|it| *it == format!("{name} - Selvage"))
        });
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
    pub fn send(&self, events: &str) {
        self.run(&format!("xdotool {events}")).expect(events);
    }

    pub fn drag(&self, button: u32, by: [i32; 2]) {
        let [x, y] = by;
        self.send(&format!(
            "mousemove --window WINDOW 60 60 mousedown {button} mousemove_relative -- {x} {y} mouseup {button}"
        ));
    }

    #[track_caller]
    pub fn shows(&self, what: &str, is_right: impl Fn(&Png) -> bool) -> Png {
        eventually(what, || {
            self.run("import -silent -window WINDOW PNG24:window.png")?;
            Some(Png::read(&self.folder.path("window.png"))).filter(&is_right)
        })
    }

    pub fn rendered(&self, options: &str) -> Png {
        self.folder
            .render("wedge.obj", &format!("{LOOK} {options}"))
    }

    pub fn written(&self, name: &str) -> PathBuf {
        eventually(name, || {
            Some(self.folder.path(name)).filter(|it| it.exists())
        })
    }

    /// Waits until the viewer has used no processor time for a while. It never does if it redraws.
    #[track_caller]
    pub fn comes_to_rest(&self) {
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
    pub fn ends_well(&mut self) {
        let viewer = &mut self.viewer.as_mut().unwrap().0;
        let status = eventually("the viewer to end", || viewer.try_wait().unwrap());
        assert!(status.success(), "{status}");
    }
}
