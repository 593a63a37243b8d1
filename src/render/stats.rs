//! What a frame cost.

use serde::Serialize;

use super::passes::abuffer::{self, TransparencyStats};
use super::passes::{opaque, sorted};
use super::plan::refinement::RefinementStats;
use super::resources::textures::TextureStats;
use crate::gpu::PassStats;

const SURFACE_PASSES: [&str; 3] = [opaque::NAME, sorted::NAME, abuffer::NAME];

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
    /// Triangles drawn for the camera, tessellated ones included; the shadow's are not.
    /// Transparent ones count each time that a band or the sorted method draws them.
    pub triangles: u64,
    /// Views in the shadow map.
    pub shadow_views: u32,
    /// Faces of probes that were drawn.
    pub probe_faces: u32,
    /// The sum of the passes' times.
    pub gpu_milliseconds: f64,
    /// In the order in which they first ran.
    pub passes: Vec<PassStats>,
    /// Device memory that buffers and images hold.
    pub memory_bytes: u64,
    /// What ROAM did.
    pub refinement: RefinementStats,
    /// Pages and their bytes.
    pub textures: TextureStats,
    /// All zero unless the A-buffer was used.
    pub transparency: TransparencyStats,
}

impl Stats {
    /// Passes that share a name are summed.
    pub(super) fn set_passes(&mut self, passes: &[PassStats]) {
        self.passes.clear();
        for pass in passes {
            self.gpu_milliseconds += pass.milliseconds;
            if SURFACE_PASSES.contains(&pass.name) {
                self.triangles += pass.triangles;
            }
            match self.passes.iter_mut().find(|sum| sum.name == pass.name) {
                Some(sum) => {
                    sum.milliseconds += pass.milliseconds;
                    sum.triangles += pass.triangles;
                    sum.patches += pass.patches;
                    sum.tessellated_vertices += pass.tessellated_vertices;
                    sum.fragments += pass.fragments;
                }
                None => self.passes.push(pass.clone()),
            }
        }
    }
}
