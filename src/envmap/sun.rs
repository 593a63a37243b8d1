//! Finding a map's sun, so that it can be a light that casts a shadow.

use glam::{DVec3, Vec3};

use super::{EnvMap, LUMINANCE, Layout, cube};

/// The side of the cube that is searched, so that one hot texel is not taken for the sun.
const SEARCH_SIDE: u32 = 32;
/// The sun lies within the first of these angles of the brightest spot, and the sky round it
/// within the second. In radians.
const REACH: [f32; 2] = [0.14, 0.25];
/// What is this many times as bright as the sky round it belongs to the sun.
const CONTRAST: f32 = 2.0;
/// A spot with less than this share of the map's light casts no shadow worth a shadow map.
const MIN_SHARE: f32 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sun {
    /// A unit vector towards it.
    pub direction: Vec3,
    /// On a surface that faces it.
    pub irradiance: Vec3,
    /// Half the angle that it spans, in radians.
    pub radius: f32,
}

impl EnvMap {
    /// A cube with at most this side, from a cube whose side is a power of two.
    pub(super) fn shrunk(&self, side: u32) -> Self {
        let mut raster = self.raster.downsampled();
        while raster.size.x > side {
            raster = raster.downsampled();
        }
        Self::new(Layout::Cube, raster)
    }

    /// Takes the sun, if there is one, out of a cube whose side is a power of two. The two together
    /// hold the light that the cube held.
    pub fn remove_sun(&mut self) -> Option<Sun> {
        let coarse = self.shrunk(SEARCH_SIDE).raster;
        let brightness = coarse.texels.iter().map(|it| it.dot(LUMINANCE).max(0.0));
        let coarse = cube::texel_cones(coarse.size.x).zip(brightness);
        let ((peak, _), _) = coarse.clone().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let [inner, outer] = REACH.map(f32::cos);
        let (mut total, mut ring, mut ring_angle) = (0.0_f32, 0.0_f32, f32::MIN_POSITIVE);
        for ((direction, solid_angle), brightness) in coarse {
            total += brightness * solid_angle;
            if (outer..inner).contains(&direction.dot(peak)) {
                ring += brightness * solid_angle;
                ring_angle += solid_angle;
            }
        }
        let threshold = CONTRAST * ring / ring_angle;

        let mut excesses = Vec::new();
        let (mut irradiance, mut moment, mut power) = (Vec3::ZERO, DVec3::ZERO, 0.0_f64);
        let texels = cube::texel_cones(self.side()).zip(&self.raster.texels);
        for (index, ((direction, solid_angle), color)) in texels.enumerate() {
            let brightness = color.dot(LUMINANCE);
            if brightness > threshold && direction.dot(peak) >= inner {
                let excess = color.max(Vec3::ZERO) * (1.0 - threshold / brightness);
                let weight = f64::from((brightness - threshold) * solid_angle);
                excesses.push((index, excess));
                irradiance += excess * solid_angle;
                moment += direction.as_dvec3().normalize() * weight;
                power += weight;
            }
        }
        if power <= f64::from(MIN_SHARE * total) || !irradiance.is_finite() {
            return None;
        }
        for (index, excess) in excesses {
            self.raster.texels[index] -= excess;
        }
        Some(Sun {
            direction: moment.normalize().as_vec3(),
            irradiance,
            // The mean of the directions to an even disc has the length (1 + cos radius) / 2.
            radius: (2.0 * moment.length() / power - 1.0).min(1.0).acos() as f32,
        })
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;

    const TOWARDS: Vec3 = Vec3::new(0.48, 0.6, 0.64);

    /// A sky of 1, with a disc of this radius and radiance.
    fn sky(radius: f32, radiance: f32) -> EnvMap {
        let color = |at: Vec3| 1.0 + radiance * f32::from(at.angle_between(TOWARDS) < radius);
        EnvMap::from_fn(Layout::Cube, 128, |at| Vec3::splat(color(at)))
    }

    #[test]
    fn a_small_bright_disc_is_found_and_removed() {
        let mut map = sky(0.06, 1000.0);
        let sun = map.remove_sun().unwrap();
        let expected = 1000.0 * TAU * (1.0 - 0.06_f32.cos());
        assert!(sun.direction.distance(TOWARDS) < 0.003, "{sun:?}");
        assert!((sun.irradiance.x / expected - 1.0).abs() < 0.03, "{sun:?}");
        assert!((sun.radius - 0.06).abs() < 0.003, "{sun:?}");
        assert!(map.raster.peak() < 5.0);
    }

    #[test]
    fn a_broad_or_faint_disc_is_no_sun() {
        for (radius, radiance) in [(0.5, 1000.0), (0.06, 20.0), (0.0, 0.0)] {
            let mut map = sky(radius, radiance);
            assert_eq!(map.remove_sun(), None);
            assert!(map.raster == sky(radius, radiance).raster);
        }
    }
}
