//! Frames in flight.

use std::sync::Arc;

use super::{Commands, Device};
use crate::Result;

/// The CPU records one frame while the GPU runs the other.
pub const FRAMES_IN_FLIGHT: usize = 2;

pub struct Frames {
    slots: Vec<Commands>,
    current: usize,
}

impl Frames {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let slot = |index| Commands::new(device, &format!("frame {index}"));
        Ok(Self {
            slots: (0..FRAMES_IN_FLIGHT).map(slot).collect::<Result<_>>()?,
            current: 0,
        })
    }

    /// Starts recording in the next slot, once the frame that last used it has finished.
    /// Whatever else is kept by that slot's index is then free to read and rewrite.
    pub fn begin(&mut self) -> Result<(usize, &mut Commands)> {
        self.current = (self.current + 1) % FRAMES_IN_FLIGHT;
        let commands = &mut self.slots[self.current];
        commands.begin()?;
        Ok((self.current, commands))
    }

    /// The slot that was begun last.
    pub fn current(&mut self) -> (usize, &mut Commands) {
        (self.current, &mut self.slots[self.current])
    }
}
