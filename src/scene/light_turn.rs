//! Turning a scene's suns together, as on a light rig.

use glam::{Quat, Vec3};

use super::{Light, LightKind};

/// In degrees.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LightTurn {
    /// About the vertical, counter-clockwise from above.
    pub rotation: f32,
    /// Towards the zenith, where it stops.
    pub tilt: f32,
}

impl LightTurn {
    /// Lights that have a place stay as they are.
    pub(super) fn apply(self, lights: &mut [Light], up: Vec3) {
        if self == Self::default() {
            return;
        }
        let turn = Quat::from_axis_angle(up, (self.rotation % 360.0).to_radians());
        for light in lights {
            if let LightKind::Directional { direction } = &mut light.kind {
                let from_zenith = direction.angle_between(-up);
                let rise =
                    (self.tilt.to_radians()).clamp(from_zenith - std::f32::consts::PI, from_zenith);
                let axis = up
                    .cross(*direction)
                    .normalize_or(up.any_orthonormal_vector());
                *direction = turn * Quat::from_axis_angle(axis, rise) * *direction;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sun_in_front_goes_to_the_right_or_overhead() {
        for (rotation, tilt, place) in [(90.0, 0.0, Vec3::X), (0.0, 120.0, Vec3::Y)] {
            let direction = Vec3::NEG_Z;
            let mut lights = [Light {
                kind: LightKind::Directional { direction },
                intensity: Vec3::ONE,
            }];
            LightTurn { rotation, tilt }.apply(&mut lights, Vec3::Y);
            let LightKind::Directional { direction } = lights[0].kind else {
                unreachable!()
            };
            assert!(direction.abs_diff_eq(-place, 1e-4), "{direction}");
        }
    }
}
