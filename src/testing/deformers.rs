//! Seeded skins and blend shapes.

use std::sync::Arc;

use glam::{Affine3A, Quat, Vec3};

use crate::Result;
use crate::mesh::{Animation, BlendShape, Cage, CagePose, Deformer, Influence, Skin};

const JOINTS: u32 = 6;

/// Grows from the rest pose, over a second.
struct RandomAnimation {
    seed: u64,
    strength: f32,
}

fn vector(random: &mut fastrand::Rng) -> Vec3 {
    Vec3::from([(); 3].map(|()| random.f32() * 2.0 - 1.0))
}

impl Animation for RandomAnimation {
    fn pose(&self, seconds: f64) -> Result<CagePose> {
        let mut random = fastrand::Rng::with_seed(self.seed);
        let amount = seconds.rem_euclid(1.0) as f32 * self.strength;
        let joint = |_| {
            let [scale, turn, shift] = [(); 3].map(|()| vector(&mut random) * amount);
            let rotation = Quat::from_scaled_axis(turn * 2.5);
            Affine3A::from_scale_rotation_translation(1.0 + scale * 0.6, rotation, shift)
        };
        Ok(CagePose {
            points: None,
            joints: (0..JOINTS).map(joint).collect(),
            shape_weights: vec![amount, -0.5 * amount],
        })
    }

    fn period(&self) -> Option<f64> {
        Some(1.0)
    }
}

/// Gives a cage two shapes and a skin, which is linear, by dual quaternions or both as the seed
/// has it. All go by position, so seams stay closed. A `strength` of 1 is extreme.
pub fn rigged(mut cage: Cage, seed: u64, strength: f32) -> Cage {
    let mut random = fastrand::Rng::with_seed(!seed);
    let (low, high) = cage.extent();
    let size = low.distance(high) / 3.0;
    let mut wave = || {
        let (direction, phase) = (vector(&mut random) * 2.0 / size, random.f32() * 7.0);
        move |point: Vec3| (direction.dot(point) + phase).sin()
    };
    let shapes = [Vec3::X, Vec3::new(0.0, 0.6, 0.8)].map(|direction| {
        let wave = wave();
        let offsets = (0..).zip(&cage.positions).filter(|it| wave(*it.1) > 0.0);
        let offsets = offsets.map(|(vertex, &it)| (vertex, direction * wave(it) * 0.3 * size));
        BlendShape {
            offsets: offsets.collect(),
        }
    });
    let weights = Vec::from_iter((0..JOINTS).map(|_| wave()));
    let share = [0.0, 1.0, 0.4][seed as usize % 3];
    let vertices = cage.positions.iter().map(|&point| {
        let influences = (0..).zip(&weights).map(move |(joint, wave)| Influence {
            joint,
            weight: wave(point) + 0.6,
        });
        (influences, share)
    });
    let skin = Skin::new(JOINTS as usize, vertices);
    let animation = Arc::new(RandomAnimation { seed, strength });
    cage.deformer = Some(Deformer::new(shapes.into(), Some(skin), animation).into());
    cage
}
