//! A small normal map that repeats all over the planet, for what is finer than the heights' texels.

use glam::{Affine2, IVec2, Vec2};

use crate::demos::noise::{random, smoothstep};
use crate::pages::{Samples, TextureSource};
use crate::scene::Map;

const SIDE: i32 = 256;
/// Round the equator, which makes a texel 3 m wide.
const REPEATS: f32 = 8192.0;

pub fn normal_map() -> Map {
    let texels = || (0..SIDE * SIDE).map(|index| IVec2::new(index % SIDE, index / SIDE));
    let heights = Vec::from_iter(texels().map(height));
    let at = |texel: IVec2| heights[(texel & (SIDE - 1)).dot(IVec2::new(1, SIDE)) as usize];
    let normal = |texel: IVec2| {
        let [east, north] = [IVec2::X, IVec2::NEG_Y].map(|it| at(texel - it) - at(texel + it));
        let normal = Vec2::new(east, north).extend(2.0).normalize();
        normal.to_array().map(|it| (it * 127.5 + 128.0) as u8)
    };
    let samples = Samples::U8(texels().flat_map(normal).collect());
    let source = TextureSource::generated("planet rubble", [SIDE as u32; 2], 3, samples);
    Map {
        transform: Affine2::from_scale(Vec2::new(REPEATS, REPEATS / 2.0)),
        ..Map::new(source)
    }
}

/// In texels. Each octave's lattice repeats with the map, and is shifted off the others'.
fn height(texel: IVec2) -> f32 {
    let octave = |cell_size: i32| {
        let at = (texel + 3 * cell_size / 5 * IVec2::new(1, 2)).as_vec2() / cell_size as f32;
        let share = at.fract().map(|it| smoothstep(0.0, 1.0, it));
        let corner = |x, y| {
            let cell = (at.as_ivec2() + IVec2::new(x, y)) % (SIDE / cell_size);
            random(cell + SIDE * cell_size)
        };
        let row = |y| corner(0, y) + (corner(1, y) - corner(0, y)) * share.x;
        0.62 * (cell_size as f32).powf(0.75) * (row(0) + (row(1) - row(0)) * share.y)
    };
    [1, 2, 4, 8, 16, 32].map(octave).iter().sum()
}
