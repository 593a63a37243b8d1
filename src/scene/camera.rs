//! The point of view.

use glam::DVec3;

/// A perspective camera in a right-handed world.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub eye: DVec3,
    pub target: DVec3,
    pub up: DVec3,
    /// The vertical field of view, in degrees.
    pub fov: f64,
}
