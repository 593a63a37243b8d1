//! Texture sampling as the Vulkan specification describes it, on the CPU.

use glam::{DVec2, DVec3, dvec2};

use crate::pages::{Image, Samples};
use crate::scene::{Camera, Filter, Wrap};

pub struct Reference {
    pub levels: Vec<([u32; 2], Samples)>,
    pub wrap: [Wrap; 2],
    pub camera: Camera,
    pub side: u32,
    /// The texture coordinates at the floor's corners.
    pub uv_range: [DVec2; 2],
}

/// The levels of an 8-bit RGB image.
pub fn levels_of(image: &Image) -> Vec<([u32; 2], Samples)> {
    let levels = (0..).zip(image.shape().levels());
    levels
        .map(|(level, shape)| (shape.size(), image.read(level, shape.rect()).unwrap()))
        .collect()
}

impl Reference {
    /// Image coordinates, from the top left, where a pixel's ray meets the floor.
    fn coordinates(&self, x: u32, y: u32) -> DVec2 {
        let [right, up, back] = self.camera.axes();
        let screen = (dvec2(x.into(), y.into()) + 0.5) / f64::from(self.side) * 2.0 - 1.0;
        let ray =
            (right * screen.x - up * screen.y) * (self.camera.fov / 2.0).to_radians().tan() - back;
        let hit = self.camera.eye - ray * self.camera.eye.y / ray.y;
        assert!(
            ray.y < 0.0 && hit.abs().max_element() < 1.0,
            "the floor must fill the picture"
        );
        let [min, max] = self.uv_range;
        let uv = min + (max - min) * (dvec2(hit.x, -hit.z) + 1.0) / 2.0;
        dvec2(uv.x, 1.0 - uv.y)
    }

    /// The change over one pixel in x and in y, within the pixel's 2x2 quad.
    fn derivatives(&self, x: u32, y: u32) -> [DVec2; 2] {
        [
            self.coordinates(x | 1, y) - self.coordinates(x & !1, y),
            self.coordinates(x, y | 1) - self.coordinates(x, y & !1),
        ]
    }

    pub fn lod(&self, x: u32, y: u32) -> f64 {
        let size = DVec2::from(self.levels[0].0.map(f64::from));
        let [across, down] = self.derivatives(x, y).map(|step| (step * size).length());
        across
            .max(down)
            .log2()
            .clamp(0.0, (self.levels.len() - 1) as f64)
    }

    fn texel(&self, level: usize, position: DVec2) -> DVec3 {
        let (size, samples) = &self.levels[level];
        let [x, y] = [0, 1].map(|axis| {
            let (at, side) = (position[axis].floor() as i64, i64::from(size[axis]));
            match self.wrap[axis] {
                Wrap::Repeat => at.rem_euclid(side),
                Wrap::Clamp => at.clamp(0, side - 1),
                Wrap::Mirror => at.rem_euclid(2 * side).min((-1 - at).rem_euclid(2 * side)),
            }
        });
        let first = 3 * (y * i64::from(size[0]) + x) as usize;
        DVec3::from([0, 1, 2].map(|channel| decode(samples.value(first + channel).into())))
    }

    fn sample(&self, level: usize, at: DVec2, linear: bool) -> DVec3 {
        let level = level.min(self.levels.len() - 1);
        let position = at * DVec2::from(self.levels[level].0.map(f64::from));
        if !linear {
            return self.texel(level, position);
        }
        let (corner, weight) = (position - 0.5, (position - 0.5).fract_gl());
        let row = |y| {
            self.texel(level, corner + dvec2(0.0, y))
                .lerp(self.texel(level, corner + dvec2(1.0, y)), weight.x)
        };
        row(0.0).lerp(row(1.0), weight.y)
    }

    fn render(&self, shade: impl Fn(u32, u32) -> DVec3) -> Vec<[u8; 4]> {
        let pixels =
            (0..self.side * self.side).map(|pixel| shade(pixel % self.side, pixel / self.side));
        pixels
            .map(|color| {
                color
                    .extend(1.0)
                    .to_array()
                    .map(|light| (encode(light) * 255.0).round() as u8)
            })
            .collect()
    }

    pub fn picture(&self, filter: Filter, lod_bias: f64) -> Vec<[u8; 4]> {
        self.render(|x, y| {
            let (at, lod) = (self.coordinates(x, y), self.lod(x, y) + lod_bias);
            match filter {
                Filter::Nearest | Filter::Bilinear => {
                    self.sample(lod.round() as usize, at, filter == Filter::Bilinear)
                }
                _ => self
                    .sample(lod as usize, at, true)
                    .lerp(self.sample(lod as usize + 1, at, true), lod.fract()),
            }
        })
    }

    /// The mean of level 0 over each pixel, which is what a filter tries to be.
    pub fn supersampled(&self) -> Vec<[u8; 4]> {
        const STEPS: u32 = 12;
        self.render(|x, y| {
            let (at, [across, down]) = (self.coordinates(x, y), self.derivatives(x, y));
            let offset = |step: u32| (f64::from(step) + 0.5) / f64::from(STEPS) - 0.5;
            let points = (0..STEPS * STEPS)
                .map(|tap| at + across * offset(tap % STEPS) + down * offset(tap / STEPS));
            points
                .map(|point| self.sample(0, point, true))
                .sum::<DVec3>()
                / f64::from(STEPS * STEPS)
        })
    }
}

fn decode(value: f64) -> f64 {
    if value <= 0.04045 {
        value / 12.92
    } else {
        ((value + 0.055) / 1.055).powf(2.4)
    }
}

fn encode(light: f64) -> f64 {
    if light <= 0.0031308 {
        light * 12.92
    } else {
        1.055 * light.powf(1.0 / 2.4) - 0.055
    }
}
