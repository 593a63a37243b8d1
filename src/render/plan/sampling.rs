//! How a number of samples is shared out among frames, and where each frame's samples lie.
//!
//! A sample is one direction to the sky. A frame shades with a whole set of them, so that it is a
//! fair picture by itself and can be tone-mapped before it is averaged. The camera and the lights
//! need fewer positions than the sky needs directions, so there are fewer frames than samples.

use std::f32::consts::TAU;
use std::ops::Range;

use glam::Vec2;

use crate::render::glsl::MAX_SKY_SAMPLES;
use crate::scene::Settings;

/// What a still window takes, unless the settings say.
pub const WINDOW_SAMPLES: u32 = 64;
/// With fewer, a surface could face none of a set's directions.
const MIN_SKY_SAMPLES: u32 = 16;
/// Up to this many samples, each has a frame of its own.
const MIN_FRAMES: u32 = 16;
const SAMPLES_PER_FRAME: u32 = 4;
/// A window draws this many of the sky's shadow maps at a time, so that input does not wait long.
const WINDOW_MAPS_PER_STEP: u32 = 8;

/// The golden ratio's fraction. Its multiples spread evenly round a circle.
const GOLDEN_TURN: f32 = 0.618_034;
/// The same for a square: the step of Roberts's R2 sequence.
const R2_STEP: Vec2 = Vec2::new(0.754_877_7, 0.569_840_3);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Task {
    /// Keep an ordinary frame, for a window to show until the first sampled one.
    Preview,
    /// Tessellate the shadow casters. A window does not, because input would wait for it.
    Casters,
    /// Draw the shadow maps of these directions of the frame's set.
    SkyShadows(Range<u32>),
    Frame,
    /// All frames are in the mean.
    Rest,
}

/// One of the frames that are averaged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sample {
    pub frame: u32,
    frames: u32,
    sets: u32,
    /// The directions in each set; 0 if the sky casts no shadows.
    pub sky_samples: u32,
    /// A window keeps the texture pages that it has, and takes short steps.
    pub is_for_window: bool,
}

impl Sample {
    fn set(self) -> u32 {
        self.frame * self.sets / self.frames
    }

    /// The camera's offset, from -0.5 to 0.5 pixels.
    pub fn in_pixel(self) -> Vec2 {
        (R2_STEP * self.frame as f32 + 0.5).fract() - 0.5
    }

    /// A point of the unit disc, on Vogel's spiral.
    pub fn in_disc(self) -> Vec2 {
        let radius = ((self.frame as f32 + 0.5) / self.frames as f32).sqrt();
        radius * Vec2::from_angle(TAU * (GOLDEN_TURN * self.frame as f32).fract())
    }

    /// The frame's set, in the unit square: a Fibonacci lattice, shifted into the gaps of the others.
    pub fn sky_points(self) -> impl Iterator<Item = Vec2> {
        let set = self.set() as f32;
        let shift = Vec2::new((set + 0.5) / self.sets as f32, (set * R2_STEP.y).fract());
        (0..self.sky_samples).map(move |index| {
            let along = index as f32 + shift.x;
            Vec2::new(
                along / self.sky_samples as f32,
                (along * GOLDEN_TURN + shift.y).fract(),
            )
        })
    }
}

/// How far the averaging of one picture has come.
#[derive(Clone, Debug)]
pub struct Progress {
    pub task: Task,
    /// The frame that the task draws or prepares for.
    pub sample: Sample,
}

impl Progress {
    /// The first task, unless one frame is all that the settings ask for.
    pub fn start(settings: &Settings, is_for_window: bool) -> Option<Self> {
        let default = (is_for_window && settings.is_occluded()).then_some(WINDOW_SAMPLES);
        let count = settings.samples.or(default).filter(|&it| it > 1)?;
        let sets = count.div_ceil(MAX_SKY_SAMPLES);
        let (frames, sky_samples) = match settings.shadows_the_sky() {
            true => (
                count.min(MIN_FRAMES).max(count.div_ceil(SAMPLES_PER_FRAME)),
                count.div_ceil(sets).max(MIN_SKY_SAMPLES),
            ),
            false => (count, 0),
        };
        let task = match (sky_samples, is_for_window) {
            (0, _) => Task::Frame,
            (_, true) => Task::Preview,
            (_, false) => Task::Casters,
        };
        let sample = Sample {
            frame: 0,
            frames,
            sets,
            sky_samples,
            is_for_window,
        };
        Some(Self { task, sample })
    }

    pub fn advance(&mut self) {
        self.task = match self.task {
            Task::Preview | Task::Casters => self.sky_shadows_from(0),
            Task::SkyShadows(ref done) => self.sky_shadows_from(done.end),
            Task::Frame if self.sample.frame + 1 < self.sample.frames => {
                let set = self.sample.set();
                self.sample.frame += 1;
                match self.sample.set() == set {
                    true => Task::Frame,
                    false => self.sky_shadows_from(0),
                }
            }
            Task::Frame | Task::Rest => Task::Rest,
        };
    }

    fn sky_shadows_from(&self, first: u32) -> Task {
        let count = self.sample.sky_samples;
        match self.sample.is_for_window {
            _ if first == count => Task::Frame,
            true => Task::SkyShadows(first..count.min(first + WINDOW_MAPS_PER_STEP)),
            false => Task::SkyShadows(first..count),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Lighting;

    /// The frames and the sky's shadow maps that are drawn.
    fn work(lighting: Lighting, samples: Option<u32>, is_for_window: bool) -> Option<(u32, usize)> {
        let settings = Settings {
            lighting,
            samples,
            ..Settings::default()
        };
        let mut progress = Progress::start(&settings, is_for_window)?;
        let (mut frames, mut maps) = (0, 0);
        loop {
            match &progress.task {
                Task::Rest => return Some((frames, maps)),
                Task::Frame => frames += 1,
                Task::SkyShadows(some) => maps += some.len(),
                Task::Preview => assert!(is_for_window),
                Task::Casters => assert!(!is_for_window),
            }
            progress.advance();
        }
    }

    #[test]
    fn samples_are_shared_out_among_frames() {
        use Lighting::{Occluded, Plain};
        for is_for_window in [false, true] {
            let work = |lighting, samples| work(lighting, Some(samples), is_for_window);
            assert_eq!(work(Occluded, 1), None);
            assert_eq!(work(Occluded, 3), Some((3, 16)));
            assert_eq!(work(Occluded, 33), Some((16, 34)));
            assert_eq!(work(Occluded, 4096), Some((1024, 4096)));
            assert_eq!(work(Plain, 40), Some((40, 0)));
        }
        assert_eq!(work(Occluded, None, true), Some((16, 64)));
        assert_eq!(work(Occluded, None, false), None);
        assert_eq!(work(Plain, None, true), None);
    }
}
