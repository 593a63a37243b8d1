//! What surrounds a scene, and the maps that a material looks up by direction.

use glam::{Mat3, Quat, Vec3};

use crate::envmap::cube::FLIP_Z;
use crate::envmap::{Layout, Source};

/// How the environment is placed and shown, whether it is a map or the built-in studio.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct EnvironmentSettings {
    /// The direction of the map's top. `None` is Y.
    pub up: Option<[f32; 3]>,
    /// Degrees about the up direction, counter-clockwise from above.
    pub rotation: f32,
    /// Multiplies its light.
    pub intensity: f32,
    /// Swaps the map's +Z and -Z, before it is rotated.
    pub mirror: bool,
    /// The roughness through which the camera sees the sky.
    pub blur: f32,
}

impl Default for EnvironmentSettings {
    fn default() -> Self {
        Self {
            up: None,
            rotation: 0.0,
            intensity: 1.0,
            mirror: false,
            blur: 0.0,
        }
    }
}

impl EnvironmentSettings {
    pub(crate) fn world_to_map(&self) -> Mat3 {
        let unturned = Mat3::from_rotation_y(-(self.rotation % 360.0).to_radians());
        let up = self.up.and_then(|up| Vec3::from(up).try_normalize());
        let upright = Quat::from_rotation_arc(up.unwrap_or(Vec3::Y), Vec3::Y);
        let unturned = unturned * Mat3::from_quat(upright);
        if self.mirror {
            FLIP_Z * unturned
        } else {
            unturned
        }
    }
}

/// What a material takes its light or its colour from.
#[derive(Clone, Debug, PartialEq)]
pub enum DirectionMap {
    /// Surroundings, in the form that sharp reflections sample.
    Reflection {
        /// `None` is the scene's environment.
        map: Option<Source>,
        /// `None` is the map's own. A cube stands in for an equirect map.
        form: Option<Layout>,
    },
    /// A picture of a lit ball, looked up by the normal as the camera sees it.
    Matcap(Source),
    /// A cube, looked up by the normal in world space and not filtered.
    Lookup(Source),
}
