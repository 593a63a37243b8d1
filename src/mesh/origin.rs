//! Points far from zero, held as `f32` offsets from an `f64` origin. At survey coordinates an `f32`
//! alone moves in steps of half a metre.

use glam::{DVec3, Vec3};

/// Nearer than this many times its size, an object loses under five bits to its distance.
const NEAR_SIZES: f64 = 32.0;
/// Nearer than this, steps are under a 4000th of a unit, and of a smaller object's size.
const NEAR_UNITS: f64 = 4096.0;

/// What to measure an object's points from: zero, unless it is far away.
pub fn origin_near(centre: DVec3, size: f64) -> DVec3 {
    let near = (NEAR_SIZES * size).max(NEAR_UNITS * size.min(1.0));
    if !(size > 0.0 && centre.length() > near) {
        return DVec3::ZERO;
    }
    // A multiple of a power of two is subtracted from the points without rounding.
    let step = size.log2().ceil().exp2();
    (centre / step).round() * step
}

/// `origin + offset` for people to read. The offset counts as its shortest decimal, so that 0.1
/// does not become 0.10000000149.
pub fn printable_point(origin: DVec3, offset: Vec3) -> DVec3 {
    let decimal = |value: f32| value.to_string().parse().unwrap_or(f64::from(value));
    origin + DVec3::from(offset.to_array().map(decimal))
}
