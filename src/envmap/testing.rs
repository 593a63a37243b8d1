//! Maps and measures that tests share.

use glam::Vec3;

use super::{EnvMap, Layout};

pub const LAYOUTS: [Layout; 4] = [
    Layout::Equirect,
    Layout::Cube,
    Layout::Sphere,
    Layout::Paraboloid,
];

/// A side at which a layout is about as fine as a cube whose faces have this one.
pub fn side_like(layout: Layout, face: u32) -> u32 {
    EnvMap::normalization_cube(1).matching_side(layout) * face
}

/// From 0 to 1, and changed by every turn and every mirror.
pub fn smooth(direction: Vec3) -> Vec3 {
    let Vec3 { x, y, z } = direction;
    let waves = Vec3::new(2.0 * x + y * z, 2.0 * y + 0.5 * x, 2.0 * z - 0.7 * y);
    0.5 + 0.5 * waves.map(f32::sin)
}

/// Spread evenly over the sphere.
pub fn directions(count: u32) -> impl Iterator<Item = Vec3> {
    (0..count).map(move |index| {
        let y = 1.0 - (2 * index + 1) as f32 / count as f32;
        let turn = f64::from(index) * 2.399_963_229_728_653;
        let around = glam::DVec2::from_angle(turn).as_vec2() * (1.0 - y * y).sqrt();
        Vec3::new(around.x, y, around.y)
    })
}

/// The signal-to-noise ratio of these errors, for a peak of 1.
pub fn decibels(errors: impl Iterator<Item = Vec3>) -> f32 {
    let squares: Vec<_> = errors.map(|it| it.length_squared() / 3.0).collect();
    -10.0 * (squares.iter().sum::<f32>() / squares.len() as f32).log10()
}
