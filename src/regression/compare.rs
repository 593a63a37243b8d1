//! How far two pictures are apart, in two ways. The mean sees a faint change over a wide area,
//! and is blind to a crack; the count of outliers sees a single pixel.

use glam::{Mat3, Vec3, Vec4, vec3};
use image::{Rgba, RgbaImage};
use rayon::prelude::*;

use super::tolerances::TestOptions;
use crate::pages::srgb_to_linear;

const OUTLIER: Rgba<u8> = Rgba([255, 0, 64, 255]);

pub struct Difference {
    /// The mean ΔE after a slight blur, such as the eye's, which evens out dither.
    pub mean: f32,
    pub outliers: usize,
    /// The greatest ΔE of one pixel, and where that is, unless there is no difference.
    pub worst: Option<(f32, [u32; 2])>,
    /// The expected picture, dimmed; amber where it differs, and red at outliers.
    pub map: RgbaImage,
}

impl Difference {
    /// The pictures are of one size.
    pub fn new(expected: &RgbaImage, actual: &RgbaImage, limits: &TestOptions) -> Self {
        let (width, height) = expected.dimensions();
        let [before, after] = [expected, actual].map(LinearPicture::new);
        let distances: Vec<_> = (0..width * height)
            .into_par_iter()
            .map(|index| {
                let (x, y) = (index % width, index / width);
                let sharp = distance(before.at(x, y), after.at(x, y));
                (sharp, distance(before.around(x, y), after.around(x, y)))
            })
            .collect();

        let threshold = limits.outlier_threshold.0;
        let (mut sum, mut outliers, mut worst) = (0.0, 0, None);
        let mut map = expected.clone();
        for ((x, y, pixel), &(sharp, blurred)) in map.enumerate_pixels_mut().zip(&distances) {
            sum += f64::from(blurred);
            if sharp > worst.map_or(0.0, |(most, _)| most) {
                worst = Some((sharp, [x, y]));
            }
            *pixel = if sharp > threshold {
                outliers += 1;
                OUTLIER
            } else {
                let (grey, heat) = (pixel[1] / 4, (sharp / threshold).sqrt());
                let warm = |most: f32| grey + (most * heat) as u8;
                Rgba([warm(190.0), warm(140.0), grey, 255])
            };
        }
        Self {
            mean: (sum / distances.len() as f64) as f32,
            outliers,
            worst,
            map,
        }
    }

    pub fn is_within(&self, limits: &TestOptions) -> bool {
        self.mean <= limits.max_mean.0 && self.outliers <= limits.max_outliers
    }
}

/// A picture read as linear light with premultiplied alpha.
struct LinearPicture<'a> {
    image: &'a RgbaImage,
    linear: [f32; 256],
}

impl<'a> LinearPicture<'a> {
    fn new(image: &'a RgbaImage) -> Self {
        let linear = std::array::from_fn(|code| srgb_to_linear(code as f32 / 255.0));
        Self { image, linear }
    }

    fn at(&self, x: u32, y: u32) -> Vec4 {
        let [color @ .., alpha] = self.image[(x, y)].0;
        let color = Vec3::from(color.map(|code| self.linear[usize::from(code)]));
        color.extend(1.0) * (f32::from(alpha) / 255.0)
    }

    /// Under a 3x3 binomial filter.
    fn around(&self, x: u32, y: u32) -> Vec4 {
        let taps = |at: u32, side: u32| {
            let (before, after) = (at.saturating_sub(1), (at + 1).min(side - 1));
            [(before, 0.25), (at, 0.5), (after, 0.25)]
        };
        let mut sum = Vec4::ZERO;
        for (y, down) in taps(y, self.image.height()) {
            for (x, across) in taps(x, self.image.width()) {
                sum += self.at(x, y) * (down * across);
            }
        }
        sum
    }
}

/// CIE 1976 ΔE, over whichever of black and white shows more of it.
fn distance(a: Vec4, b: Vec4) -> f32 {
    if a == b {
        return 0.0;
    }
    let over = |ground: f32| {
        let [a, b] = [a, b].map(|it| lab(it.truncate() + ground * (1.0 - it.w)));
        a.distance(b)
    };
    over(0.0).max(over(1.0))
}

/// CIELAB under D65, from linear sRGB.
fn lab(color: Vec3) -> Vec3 {
    const TO_XYZ: Mat3 = Mat3::from_cols(
        vec3(0.4124, 0.2126, 0.0193),
        vec3(0.3576, 0.7152, 0.1192),
        vec3(0.1805, 0.0722, 0.9505),
    );
    const KNEE: f32 = 6.0 / 29.0;
    let Vec3 { x, y, z } = (TO_XYZ * color / (TO_XYZ * Vec3::ONE)).map(|share| {
        if share > KNEE.powi(3) {
            share.cbrt()
        } else {
            share / (3.0 * KNEE * KNEE) + 4.0 / 29.0
        }
    });
    vec3(116.0 * y - 16.0, 500.0 * (x - y), 200.0 * (y - z))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn from_flat(color: [u8; 4], pixel: impl Fn(u32, u32) -> [u8; 4]) -> Difference {
        let expected = RgbaImage::from_pixel(64, 32, Rgba(color));
        let actual = RgbaImage::from_fn(64, 32, |x, y| Rgba(pixel(x, y)));
        Difference::new(&expected, &actual, &TestOptions::default())
    }

    fn grey(level: u8) -> [u8; 4] {
        [level, level, level, 255]
    }

    #[test]
    fn primaries_have_their_published_coordinates() {
        assert!(lab(Vec3::X).distance(vec3(53.24, 80.09, 67.20)) < 0.1);
        assert!(lab(Vec3::Z).distance(vec3(32.30, 79.19, -107.86)) < 0.1);
        assert!(lab(Vec3::ZERO).length() < 1e-4);
    }

    #[test]
    fn each_measure_sees_what_the_other_misses() {
        let limits = &TestOptions::default();
        let crack = from_flat(grey(128), |x, y| {
            grey(128 - 20 * u8::from((x, y) == (9, 5)))
        });
        assert!(crack.mean < 0.01 && !crack.is_within(limits));
        assert_eq!((crack.outliers, crack.map[(9, 5)]), (1, OUTLIER));
        let shift = from_flat(grey(128), |_, _| grey(132));
        assert!(shift.outliers == 0 && !shift.is_within(limits));
        let dither = from_flat(grey(128), |x, y| grey(124 + 8 * ((x + y) % 2) as u8));
        assert!(dither.is_within(limits));
    }

    #[test]
    fn alpha_counts_and_hidden_colour_does_not() {
        assert_eq!(from_flat(grey(0), |_, _| [0; 4]).outliers, 64 * 32);
        assert!(from_flat([255, 0, 0, 0], |_, _| [0; 4]).worst.is_none());
    }
}
