//! Frames in flight.

use std::sync::Arc;

use super::{Commands, Device, GraphicsDesc, Pipeline, PipelineLayout, shader};
use crate::Result;

/// The CPU records one frame while the GPU runs the other.
pub const FRAMES_IN_FLIGHT: usize = 2;

pub struct Frames {
    slots: Vec<Commands>,
    current: usize,
    /// Bound as each frame begins, on a driver with the quirk `query_needs_pipeline`.
    idle_pipeline: Option<Pipeline>,
}

impl Frames {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let slot = |index| Commands::new(device, &format!("frame {index}"));
        let idle_pipeline = (device.quirks.query_needs_pipeline).then(|| idle_pipeline(device));
        Ok(Self {
            slots: (0..FRAMES_IN_FLIGHT).map(slot).collect::<Result<_>>()?,
            current: 0,
            idle_pipeline: idle_pipeline.transpose()?,
        })
    }

    /// Starts recording in the next slot, once the frame that last used it has finished.
    /// Whatever else is kept by that slot's index is then free to read and rewrite.
    pub fn begin(&mut self) -> Result<(usize, &mut Commands)> {
        self.slots[self.current].submit_if_interrupted()?;
        self.current = (self.current + 1) % FRAMES_IN_FLIGHT;
        let commands = &mut self.slots[self.current];
        commands.begin()?;
        if let Some(pipeline) = &self.idle_pipeline {
            commands.bind_pipeline(pipeline);
        }
        Ok((self.current, commands))
    }

    /// The slot that was begun last.
    pub fn current(&mut self) -> (usize, &mut Commands) {
        (self.current, &mut self.slots[self.current])
    }
}

fn idle_pipeline(device: &Arc<Device>) -> Result<Pipeline> {
    let desc = GraphicsDesc {
        shaders: &[shader!("fullscreen.vert.spvasm")],
        discard: true,
        ..GraphicsDesc::default()
    };
    Pipeline::graphics(&PipelineLayout::new(device, "idle", &[], 0)?, "idle", &desc)
}
