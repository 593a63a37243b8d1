//! Timing frames as a window draws them.

mod summary;
mod trace;
mod workloads;

use std::time::Instant;

pub use summary::Summary;
pub use trace::trace;
pub use workloads::workloads;

use crate::api::Renderer;
use crate::render::{Canvas, Outputs, Stats};
use crate::scene::Pose;
use crate::{Error, Result};

/// One measured frame. Times are in milliseconds.
pub struct Frame {
    pub stats: Stats,
    /// Until the frame was submitted.
    pub cpu: f64,
    /// Until the GPU had finished it.
    pub wall: f64,
}

/// Draws each moment once, after warming up on the first. Each frame is waited for, so that its
/// times are its own.
pub fn measure(renderer: &mut Renderer, times: &[f64]) -> Result<Vec<Frame>> {
    let poses = Vec::from_iter(times.iter().map(|&time| renderer.pose(time)));
    let (settings, gpu) = (
        &renderer.scene().settings.clone(),
        renderer.device().0.clone(),
    );
    if !gpu.device().capabilities.timestamps {
        return Err(Error::device(format_args!(
            "{} has no timestamps; choose another with --device",
            gpu.name()
        )));
    }
    let renderer = &mut renderer.inner;
    let canvas = Canvas::new(renderer.device(), settings.size, Outputs::Display)?;
    let Some(first) = poses.first() else {
        return Ok(Vec::new());
    };
    // This compiles the pipelines and loads the first view's pages.
    renderer.picture_in(Outputs::Display, first, settings)?;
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
