//! What a frame cost.

use serde::Serialize;

use super::{TextureStats, TransparencyStats};
use crate::gpu::PassTime;

/// Counts, memory and GPU time of one frame.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Stats {
    /// The device's name.
    pub device: String,
    /// Width and height in pixels.
    pub size: [u32; 2],
    /// Samples a pixel.
    pub samples: u32,
    /// How many frames the renderer had drawn, with this one.
    pub frames: u64,
    /// Parts of instances that were drawn, over all passes.
    pub draws: u32,
    /// Views in the shadow map.
    pub shadow_views: u32,
    /// The sum of `passes`.
    pub gpu_milliseconds: f64,
    /// In the order in which they first ran.
    pub passes: Vec<PassTime>,
    /// Device memory that buffers and images hold.
    pub memory_bytes: u64,
    /// Pages and their bytes.
    pub textures: TextureStats,
    /// All zero unless the A-buffer was used.
    pub transparency: TransparencyStats,
}

impl Stats {
    /// Passes that share a name are summed.
    pub(super) fn add_times(&mut self, times: &[PassTime]) {
        for time in times {
            self.gpu_milliseconds += time.milliseconds;
            match self.passes.iter_mut().find(|pass| pass.name == time.name) {
                Some(pass) => pass.milliseconds += time.milliseconds,
                None => self.passes.push(time.clone()),
            }
        }
    }
}
