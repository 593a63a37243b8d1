//! Moving a camera from its own point of view.

use glam::{DQuat, DVec2, DVec3};

use super::orbit;
use crate::scene::{Camera, Pose, Scene};
use crate::surface::TerrainShape;

/// Where "up" is.
#[derive(Clone, Copy)]
pub enum Vertical {
    Fixed(DVec3),
    /// The centre of a globe.
    AwayFrom(DVec3),
}

impl Vertical {
    /// That of the globe whose surface is nearest, or else `pole`.
    pub fn of(scene: &Scene, pose: &Pose, pole: DVec3) -> Self {
        let globes = pose.instances.iter().filter_map(|instance| {
            let TerrainShape::Globe { radius } =
                scene.models[instance.model].surface.terrain_shape?
            else {
                return None;
            };
            let centre = instance.transform.translation;
            let radius = radius * instance.transform.matrix3.x_axis.length();
            Some((pose.camera.eye.distance(centre) - radius, centre))
        });
        let nearest = globes.min_by(|a, b| a.0.total_cmp(&b.0));
        nearest.map_or(Self::Fixed(pole), |(_, centre)| Self::AwayFrom(centre))
    }

    fn at(self, eye: DVec3) -> DVec3 {
        match self {
            Self::Fixed(up) => up,
            Self::AwayFrom(centre) => (eye - centre).normalize_or(DVec3::Y),
        }
    }
}

/// Turns the head towards the drag, which is in window heights with y up.
pub fn look(camera: Camera, vertical: Vertical, drag: DVec2) -> Camera {
    let up = vertical.at(camera.eye);
    let turned = orbit::turn(camera, up, drag / 2.0);
    let camera = Camera {
        eye: camera.eye,
        target: camera.eye + (turned.target - turned.eye),
        ..turned
    };
    level(camera, up, 8.0 * drag.length())
}

/// Goes `distance` along `heading`, whose axes are right, up and forward. Over a globe the camera
/// turns with the ground, so that the horizon stays where it is.
pub fn travel(camera: Camera, vertical: Vertical, heading: DVec3, distance: f64) -> Camera {
    let ([right, camera_up, back], up) = (camera.axes(), vertical.at(camera.eye));
    let way = right * heading.x + up * heading.y - back * heading.z;
    let eye = camera.eye + way.normalize_or_zero() * distance;
    // The axis is found directly, because a step may be a billionth of the radius.
    let turn = DQuat::from_scaled_axis({
        let (sine, cosine) = (up.cross(vertical.at(eye)), up.dot(vertical.at(eye)));
        sine.normalize_or_zero() * sine.length().atan2(cosine)
    });
    let camera = Camera {
        eye,
        target: eye + turn * (camera.target - camera.eye),
        up: turn * camera_up,
        ..camera
    };
    level(camera, vertical.at(eye), 0.2)
}

/// Takes out this share of the roll, or less where the view is too steep to have a horizon.
fn level(camera: Camera, up: DVec3, share: f64) -> Camera {
    let [right, camera_up, _] = camera.axes();
    let lean = DVec2::new(camera_up.dot(up), right.dot(up));
    let (sine, cosine) = (lean.to_angle() * share.min(1.0) * lean.length()).sin_cos();
    Camera {
        up: camera_up * cosine + right * sine,
        ..camera
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn looking_turns_towards_the_drag_and_leaves_the_eye() {
        let camera = Camera::looking(DVec3::Z, DVec3::ZERO, 40.0);
        let turned = look(camera, Vertical::Fixed(DVec3::Y), DVec2::splat(0.1));
        assert_eq!(turned.eye, camera.eye);
        assert!(turned.target.x > 0.1 && turned.target.y > 0.1);
    }

    #[test]
    fn up_follows_a_globe_and_the_horizon_comes_level() {
        let mut camera = Camera::looking(DVec3::Y * 1e3, DVec3::new(0.0, 1e3, -1.0), 40.0);
        camera.up = DVec3::new(0.5, 1.0, 0.0).normalize();
        for _ in 0..2000 {
            camera = travel(camera, Vertical::AwayFrom(DVec3::ZERO), DVec3::Z, 1.0);
        }
        assert!(camera.eye.y < 0.0, "a third of the way round");
        assert!((camera.eye.length() - 1e3).abs() < 2.0);
        assert!(camera.axes()[1].abs_diff_eq(camera.eye.normalize(), 1e-6));
    }
}
