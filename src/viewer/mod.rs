//! The interactive window. It draws only when something has changed.
//!
//! [`controls`] and [`panels`] turn input into an [`action::Action`], [`act`] applies that to the
//! [`state::State`], and [`viewport`] and [`panels`] show the result. The state needs no window.

mod act;
mod action;
mod background;
mod coarsening;
mod comparison;
mod controls;
mod fly;
mod gui;
mod hints;
mod inspection;
mod loaded_scene;
mod loader;
mod mouse;
mod navigation;
mod notices;
mod orbit;
mod panels;
mod pasted;
mod playback;
mod preferences;
mod preview;
mod request;
mod seams;
mod state;
#[cfg(test)]
mod tests;
mod viewport;
mod window;

use std::sync::Arc;
use std::time::Instant;

use raw_window_handle::{HasDisplayHandle, RawDisplayHandle};
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop, OwnedDisplayHandle};
use winit::window::WindowId;

pub use controls::CONTROLS;
pub use request::SceneRequest;

use crate::gpu::Gpu;
use crate::render::Stats;
use crate::{Error, Result};
use background::Wake;
use loader::Loader;
use preferences::Store;
use state::State;
use window::{SceneWindow, window_system_error};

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
        Ok(self
            .display
            .display_handle()
            .map_err(window_system_error)?
            .as_raw())
    }

    /// Shows a scene, from the moment `time`, until the user closes the window.
    pub fn show(&mut self, gpu: &Gpu, request: SceneRequest, time: f64) -> Result<Stats> {
        let events = self.events.take().expect("a desktop shows one window");
        std::thread::scope(|scope| {
            let proxy = events.create_proxy();
            // The window may have closed.
            let wake: Wake = Arc::new(move || _ = proxy.send_event(()));
            let loader = Loader::start(scope, gpu.clone(), wake.clone());
            let mut viewer = Viewer {
                gpu,
                unopened: Some(State::new(loader, wake, Store::of_user(), request, time)),
                window: None,
                outcome: Ok(Stats::default()),
            };
            events.run_app(&mut viewer).map_err(window_system_error)?;
            viewer.outcome
        })
    }
}

struct Viewer<'a> {
    gpu: &'a Gpu,
    /// What the window starts with.
    unopened: Option<State>,
    window: Option<SceneWindow>,
    outcome: Result<Stats>,
}

impl Viewer<'_> {
    fn fail(&mut self, events: &ActiveEventLoop, error: Error) {
        self.window = None;
        self.outcome = Err(error);
        events.exit();
    }

    fn step(
        &mut self,
        events: &ActiveEventLoop,
        work: impl FnOnce(&mut SceneWindow) -> Result<()>,
    ) {
        let Some(window) = self.window.as_mut().filter(|window| !window.is_closed) else {
            return;
        };
        match work(window) {
            Ok(()) if window.is_closed => events.exit(),
            Ok(()) => {}
            Err(error) => self.fail(events, error),
        }
    }
}

impl ApplicationHandler for Viewer<'_> {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        if let Some(state) = self.unopened.take() {
            match SceneWindow::open(events, self.gpu, state) {
                Ok(window) => self.window = Some(window),
                Err(error) => self.fail(events, error),
            }
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        self.step(events, |window| window.handle(&event));
    }

    fn user_event(&mut self, events: &ActiveEventLoop, (): ()) {
        self.step(events, |window| {
            window.redraw();
            window.update()
        });
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        let Some(window) = &mut self.window else {
            return;
        };
        if window.wake_at.take_if(|at| *at <= Instant::now()).is_some() {
            window.redraw();
        }
        let wake_at = window.wake_at;
        events.set_control_flow(wake_at.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
    }

    /// The surface must go while the window system is still there.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        if let Some(stats) = self.window.take().and_then(|window| window.stats()) {
            self.outcome = Ok(stats);
        }
    }
}
