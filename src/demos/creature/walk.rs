//! The salamander's walk: a wave runs down the spine, and swings each pair of legs with it.

use std::f32::consts::PI;
use std::f64::consts::TAU;

use glam::{Affine3A, Quat, Vec3, vec3};

use super::body::{LEG_LOOPS, LEGS, RINGS, leg_z};
use crate::Result;
use crate::mesh::{Animation, CagePose};

const STRIDE_SECONDS: f64 = 2.0;

pub struct Walk;

impl Animation for Walk {
    fn pose(&self, seconds: f64) -> Result<CagePose> {
        let start = (TAU * (seconds / STRIDE_SECONDS).rem_euclid(1.0)) as f32;
        // Half a wave lies between the shoulders and the hips, so diagonal legs move together.
        let wavenumber = PI / (leg_z(LEGS[0].0) - leg_z(LEGS[2].0));
        let phase = |z: f32| start + wavenumber * z;
        let sway = |z: f32| (0.08 + 0.03 * (z - 0.8).min(0.0).powi(2)) * phase(z).sin();
        let spine = |z: f32| {
            let yaw = (sway(z + 0.1) - sway(z - 0.1)).atan2(0.2);
            Affine3A::from_translation(Vec3::X * sway(z))
                * turn(Vec3::Z * z, Quat::from_rotation_y(yaw))
        };

        let mut joints = Vec::from(RINGS.map(|ring| spine(ring[0])));
        for (ring, side) in LEGS {
            let z = leg_z(ring);
            let pivot = |index: usize| vec3(LEG_LOOPS[index][0] * side, LEG_LOOPS[index][1], z);
            let (sine, cosine) = phase(z).sin_cos();
            let lift = side * (side * sine).max(0.0).powi(2);
            let swing = Quat::from_rotation_y(0.5 * cosine) * Quat::from_rotation_z(0.4 * lift);
            let upper = spine(z) * turn(pivot(0).with_x(0.3 * side), swing);
            let knee = Quat::from_rotation_y(-0.35 * cosine) * Quat::from_rotation_z(-0.3 * lift);
            joints.extend([upper, upper * turn(pivot(2), knee)]);
        }
        Ok(CagePose {
            points: None,
            shape_weights: vec![0.5 - 0.5 * (2.0 * start).cos()],
            joints,
        })
    }

    fn period(&self) -> Option<f64> {
        Some(STRIDE_SECONDS)
    }
}

fn turn(pivot: Vec3, rotation: Quat) -> Affine3A {
    Affine3A::from_rotation_translation(rotation, pivot - rotation * pivot)
}
