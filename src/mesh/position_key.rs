//! Telling equal positions.

use glam::Vec3;

/// A hash key that is equal for equal positions; adding zero turns −0 into +0.
pub fn position_key(position: Vec3) -> [u32; 3] {
    (position + Vec3::ZERO).to_array().map(f32::to_bits)
}
