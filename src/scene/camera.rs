//! The point of view.

use glam::{DAffine3, DVec3};

use super::motion::{Motion, Track};

/// A perspective camera in a right-handed world.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub eye: DVec3,
    pub target: DVec3,
    pub up: DVec3,
    /// The vertical field of view, in degrees.
    pub fov: f64,
}

/// The camera that a scene asks for. What it leaves open is chosen to show the whole scene.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CameraRig {
    pub eye: Option<DVec3>,
    pub target: Option<DVec3>,
    pub up: Option<DVec3>,
    pub fov: Option<f64>,
    /// Seconds for one turn round the target.
    pub orbit: Option<f64>,
    /// Paths that `eye`, `target` and `fov` follow where they are not fixed.
    pub eye_path: Option<Track>,
    pub target_path: Option<Track>,
    pub fov_path: Option<Track>,
    /// What carries the whole camera, as a glTF node does.
    pub mount: Motion,
}

impl CameraRig {
    pub fn is_animated(&self) -> bool {
        let paths = [&self.eye_path, &self.target_path, &self.fov_path];
        paths.iter().any(|path| path.is_some()) || self.orbit.or(self.mount.period()).is_some()
    }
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
        }
    }

    pub fn moved(self, transform: DAffine3) -> Self {
        Self {
            eye: transform.transform_point3(self.eye),
            target: transform.transform_point3(self.target),
            up: transform.transform_vector3(self.up).normalize_or(self.up),
            fov: self.fov,
        }
    }

    /// Unit vectors to the right, up and backwards.
    pub fn axes(&self) -> [DVec3; 3] {
        let back = (self.eye - self.target).normalize_or(DVec3::Z);
        let right = self.up.cross(back).normalize_or(DVec3::X);
        [right, back.cross(right), back]
    }
}
