//! The two layouts that are made of discs. glsl/environment/discs.glsl samples them alike.
//!
//! A point of a disc runs from -1 to 1, rightwards and downwards. No sample is taken beyond a safe
//! radius, where a file's blank background would leak in. From there to the rim, colours are
//! blended towards what lies on the rim's other side.

use std::f32::consts::TAU;

use glam::{UVec2, Vec2, Vec3};

use super::Raster;

/// Texels that are written beyond a rim, for the filters of other programs.
const GUTTER: f32 = 2.0;

pub(super) fn is_beyond_gutter(point: Vec2, side: u32) -> bool {
    point.length() > 1.0 + GUTTER * 2.0 / side as f32
}

/// What a ball, seen from far along +Z, reflects at a point.
pub(super) fn sphere_direction(point: Vec2) -> Vec3 {
    let facing = (1.0 - point.length_squared()).max(0.0).sqrt();
    2.0 * facing * Vec3::new(point.x, -point.y, facing) - Vec3::Z
}

/// Disc 0 looks along -Z and disc 1 along +Z.
pub(super) fn paraboloid_direction(disc: u32, point: Vec2) -> Vec3 {
    let (sign, squared) = (1.0 - 2.0 * disc as f32, point.length_squared());
    Vec3::new(2.0 * point.x * sign, -2.0 * point.y, (squared - 1.0) * sign) / (1.0 + squared)
}

/// How to sample at the edges of a raster's discs.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct DiscBorder {
    /// The picture goes on past the rim, so the last texels inside are whole.
    has_gutter: bool,
    /// What a mirror ball shows all round its rim.
    mean: Vec3,
}

impl DiscBorder {
    pub fn of(raster: &Raster) -> Self {
        let mut border = Self::default();
        let count = 1 + u32::from(raster.size.x == 2 * raster.size.y);
        let disc = Disc::new(raster, 0, count, border);
        let contrast = |texels_out: f32| {
            // Along the axes the image itself ends.
            let ring = circle().filter(|it| it.abs().min_element() > 0.5);
            let colors = ring.map(|it| raster.sample(disc.centre + it * (disc.radii + texels_out)));
            colors.map(|it| it.distance(raster.texels[0])).sum::<f32>()
        };
        border.has_gutter = contrast(1.0) > 0.8 * contrast(-1.5);
        border.mean = Disc::new(raster, 0, 1, border).rim().sum::<Vec3>() / circle().len() as f32;
        border
    }
}

fn circle() -> impl ExactSizeIterator<Item = Vec2> {
    const STEPS: u32 = 512;
    (0..STEPS).map(|step| Vec2::from_angle(TAU * step as f32 / STEPS as f32))
}

/// One of the `count` discs that lie side by side in a raster.
#[derive(Clone, Copy)]
pub(super) struct Disc<'a> {
    raster: &'a Raster,
    centre: Vec2,
    radii: Vec2,
    /// Up to here, all four taps of a sample are part of the picture.
    safe: f32,
}

impl<'a> Disc<'a> {
    pub fn new(raster: &'a Raster, index: u32, count: u32, border: DiscBorder) -> Self {
        let inset = if border.has_gutter { 0.5 } else { 1.5 };
        let radii = raster.size.as_vec2() / Vec2::new(count as f32, 1.0) / 2.0;
        Self {
            raster,
            centre: radii * Vec2::new(1.0 + 2.0 * index as f32, 1.0),
            radii,
            safe: (1.0 - inset / radii.min_element()).max(0.25),
        }
    }

    pub fn point_of(&self, texel: UVec2) -> Vec2 {
        (texel.as_vec2() + 0.5 - self.centre) / self.radii
    }

    pub fn sample(&self, point: Vec2) -> Vec3 {
        let point = point.clamp_length_max(self.safe);
        self.raster.sample(self.centre + point * self.radii)
    }

    /// Samples all round the safe radius.
    pub fn rim(self) -> impl ExactSizeIterator<Item = Vec3> {
        circle().map(move |point| self.sample(point))
    }
}

pub(super) fn sample_sphere(raster: &Raster, border: DiscBorder, direction: Vec3) -> Vec3 {
    let disc = Disc::new(raster, 0, 1, border);
    let normal = (direction + Vec3::Z).normalize_or(Vec3::X);
    let t = normal.z / (1.0 - disc.safe * disc.safe).sqrt();
    let seen = disc.sample(Vec2::new(normal.x, -normal.y));
    border.mean.lerp(seen, t.clamp(0.0, 1.0))
}

pub(super) fn sample_paraboloid(
    raster: &Raster,
    border: DiscBorder,
    Vec3 { x, y, z }: Vec3,
) -> Vec3 {
    let [front, back] = [0, 1].map(|index| Disc::new(raster, index, 2, border));
    let point = Vec2::new(x, -y) / (1.0 + z.abs());
    let band = (1.0 - front.safe * front.safe) / (1.0 + front.safe * front.safe);
    let in_front = front.sample(point);
    let behind = back.sample(point * Vec2::new(-1.0, 1.0));
    in_front.lerp(behind, (0.5 + 0.5 * z / band).clamp(0.0, 1.0))
}
