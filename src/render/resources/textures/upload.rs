//! Texels and page table entries on their way to the device.

use std::collections::BTreeMap;
use std::sync::Arc;

use ash::vk;

use crate::Result;
use crate::gpu::{Access, Buffer, Commands, GrowableBuffer, Image, Location};
use crate::pages::{Rect, Samples};

/// Offsets in a staging buffer must be multiples of the texel size.
const ALIGNMENT: usize = 16;

/// An empty staging buffer for [`PageUpload::record`].
pub fn staging() -> GrowableBuffer {
    GrowableBuffer::new("page staging", Default::default(), Location::Upload)
}

/// One level of one layer.
#[derive(Clone, Copy)]
pub struct Subresource {
    pub layer: u32,
    pub level: u32,
}

impl Subresource {
    /// The level that is `levels` coarser.
    pub fn coarser(self, levels: u32) -> Self {
        let level = self.level + levels;
        Self { level, ..self }
    }
}

/// No two of its writes to an image may overlap.
#[derive(Default)]
pub struct PageUpload {
    images: Vec<(Arc<Image>, Vec<vk::BufferImageCopy>)>,
    texels: Vec<(u64, Arc<Samples>)>,
    entries: BTreeMap<u32, u32>,
    texel_bytes: u64,
}

impl PageUpload {
    pub fn write(&mut self, image: &Arc<Image>, at: Subresource, rect: Rect, texels: Arc<Samples>) {
        let layers = vk::ImageSubresourceLayers::default()
            .aspect_mask(vk::ImageAspectFlags::COLOR)
            .mip_level(at.level)
            .base_array_layer(at.layer)
            .layer_count(1);
        let (offset, extent) = region(rect);
        let copy = vk::BufferImageCopy::default()
            .buffer_offset(self.texel_bytes)
            .image_subresource(layers)
            .image_offset(offset)
            .image_extent(extent);
        let mut images = self.images.iter_mut();
        match images.rfind(|(known, _)| Arc::ptr_eq(known, image)) {
            Some((_, copies)) => copies.push(copy),
            None => self.images.push((image.clone(), vec![copy])),
        }
        self.texel_bytes += texels.bytes().len().next_multiple_of(ALIGNMENT) as u64;
        self.texels.push((copy.buffer_offset, texels));
    }

    pub fn set_entry(&mut self, index: u32, entry: u32) {
        self.entries.insert(index, entry);
    }

    /// Records the copies, after every earlier frame's reads and before every later one's.
    /// No unfinished recording may use `staging`.
    pub fn record(
        self,
        commands: &mut Commands,
        page_table: &Buffer,
        staging: &mut GrowableBuffer,
    ) -> Result<()> {
        const WORD: u64 = size_of::<u32>() as u64;
        let size = self.texel_bytes + WORD * self.entries.len() as u64;
        if size == 0 {
            return Ok(());
        }
        staging.reserve(commands.device(), size)?;
        for (offset, texels) in &self.texels {
            staging.write(*offset, texels.bytes());
        }
        for (image, copies) in &self.images {
            commands.copy_to_image(staging, image, copies);
            commands.barrier(&[image.used_as(Access::ShaderRead)]);
        }
        let mut copies: Vec<vk::BufferCopy> = Vec::new();
        for ((&index, &entry), number) in self.entries.iter().zip(0..) {
            let (from, to) = (self.texel_bytes + WORD * number, WORD * u64::from(index));
            staging.write(from, &[entry]);
            match copies.last_mut() {
                Some(run) if run.dst_offset + run.size == to => run.size += WORD,
                _ => copies.push(vk::BufferCopy {
                    src_offset: from,
                    dst_offset: to,
                    size: WORD,
                }),
            }
        }
        if !copies.is_empty() {
            commands.copy_buffer_regions(staging, page_table, &copies);
            commands.barrier(&[page_table.used_as(Access::ShaderRead)]);
        }
        Ok(())
    }
}

pub fn region(rect: Rect) -> (vk::Offset3D, vk::Extent3D) {
    let ([x, y], [width, height]) = (rect.origin.map(|it| it as i32), rect.size);
    let extent = vk::Extent2D { width, height };
    (vk::Offset3D { x, y, z: 0 }, extent.into())
}
