//! The window: it routes input, swaps in scenes as they load, and draws.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use glam::DVec3;
use strum::VariantArray;
use winit::dpi::{LogicalSize, PhysicalSize};
use winit::event::WindowEvent;
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

use super::controls::{Action, Controls};
use super::gui::{Gui, InputTarget};
use super::loaded_scene::LoadedScene;
use super::loader::{Loader, LoaderEvent};
use super::notices::Notices;
use super::panel::Panel;
use super::request::SceneRequest;
use crate::choice::Choice;
use crate::gpu::{Gpu, Swapchain};
use crate::render::{Overlay, Renderer, Stats};
use crate::scene::{Scene, Settings, Shading};
use crate::{Error, Result};

/// In a window of fewer points across, the panel waits to be asked for.
const ROOM_FOR_PANEL: f64 = 600.0;

/// egui measures new things before it shows them, which should not cost a frame of the scene.
const LAYOUTS_PER_FRAME: usize = 3;

pub struct SceneWindow {
    /// The last scene that loaded.
    loaded: Option<LoadedScene>,
    /// What is shown, or is being loaded.
    wanted: SceneRequest,
    start_time: f64,
    loader: Loader,
    controls: Controls,
    gui: Gui,
    panel: Panel,
    /// `None` goes by the window's width.
    shows_panel: Option<bool>,
    notices: Notices,
    /// When to draw again, if nothing happens before.
    pub wake_at: Option<Instant>,
    pub is_closed: bool,
    occluded: bool,
    captures_next: bool,
    /// The last frame asked for another.
    was_busy: bool,
    /// The last size at which the window had pixels.
    size: [u32; 2],
    gpu: Gpu,
    overlay: Overlay,
    swapchain: Swapchain,
    window: Arc<Window>,
}

impl SceneWindow {
    pub fn open(
        events: &ActiveEventLoop,
        gpu: &Gpu,
        loader: Loader,
        request: SceneRequest,
        start_time: f64,
    ) -> Result<Self> {
        let attributes = Window::default_attributes().with_title(title(&request));
        let attributes = match request.options.render.size {
            Some(size) => attributes.with_inner_size(PhysicalSize::<u32>::from(size.0)),
            None => attributes.with_inner_size(LogicalSize::<u32>::from(Settings::default().size)),
        };
        let window = Arc::new(
            events
                .create_window(attributes)
                .map_err(window_system_error)?,
        );
        let size: [u32; 2] = window.inner_size().into();
        let mut opened = Self {
            loaded: None,
            wanted: request,
            start_time,
            loader,
            controls: Controls::default(),
            gui: Gui::new(),
            panel: Panel::default(),
            shows_panel: None,
            notices: Notices::default(),
            wake_at: None,
            is_closed: false,
            occluded: false,
            captures_next: false,
            was_busy: false,
            size: size.map(|side| side.max(1)),
            gpu: gpu.clone(),
            overlay: Overlay::new(gpu)?,
            swapchain: Swapchain::new(gpu, window.clone(), size)?,
            window,
        };
        opened.load();
        Ok(opened)
    }

    pub fn stats(&self) -> Option<Stats> {
        self.loaded.as_ref().map(|loaded| loaded.renderer.stats())
    }

    pub fn redraw(&self) {
        self.window.request_redraw();
    }

    pub fn handle(&mut self, event: &WindowEvent) -> Result<()> {
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => self.is_closed = true,
            WindowEvent::RedrawRequested if self.captures_next => self.draw_captured()?,
            WindowEvent::RedrawRequested => self.draw()?,
            WindowEvent::Resized(size) => self.resize((*size).into()),
            WindowEvent::ScaleFactorChanged { .. } => self.resize(self.window.inner_size().into()),
            WindowEvent::Occluded(true) => self.occluded = true,
            // Not every window system says that a minimised window is back.
            WindowEvent::Occluded(false) | WindowEvent::Focused(true) => {
                self.occluded = false;
                self.redraw();
            }
            _ => self.take_input(event),
        }
        Ok(())
    }

    fn take_input(&mut self, event: &WindowEvent) {
        let target = self.gui.take(event, self.window.scale_factor());
        if target != InputTarget::Scene {
            self.redraw();
        }
        let is_flying = self.loaded.as_ref().is_some_and(LoadedScene::is_flying);
        let heading = self.controls.heading();
        if target != InputTarget::Gui
            && let Some(action) = self.controls.interpret(event, is_flying)
        {
            self.act(action);
        }
        // Flight goes by how long each key was down, whatever the frame rate.
        if heading != self.controls.heading()
            && let Some(loaded) = &mut self.loaded
        {
            loaded.fly(heading);
            self.redraw();
        }
    }

    fn resize(&mut self, size: [u32; 2]) {
        self.swapchain.resize(size);
        if !self.swapchain.is_paused() {
            self.size = size;
            if let Some(loaded) = &mut self.loaded {
                loaded.resize(size);
            }
            self.redraw();
        }
    }

    fn load(&mut self) {
        self.loader.request(&self.wanted);
        self.notices.loading = Some((Instant::now(), 0));
        self.redraw();
    }

    /// Fails only if the very first scene does.
    pub fn handle_loader_event(&mut self, event: LoaderEvent) -> Result<()> {
        match event {
            LoaderEvent::FilesChanged => self.load(),
            LoaderEvent::Stage(stage) => {
                self.notices.loading.iter_mut().for_each(|it| it.1 = stage)
            }
            LoaderEvent::Done(number, _) if !self.loader.is_latest(number) => {}
            LoaderEvent::Done(_, outcome) => {
                self.notices.loading = None;
                match (outcome, &self.loaded) {
                    (Ok(new), _) => self.show_scene(new.0, new.1)?,
                    (Err(error), None) => return Err(error),
                    (Err(error), Some(loaded)) => {
                        self.wanted = loaded.request.clone();
                        self.notices.report(&error);
                    }
                }
            }
        }
        self.redraw();
        Ok(())
    }

    fn show_scene(&mut self, scene: Scene, renderer: Renderer) -> Result<()> {
        // The swapchain's semaphores go by frame slot, and the new renderer has slots of its own.
        self.gpu.device().wait_idle()?;
        let (own_size, is_first) = (scene.settings.size, self.loaded.is_none());
        let mut loaded = LoadedScene::new(self.wanted.clone(), scene, renderer, self.start_time);
        loaded.apply_live_options()?;
        loaded.resize(self.size);
        let earlier = self.loaded.take();
        if let Some(earlier) = earlier.filter(|it| it.request.input == loaded.request.input) {
            loaded.continue_from(&earlier);
        }
        self.loaded = Some(loaded);
        self.notices.error = None;
        self.window.set_title(&title(&self.wanted));

        let is_chosen_by_file =
            own_size != Settings::default().size && self.wanted.options.render.size.is_none();
        if is_first
            && is_chosen_by_file
            && let Some(size) =
                (self.window).request_inner_size(PhysicalSize::<u32>::from(own_size))
        {
            self.resize(size.into());
        }
        Ok(())
    }

    fn act(&mut self, action: Action) {
        self.redraw();
        let has_wireframe = self.gpu.device().capabilities.wireframe;
        match (action, &mut self.loaded) {
            (Action::Quit, _) => self.is_closed = true,
            (Action::ToggleHelp, _) => self.notices.help ^= true,
            (Action::TogglePanel, _) => self.shows_panel = Some(!self.shows_panel()),
            (Action::Capture, _) => self.captures_next = true,
            (Action::Reload, _) => self.load(),
            (Action::Open(path), _) => {
                self.wanted.open(&path, self.panel.map_use);
                self.load();
            }
            (_, None) => {}
            (Action::Move(movement), Some(loaded)) => loaded.move_camera(movement),
            (Action::FlyOrOrbit, Some(loaded)) => {
                loaded.fly_or_orbit();
                let note = match loaded.is_flying() {
                    true => "Flying: W A S D, Q and E move; the wheel sets the speed",
                    false => "Orbiting",
                };
                self.notices.note(note.into());
            }
            (Action::PlayOrPause, Some(loaded)) => {
                let plays = !loaded.playback.is_playing() && loaded.scene.is_animated();
                loaded.playback.set_playing(plays);
            }
            (Action::StepShading(step), Some(loaded)) => {
                let modes = Shading::VARIANTS;
                let after =
                    |mode| modes[(mode as isize + step).rem_euclid(modes.len() as isize) as usize];
                let mode = match after(loaded.scene.settings.shading) {
                    Shading::Wireframe if !has_wireframe => after(Shading::Wireframe),
                    Shading::Distance if loaded.scene.sculpt.is_none() => after(Shading::Distance),
                    mode => mode,
                };
                self.notices.note(format!("Shading: {}", mode.name()));
                let mut options = Box::new(self.wanted.options.clone());
                options.render.shading = Some(mode);
                self.act(Action::SetOptions(options));
            }
            (Action::SetOptions(new), _)
                if new.render.shading == Some(Shading::Wireframe) && !has_wireframe =>
            {
                self.notices
                    .note("This device cannot draw wireframes".into());
            }
            (Action::SetOptions(new), Some(loaded)) => {
                loaded.request.take_live_options(&new);
                if let Err(error) = loaded.apply_live_options() {
                    self.notices.report(&error);
                }
                self.wanted.take_live_options(&new);
                if self.wanted.options != *new {
                    self.wanted.options = *new;
                    self.load();
                }
            }
            (Action::Screenshot, Some(loaded)) => {
                let saved = loaded.screenshot();
                self.announce(saved);
            }
            (Action::SaveView, Some(loaded)) => {
                let saved = loaded.save_view();
                self.announce(saved);
            }
        }
    }

    fn announce(&mut self, saved: Result<PathBuf>) {
        match saved {
            Ok(path) => {
                log::info!("wrote {}", path.display());
                self.notices.note(format!("Wrote {}", path.display()));
            }
            Err(error) => self.notices.report(&error),
        }
    }

    fn shows_panel(&self) -> bool {
        let width = f64::from(self.size[0]) / self.window.scale_factor();
        self.shows_panel.unwrap_or(width >= ROOM_FOR_PANEL)
    }

    /// Lays out the panel and the notices, and does what was asked through them.
    fn run_gui(&mut self) {
        let loaded = self.loaded.as_ref().filter(|_| self.shows_panel());
        if !self.notices.any() && loaded.is_none() {
            self.wake_at = None;
            return self.gui.hide(&mut self.overlay);
        }
        let (scale, mut actions) = (self.window.scale_factor() as f32, Vec::new());
        let delay = self.gui.show(&mut self.overlay, self.size, scale, |gui| {
            if let Some(loaded) = loaded {
                (self.panel).show(gui, loaded, &self.wanted.options, &mut actions);
            }
            self.notices.show(gui, &self.wanted.name());
        });
        self.wake_at = Instant::now().checked_add(delay);
        actions.into_iter().for_each(|action| self.act(action));
    }

    /// A capture that fails is reported; a frame that fails ends the viewer, as ever.
    fn draw_captured(&mut self) -> Result<()> {
        self.captures_next = false;
        let mut drawn = Ok(());
        let captured = self.gpu.clone().capture(|| {
            drawn = self.draw();
            Ok(())
        });
        if let Err(error) = captured {
            self.notices.report(&error);
            self.redraw();
        }
        drawn
    }

    fn draw(&mut self) -> Result<()> {
        self.wake_at = None;
        if self.swapchain.is_paused() {
            return Ok(());
        }
        for _ in 0..LAYOUTS_PER_FRAME {
            self.run_gui();
            if self.wake_at.is_none_or(|at| at > Instant::now()) {
                break;
            }
        }
        self.window.pre_present_notify();
        let wants_more = match &mut self.loaded {
            None => self.overlay.present_alone(&mut self.swapchain)?,
            Some(loaded) => {
                let heading = self.controls.heading();
                loaded.fly(heading);
                let (pose, settings) = (loaded.pose(), &loaded.scene.settings);
                let (swapchain, overlay) = (&mut self.swapchain, &mut self.overlay);
                let unsettled = loaded
                    .renderer
                    .present(swapchain, &pose, settings, overlay)?;
                let stats = loaded.renderer.stats();
                // The loader's trial frame is not one of the window's.
                if stats.frames > 1 {
                    self.panel.graph.add(stats);
                }
                let is_moving = loaded.is_flying() && heading != DVec3::ZERO;
                unsettled || is_moving || loaded.playback.is_playing()
            }
        };
        // The graph is laid out before the frame that brings in its numbers.
        let graph_lags = std::mem::replace(&mut self.was_busy, wants_more) && self.shows_panel();
        if self.occluded || self.window.is_minimized() == Some(true) {
            self.wake_at = None;
        } else if wants_more || graph_lags {
            self.redraw();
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
