//! Noise in three dimensions on the simplex lattice, with a cell's four corners in four lanes.

use glam::{Vec2, Vec3A, Vec4, vec3a};

/// The corners of the simplex round a point.
struct Corners {
    /// From each corner to the point, in x, y and z.
    offsets: [Vec4; 3],
    /// Falls to 0 before the point leaves the corner's simplices.
    falloff: Vec4,
    /// Three random numbers from −1 to 1 for each corner.
    random: [Vec4; 3],
}

impl Corners {
    #[inline(always)]
    fn round(point: Vec3A) -> Self {
        let cell = (point + point.element_sum() / 3.0).floor();
        let first = point - cell + cell.element_sum() / 6.0;
        let [x, y, z] = first.to_array();
        // The corners step along the axes in the order of the point's coordinates.
        let ranks = [
            usize::from(x >= y) + usize::from(x >= z),
            usize::from(y > x) + usize::from(y >= z),
            usize::from(z > x) + usize::from(z > y),
        ];
        const STEPS: [[u32; 4]; 3] = [[0, 0, 0, 1], [0, 0, 1, 1], [0, 1, 1, 1]];
        const PRIMES: [u32; 3] = [0x8da6_b343, 0xd816_3841, 0xcb1a_b31f];
        let mut offsets = [Vec4::new(0.0, 1.0, 2.0, 3.0) / 6.0; 3];
        let mut hashes = [0_u32; 4];
        for axis in 0..3 {
            let (steps, start) = (STEPS[ranks[axis]], cell[axis] as i32 as u32);
            offsets[axis] += first[axis] - Vec4::from(steps.map(|step| step as f32));
            for (hash, step) in hashes.iter_mut().zip(steps) {
                *hash ^= start.wrapping_add(step).wrapping_mul(PRIMES[axis]);
            }
        }
        let hashes = hashes.map(|hash| (hash ^ hash >> 15).wrapping_mul(0x2c1b_3c6d));
        let byte = |shift: u32| Vec4::from(hashes.map(|it| ((it << shift) as i32 >> 24) as f32));
        Self {
            falloff: (0.5 - dot(offsets, offsets)).max(Vec4::ZERO),
            random: [byte(0) / 128.0, byte(8) / 128.0, byte(16) / 128.0],
            offsets,
        }
    }
}

#[inline(always)]
fn dot(a: [Vec4; 3], b: [Vec4; 3]) -> Vec4 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// Brings the sum over the corners to within about ±1.
const GAIN: f32 = 36.0;

/// Smooth, with a wavelength of about 1.
pub fn noise(point: Vec3A) -> f32 {
    let it = Corners::round(point);
    GAIN * (it.falloff * it.falloff * it.falloff).dot(dot(it.random, it.offsets))
}

/// [`noise`] and its gradient.
pub fn noise_and_gradient(point: Vec3A) -> (f32, Vec3A) {
    let it = Corners::round(point);
    let (ramps, squared) = (dot(it.random, it.offsets), it.falloff * it.falloff);
    let (weights, fading) = (squared * it.falloff, 6.0 * squared * ramps);
    let along = |axis: usize| weights.dot(it.random[axis]) - fading.dot(it.offsets[axis]);
    let gradient = vec3a(along(0), along(1), along(2));
    (GAIN * weights.dot(ramps), GAIN * gradient)
}

/// The cosine and sine of a wave with one crest for each unit along `across`, whose phase wanders
/// from cell to cell: Tricard et al., "Procedural Phasor Noise" (2019).
pub fn phasor(point: Vec3A, across: Vec3A) -> Vec2 {
    let it = Corners::round(point);
    let turns = dot(it.offsets, across.to_array().map(Vec4::splat)) + 0.5 * it.random[0];
    let weights = it.falloff * it.falloff;
    let sum = Vec2::new(weights.dot(sine(turns + 0.25)), weights.dot(sine(turns)));
    // Where the corners cancel, the wave fades rather than jumps.
    sum / sum.length().max(0.5 * weights.element_sum())
}

/// Two parabolas a turn, which is close enough and many times as fast.
#[inline(always)]
fn sine(turns: Vec4) -> Vec4 {
    let within = turns - (turns + 0.5).floor();
    within * (8.0 - 16.0 * within.abs())
}
