//! The window: it turns input into actions, and draws the state.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use egui::Rect;
use glam::{DVec2, DVec3};
use winit::dpi::{LogicalSize, PhysicalSize};
use winit::event::WindowEvent;
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

use super::action::{Action, Move};
use super::controls::{Controls, Mode};
use super::gui::{Gui, InputTarget, Layout};
use super::panels::{self, Panels};
use super::pasted;
use super::request::SceneRequest;
use super::state::State;
use super::viewport::Viewport;
use crate::gpu::{Gpu, Swapchain};
use crate::render::{Overlay, Stats};
use crate::scene::Settings;
use crate::{Error, Result};

/// In a window of fewer points across, the panels wait to be asked for.
const ROOM_FOR_PANELS: f64 = 600.0;

/// egui measures new things before it shows them, and an action changes what it has just shown.
const LAYOUTS_PER_FRAME: usize = 3;

pub struct SceneWindow {
    state: State,
    viewport: Viewport,
    controls: Controls,
    gui: Gui,
    panels: Panels,
    /// `None` goes by the window's width.
    shows_panels: Option<bool>,
    /// Files that are dropped together arrive one by one.
    dropped: Vec<PathBuf>,
    /// When to draw again, if nothing happens before.
    pub wake_at: Option<Instant>,
    pub is_closed: bool,
    occluded: bool,
    captures_next: bool,
    /// The user has moved something since the last frame.
    has_moved: bool,
    /// Where the picture is, in whole pixels.
    picture_area: Rect,
    title: String,
    gpu: Gpu,
    overlay: Overlay,
    swapchain: Swapchain,
    window: Arc<Window>,
}

impl SceneWindow {
    pub fn open(events: &ActiveEventLoop, gpu: &Gpu, state: State) -> Result<Self> {
        let title = title(&state.wanted);
        let attributes = Window::default_attributes().with_title(&title);
        let attributes = match state.wanted.options.render.size {
            Some(size) => attributes.with_inner_size(PhysicalSize::<u32>::from(size.0)),
            None => attributes.with_inner_size(LogicalSize::<u32>::from(Settings::default().size)),
        };
        let window = events.create_window(attributes);
        let window = Arc::new(window.map_err(window_system_error)?);
        window.request_redraw();
        Ok(Self {
            state,
            viewport: Viewport::default(),
            controls: Controls::default(),
            gui: Gui::new(panels::new_context(), &window),
            panels: Panels::default(),
            shows_panels: None,
            dropped: Vec::new(),
            wake_at: None,
            is_closed: false,
            occluded: false,
            captures_next: false,
            has_moved: false,
            picture_area: Rect::ZERO,
            title,
            gpu: gpu.clone(),
            overlay: Overlay::new(gpu)?,
            swapchain: Swapchain::new(gpu, window.clone(), window.inner_size().into())?,
            window,
        })
    }

    pub fn stats(&self) -> Option<Stats> {
        self.state.loaded.as_ref().map(|it| it.renderer.stats())
    }

    pub fn redraw(&self) {
        self.window.request_redraw();
    }

    pub fn handle(&mut self, event: &WindowEvent) -> Result<()> {
        let target = self.gui.take(&self.window, event);
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => self.is_closed = true,
            WindowEvent::RedrawRequested if self.captures_next => self.draw_captured()?,
            WindowEvent::RedrawRequested => self.draw()?,
            WindowEvent::Resized(size) => self.resize(*size),
            WindowEvent::ScaleFactorChanged { .. } => self.resize(self.window.inner_size()),
            WindowEvent::Occluded(true) => self.occluded = true,
            // Not every window system says that a minimised window is back.
            WindowEvent::Occluded(false) | WindowEvent::Focused(true) => {
                self.occluded = false;
                self.redraw();
            }
            WindowEvent::DroppedFile(path) => {
                self.dropped.push(path.clone());
                self.redraw();
            }
            _ => self.take_input(event, target),
        }
        Ok(())
    }

    fn take_input(&mut self, event: &WindowEvent, target: InputTarget) {
        if target != InputTarget::Scene {
            self.redraw();
        }
        let corner = self.picture_area.min;
        let mode = Mode {
            mouse: self.state.store.stored.settings.mouse,
            is_flying: (self.state.loaded.as_ref()).is_some_and(|it| it.navigation.is_flying()),
            origin: DVec2::new(corner.x.into(), corner.y.into()),
        };
        let heading = self.controls.heading();
        if target != InputTarget::Gui
            && let Some(action) = self.controls.interpret(event, mode)
        {
            self.act(action);
        }
        // Flight goes by how long each key was down, whatever the frame rate.
        if heading != self.controls.heading()
            && let Some(loaded) = &mut self.state.loaded
        {
            loaded.navigate(|it, around| it.fly(heading, around));
            self.redraw();
        }
    }

    fn resize(&mut self, size: PhysicalSize<u32>) {
        self.swapchain.resize(size.into());
        self.redraw();
    }

    /// Takes in what other threads have done. Fails only if the very first scene does.
    pub fn update(&mut self) -> Result<()> {
        let is_first = self.state.loaded.is_none();
        self.state.update()?;
        let Some(loaded) = &self.state.loaded else {
            return Ok(());
        };
        let (title, own_size) = (title(&loaded.request), loaded.scene.settings.size);
        if title != self.title {
            self.window.set_title(&title);
            self.title = title;
        }
        let is_chosen_by_file =
            own_size != Settings::default().size && loaded.request.options.render.size.is_none();
        if is_first
            && is_chosen_by_file
            && let Some(size) =
                (self.window).request_inner_size(PhysicalSize::<u32>::from(own_size))
        {
            self.resize(size);
        }
        Ok(())
    }

    fn act(&mut self, action: Action) {
        self.redraw();
        self.has_moved |= match action {
            Action::Move(movement) => movement != Move::Reset,
            Action::TurnLight(_) => true,
            Action::Set(_) | Action::SetInMaterial(..) | Action::Transport(_) => {
                self.gui.is_button_down()
            }
            _ => false,
        };
        match action {
            Action::Quit => self.is_closed = true,
            Action::Capture => self.captures_next = true,
            Action::TogglePanels => self.shows_panels = Some(!self.shows_panels()),
            Action::ShowTab(_) => {
                self.shows_panels = Some(true);
                self.state.act(action);
            }
            Action::Paste => match pasted::paths(&self.gui.clipboard_text().unwrap_or_default()) {
                paths if paths.is_empty() => self.state.notices.note("The clipboard holds no path"),
                paths => self.state.act(Action::Open(paths)),
            },
            action => self.state.act(action),
        }
    }

    fn shows_panels(&self) -> bool {
        let width = f64::from(self.window.inner_size().width) / self.window.scale_factor();
        self.shows_panels.unwrap_or(width >= ROOM_FOR_PANELS)
    }

    /// Lays out the panels, and does what was asked through them.
    fn run_panels(&mut self) -> Result<Layout> {
        let mut layouts = 0;
        loop {
            self.update()?;
            let (shows_panels, mut actions) = (self.shows_panels(), Vec::new());
            let layout = self.gui.lay_out(&self.window, &mut self.overlay, |ui| {
                self.panels
                    .show(ui, &self.state, shows_panels, &mut actions)
            });
            let is_final = actions.is_empty() && !layout.lasts.is_zero();
            actions.into_iter().for_each(|action| self.act(action));
            self.gui.is_modal = self.state.browsing.is_some();
            self.place_picture(layout.scale);
            layouts += 1;
            if is_final || layouts == LAYOUTS_PER_FRAME {
                return self.update().map(|()| layout);
            }
        }
    }

    fn place_picture(&mut self, scale: f32) {
        let area = self.gui.free_area * scale;
        let size = (area.max.round() - area.min.round()).max(egui::Vec2::splat(1.0));
        self.picture_area = Rect::from_min_size(area.min.round(), size);
        if let Some(loaded) = &mut self.state.loaded {
            loaded.resize([size.x as u32, size.y as u32]);
        }
    }

    /// Moves on what goes by the clock, and says whether anything still does.
    fn advance(&mut self) -> bool {
        let (heading, Some(loaded)) = (self.controls.heading(), &mut self.state.loaded) else {
            return false;
        };
        if !self.state.store.stored.settings.loops {
            loaded.playback.stop_at_end();
        }
        loaded.navigate(|it, around| it.fly(heading, around));
        let flies = loaded.navigation.is_flying() && heading != DVec3::ZERO;
        let travels = loaded.navigation.keep_gliding() || flies;
        self.has_moved |= travels;
        travels || loaded.playback.is_playing()
    }

    /// What the picture's sides are divided by, and when that may change.
    fn divisor(&mut self) -> (u32, Option<Instant>) {
        let (now, is_held) = (Instant::now(), self.gui.is_button_down());
        let coarsening = &mut self.viewport.coarsening;
        let is_wanted = self.state.store.stored.settings.coarse_while_dragging;
        if std::mem::take(&mut self.has_moved) && is_wanted {
            coarsening.note_movement(now);
        }
        let divisor = coarsening.divisor(now, is_held);
        (
            divisor,
            coarsening.rests_at().filter(|_| divisor > 1 && !is_held),
        )
    }

    /// A capture that fails is reported; a frame that fails ends the viewer, as ever.
    fn draw_captured(&mut self) -> Result<()> {
        self.captures_next = false;
        self.viewport.forget();
        let mut drawn = Ok(());
        let captured = self.gpu.clone().capture(|| {
            drawn = self.draw();
            Ok(())
        });
        if let Err(error) = captured {
            self.state.notices.report(&error);
            self.redraw();
        }
        drawn
    }

    fn draw(&mut self) -> Result<()> {
        self.wake_at = None;
        if !self.dropped.is_empty() {
            self.state
                .act(Action::Open(std::mem::take(&mut self.dropped)));
        }
        if self.swapchain.is_paused() {
            return Ok(());
        }
        let is_moving = self.advance();
        let layout = self.run_panels()?;
        let (divisor, rests_at) = self.divisor();
        let drew = (self.viewport).draw(&mut self.state, &self.overlay, divisor, layout.scale)?;
        let pictures = (self.viewport).placements(self.picture_area, self.state.review.wipe);
        self.window.pre_present_notify();
        let is_stale =
            (self.overlay).present(&mut self.swapchain, &pictures, &layout.shapes, layout.scale)?;
        self.viewport.note_shown(&self.state);
        // The loader's trial frame is not one of the window's.
        if let Some(stats) = self.stats().filter(|it| drew && it.frames > 1) {
            self.panels.timings.add(stats);
        }

        if !self.occluded && self.window.is_minimized() != Some(true) {
            let wake_times = [Instant::now().checked_add(layout.lasts), rests_at];
            self.wake_at = wake_times.into_iter().flatten().min();
            // The panels were laid out before the frame that brought in its timings and warnings.
            let panels_lag = drew && self.shows_panels();
            if is_moving || is_stale || panels_lag || self.viewport.is_unsettled() {
                self.redraw();
            }
        }
        Ok(())
    }
}

pub fn window_system_error(cause: impl std::fmt::Display) -> Error {
    Error::device(format_args!("the window system failed: {cause}"))
}

fn title(request: &SceneRequest) -> String {
    format!("{} - Selvage", request.name())
}
