//! The user's camera: where it is, and how input moves it.

use std::time::{Duration, Instant};

use glam::{DMat3, DQuat, DVec2, DVec3};

use super::action::Move;
use super::fly::{self, Vertical};
use super::orbit;
use crate::options::CameraOptions;
use crate::options::values::{Direction, Fov, Point};
use crate::scene::{Camera, CameraRig, Pose, Scene};

/// What one click of the wheel does to the speed of flight.
const SPEED_STEP: f64 = 1.25;

const GLIDE_TIME: Duration = Duration::from_millis(500);

/// Where the camera is moving.
pub struct Surroundings<'a> {
    pub scene: &'a Scene,
    pub pose: Pose,
    /// Above a terrain or a globe.
    pub altitude: Option<f64>,
}

#[derive(Clone, Copy)]
struct Flight {
    /// In altitudes a second, or where there is no ground in the scene's radii.
    speed: f64,
    moved_at: Instant,
}

pub struct Navigation {
    diameter: f64,
    /// The scene's camera, framed for the picture's shape.
    own: CameraRig,
    /// `None` until the user takes over from `own`.
    camera: Option<Camera>,
    /// The camera that it left for `camera`, and when.
    glide: Option<(Camera, Instant)>,
    flight: Option<Flight>,
}

impl Navigation {
    pub fn new(scene: &Scene) -> Self {
        Self {
            diameter: scene.bounds().diagonal(),
            own: scene.framed_camera(scene.settings.aspect()),
            camera: None,
            glide: None,
            flight: None,
        }
    }

    pub fn continue_from(&mut self, earlier: &Self) {
        (self.camera, self.flight) = (earlier.camera, earlier.flight);
    }

    /// Frames the scene's own camera again.
    pub fn fit(&mut self, scene: &Scene) {
        self.own = scene.framed_camera(scene.settings.aspect());
    }

    pub fn camera(&self, time: f64) -> Camera {
        let camera = self.camera.unwrap_or_else(|| self.own.at(time));
        match self.glide {
            Some((from, since)) if since.elapsed() < GLIDE_TIME => {
                between(from, camera, since.elapsed().div_duration_f64(GLIDE_TIME))
            }
            _ => camera,
        }
    }

    pub fn jump_to(&mut self, camera: Camera) {
        (self.camera, self.glide) = (Some(camera), None);
    }

    /// Goes smoothly to look at `target` from `offset`.
    pub fn glide_to(&mut self, from: Camera, target: DVec3, offset: DVec3) {
        let pole = self.own.pole();
        let is_along_pole = pole.cross(offset.normalize_or_zero()).length() < 1e-3;
        self.jump_to(Camera {
            eye: target + offset,
            target,
            up: if is_along_pole {
                pole.any_orthonormal_vector()
            } else {
                pole
            },
            ..from
        });
        self.glide = Some((from, Instant::now()));
    }

    /// Ends a glide that is over, and says whether one goes on.
    pub fn keep_gliding(&mut self) -> bool {
        self.glide.take_if(|it| it.1.elapsed() >= GLIDE_TIME);
        self.glide.is_some()
    }

    pub fn is_flying(&self) -> bool {
        self.flight.is_some()
    }

    pub fn fly_or_orbit(&mut self) {
        let (speed, moved_at) = (1.0, Instant::now());
        self.flight = self.flight.xor(Some(Flight { speed, moved_at }));
    }

    /// Flies on for the time since the last call, during which `heading` was held.
    pub fn fly(&mut self, heading: DVec3, around: &Surroundings) {
        let Some(flight) = &mut self.flight else {
            return;
        };
        let since = std::mem::replace(&mut flight.moved_at, Instant::now());
        if heading == DVec3::ZERO {
            return;
        }
        let share = since.elapsed().as_secs_f64() * flight.speed * heading.abs().max_element();
        let reach =
            (around.altitude).map_or(self.diameter / 2.0, |it| it.max(1e-9 * self.diameter));
        // However slow the frame, one step never covers the whole way to the ground.
        let distance = reach * share.min(0.5);
        let vertical = Vertical::of(around.scene, &around.pose, self.own.pole());
        self.jump_to(fly::travel(around.pose.camera, vertical, heading, distance));
    }

    pub fn move_camera(&mut self, movement: Move, around: &Surroundings) {
        let (camera, pole) = (around.pose.camera, self.own.pole());
        let size = DVec2::from(around.scene.settings.size.map(f64::from));
        let in_heights = |pixels: DVec2| pixels * DVec2::new(1.0, -1.0) / size.y;
        let speed_factor = orbit::speed_factor(&camera, around.altitude);
        self.glide = None;
        self.camera = match (movement, &mut self.flight) {
            (Move::Turn(drag), None) => {
                Some(orbit::turn(camera, pole, in_heights(drag) * speed_factor))
            }
            (Move::Turn(drag), Some(_)) => {
                let vertical = Vertical::of(around.scene, &around.pose, pole);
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
            (Move::Reset, _) => None,
        };
    }

    /// Keeps the camera where it is, unless it is animated, whatever framing would make of it.
    pub fn hold(&mut self) {
        if !self.own.is_animated() {
            self.camera.get_or_insert(self.own.at(0.0));
        }
    }

    /// The options that give the camera at `time`.
    pub fn options(&self, time: f64) -> CameraOptions {
        let (camera, pole) = (self.camera(time), self.own.pole());
        // The saved `up` is also what orbits turn about, so it stays the pole where it can.
        let upright = Camera { up: pole, ..camera };
        let has_horizon = pole.cross(camera.axes()[2]).length() > 1e-3;
        let is_level = has_horizon && upright.axes()[0].abs_diff_eq(camera.axes()[0], 1e-9);
        CameraOptions {
            eye: Some(Point(camera.eye)),
            target: Some(Point(camera.target)),
            up: Some(Direction(if is_level { pole } else { camera.up })),
            fov: Some(Fov(camera.fov)),
            orthographic: camera.orthographic,
            ..CameraOptions::default()
        }
    }
}

/// It swings round the target, since a straight line could go through the model.
fn between(from: Camera, to: Camera, share: f64) -> Camera {
    let share = share * share * (3.0 - 2.0 * share);
    let [start, end] = [from, to].map(|it| {
        let [right, up, back] = it.axes();
        let rotation = DQuat::from_mat3(&DMat3::from_cols(right, up, back));
        (rotation, it.eye.distance(it.target))
    });
    let (rotation, target) = (
        start.0.slerp(end.0, share),
        from.target.lerp(to.target, share),
    );
    Camera {
        eye: target + rotation * DVec3::Z * (start.1 + (end.1 - start.1) * share),
        target,
        up: rotation * DVec3::Y,
        ..to
    }
}
