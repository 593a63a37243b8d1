//! Displacement maps from formulas.

use glam::{Vec2, Vec3};

use crate::pages::{Samples, TextureSource};
use crate::scene::{Displacement, DisplacementSpace, Map, Material, Wrap};

/// The texture coordinates of every texel's centre, in the order of an image's rows.
pub fn texel_centres(side: u32) -> impl Iterator<Item = Vec2> {
    (0..side * side).map(move |at| {
        Vec2::new((at % side) as f32 + 0.5, (side - at / side) as f32 - 0.5) / side as f32
    })
}

/// A square map that clamps at its edges.
pub fn map(side: u32, channels: u32, samples: Samples) -> Map {
    let source = TextureSource::generated("test map", [side; 2], channels, samples);
    Map {
        wrap: [Wrap::Clamp; 2],
        ..Map::new(source)
    }
}

/// Float heights, which are offsets as they stand.
pub fn heights(side: u32, height: impl FnMut(Vec2) -> f32) -> Displacement {
    Displacement::new(map(
        side,
        1,
        Samples::F32(texel_centres(side).map(height).collect()),
    ))
}

pub fn vectors(
    side: u32,
    space: DisplacementSpace,
    vector: impl FnMut(Vec2) -> Vec3,
) -> Displacement {
    let samples = texel_centres(side)
        .map(vector)
        .flat_map(|vector| vector.to_array());
    Displacement {
        space,
        ..Displacement::new(map(side, 3, Samples::F32(samples.collect())))
    }
}

/// 16-bit heights within `scale` / 2 of zero, with detail at every mip level.
pub fn noise(seed: u64, side: u32, scale: f32) -> Displacement {
    let mut random = fastrand::Rng::with_seed(seed);
    let phases: [f32; 4] = std::array::from_fn(|_| random.f32() * 6.0);
    let height = |uv: Vec2| {
        let wave = |(octave, phase): (i32, &f32)| {
            (uv * 11.0 * 3_f32.powi(octave) + phase)
                .map(f32::sin)
                .element_product()
        };
        let waves: f32 = (0..).zip(&phases).map(wave).sum();
        ((0.4 + 0.1 * waves + 0.2 * random.f32()) * 65535.0) as u16
    };
    let samples = Samples::U16(texel_centres(side).map(height).collect());
    Displacement {
        scale: Some(scale),
        ..Displacement::new(map(side, 1, samples))
    }
}

pub fn displaced(displacement: Displacement) -> Material {
    Material {
        displacement: Some(displacement),
        ..Material::default()
    }
}
