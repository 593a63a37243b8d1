//! One window on a scene.

use std::sync::Arc;

use glam::DVec2;
use winit::dpi::PhysicalSize;
use winit::event::WindowEvent;
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

use super::controls::{Action, Controls};
use super::playback::Playback;
use super::{no_window, orbit};
use crate::Result;
use crate::gpu::{Gpu, Swapchain};
use crate::render::Renderer;
use crate::scene::{Camera, CameraRig, Scene, Settings};

pub enum Flow {
    Stay,
    Close,
}

pub struct SceneWindow<'a> {
    scene: &'a Scene,
    /// Its size is the window's, or the last that the window had pixels at.
    settings: Settings,
    /// The scene's camera, framed for the window's shape.
    own_camera: CameraRig,
    /// `None` until the user takes over from `own_camera`.
    camera: Option<Camera>,
    playback: Playback,
    controls: Controls,
    occluded: bool,
    swapchain: Swapchain,
    window: Arc<Window>,
}

impl<'a> SceneWindow<'a> {
    pub fn open(
        events: &ActiveEventLoop,
        gpu: &Gpu,
        scene: &'a Scene,
        name: &str,
        time: f64,
    ) -> Result<Self> {
        let attributes = Window::default_attributes()
            .with_title(format!("{name} - Selvage"))
            .with_inner_size(PhysicalSize::<u32>::from(scene.settings.size));
        let window = Arc::new(events.create_window(attributes).map_err(no_window)?);
        let size = window.inner_size().into();
        let mut opened = Self {
            scene,
            settings: scene.settings.clone(),
            own_camera: scene.camera.clone(),
            camera: None,
            playback: Playback::new(time, scene.is_animated()),
            controls: Controls::default(),
            occluded: false,
            swapchain: Swapchain::new(gpu, window.clone(), size)?,
            window,
        };
        // The window is opaque.
        opened.settings.transparent_background = false;
        opened.resize(size);
        Ok(opened)
    }

    pub fn handle(&mut self, event: &WindowEvent, renderer: &mut Renderer) -> Result<Flow> {
        match *event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => return Ok(Flow::Close),
            WindowEvent::RedrawRequested => self.draw(renderer)?,
            WindowEvent::Resized(size) => self.resize(size.into()),
            WindowEvent::Occluded(true) => self.occluded = true,
            // Not every window system says that a minimised window is back.
            WindowEvent::Occluded(false) | WindowEvent::Focused(true) => {
                self.occluded = false;
                self.window.request_redraw();
            }
            _ => {
                if let Some(action) = self.controls.interpret(event) {
                    return Ok(self.act(action, renderer));
                }
            }
        }
        Ok(Flow::Stay)
    }

    fn resize(&mut self, size: [u32; 2]) {
        self.swapchain.resize(size);
        if !self.swapchain.is_paused() {
            self.settings.size = size;
            self.own_camera = self.scene.framed_camera(self.settings.aspect());
            self.window.request_redraw();
        }
    }

    fn camera_at(&self, time: f64) -> Camera {
        self.camera.unwrap_or_else(|| self.own_camera.at(time))
    }

    fn act(&mut self, action: Action, renderer: &mut Renderer) -> Flow {
        let camera = self.camera_at(self.playback.time());
        let size = DVec2::from(self.settings.size.map(f64::from));
        let in_heights = |pixels: DVec2| pixels * DVec2::new(1.0, -1.0) / size.y;
        let pace = orbit::pace(
            &camera,
            renderer.altitude(&self.scene.pose_from(camera, self.playback.time())),
        );
        self.camera = match action {
            Action::Quit => return Flow::Close,
            Action::Orbit(drag) => Some(orbit::turn(
                camera,
                self.own_camera.pole(),
                in_heights(drag) * pace,
            )),
            Action::Pan(drag) => Some(orbit::pan(camera, in_heights(drag) * pace)),
            Action::Zoom { steps, at } => {
                let from_middle = at.map_or(DVec2::ZERO, |at| in_heights(at - size / 2.0));
                Some(orbit::zoom(camera, steps * pace, from_middle))
            }
            Action::FrameAll => Some(self.scene.frame_all(camera, self.settings.aspect())),
            Action::ResetCamera => None,
            Action::PlayOrPause => {
                self.playback
                    .set_playing(!self.playback.is_playing() && self.scene.is_animated());
                self.camera
            }
        };
        self.window.request_redraw();
        Flow::Stay
    }

    fn draw(&mut self, renderer: &mut Renderer) -> Result<()> {
        if self.swapchain.is_paused() {
            return Ok(());
        }
        let time = self.playback.time();
        let pose = self.scene.pose_from(self.camera_at(time), time);
        self.window.pre_present_notify();
        let unsettled = renderer.present(&mut self.swapchain, &pose, &self.settings)?;
        let hidden = self.occluded || self.window.is_minimized() == Some(true);
        if (unsettled || self.playback.is_playing()) && !hidden {
            self.window.request_redraw();
        }
        Ok(())
    }
}
