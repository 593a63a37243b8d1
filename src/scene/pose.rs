//! A scene at one moment, with a camera and lights chosen for scenes that have none.

use std::cell::LazyCell;

use glam::{DAffine3, DQuat, DVec3, Vec3};

use super::{Bounds, Camera, CameraRig, Instance, Light, LightKind, Pose, Scene};

/// The share of the picture's width or height that a framed scene fills.
const FILL: f64 = 0.9;

/// An orbit is framed from this many places.
const ORBIT_SIDES: u32 = 16;

/// Key, fill and rim: where each is as seen from the camera, and its colour times its intensity.
const STUDIO_LIGHTS: [(Vec3, Vec3); 3] = [
    (Vec3::new(-0.6, 0.65, 0.6), Vec3::new(2.7, 2.6, 2.45)),
    (Vec3::new(0.8, -0.05, 0.5), Vec3::new(0.4, 0.44, 0.52)),
    (Vec3::new(0.55, 0.45, -0.75), Vec3::new(0.9, 0.95, 1.05)),
];

impl Scene {
    /// The scene after `time` seconds, for a picture `aspect` times as wide as it is high.
    pub(crate) fn pose(&self, time: f64, aspect: f64) -> Pose {
        self.pose_from(self.framed_camera(aspect).at(time), time)
    }

    /// The scene after `time` seconds, through another camera than its own.
    pub(crate) fn pose_from(&self, camera: Camera, time: f64) -> Pose {
        let mut lights = self.lights_at(time);
        if lights.is_empty() && self.environment.is_none() {
            lights.extend(studio_lights(&camera));
        }
        let up = self.camera.up_axis().unwrap_or(DVec3::Y);
        self.light_turn.apply(&mut lights, up.as_vec3());
        Pose {
            camera,
            instances: self.instances_at(time),
            deformations: self.deformations_at(time),
            lights,
        }
    }

    fn lights_at(&self, time: f64) -> Vec<Light> {
        let mut lights = self.lights.clone();
        for (index, motion) in &self.moving_lights {
            lights[*index] = lights[*index].moved(motion.at(time));
        }
        lights
    }

    pub(crate) fn instances_at(&self, time: f64) -> Vec<Instance> {
        let mut instances = self.instances.clone();
        for (index, motion) in &self.moving_instances {
            instances[*index] = instances[*index].moved(motion.at(time));
        }
        instances
    }

    /// Stops the instances and the lights where they are at `time`, and the camera's orbit.
    pub(crate) fn freeze(&mut self, time: f64) {
        self.instances = self.instances_at(time);
        self.lights = self.lights_at(time);
        self.freeze_deformations(time);
        self.moving_instances.clear();
        self.moving_lights.clear();
        self.camera.orbit = None;
    }

    pub(crate) fn is_animated(&self) -> bool {
        !self.moving_instances.is_empty()
            || !self.moving_lights.is_empty()
            || self.camera.is_animated()
            || self.deformations_at(0.0) != self.deformations_at(1.0)
    }

    /// The seconds that its slowest motion takes to repeat, or its camera's path to end.
    pub(crate) fn duration(&self) -> f64 {
        let rig = &self.camera;
        let motions = self.moving_instances.iter().chain(&self.moving_lights);
        let motions = motions.map(|it| &it.1).chain([&rig.parent]);
        let deformers = self.models.iter().flat_map(|it| &it.cage.deformer);
        let paths = [&rig.eye_path, &rig.target_path, &rig.fov_path];
        (motions.filter_map(|it| it.period()))
            .chain(deformers.filter_map(|it| it.period()))
            .chain(
                paths
                    .iter()
                    .filter_map(|it| it.as_ref()?.times.last().copied()),
            )
            .chain(rig.orbit.map(f64::abs))
            .fold(0.0, f64::max)
    }

    /// The scene's camera, with an eye and a target chosen if it has none.
    pub(crate) fn framed_camera(&self, aspect: f64) -> CameraRig {
        let mut rig = self.camera.clone();
        let bounds = LazyCell::new(|| self.bounds());
        if rig.target.is_none() && rig.target_path.is_none() {
            rig.target = Some(bounds.center());
        }
        if rig.eye.is_none() && rig.eye_path.is_none() {
            let target = rig.target_at(0.0);
            let mut camera = Camera::looking(
                default_view_direction(&bounds, rig.pole()),
                DVec3::ZERO,
                rig.fov_at(0.0),
            );
            camera.orthographic = rig.orthographic;
            camera.up = rig.up.unwrap_or(camera.up);
            let sides = if rig.orbit.is_some() { ORBIT_SIDES } else { 1 };
            rig.eye = Some(self.frame(camera, target, aspect, sides).eye);
        }
        rig
    }

    /// A camera that faces as `camera` does, and just sees everything.
    pub(crate) fn frame_all(&self, camera: Camera, aspect: f64) -> Camera {
        self.frame(camera, self.bounds().center(), aspect, 1)
    }

    /// Moves `camera`, without turning it, to look at `target` from just far enough to see
    /// everything, and to do so still from each of `sides` places round the target.
    fn frame(&self, camera: Camera, target: DVec3, aspect: f64, sides: u32) -> Camera {
        let slope = (camera.fov.to_radians() / 2.0).tan() * FILL;
        // A point needs the distance that is its greatest dot product with one of these.
        let limits = (0..sides).flat_map(|side| {
            let turns = f64::from(side) / f64::from(sides);
            let [right, up, back] = camera.orbited(self.camera.pole(), turns).axes();
            let (across, down) = (right / (slope * aspect), up / slope);
            // Parallel rays do not spread with depth, but the eye must still be outside the scene.
            let depth = back * f64::from(!camera.orthographic);
            [
                depth + across,
                depth - across,
                depth + down,
                depth - down,
                back / FILL * f64::from(camera.orthographic),
            ]
        });
        let limits: Vec<_> = limits.map(|limit| (limit, limit.length())).collect();
        let mut distance = 0.0_f64;
        for (center, radius) in self.covering_spheres() {
            for (limit, length) in &limits {
                distance = distance.max(limit.dot(center - target) + radius * length);
            }
        }
        // A scene with no size is as well seen from anywhere.
        let distance = if distance > 0.0 { distance } else { 1.0 };
        Camera {
            eye: target + camera.axes()[2] * distance,
            target,
            ..camera
        }
    }
}

impl Pose {
    /// Like `clone`, but into the memory that this has.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.camera = other.camera;
        self.instances.clone_from(&other.instances);
        self.deformations.clone_from(&other.deformations);
        self.lights.clone_from(&other.lights);
    }
}

impl Instance {
    pub(super) fn moved(self, transform: DAffine3) -> Self {
        Self {
            transform: transform * self.transform,
            ..self
        }
    }
}

/// A three-quarter view from the front, turned further where that would see a flat scene edge-on.
fn default_view_direction(bounds: &Bounds, up: DVec3) -> DVec3 {
    let upright = DQuat::from_rotation_arc(DVec3::Y, up);
    let size = (upright.inverse() * bounds.size()).abs();
    let (azimuth, elevation): (f64, f64) = if size.y < 0.25 * size.x.min(size.z) {
        (25.0, 40.0)
    } else if size.x < 0.25 * size.y.min(size.z) {
        (65.0, 15.0)
    } else {
        (25.0, 15.0)
    };
    let (azimuth, elevation) = (azimuth.to_radians(), elevation.to_radians());
    upright * DVec3::new(azimuth.sin(), elevation.tan(), azimuth.cos()).normalize()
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
