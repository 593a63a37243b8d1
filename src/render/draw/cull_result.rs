//! What the culling pass leaves of each draw, as indirect draws of lists of patches.

use std::ops::Range;

use ash::vk::BufferUsageFlags as Usage;
use rustc_hash::FxHashMap;

use crate::gpu::{Commands, GrowableBuffer, Location};
use crate::render::plan::draw_list::Draw;
use crate::render::plan::view::View;
use crate::render::resources::patches::blocks::chunks;

/// The least that Vulkan allows as the limit on a dispatch's workgroups, and on one call's draws.
pub const MAX_COMMANDS_PER_CALL: u32 = 65_535;

pub struct CullResult {
    pub patches: GrowableBuffer,
    pub commands: GrowableBuffer,
    /// The commands of each draw that was culled, by [`Self::key`].
    pub ranges: FxHashMap<(u32, usize, usize), Range<u32>>,
}

impl CullResult {
    pub fn new() -> Self {
        let buffer = |name, usage| {
            GrowableBuffer::new(name, usage | Usage::STORAGE_BUFFER, Location::Device)
        };
        Self {
            patches: buffer("visible patches", Usage::INDEX_BUFFER),
            commands: buffer("draw commands", Usage::INDIRECT_BUFFER),
            ranges: FxHashMap::default(),
        }
    }

    pub fn key(view: &View, draw: &Draw) -> (u32, usize, usize) {
        (view.index, draw.instance, draw.part)
    }

    /// A draw's commands, or `None` if its culling was left to the control shader.
    pub fn range(&self, view: &View, draw: &Draw) -> Option<Range<u32>> {
        self.ranges.get(&Self::key(view, draw)).cloned()
    }

    /// Runs some commands. The bound pipeline's vertex index must name a patch.
    pub fn draw(&self, commands: &mut Commands, range: Range<u32>) {
        commands.bind_indices(&self.patches);
        for some in chunks(range, MAX_COMMANDS_PER_CALL) {
            commands.draw_indexed_indirect(&self.commands, some);
        }
    }
}
