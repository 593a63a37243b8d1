//! Five balls, each a function from a direction to a height and a paint.

use std::f32::consts::TAU;

use glam::{IVec2, Vec2, Vec3, Vec3Swizzles};

use crate::demos::ball;
use crate::demos::noise::{fractal, random, smoothstep};
use crate::demos::paint::{SurfaceSample, bake, srgb};
use crate::scene::Material;

const ISLAND_TEXELS: u32 = 320;

pub fn materials() -> [Material; 5] {
    let carve = |name, height_scale, paint: &(dyn Fn(Vec3) -> SurfaceSample + Sync)| {
        let size = ball::ISLANDS * ISLAND_TEXELS;
        bake(name, size, Some(height_scale), |uv| {
            paint(ball::direction_at(uv))
        })
    };
    let (spines, scales, shards) = (
        Seeds::new(110, 0.0),
        Seeds::new(130, 0.0),
        Seeds::new(36, 0.3),
    );
    [
        carve("urchin", 0.36, &|at| urchin(at, &spines)),
        carve("ivory", 0.15, &ivory),
        carve("gold", 0.26, &twist),
        carve("lapis", 0.14, &|at| mended_lapis(at, &shards)),
        carve("jade", 0.24, &|at| jade(at, &scales)),
    ]
}

/// Points on a spiral from pole to pole, packed as a sunflower's are.
struct Seeds(Vec<Vec3>);

impl Seeds {
    fn new(count: i32, jitter: f32) -> Self {
        let seed = |index: i32| {
            let y = 1.0 - (2 * index + 1) as f32 / count as f32;
            let around = Vec2::from_angle(2.399_963 * index as f32) * (1.0 - y * y).sqrt();
            let shift = Vec3::from([0, 1, 2].map(|axis| random(IVec2::new(index, axis)) - 0.5));
            (Vec3::new(around.x, y, around.y) + jitter * shift).normalize()
        };
        Self((0..count).map(seed).collect())
    }

    /// The nearest seed, and how much farther the next nearest is.
    fn nearest(&self, at: Vec3) -> (Vec3, f32) {
        // Seeds are in order of height, and none that is this far along can be near.
        const WINDOW: usize = 26;
        let middle = ((1.0 - at.y) / 2.0 * self.0.len() as f32) as usize;
        let (mut nearest, mut first, mut second) = (at, f32::MAX, f32::MAX);
        for &seed in &self.0[middle.saturating_sub(WINDOW)..self.0.len().min(middle + WINDOW)] {
            let distance = seed.distance_squared(at);
            second = second.min(distance.max(first));
            if distance < first {
                (nearest, first) = (seed, distance);
            }
        }
        (nearest, second.sqrt() - first.sqrt())
    }
}

fn urchin(at: Vec3, seeds: &Seeds) -> SurfaceSample {
    let (seed, gap) = seeds.nearest(at);
    let distance = seed.distance(at);
    let spine = (-(distance / 0.085).powi(2)).exp();
    let height = 0.15 + 0.2 * smoothstep(0.0, 0.14, gap) + 0.62 * spine;
    let shell = srgb(0x5e0f1c).lerp(srgb(0xe2462a), smoothstep(0.0, 0.13, gap));
    SurfaceSample::new(
        shell.lerp(srgb(0xffeacb), smoothstep(0.45, 0.85, spine)),
        0.35,
        height,
    )
}

/// A gyroid's maze, cut through to a blue enamel core.
fn ivory(at: Vec3) -> SurfaceSample {
    let wave = 11.0 * at;
    let gyroid = wave.map(f32::sin).dot(wave.yzx().map(f32::cos)).abs();
    let ridge = smoothstep(1.0, 0.05, gyroid);
    let color = srgb(0x0f4a5c).lerp(srgb(0xf4e9d4), smoothstep(0.05, 0.45, ridge));
    SurfaceSample::new(color, 0.4, 0.1 + 0.75 * ridge).shaded(0.55 + 0.45 * ridge)
}

fn twist(at: Vec3) -> SurfaceSample {
    let turn = at.z.atan2(at.x) + 1.1 * at.y.clamp(-1.0, 1.0).asin();
    let flute = ((7.0 * turn).sin().powi(2) + 0.01).sqrt().min(1.0);
    let hollow = (1.0 - flute) * smoothstep(0.02, 0.7, at.xz().length());
    let gold = SurfaceSample::new(Vec3::ZERO, 0.0, 0.8 - 0.75 * hollow).gilded(1.0);
    gold.shaded(1.0 - 0.75 * hollow * hollow)
}

/// Shards joined with gold.
fn mended_lapis(at: Vec3, seeds: &Seeds) -> SurfaceSample {
    let wobble = 0.025 * (13.0 * at.yzx() + 5.0 * at.zxy()).map(f32::sin);
    let (seed, gap) = seeds.nearest(at + wobble);
    let cloud = fractal(9.0 * (at.xy() + at.zx().perp()) + 30.0 * seed.xz(), 4);
    let stone = srgb(0x0c1f78).lerp(srgb(0x2f6fe0), smoothstep(0.3, 0.8, cloud));
    let height = 0.3 + 0.5 * smoothstep(0.03, 0.16, gap) + 0.35 * smoothstep(0.045, 0.0, gap);
    SurfaceSample::new(stone, 0.16, height).gilded(smoothstep(0.052, 0.04, gap))
}

/// Glazed scales that lift at their tips, like a closed artichoke.
fn jade(at: Vec3, seeds: &Seeds) -> SurfaceSample {
    let (seed, gap) = seeds.nearest(at);
    let upwards = (at - seed).y / seed.xz().length().max(0.3);
    let lift = smoothstep(0.0, 0.07, gap) * (0.58 + 2.4 * upwards).clamp(0.1, 1.0);
    let veins = 0.012 * (TAU * gap / 0.05).cos();
    let glaze = srgb(0x03261f).lerp(srgb(0x12886a), smoothstep(0.0, 0.45, lift));
    let color = glaze.lerp(srgb(0xa9e6bd), smoothstep(0.45, 0.95, lift));
    SurfaceSample::new(color, 0.22, 0.08 + 0.88 * lift + veins)
}
