//! A loaded scene, and the user's place in it.

use std::path::PathBuf;
use std::time::Instant;

use glam::{DVec2, DVec3};

use super::controls::Move;
use super::fly::{self, Vertical};
use super::orbit;
use super::playback::Playback;
use super::request::SceneRequest;
use crate::Result;
use crate::formats::scene_file::save_view;
use crate::options::CameraOptions;
use crate::options::values::{Direction, Fov, Point, Size};
use crate::render::Renderer;
use crate::scene::{Camera, CameraRig, Pose, Scene};
use crate::surface::Subdivision;

/// What one click of the wheel does to the speed of flight.
const SPEED_STEP: f64 = 1.25;

pub struct LoadedScene {
    /// What gives `scene`.
    pub request: SceneRequest,
    /// Its size is the window's, or the last that the window had pixels at.
    pub scene: Scene,
    pub renderer: Renderer,
    /// That of the first model.
    pub subdivision: Option<Subdivision>,
    pub playback: Playback,
    diameter: f64,
    /// The scene's camera, framed for the window's shape.
    own_camera: CameraRig,
    /// `None` until the user takes over from `own_camera`.
    camera: Option<Camera>,
    flight: Option<Flight>,
}

#[derive(Clone, Copy)]
struct Flight {
    /// In altitudes a second, or where there is no ground in the scene's radii.
    speed: f64,
    moved_at: Instant,
}

impl LoadedScene {
    pub fn new(request: SceneRequest, mut scene: Scene, renderer: Renderer, time: f64) -> Self {
        // The window is opaque.
        scene.settings.transparent_background = false;
        let model = scene.models.first();
        Self {
            request,
            renderer,
            subdivision: model.map(|it| scene.subdivision(it)),
            playback: Playback::new(time, scene.is_animated()),
            diameter: scene.bounds().size().length(),
            own_camera: scene.camera.clone(),
            camera: None,
            flight: None,
            scene,
        }
    }

    /// Carries on from where the user was in an earlier version of the same input.
    pub fn continue_from(&mut self, earlier: &Self) {
        let keeps_still = earlier.scene.is_animated() && !earlier.playback.is_playing();
        let plays = self.scene.is_animated() && !keeps_still;
        self.playback = Playback::new(earlier.playback.time(), plays);
        (self.camera, self.flight) = (earlier.camera, earlier.flight);
    }

    pub fn resize(&mut self, size: [u32; 2]) {
        self.scene.settings.size = size;
        self.own_camera = self.scene.framed_camera(self.scene.settings.aspect());
    }

    /// Applies the options that need no new renderer.
    pub fn apply_live_options(&mut self) -> Result<()> {
        let mut overrides = self.request.options.clone();
        overrides.render.size = None;
        overrides.render.transparent_background = false;
        overrides.render.apply(&mut self.scene.settings)?;
        overrides.environment.apply(&mut self.scene)
    }

    pub fn pose(&self) -> Pose {
        let time = self.playback.time();
        let camera = self.camera.unwrap_or_else(|| self.own_camera.at(time));
        self.scene.pose_from(camera, time)
    }

    /// The scale and the mid value of the first displaced material.
    pub fn displacement(&self) -> Option<[f32; 2]> {
        let mut models = self.scene.models.iter().enumerate();
        models.find_map(|(index, model)| {
            let (_, maps) = self.renderer.patches(index)?;
            maps.iter()
                .zip(&model.materials)
                .find_map(|(displacement_map, &material)| {
                    let given = self.scene.materials[material].displacement.as_ref()?;
                    let to_offset = displacement_map.as_ref()?.to_offset;
                    let red = to_offset.matrix3.x_axis;
                    let mid = -to_offset.translation.dot(red) / red.length_squared().max(1e-30);
                    Some([
                        given.scale.unwrap_or(red.length()),
                        given.mid.unwrap_or(mid),
                    ])
                })
        })
    }

    pub fn is_flying(&self) -> bool {
        self.flight.is_some()
    }

    pub fn fly_or_orbit(&mut self) {
        let (speed, moved_at) = (1.0, Instant::now());
        self.flight = self.flight.xor(Some(Flight { speed, moved_at }));
    }

    /// Flies on for the time since the last call, during which `heading` was held.
    pub fn fly(&mut self, heading: DVec3) {
        let Some(flight) = &mut self.flight else {
            return;
        };
        let since = std::mem::replace(&mut flight.moved_at, Instant::now());
        if heading == DVec3::ZERO {
            return;
        }
        let share = since.elapsed().as_secs_f64() * flight.speed * heading.abs().max_element();
        let pose = self.pose();
        let altitude = self.renderer.altitude(&pose);
        let reach = altitude.map_or(self.diameter / 2.0, |it| it.max(1e-9 * self.diameter));
        // However slow the frame, one step never covers the whole way to the ground.
        let distance = reach * share.min(0.5);
        let vertical = Vertical::of(&self.scene, &pose, self.own_camera.pole());
        self.camera = Some(fly::travel(pose.camera, vertical, heading, distance));
    }

    pub fn move_camera(&mut self, movement: Move) {
        let (pose, pole) = (self.pose(), self.own_camera.pole());
        let camera = pose.camera;
        let size = DVec2::from(self.scene.settings.size.map(f64::from));
        let in_heights = |pixels: DVec2| pixels * DVec2::new(1.0, -1.0) / size.y;
        let speed_factor = orbit::speed_factor(&camera, self.renderer.altitude(&pose));
        self.camera = match (movement, &mut self.flight) {
            (Move::Turn(drag), None) => {
                Some(orbit::turn(camera, pole, in_heights(drag) * speed_factor))
            }
            (Move::Turn(drag), Some(_)) => {
                let vertical = Vertical::of(&self.scene, &pose, pole);
                Some(fly::look(camera, vertical, in_heights(drag)))
            }
            (Move::Pan(drag), _) => Some(orbit::pan(camera, in_heights(drag) * speed_factor)),
            (Move::Zoom { steps, at }, None) => {
                let from_middle = at.map_or(DVec2::ZERO, |at| in_heights(at - size / 2.0));
                Some(orbit::zoom(camera, steps * speed_factor, from_middle))
            }
            (Move::Zoom { steps, .. }, Some(flight)) => {
                flight.speed = (flight.speed * SPEED_STEP.powf(steps)).clamp(1e-3, 1e2);
                self.camera
            }
            (Move::FrameAll, _) => Some(self.scene.frame_all(camera, size.x / size.y)),
            (Move::Reset, _) => None,
        };
    }

    pub fn screenshot(&mut self) -> Result<PathBuf> {
        let (path, pose) = (self.request.unused_name("png"), self.pose());
        let picture = self.renderer.picture(&pose, &self.scene.settings)?;
        picture.save(&path).map(|()| path)
    }

    pub fn save_view(&self) -> Result<PathBuf> {
        let (camera, pole) = (self.pose().camera, self.own_camera.pole());
        // The saved `up` is also what orbits turn about, so it stays the pole where it can.
        let upright = Camera { up: pole, ..camera };
        let has_horizon = pole.cross(camera.axes()[2]).length() > 1e-3;
        let is_level = has_horizon && upright.axes()[0].abs_diff_eq(camera.axes()[0], 1e-9);
        let up = if is_level { pole } else { camera.up };

        let mut options = self.request.options.clone();
        options.camera = CameraOptions {
            eye: Some(Point(camera.eye)),
            target: Some(Point(camera.target)),
            up: Some(Direction(up)),
            fov: Some(Fov(camera.fov)),
            orthographic: camera.orthographic,
            ..CameraOptions::default()
        };
        // The saved `up` may be a roll, which says nothing of the sky's.
        let has_sky = self.scene.environment.is_some();
        let sky_up = (self.scene.settings.environment.up).or(has_sky.then_some([0.0, 1.0, 0.0]));
        options.environment.up = sky_up.map(|up| Direction(up.map(f64::from).into()));
        options.render.transparent_background = false;
        options.render.size = Some(Size(self.scene.settings.size));
        let time = self.scene.is_animated().then(|| self.playback.time());
        let path = self.request.unused_name("toml");
        save_view(&path, &self.request.input, options, time).map(|()| path)
    }
}
