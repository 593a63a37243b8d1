//! Repeatable randomness.

use glam::{IVec2, Vec2};

/// From 0 to 1.
pub fn random(cell: IVec2) -> f32 {
    let seed =
        (cell.x as u32).wrapping_mul(0x9e37_79b9) ^ (cell.y as u32).wrapping_mul(0x85eb_ca6b);
    let mixed = (seed ^ seed >> 15).wrapping_mul(0x2c1b_3c6d);
    ((mixed ^ mixed >> 13).wrapping_mul(0x297a_2d39) >> 8) as f32 / (1 << 24) as f32
}

/// Smooth, from 0 to 1, with ever finer detail for each octave.
pub fn fractal(mut at: Vec2, octaves: u32) -> f32 {
    let (mut sum, mut weight) = (0.5, 0.5);
    for _ in 0..octaves {
        let cell = at.floor();
        let share = (at - cell).map(|it| smoothstep(0.0, 1.0, it));
        let row = |y| {
            let [left, right] = [0, 1].map(|x| random(cell.as_ivec2() + IVec2::new(x, y)));
            left + (right - left) * share.x
        };
        sum += weight * (row(0) * (1.0 - share.y) + row(1) * share.y - 0.5);
        (at, weight) = (Vec2::new(1.7, 1.1).rotate(at) + 7.3, weight / 2.0);
    }
    sum
}

/// Goes smoothly from 0 at `from` to 1 at `to`, whichever is the greater.
pub fn smoothstep(from: f32, to: f32, value: f32) -> f32 {
    let share = ((value - from) / (to - from)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}
