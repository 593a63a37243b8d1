//! What one frame is asked to show.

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
    /// Geometry alone, with nothing culled, that must not depend on the frames before it.
    Capture,
}
