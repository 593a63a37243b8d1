//! The planet's maps, whose pages are computed as the camera comes to need them.

use std::f32::consts::{PI, TAU};

use glam::{UVec2, Vec2, vec3a};

use super::cover;
use super::land::{HIGHEST, Land, RADIUS, Region, Site};
use crate::pages::{
    CellEstimate, MapBounds, Procedure, Rect, SampleKind, Samples, Shape, linear_to_srgb,
};

/// A texel is 48 m wide at the equator.
pub const WIDTH: u32 = 1 << 17;

#[derive(Clone, Copy, Debug)]
pub enum PlanetMap {
    Height,
    Color,
    Roughness,
}

impl Procedure for PlanetMap {
    fn shape(&self) -> Shape {
        let (width, channels, kind) = match self {
            Self::Height => (WIDTH, 1, SampleKind::U16),
            Self::Color => (WIDTH, 3, SampleKind::U8),
            Self::Roughness => (WIDTH / 4, 1, SampleKind::U8),
        };
        Shape {
            width,
            height: width / 2,
            channels,
            kind,
        }
    }

    fn texels(&self, level: u32, rect: Rect) -> Samples {
        let sites = sites(self.shape().level(level).size(), rect);
        let byte = |value: f32| (value * 255.0 + 0.5) as u8;
        match self {
            Self::Height => {
                let height = |site| Land::at(site, &Region::at(site)).height / HIGHEST;
                Samples::U16(sites.map(|it| (height(it) * 65535.0) as u16).collect())
            }
            Self::Color => {
                let color = |site| cover::color(site).to_array().map(linear_to_srgb).map(byte);
                Samples::U8(sites.flat_map(color).collect())
            }
            Self::Roughness => Samples::U8(sites.map(cover::roughness).map(byte).collect()),
        }
    }

    fn bounds(&self) -> Option<MapBounds> {
        matches!(self, Self::Height).then(|| MapBounds::estimated(self.shape(), CELL, &cells()))
    }

    fn range_in_small(&self, [min, max]: [Vec2; 2]) -> Option<[f32; 2]> {
        /// Samples along a side.
        const STEPS: u32 = 4;
        // Filtering reaches a texel further.
        let side = ((max - min) * Vec2::new(1.0, 0.5)).max_element() + 2.0 / WIDTH as f32;
        if side * WIDTH as f32 > 2.0 * CELL as f32 {
            return None;
        }
        let spacing = side * TAU * RADIUS / STEPS as f32;
        let mut range = [f32::MAX, 0.0];
        for index in 0..STEPS * STEPS {
            let share = (UVec2::new(index % STEPS, index / STEPS).as_vec2() + 0.5) / STEPS as f32;
            let at = min + (max - min) * share;
            let site = site(
                [longitude(at.x), colatitude(at.y)],
                TAU * RADIUS / WIDTH as f32,
            );
            let [low, high] = Land::range_within(site, spacing);
            range = [range[0].min(low), range[1].max(high)];
        }
        Some(range.map(|it| it / HIGHEST))
    }
}

/// Texels along a cell of the heights' bounds.
const CELL: u32 = 512;

fn cells() -> Vec<CellEstimate> {
    let size = [WIDTH / CELL, WIDTH / CELL / 2];
    let origin = [0, 0];
    let estimate = |site: Site| {
        let (range, bend) = Region::bounds_round(site);
        CellEstimate {
            range: range.map(|it| it / HIGHEST),
            finest_detail: bend * site.footprint / CELL as f32 / HIGHEST,
        }
    };
    sites(size, Rect { origin, size }).map(estimate).collect()
}

/// The centres of the texels of `rect`, row by row, in an equirectangular image of this size.
fn sites(size: [u32; 2], rect: Rect) -> impl Iterator<Item = Site> {
    let (size, [left, top], [right, bottom]) =
        (UVec2::from(size).as_vec2(), rect.origin, rect.end());
    let longitudes = Vec::from_iter((left..right).map(|x| longitude((x as f32 + 0.5) / size.x)));
    (top..bottom).flat_map(move |y| {
        let down = colatitude((y as f32 + 0.5) / size.y);
        let row = longitudes.clone().into_iter();
        row.map(move |round| site([round, down], TAU * RADIUS / size.x))
    })
}

/// Its cosine and sine, at this share of the image's width.
fn longitude(across: f32) -> Vec2 {
    Vec2::from_angle((across - 0.5) * TAU)
}

/// Its cosine and sine, at this share of the image's height.
fn colatitude(down: f32) -> Vec2 {
    Vec2::from_angle(down * PI)
}

fn site([round, down]: [Vec2; 2], footprint: f32) -> Site {
    let up = vec3a(round.y * down.y, down.x, round.x * down.y);
    Site { up, footprint }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::pages::{Role, Sampler, Texture, TextureSource, Wrap};

    /// Culling would cut holes in ground that left its bounds, and loose bounds cost triangles.
    #[test]
    fn the_heights_keep_within_bounds_that_are_not_idle() {
        let (name, procedure) = (String::new(), Arc::new(PlanetMap::Height));
        let texture =
            Texture::open(&TextureSource::Procedural { name, procedure }, Role::Height).unwrap();
        let mut random = fastrand::Rng::with_seed(1);
        let (mut spans, mut highest) = ([0.0; 10], 0.0_f32);
        for index in 0..1500 {
            let min = Vec2::new(random.f32(), random.f32()) * 0.95;
            let size = Vec2::new(1.0, 2.0) * (4 << (index % 10)) as f32 / WIDTH as f32;
            let (low, high) = texture.range_in(min, min + size);
            for _ in 0..12 {
                let uv = min + size * Vec2::new(random.f32(), random.f32());
                let origin = [uv.x, (1.0 - uv.y) / 2.0].map(|it| (it * WIDTH as f32) as u32);
                let texel = Rect {
                    origin,
                    size: [1; 2],
                };
                let height = PlanetMap::Height.texels(0, texel).value(0);
                assert!(
                    low.x - 1e-4 <= height && height <= high.x,
                    "{uv}: {height}, {low}, {high}"
                );
                highest = highest.max(height);
            }
            spans[index % 10] += high.x - low.x;
        }
        assert!(
            highest * HIGHEST > 3.0 && 3.0 * spans[3] < spans[9],
            "{highest}, {spans:?}"
        );

        // A page agrees with the texels that were read one by one.
        let origin = [58_900, 18_400];
        let texel = PlanetMap::Height
            .texels(
                0,
                Rect {
                    origin,
                    size: [1; 2],
                },
            )
            .value(0);
        let from_top = (UVec2::from(origin).as_vec2() + 0.5) / Vec2::new(1.0, 0.5) / WIDTH as f32;
        let mut sampler = Sampler::new(texture, [Wrap::Clamp; 2]);
        let sample = sampler.bilinear(from_top.with_y(1.0 - from_top.y)).unwrap();
        assert!(
            texel > 0.05 && (sample.x - texel).abs() < 1e-4,
            "{texel}, {sample}"
        );
    }
}
