//! Colours at vertices and faces, which OBJ and PLY store as sRGB on no stated scale.

use glam::{Vec3, Vec4};

use crate::pages::srgb_to_linear;

/// The number that stands for white among `colors`: 1, or from scanners 255 or 65535.
pub fn white(colors: impl Iterator<Item = Vec3>) -> f32 {
    match colors.map(Vec3::max_element).fold(0.0, f32::max) {
        ..=2.0 => 1.0,
        ..=510.0 => 255.0,
        _ => 65535.0,
    }
}

pub fn linear(color: Vec3, white: f32) -> Vec4 {
    let channel = |value: f32| match value / white {
        share if share > 0.0 => srgb_to_linear(share.min(1.0)),
        _ => 0.0,
    };
    color.map(channel).extend(1.0)
}
