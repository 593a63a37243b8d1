//! Timing frames as a window draws them.

mod summary;
mod trace;
mod workloads;

use std::time::Instant;

pub use summary::Summary;
pub use trace::trace;
pub use workloads::workloads;

use crate::Result;
use crate::render::{Canvas, Forms, Renderer, Stats};
use crate::scene::{Pose, Settings};

/// One measured frame. Times are in milliseconds.
pub struct Frame {
    pub stats: Stats,
    /// Until the frame was submitted.
    pub cpu: f64,
    /// Until the GPU had finished it.
    pub wall: f64,
}

/// Draws each pose once, after warming up on the first. Each frame is waited for, so that its
/// times are its own.
pub fn measure(renderer: &mut Renderer, poses: &[Pose], settings: &Settings) -> Result<Vec<Frame>> {
    let canvas = Canvas::new(renderer.device(), settings.size, Forms::Display)?;
    let Some(first) = poses.first() else {
        return Ok(Vec::new());
    };
    // This compiles the pipelines and loads the first view's pages.
    renderer.picture_in(Forms::Display, first, settings)?;
    let mut time = |pose: &Pose| {
        let start = Instant::now();
        renderer.frame(pose, settings, &canvas)?;
        let cpu = start.elapsed().as_secs_f64() * 1e3;
        renderer.wait()?;
        Ok(Frame {
            wall: start.elapsed().as_secs_f64() * 1e3,
            cpu,
            stats: renderer.stats(),
        })
    };
    time(first)?;
    poses.iter().map(time).collect()
}
