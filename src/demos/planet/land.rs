//! The shape of the land, at any point and to any fineness. Lengths are in kilometres.

use std::f32::consts::TAU;

use glam::{Vec3A, vec3a};

use super::simplex::{noise, noise_and_gradient, phasor};
use crate::demos::noise::smoothstep;

pub const RADIUS: f32 = 1000.0;
/// No peak is higher.
pub const HIGHEST: f32 = 9.0;

/// A point at sea level, and the width of the texel round it.
#[derive(Clone, Copy)]
pub struct Site {
    pub up: Vec3A,
    pub footprint: f32,
}

impl Site {
    /// From `longest` down by halves: each wavelength that shows in a texel, and how fully.
    fn octaves(self, longest: f32, count: usize) -> impl Iterator<Item = (f32, f32)> {
        // Not quite halves, so that no octave's lattice lines up with another's.
        let wavelengths = std::iter::successors(Some(longest), |it| Some(it / 2.03));
        let showing = move |it: f32| (it, smoothstep(1.5, 3.0, it / self.footprint));
        wavelengths
            .take(count)
            .map(showing)
            .take_while(|it| it.1 > 0.0)
    }

    /// Where the point is in a noise of this wavelength. Each wavelength has a part of its own.
    fn in_noise(self, wavelength: f32) -> Vec3A {
        self.up * (RADIUS / wavelength) + vec3a(0.37, 0.11, 0.73) * wavelength.min(997.0)
    }

    /// Octaves of noise, each `gain` times as strong as the one before.
    pub fn fractal(self, longest: f32, count: usize, gain: f32) -> f32 {
        let (mut sum, mut strength) = (0.0, 1.0);
        for (wavelength, showing) in self.octaves(longest, count) {
            sum += strength * showing * noise(self.in_noise(wavelength));
            strength *= gain;
        }
        sum
    }
}

/// What changes only over tens of kilometres, apart from the coast.
pub struct Region {
    /// Above 0 on land, and about 1 in the heart of a continent.
    pub inland: f32,
    /// 0 on a plain, and 1 along the spine of a range.
    pub uplift: f32,
}

impl Region {
    pub fn at(site: Site) -> Self {
        let mut inland = site.fractal(1900.0, 7, 0.56) - 0.1;
        // The finest bays cost nothing where they cannot reach the shore.
        let nearness = smoothstep(0.07, 0.03, inland.abs());
        if nearness > 0.0 {
            inland += nearness * 0.016 * site.fractal(13.0, 7, 0.56);
        }
        if inland <= 0.0 {
            return Self {
                inland,
                uplift: 0.0,
            };
        }
        // Ranges run in long arcs, where plates would meet.
        let from_fault = site.fractal(1300.0, 4, 0.42).abs();
        let strength = smoothstep(-0.7, 0.2, site.fractal(820.0, 1, 0.0));
        let range = smoothstep(0.3, -0.02, from_fault) * strength;
        let uplift = (0.1 + 0.9 * range) * smoothstep(-0.05, 0.13, inland);
        Self { inland, uplift }
    }

    /// For a cell as wide as the site's footprint: its least and greatest heights, and about how
    /// far the ground is from a chord, over half the chord's length.
    pub fn bounds_round(site: Site) -> ([f32; 2], f32) {
        let middle = Self::at(site);
        let inland = middle.inland + 0.2;
        let uplift = (middle.uplift + 0.4).min(1.0) * smoothstep(-0.05, 0.13, inland);
        let most = Self { inland, uplift };
        let typical = middle.relief().max(0.15 * most.relief());
        ([0.0, most.floor() + most.relief()], 0.03 * typical)
    }

    /// The height that the valleys start from.
    pub fn floor(&self) -> f32 {
        0.5 * self.inland.max(0.0) + 0.5 * self.uplift * self.rise()
    }

    /// The height of the peaks above [`Self::floor`], at most.
    pub fn relief(&self) -> f32 {
        6.6 * self.uplift * self.rise()
    }

    /// Brings all heights to nothing at the shore.
    fn rise(&self) -> f32 {
        let share = (self.inland / 0.03).clamp(0.0, 1.0);
        share * (2.0 - share)
    }
}

#[derive(Default)]
pub struct Land {
    pub height: f32,
    /// Uphill, and as long as the rise over the run.
    pub gradient: Vec3A,
    /// From −1 in a gully to 1 on a crest.
    pub exposure: f32,
}

impl Land {
    pub fn at(site: Site, region: &Region) -> Self {
        if region.inland <= 0.0 {
            return Self::default();
        }
        let mut land = Self::massifs(site);
        land.erode(site);
        land.height += 0.0055 * site.fractal(1.5, 4, 0.55);
        // Valleys fill with what the slopes shed, and so have level floors.
        let rounded = land.height.hypot(0.09);
        let (filled, steepness) = (
            0.5 * (rounded + land.height),
            0.5 + 0.5 * land.height / rounded,
        );
        Self {
            height: region.floor() + region.relief() * filled.min(1.0),
            gradient: land.gradient * steepness * region.relief(),
            ..land
        }
    }

    /// The least and greatest heights in a square of this side round a site.
    pub fn range_within(site: Site, side: f32) -> [f32; 2] {
        let region = Region::at(site);
        let height = Self::at(site, &region).height;
        // Far out at sea, not even an island is that near.
        let has_land = region.inland > -0.015 - 0.015 * side;
        let steepest = 0.15 + 0.25 * region.relief();
        let margin =
            f32::from(has_land) * (steepest * (side + 0.05).min(side.sqrt()) + 0.17 * side);
        [(height - margin).max(0.0), height + margin]
    }

    /// Smooth mountains, with heights as shares of the relief.
    fn massifs(site: Site) -> Self {
        let mut land = Self {
            height: 0.27,
            ..Self::default()
        };
        for (wavelength, showing) in site.octaves(46.0, 2) {
            let (value, gradient) = noise_and_gradient(site.in_noise(wavelength));
            let strength = showing * 0.05 * wavelength.sqrt();
            land.height += strength * value;
            land.gradient += gradient * (strength / wavelength);
        }
        land.gradient -= site.up * land.gradient.dot(site.up);
        land.exposure = ((land.height - 0.27) * 4.0).clamp(-1.0, 1.0);
        land
    }

    /// Cuts gullies straight down each slope, then smaller ones down their sides, and so on, which
    /// makes them branch as a river's valleys do. A crest or a bed has no downhill, so there the
    /// smaller gullies give way, and leave it sharp.
    fn erode(&mut self, site: Site) {
        /// The steepness of a gully's sides, in reliefs a kilometre.
        const STEEPNESS: f32 = 0.046;
        let ease = |share: f32| share.min(1.0) * (2.0 - share.min(1.0));
        let mut uphill = self.gradient.normalize_or_zero() * STEEPNESS * 1.3;
        let mut sloping = ease(self.gradient.length() / 0.022);
        let mut profile = self.exposure;
        self.exposure *= 0.3;
        for (wavelength, showing) in site.octaves(10.0, 7) {
            let across = uphill.cross(site.up).normalize_or_zero();
            let wave = phasor(site.in_noise(1.4 * wavelength), 1.4 * across);
            profile += (wave.x - 0.75 * profile) * sloping - 0.25 * profile;
            self.height += showing * profile * STEEPNESS * wavelength / TAU;
            self.gradient -= across * (showing * sloping * wave.y * STEEPNESS);
            self.exposure += 0.25 * showing * profile;
            uphill -= across * ((3.0 * wave.y).clamp(-1.0, 1.0) * STEEPNESS * 0.8);
            sloping = ease(sloping + 0.15) * ease(0.1 + wave.y.abs());
        }
    }
}
