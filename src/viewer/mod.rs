//! The interactive window. It draws only when something has changed.

mod controls;
mod orbit;
mod playback;
mod window;

use raw_window_handle::{HasDisplayHandle, RawDisplayHandle};
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop, OwnedDisplayHandle};
use winit::window::WindowId;

pub use controls::CONTROLS;

use crate::gpu::Gpu;
use crate::render::{Renderer, Stats};
use crate::scene::Scene;
use crate::{Error, Result};
use window::{Flow, SceneWindow};

/// The connection to the window system.
pub struct Desktop {
    /// A process has one event loop, and runs it once.
    events: Option<EventLoop<()>>,
    display: OwnedDisplayHandle,
}

impl Desktop {
    pub fn connect() -> Result<Self> {
        let events = EventLoop::new().map_err(|_| {
            Error::device(
                "cannot reach a display; set DISPLAY or WAYLAND_DISPLAY, or use `selvage render`, \
                 which needs none",
            )
        })?;
        Ok(Self {
            display: events.owned_display_handle(),
            events: Some(events),
        })
    }

    pub fn display(&self) -> Result<RawDisplayHandle> {
        Ok(self.display.display_handle().map_err(no_window)?.as_raw())
    }

    /// Shows `scene`, from the moment `time`, until the user closes the window.
    pub fn show(&mut self, gpu: &Gpu, scene: &Scene, name: &str, time: f64) -> Result<Stats> {
        let mut viewer = Viewer {
            gpu,
            scene,
            name,
            time,
            window: None,
            renderer: Renderer::new(gpu, scene)?,
            outcome: Ok(()),
        };
        let events = self.events.take().expect("a desktop shows one window");
        events.run_app(&mut viewer).map_err(no_window)?;
        viewer.outcome.map(|()| viewer.renderer.stats())
    }
}

fn no_window(cause: impl std::fmt::Display) -> Error {
    Error::device(format_args!("the window system failed: {cause}"))
}

struct Viewer<'a> {
    gpu: &'a Gpu,
    scene: &'a Scene,
    name: &'a str,
    time: f64,
    window: Option<SceneWindow<'a>>,
    renderer: Renderer,
    outcome: Result<()>,
}

impl Viewer<'_> {
    fn fail(&mut self, events: &ActiveEventLoop, error: Error) {
        self.window = None;
        self.outcome = Err(error);
        events.exit();
    }
}

impl ApplicationHandler for Viewer<'_> {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        if self.window.is_none() {
            match SceneWindow::open(events, self.gpu, self.scene, self.name, self.time) {
                Ok(window) => self.window = Some(window),
                Err(error) => self.fail(events, error),
            }
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(window) = &mut self.window else {
            return;
        };
        match window.handle(&event, &mut self.renderer) {
            Ok(Flow::Stay) => {}
            Ok(Flow::Close) => events.exit(),
            Err(error) => self.fail(events, error),
        }
    }

    /// The surface must go while the window system is still there.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.window = None;
    }
}
