//! The point of view.

use std::f64::consts::TAU;

use glam::{DAffine3, DQuat, DVec2, DVec3};

use super::motion::{Motion, Track};

const DEFAULT_FOV: f64 = 35.0;

/// A camera in a right-handed world.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub eye: DVec3,
    pub target: DVec3,
    pub up: DVec3,
    /// The vertical field of view, in degrees.
    pub fov: f64,
    /// Rays are parallel, and the picture spans what the field of view does at the target.
    pub orthographic: bool,
}

/// The camera that a scene asks for. What it leaves open is chosen to show the whole scene.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CameraRig {
    pub eye: Option<DVec3>,
    pub target: Option<DVec3>,
    pub up: Option<DVec3>,
    pub fov: Option<f64>,
    pub orthographic: bool,
    /// Seconds for one turn round the target.
    pub orbit: Option<f64>,
    /// Paths that `eye`, `target` and `fov` follow where they are not fixed.
    pub eye_path: Option<Track>,
    pub target_path: Option<Track>,
    pub fov_path: Option<Track>,
    /// What carries the whole camera, as a glTF node does.
    pub parent: Motion,
}

impl CameraRig {
    /// A file's camera, which looks down the -Z of `parent`.
    pub fn perspective(parent: Motion, vertical_fov_radians: f64) -> Self {
        Self {
            eye: Some(DVec3::ZERO),
            target: Some(DVec3::NEG_Z),
            up: Some(DVec3::Y),
            fov: Some(vertical_fov_radians.to_degrees().clamp(0.01, 179.0)),
            parent,
            ..Self::default()
        }
    }

    /// The same, with parallel rays and a picture `height` tall in the parent's units.
    pub fn orthographic(parent: Motion, height: f64) -> Self {
        let fov = DEFAULT_FOV.to_radians();
        Self {
            target: Some(DVec3::NEG_Z * height / 2.0 / (fov / 2.0).tan()),
            orthographic: true,
            ..Self::perspective(parent, fov)
        }
    }

    /// An eye or a target that was left open is the origin; [`super::Scene::framed_camera`] has both.
    pub fn at(&self, time: f64) -> Camera {
        let eye = self.eye.or(along(&self.eye_path, time)).unwrap_or_default();
        let center = self.target_at(time);
        let target = if eye == center {
            eye - DVec3::Z
        } else {
            center
        };
        let mut camera = Camera::looking(eye, target, self.fov_at(time));
        camera.orthographic = self.orthographic;
        camera.up = self.up.unwrap_or(camera.up);
        if let Some(period) = self.orbit {
            camera = camera.orbited(self.pole(), time / period);
        }
        camera.moved(self.parent.at(time))
    }

    /// The axis that orbits turn about.
    pub fn pole(&self) -> DVec3 {
        self.up.unwrap_or(DVec3::Y)
    }

    /// The world's vertical, if the rig names an axis other than Y for it. Any other `up` is a
    /// roll, and so is -Z on a camera that looks straight down.
    pub fn up_axis(&self) -> Option<DVec3> {
        let is_axis = |up: &DVec3| up.abs().max_element() > 1.0 - 1e-9 && up.y < 0.5;
        let up = self
            .up
            .filter(is_axis)
            .filter(|_| self.parent == Motion::default())?;
        let is_top_view = up.z < 0.0 && self.eye.is_some() && self.at(0.0).axes()[2].y > 0.999;
        (!is_top_view).then_some(up)
    }

    pub(super) fn target_at(&self, time: f64) -> DVec3 {
        self.target
            .or(along(&self.target_path, time))
            .unwrap_or_default()
    }

    pub(super) fn fov_at(&self, time: f64) -> f64 {
        // A spline can overshoot its keys.
        let on_path = along(&self.fov_path, time).map(|fov| fov.x.clamp(0.01, 179.0));
        self.fov.or(on_path).unwrap_or(DEFAULT_FOV)
    }

    pub fn is_animated(&self) -> bool {
        let paths = [&self.eye_path, &self.target_path, &self.fov_path];
        paths.iter().any(|path| path.is_some()) || self.orbit.or(self.parent.period()).is_some()
    }
}

fn along(path: &Option<Track>, time: f64) -> Option<DVec3> {
    path.as_ref().map(|path| path.at(time).truncate())
}

impl Camera {
    /// An upright camera; one that looks straight down has -Z at the top of its picture.
    pub fn looking(eye: DVec3, target: DVec3, fov: f64) -> Self {
        let forward = (target - eye).normalize_or_zero();
        let up = match forward.cross(DVec3::Y).length() {
            ..1e-6 => DVec3::Z * forward.y.signum(),
            _ => DVec3::Y,
        };
        Self {
            eye,
            target,
            up,
            fov,
            orthographic: false,
        }
    }

    /// Carried round its target, counter-clockwise about `axis`, by this many turns.
    pub fn orbited(self, axis: DVec3, turns: f64) -> Self {
        let rotation = DQuat::from_axis_angle(axis, TAU * turns.fract());
        Self {
            eye: self.target + rotation * (self.eye - self.target),
            up: rotation * self.up,
            ..self
        }
    }

    pub fn moved(self, transform: DAffine3) -> Self {
        Self {
            eye: transform.transform_point3(self.eye),
            target: transform.transform_point3(self.target),
            up: transform.transform_vector3(self.up).normalize_or(self.up),
            ..self
        }
    }

    /// The step from the target that moves it by `offset` in the picture, in heights with y up.
    pub fn beside_target(&self, offset: DVec2) -> DVec3 {
        let [right, up, _] = self.axes();
        let height = 2.0 * self.eye.distance(self.target) * (self.fov.to_radians() / 2.0).tan();
        (right * offset.x + up * offset.y) * height
    }

    /// Where `point` is seen, from the middle of the picture in heights with y up, unless it is
    /// behind the camera.
    pub fn project(&self, point: DVec3) -> Option<DVec2> {
        let [x, y, z] = self.axes().map(|axis| axis.dot(point - self.eye));
        let distance = match self.orthographic {
            true => self.eye.distance(self.target),
            false => -z,
        };
        (z < 0.0).then(|| DVec2::new(x, y) / (2.0 * distance * (self.fov.to_radians() / 2.0).tan()))
    }

    /// Unit vectors to the right, up and backwards.
    pub fn axes(&self) -> [DVec3; 3] {
        let back = (self.eye - self.target).normalize_or(DVec3::Z);
        let right = self.up.cross(back).normalize_or(DVec3::X);
        [right, back.cross(right), back]
    }
}
