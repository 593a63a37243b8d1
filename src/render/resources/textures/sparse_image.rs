//! A sparse-resident image, and what its driver requires of it.

use std::sync::Arc;

use ash::vk;

use super::array::ArrayLayout;
use super::catalog::Entry;
#[cfg(test)]
use super::testing::with_tail;
use super::upload::Subresource;
use crate::Result;
use crate::gpu::{Device, Image};
use crate::pages::{PageGrid, Shape};

pub struct SparseImage {
    pub image: Arc<Image>,
    /// Where level 0 of each tile is.
    pub tiles: Vec<Subresource>,
    /// `size` is the address space that it takes, and `alignment` the size of a page.
    pub memory: vk::MemoryRequirements,
    pub page_size: [u32; 2],
    /// Levels from this one on are in the mip tail, which is bound whole.
    pub first_tail_level: u32,
    /// The binds for mip tails and metadata, with offsets from 0 in memory that is yet to be named.
    pub tails: Vec<vk::SparseMemoryBind>,
}

impl SparseImage {
    /// The inner error says why the texture cannot be sparse.
    pub fn new(
        device: &Arc<Device>,
        entry: &Entry,
        address_space: u64,
    ) -> Result<Result<Self, &'static str>> {
        const NO_ROOM: &str = "the device's sparse address space is too small";
        let flags = vk::ImageCreateFlags::SPARSE_BINDING | vk::ImageCreateFlags::SPARSE_RESIDENCY;
        let ArrayLayout { desc, tiles, .. } = match ArrayLayout::new(device, entry, flags) {
            Ok(layout) if layout.bytes > address_space => return Ok(Err(NO_ROOM)),
            Ok(layout) => layout,
            Err(reason) => return Ok(Err(reason)),
        };
        // SAFETY: a plain query.
        let shapes = unsafe {
            let (kind, samples, tiling) = (
                vk::ImageType::TYPE_2D,
                vk::SampleCountFlags::TYPE_1,
                vk::ImageTiling::OPTIMAL,
            );
            (device.instance.raw).get_physical_device_sparse_image_format_properties(
                device.physical,
                desc.format,
                kind,
                samples,
                desc.usage,
                tiling,
            )
        };
        if shapes.is_empty() {
            return Ok(Err("the device has no sparse images of its format"));
        }
        let image = Image::new(device, entry.texture.name(), desc)?;
        // SAFETY: plain queries about a live sparse image.
        let (memory, aspects) = unsafe {
            (
                device.raw.get_image_memory_requirements(image.raw()),
                device.raw.get_image_sparse_memory_requirements(image.raw()),
            )
        };
        #[cfg(test)]
        let aspects = with_tail(aspects, &desc, &memory);
        let color = aspects.iter().find(|aspect| {
            aspect
                .format_properties
                .aspect_mask
                .contains(vk::ImageAspectFlags::COLOR)
        });
        let page_size = color
            .map(|color| color.format_properties.image_granularity)
            .map(|page| [page.width, page.height]);
        let (Some(color), Some(page_size)) = (
            color,
            page_size.filter(|size| size.iter().all(|side| side.is_power_of_two())),
        ) else {
            return Ok(Err("the device's sparse pages have an unusual shape"));
        };
        if memory.size > address_space {
            return Ok(Err(NO_ROOM));
        }
        Ok(Ok(Self {
            image: Arc::new(image),
            tiles,
            memory,
            page_size,
            first_tail_level: color.image_mip_tail_first_lod,
            tails: tail_binds(&aspects, desc.mip_levels, desc.layers),
        }))
    }

    pub fn grid(&self, tile: usize, shape: Shape, repeats: [bool; 2]) -> PageGrid {
        let grid = PageGrid::new(shape, self.page_size, repeats);
        PageGrid {
            pinned_level: grid.pinned_level.min(self.tail_level(tile)),
            ..grid
        }
    }

    /// The first of a tile's own levels that is in the mip tail.
    pub fn tail_level(&self, tile: usize) -> u32 {
        self.first_tail_level.saturating_sub(self.tiles[tile].level)
    }

    pub fn tail_bytes(&self) -> u64 {
        self.tails.iter().map(|bind| bind.size).sum()
    }

    /// How many of a tile's pinned pages are outside the mip tail.
    pub fn pinned_pages(&self, tile: usize, grid: &PageGrid) -> u64 {
        grid.page_count(grid.pinned_level..self.tail_level(tile).min(grid.shape.level_count()))
    }
}

fn tail_binds(
    aspects: &[vk::SparseImageMemoryRequirements],
    levels: u32,
    layers: u32,
) -> Vec<vk::SparseMemoryBind> {
    let mut binds = Vec::new();
    let mut memory_offset = 0;
    for aspect in aspects {
        let properties = aspect.format_properties;
        // Metadata is all tail, whatever level it claims to start at.
        let is_metadata = properties
            .aspect_mask
            .contains(vk::ImageAspectFlags::METADATA);
        if aspect.image_mip_tail_size == 0
            || (aspect.image_mip_tail_first_lod >= levels && !is_metadata)
        {
            continue;
        }
        let is_shared = properties
            .flags
            .contains(vk::SparseImageFormatFlags::SINGLE_MIPTAIL);
        for layer in 0..if is_shared { 1 } else { u64::from(layers) } {
            binds.push(vk::SparseMemoryBind {
                resource_offset: aspect.image_mip_tail_offset
                    + layer * aspect.image_mip_tail_stride,
                size: aspect.image_mip_tail_size,
                memory: vk::DeviceMemory::null(),
                memory_offset,
                flags: if is_metadata {
                    vk::SparseMemoryBindFlags::METADATA
                } else {
                    Default::default()
                },
            });
            memory_offset += aspect.image_mip_tail_size;
        }
    }
    binds
}

#[cfg(test)]
mod tests {
    use super::*;

    const PAGE: u64 = 1 << 16;

    /// A 1024x1024 RGBA8 array with standard 128x128 pages: 85 pages, then one of tail.
    fn color(flags: vk::SparseImageFormatFlags) -> vk::SparseImageMemoryRequirements {
        vk::SparseImageMemoryRequirements {
            format_properties: vk::SparseImageFormatProperties::default()
                .aspect_mask(vk::ImageAspectFlags::COLOR)
                .flags(flags),
            image_mip_tail_first_lod: 4,
            image_mip_tail_size: PAGE,
            image_mip_tail_offset: 85 * PAGE,
            image_mip_tail_stride: 86 * PAGE,
        }
    }

    /// Offset in the image, offset in memory and size, in pages, and whether it is metadata.
    fn binds(aspects: &[vk::SparseImageMemoryRequirements]) -> Vec<([u64; 3], bool)> {
        let describe = |bind: &vk::SparseMemoryBind| {
            (
                [bind.resource_offset, bind.memory_offset, bind.size].map(|bytes| bytes / PAGE),
                !bind.flags.is_empty(),
            )
        };
        tail_binds(aspects, 11, 3).iter().map(describe).collect()
    }

    #[test]
    fn each_layer_has_a_tail_unless_they_share_one() {
        let expected = [
            ([85, 0, 1], false),
            ([171, 1, 1], false),
            ([257, 2, 1], false),
        ];
        assert_eq!(binds(&[color(Default::default())]), expected);
        assert_eq!(
            binds(&[color(vk::SparseImageFormatFlags::SINGLE_MIPTAIL)]),
            expected[..1]
        );
    }

    #[test]
    fn metadata_is_bound_even_when_the_colour_has_no_tail() {
        let tailless =
            color(vk::SparseImageFormatFlags::SINGLE_MIPTAIL).image_mip_tail_first_lod(11);
        assert_eq!(binds(&[tailless]), []);
        let mut metadata = tailless
            .image_mip_tail_offset(300 * PAGE)
            .image_mip_tail_size(2 * PAGE);
        metadata.format_properties.aspect_mask = vk::ImageAspectFlags::METADATA;
        assert_eq!(binds(&[tailless, metadata]), [([300, 0, 2], true)]);
    }
}
