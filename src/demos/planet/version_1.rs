//! The planet of version 1 scene files, whose look must not change: the size of the Earth, with
//! mountains far too tall, so that they show.

use std::f32::consts::{PI, TAU};
use std::path::Path;

use glam::{IVec3, Vec2, Vec3};
use rayon::prelude::*;

use crate::pages::{Samples, TextureSource};
use crate::scene::{Heights, MapSlot, Registration};
use crate::scene::{Map, Scene};
use crate::surface::TerrainShape;

const SIZE: [u32; 2] = [2048, 1024];
const RADIUS: f64 = 6_371_000.0;
const HIGHEST: f32 = 160_000.0;

const DEEP_SEA: Vec3 = Vec3::new(10.0, 32.0, 78.0);
const SHALLOWS: Vec3 = Vec3::new(34.0, 112.0, 140.0);
const SAND: Vec3 = Vec3::new(196.0, 172.0, 120.0);
const FOREST: Vec3 = Vec3::new(44.0, 84.0, 40.0);
const ROCK: Vec3 = Vec3::new(112.0, 96.0, 84.0);
const SNOW: Vec3 = Vec3::new(240.0, 244.0, 250.0);

pub fn scene() -> Scene {
    let [width, height] = SIZE;
    let texel = |index: u32| {
        let uv = (Vec2::new((index % width) as f32, (index / width) as f32) + 0.5)
            / Vec2::new(width as f32, height as f32);
        let (round, down) = (
            Vec2::from_angle((uv.x - 0.5) * TAU),
            Vec2::from_angle(uv.y * PI),
        );
        sample_terrain(Vec3::new(round.y * down.y, down.x, round.x * down.y))
    };
    let (heights, colors): (Vec<u16>, Vec<[u8; 4]>) =
        (0..width * height).into_par_iter().map(texel).unzip();
    let source = |name: &str, channels: u32, samples: Samples| {
        TextureSource::generated(name, SIZE, channels, samples)
    };
    let roughness = source(
        "planet roughness",
        1,
        Samples::U8(colors.iter().map(|color| color[3]).collect()),
    );
    let colors = source(
        "planet colour",
        3,
        Samples::U8(
            colors
                .iter()
                .flat_map(|color| &color[..3])
                .copied()
                .collect(),
        ),
    );
    let heights = Heights {
        source: source("planet height", 1, Samples::U16(heights)),
        size: SIZE,
        registration: Registration::Cells,
        scale: HIGHEST,
        base: 0.0,
    };
    let mut scene = Scene::of_terrain(
        Path::new("planet"),
        TerrainShape::Globe { radius: RADIUS },
        heights,
        Some(colors),
    );
    let ground = &mut scene.materials[0];
    let roughness = Map {
        source: roughness,
        ..ground.maps[&MapSlot::Color].clone()
    };
    ground.insert_map(MapSlot::Roughness, roughness);
    scene
}

/// The height in one direction, and its sRGB colour and roughness.
fn sample_terrain(up: Vec3) -> (u16, [u8; 4]) {
    let ramp = |from: f32, to: f32, value: f32| ((value - from) / (to - from)).clamp(0.0, 1.0);
    let land = octaves(up * 1.7 + 3.0, 8, 0.56, |value| value) - 0.06;
    let chill = up.y.abs() + 0.25 * land;
    if land <= 0.0 {
        let ice = ramp(0.90, 0.905, chill);
        let color = DEEP_SEA
            .lerp(SHALLOWS, ramp(-0.12, 0.0, land).powi(3))
            .lerp(SNOW, ice);
        return (0, color.extend(110.0 + 100.0 * ice).as_u8vec4().into());
    }
    let ridges = octaves(up * 9.0, 6, 0.5, |value| 1.0 - 2.2 * value.abs()).max(0.0) / 2.0;
    let height = (0.25 * land + 1.1 * ridges * ridges * ramp(0.03, 0.4, land)).min(1.0);
    let damp = octaves(up * 3.0 - 7.0, 5, 0.6, |value| value) + 0.5 * (up.y.abs() - 0.3).abs();
    let color = SAND
        .lerp(FOREST, ramp(-0.15, 0.15, damp) * ramp(0.0, 0.012, land))
        .lerp(ROCK, ramp(0.12, 0.35, height))
        .lerp(SNOW, ramp(0.0, 0.08, height - 0.62 + 0.65 * chill.powi(4)));
    (
        (height * 65535.0) as u16,
        color.extend(235.0).as_u8vec4().into(),
    )
}

fn octaves(mut point: Vec3, count: u32, gain: f32, shape: impl Fn(f32) -> f32) -> f32 {
    let (mut sum, mut weight) = (0.0, 1.0);
    for _ in 0..count {
        sum += weight * shape(gradient_noise(point));
        // Turned a little as well, so that no octave's lattice lines up with another's.
        point = Vec3::new(
            point.dot(Vec3::new(0.0, 1.6, 1.2)),
            point.dot(Vec3::new(-1.6, 0.72, -0.96)),
            point.dot(Vec3::new(-1.2, -0.96, 1.28)),
        );
        weight *= gain;
    }
    sum
}

/// Smooth, and within about ±0.7.
fn gradient_noise(point: Vec3) -> f32 {
    let (cell, inside) = (point.floor().as_ivec3(), point.fract_gl());
    let ease = inside * inside * (3.0 - 2.0 * inside);
    let corner = |index: i32| {
        let corner = IVec3::new(index & 1, index >> 1 & 1, index >> 2);
        let mixed = (cell + corner).wrapping_mul(IVec3::new(73_856_093, 19_349_663, 83_492_791));
        let hash = (mixed.x ^ mixed.y ^ mixed.z)
            .cast_unsigned()
            .wrapping_mul(0x9e37_79b9);
        let [_, x, y, z] = (hash ^ hash >> 15)
            .wrapping_mul(0x85eb_ca6b)
            .to_le_bytes()
            .map(|byte| f32::from(byte) / 127.5 - 1.0);
        let weight = (1.0 - corner.as_vec3() - ease).abs().element_product();
        weight * Vec3::new(x, y, z).dot(inside - corner.as_vec3())
    };
    (0..8).map(corner).sum()
}
