//! Moving a camera about its target. Screen distances are in window heights, with y up.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use crate::options::values::{Fov, Ranged};
use crate::scene::Camera;

/// What one click of the wheel does to the distance.
const ZOOM_STEP: f64 = 0.87;
/// In degrees. Past this an orthographic camera zooms out by moving back, so the sky keeps its shape.
const WIDEST_ORTHOGRAPHIC_FOV: f64 = 35.0;

/// What to multiply every movement by, so that over a terrain or a globe speed follows altitude
/// and not the distance to a target that may lie deep under the ground.
pub fn speed_factor(camera: &Camera, altitude: Option<f64>) -> f64 {
    altitude.map_or(1.0, |altitude| {
        (altitude / camera.eye.distance(camera.target)).clamp(1e-8, 1.0)
    })
}

/// Turns as a turntable about `pole`, half a turn for the window's height, and stops at the poles.
pub fn turn(camera: Camera, pole: DVec3, drag: DVec2) -> Camera {
    let [right, up, back] = camera.axes();
    let elevation = back.dot(pole).atan2(up.dot(pole)) / TAU;
    let rise = (elevation - drag.y / 2.0).clamp(-0.25, 0.25) - elevation;
    Camera { up, ..camera }
        .orbited(right, -rise)
        .orbited(pole, -drag.x / 2.0)
}

/// What is as far away as the target follows the cursor.
pub fn pan(camera: Camera, drag: DVec2) -> Camera {
    let shift = camera.beside_target(drag);
    Camera {
        eye: camera.eye - shift,
        target: camera.target - shift,
        ..camera
    }
}

/// What is under the cursor, `at` from the middle of the window, stays under it.
pub fn zoom(camera: Camera, steps: f64, at: DVec2) -> Camera {
    let fixed = camera.target + camera.beside_target(at);
    let scale = ZOOM_STEP.powf(steps);
    // An orthographic camera sees nothing behind its eye, so moving in would cut the model open.
    if camera.orthographic && (scale < 1.0 || camera.fov < WIDEST_ORTHOGRAPHIC_FOV) {
        let fov = 2.0 * (scale * (camera.fov.to_radians() / 2.0).tan()).atan();
        return Fov::new(fov.to_degrees()).map_or(camera, |Fov(fov)| Camera {
            fov,
            ..pan(camera, at * (scale - 1.0))
        });
    }
    let distance = scale * camera.eye.distance(camera.target);
    // Any closer, and rounding would lose the direction of view.
    let nearest = 1e-10 * camera.target.length().max(1e-10);
    if !(nearest..1e15).contains(&distance) {
        return camera;
    }
    Camera {
        eye: fixed.lerp(camera.eye, scale),
        target: fixed.lerp(camera.target, scale),
        ..camera
    }
}

#[cfg(test)]
mod tests {
    use glam::DMat4;

    use super::*;

    fn camera() -> Camera {
        Camera::looking(DVec3::new(3.0, 2.0, 5.0), DVec3::new(1.0, 0.5, 0.0), 40.0)
    }

    fn on_screen(camera: Camera, point: DVec3) -> DVec2 {
        let projection = DMat4::perspective_rh(camera.fov.to_radians(), 1.0, 0.1, 10.0);
        let view = DMat4::look_at_rh(camera.eye, camera.target, camera.up);
        (projection * view).project_point3(point).truncate() / 2.0
    }

    #[test]
    fn panning_and_zooming_hold_on_to_the_point_under_the_cursor() {
        let (target, cursor) = (camera().target, DVec2::new(0.3, -0.2));
        let panned = pan(camera(), cursor);
        assert!(on_screen(panned, target).abs_diff_eq(cursor, 1e-9));
        let zoomed = zoom(panned, 3.0, cursor);
        assert!(on_screen(zoomed, target).abs_diff_eq(cursor, 1e-9));
        assert!(zoomed.eye.distance(target) < 0.7 * panned.eye.distance(target));
    }

    #[test]
    fn an_orthographic_camera_zooms_in_without_coming_closer() {
        let (cursor, mut camera) = (DVec2::new(0.3, -0.2), camera());
        camera.orthographic = true;
        let under_cursor = camera.target + camera.beside_target(cursor);
        let zoomed = zoom(camera, 20.0, cursor);
        assert!(on_screen(zoomed, under_cursor).abs_diff_eq(cursor, 1e-9));
        assert!((zoomed.eye - camera.eye).dot(camera.axes()[2]).abs() < 1e-9);
        assert!(zoomed.fov < 3.0);
        assert!((zoom(zoomed, -20.0, cursor).fov - camera.fov).abs() < 1e-9);
    }

    #[test]
    fn zooming_in_on_a_planet_slows_with_altitude_and_never_lands() {
        let altitude = |camera: &Camera| camera.eye.length() - 6.4e6;
        let mut camera = Camera::looking(DVec3::Z * 2e7, DVec3::ZERO, 40.0);
        for _ in 0..90 {
            let closer = zoom(
                camera,
                speed_factor(&camera, Some(altitude(&camera))),
                DVec2::ZERO,
            );
            assert!((0.85..0.88).contains(&(altitude(&closer) / altitude(&camera))));
            camera = closer;
        }
        assert!(altitude(&camera) < 100.0);
    }

    #[test]
    fn turning_drags_the_near_side_along_and_stops_at_the_pole() {
        let turn = |camera, drag| turn(camera, DVec3::Y, drag);
        let near_side = camera().target.lerp(camera().eye, 0.2);
        let dragged = on_screen(turn(camera(), DVec2::splat(0.05)), near_side);
        assert!(dragged.min_element() > 0.0);

        let above = turn(turn(camera(), DVec2::new(0.0, -3.0)), DVec2::new(0.2, -1.0));
        assert!(above.axes()[2].abs_diff_eq(DVec3::Y, 1e-9));
        let level = turn(above, DVec2::new(0.0, 0.5));
        assert!(level.axes()[1].abs_diff_eq(DVec3::Y, 1e-9));
    }
}
