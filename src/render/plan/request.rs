//! What one frame is asked to show.

use super::sampling::Sample;
use crate::scene::{Pose, Settings};

#[derive(Clone, Copy)]
pub struct FrameRequest<'a> {
    pub pose: &'a Pose,
    pub settings: &'a Settings,
    /// Width and height in pixels. A window's differ from the settings'.
    pub size: [u32; 2],
    /// The frame's index among those in flight.
    pub slot: usize,
    pub kind: FrameKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameKind {
    /// One frame of many: refinement and probes carry on from the last.
    Interactive,
    /// A picture that must not depend on the frames before it.
    Still,
    /// The last still again, whose probes are kept.
    StillRepeated,
    /// The last frame again, with its probes and refinement, as one of several to be averaged.
    Sampled(Sample),
    /// Geometry alone, with nothing culled, that must not depend on the frames before it.
    Capture,
}

impl FrameKind {
    pub fn sample(self) -> Option<Sample> {
        match self {
            Self::Sampled(sample) => Some(sample),
            _ => None,
        }
    }

    /// Whether the frame asks for the texture pages that it lacks.
    pub fn streams(self) -> bool {
        self.sample().is_none_or(|it| !it.is_for_window)
    }
}
