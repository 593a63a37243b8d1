//! Makes lavapipe behave as the drivers of real GPUs do.

use std::cell::Cell;

use ash::vk;

use crate::gpu::ImageDesc;

thread_local! {
    pub static FIRST_TAIL_LEVEL: Cell<Option<u32>> = const { Cell::new(None) };
}

/// Gives lavapipe's images the mip tail that real GPUs have. It lays out level after level, each
/// with all its layers, so the levels from any one on can be bound as one opaque range.
pub fn with_tail(
    mut aspects: Vec<vk::SparseImageMemoryRequirements>,
    desc: &ImageDesc,
    memory: &vk::MemoryRequirements,
) -> Vec<vk::SparseImageMemoryRequirements> {
    if let Some(first) = FIRST_TAIL_LEVEL.get() {
        let color = &mut aspects[0];
        let page = color.format_properties.image_granularity;
        let pages = |level: u32| {
            let [width, height] = desc.size.map(|side| (side >> level).max(1));
            u64::from(width.div_ceil(page.width) * height.div_ceil(page.height) * desc.layers)
        };
        color.format_properties.flags |= vk::SparseImageFormatFlags::SINGLE_MIPTAIL;
        color.image_mip_tail_first_lod = first;
        color.image_mip_tail_offset = (0..first).map(pages).sum::<u64>() * memory.alignment;
        color.image_mip_tail_size = memory.size - color.image_mip_tail_offset;
    }
    aspects
}
