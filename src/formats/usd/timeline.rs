//! From USD's time codes to seconds.

use glam::DVec4;

use super::stage::Stage;
use crate::scene::{Interpolation, Track};

const DEFAULT_RATE: f64 = 24.0;

#[derive(Clone, Copy)]
pub struct Timeline {
    start: f64,
    codes_per_second: f64,
    /// In seconds. It includes the last frame, so that one is shown before the stage repeats.
    pub period: f64,
}

impl Timeline {
    pub fn new(stage: &Stage, end: f64) -> Self {
        let rate = |key| stage.number(key).filter(|&rate| rate > 1e-6);
        let frames_per_second = rate("framesPerSecond").unwrap_or(DEFAULT_RATE);
        let codes_per_second = rate("timeCodesPerSecond").unwrap_or(frames_per_second);
        Self {
            start: stage.start,
            codes_per_second,
            period: (end - stage.start) / codes_per_second + 1.0 / frames_per_second,
        }
    }

    /// Interpolates linearly between a value at each of the time codes.
    pub fn track(&self, time_codes: &[f64], values: impl IntoIterator<Item = DVec4>) -> Track {
        let seconds = |code: &f64| (code - self.start) / self.codes_per_second;
        Track {
            times: time_codes.iter().map(seconds).collect(),
            values: values.into_iter().collect(),
            interpolation: Interpolation::Linear,
        }
    }
}
