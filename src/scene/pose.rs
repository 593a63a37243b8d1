//! A scene at one moment, with a camera and lights chosen for scenes that have none.

use glam::{DVec3, Vec3};

use super::{Bounds, Camera, Light, LightKind, Pose, Scene};

const DEFAULT_FOV: f64 = 35.0;

/// The share of the picture's width or height that a framed scene fills.
const FILL: f64 = 0.9;

/// Key, fill and rim: where each is as seen from the camera, and its colour times its intensity.
const STUDIO_LIGHTS: [(Vec3, Vec3); 3] = [
    (Vec3::new(-0.6, 0.65, 0.6), Vec3::new(2.7, 2.6, 2.45)),
    (Vec3::new(0.8, -0.05, 0.5), Vec3::new(0.4, 0.44, 0.52)),
    (Vec3::new(0.55, 0.45, -0.75), Vec3::new(0.9, 0.95, 1.05)),
];

impl Scene {
    /// The scene after `time` seconds, for a picture `aspect` times as wide as it is high.
    pub(crate) fn pose(&self, time: f64, aspect: f64) -> Pose {
        self.pose_from(self.camera_at(time, aspect), time)
    }

    /// The scene after `time` seconds, through another camera than its own.
    pub(crate) fn pose_from(&self, camera: Camera, _time: f64) -> Pose {
        let mut lights = self.lights.clone();
        if lights.is_empty() {
            lights.extend(studio_lights(&camera));
        }
        Pose {
            camera,
            instances: self.instances.clone(),
            lights,
        }
    }

    fn camera_at(&self, _time: f64, aspect: f64) -> Camera {
        let rig = &self.camera;
        let fov = rig.fov.unwrap_or(DEFAULT_FOV);
        if let (Some(eye), Some(target)) = (rig.eye, rig.target) {
            return Camera::looking(eye, target, fov);
        }
        let bounds = self.bounds();
        let target = rig.target.unwrap_or(bounds.center());
        match rig.eye {
            Some(eye) if eye == target => Camera::looking(eye, eye - DVec3::Z, fov),
            Some(eye) => Camera::looking(eye, target, fov),
            None => self.frame(target, telling_side(&bounds), fov, aspect),
        }
    }

    /// The camera that looks at `target` from the direction `back` and just sees everything.
    pub(crate) fn frame(&self, target: DVec3, back: DVec3, fov: f64, aspect: f64) -> Camera {
        let [right, up, back] = Camera::looking(back, DVec3::ZERO, fov).axes();
        let slope = (fov.to_radians() / 2.0).tan() * FILL;
        let sides = [(right, slope * aspect), (up, slope)].map(|(axis, slope)| {
            let per_radius = slope.hypot(1.0) / slope;
            (axis / slope, per_radius)
        });
        let needed = self.covering_spheres().flat_map(|(center, radius)| {
            let offset = center - target;
            sides.map(|(axis, per_radius)| {
                offset.dot(back) + offset.dot(axis).abs() + radius * per_radius
            })
        });
        let distance = needed.reduce(f64::max).filter(|&distance| distance > 0.0);
        Camera::looking(target + back * distance.unwrap_or(1.0), target, fov)
    }
}

/// A three-quarter view from the front, turned further where that would see a flat scene edge-on.
fn telling_side(bounds: &Bounds) -> DVec3 {
    let size = bounds.size();
    let (azimuth, elevation): (f64, f64) = if size.y < 0.25 * size.x.min(size.z) {
        (25.0, 40.0)
    } else if size.x < 0.25 * size.y.min(size.z) {
        (65.0, 15.0)
    } else {
        (25.0, 15.0)
    };
    let (azimuth, elevation) = (azimuth.to_radians(), elevation.to_radians());
    DVec3::new(azimuth.sin(), elevation.tan(), azimuth.cos()).normalize()
}

/// These go round with the camera, so that no view is of the dark side.
fn studio_lights(camera: &Camera) -> [Light; 3] {
    let [right, up, back] = camera.axes().map(|axis| axis.as_vec3());
    STUDIO_LIGHTS.map(|(place, intensity)| {
        let direction = -(right * place.x + up * place.y + back * place.z).normalize();
        Light {
            kind: LightKind::Directional { direction },
            intensity,
        }
    })
}
