//! The atlas back end: pages of one format, each with a border, in slots of one array image.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::array;
use super::upload::{PageUpload, Subresource};
use crate::Result;
use crate::gpu::{Device, Image, ImageDesc};
use crate::pages::{
    Borders, PAGE_SIZE, PageGrid, PageSpace, Rect, ResidencyUpdate, Samples, TexelFormat,
};
use crate::render::glsl::PAGE_ABSENT;

/// A page and its border.
pub const SLOT_SIZE: u32 = PAGE_SIZE + 2;
/// Sides are powers of two no larger than 4096, so that the shader's coordinates are exact.
const LAYER_SIDES: [u32; 5] = [256, 512, 1024, 2048, 4096];
/// Every device allows this many.
const MAX_LAYERS: u32 = 256;
/// The largest resource that every device allows is twice this.
const MAX_BYTES: u64 = 1 << 30;

#[derive(Clone, Copy, Debug)]
struct AtlasExtent {
    size: [u32; 2],
    layers: u32,
}

impl AtlasExtent {
    /// The smallest with `most` slots, or else the roomiest within `texels`; but never one with
    /// fewer than `least`.
    fn choose(least: u64, most: u64, texels: u64) -> Self {
        let sizes = LAYER_SIDES
            .into_iter()
            .flat_map(|width| LAYER_SIDES.map(|height| [width, height]));
        // The best count of layers for a size is one that just meets one of the three aims.
        let all = sizes.flat_map(|size| {
            let layer = Self { size, layers: 1 };
            let counts = [
                least.div_ceil(layer.slots()),
                most.div_ceil(layer.slots()),
                texels / layer.texels(),
            ];
            counts.map(|count| Self {
                size,
                layers: count.clamp(1, MAX_LAYERS.into()) as u32,
            })
        });
        let best = all.min_by_key(|extent| {
            let (lack, excess) = (
                least.saturating_sub(extent.slots()),
                extent.texels().saturating_sub(texels),
            );
            (
                lack,
                excess,
                Reverse(extent.slots().min(most)),
                extent.texels(),
                extent.layers,
            )
        });
        best.expect("there are candidates")
    }

    fn slots(self) -> u64 {
        u64::from((self.size[0] / SLOT_SIZE) * (self.size[1] / SLOT_SIZE) * self.layers)
    }

    fn texels(self) -> u64 {
        u64::from(self.size[0] * self.size[1]) * u64::from(self.layers)
    }

    fn origin(self, slot: u32) -> SlotOrigin {
        let [across, down] = self.size.map(|side| side / SLOT_SIZE);
        let corner = [slot % across, slot / across % down].map(|cell| cell * SLOT_SIZE);
        SlotOrigin {
            corner,
            layer: slot / (across * down),
        }
    }
}

/// The top left corner of a page's border. Its coordinates are even.
#[derive(Clone, Copy)]
struct SlotOrigin {
    corner: [u32; 2],
    layer: u32,
}

impl SlotOrigin {
    /// Where an image's pinned levels go in the one slot that they share: the largest on the left,
    /// and the others down the right.
    fn of_pinned(self, number: u32) -> Self {
        const SIZE: u32 = PageGrid::PINNED_SIZE;
        let [x, y] = match number.checked_sub(1) {
            None => [0, 0],
            Some(above) => [SIZE + 2, SIZE - (SIZE >> above) + 2 * above],
        };
        Self {
            corner: [self.corner[0] + x, self.corner[1] + y],
            ..self
        }
    }

    fn entry(self) -> u32 {
        (self.corner[0] / 2) | (self.corner[1] / 2) << 11 | self.layer << 22
    }
}

pub struct Atlas {
    pub image: Arc<Image>,
    space: Arc<PageSpace>,
    /// The number of its images' pages that are not pinned.
    page_count: u64,
    extent: AtlasExtent,
    borders: Borders,
    origins: FxHashMap<u32, SlotOrigin>,
}

impl Atlas {
    /// Room for every pinned level, and for as many of `page_count` other pages as `bytes` allow.
    pub fn new(
        device: &Arc<Device>,
        space: Arc<PageSpace>,
        page_count: u64,
        bytes: u64,
    ) -> Result<Self> {
        let format = space.images()[0].format;
        let extent = extent_within(&space, page_count, bytes);
        let desc = ImageDesc {
            layers: extent.layers,
            ..array::describe(extent.size, format)
        };
        let name = format!("{:?} page atlas", desc.format);
        Ok(Self {
            image: Arc::new(Image::new(device, &name, desc)?),
            borders: Borders::new(space.clone()),
            space,
            page_count,
            extent,
            origins: FxHashMap::default(),
        })
    }

    /// The size of the smallest atlas with so many slots.
    pub fn bytes_for(slots: u64, format: TexelFormat) -> u64 {
        AtlasExtent::choose(1, slots, u64::MAX).texels() * format.bytes() as u64
    }

    /// The slots for pages that are not pinned, if it took `bytes`. They follow one for each image.
    pub fn capacity_within(&self, bytes: u64) -> usize {
        let extent = extent_within(&self.space, self.page_count, bytes);
        extent.slots() as usize - self.space.images().len()
    }

    /// Becomes an empty atlas in `bytes`, and returns the pages that it held.
    pub fn replace(
        &mut self,
        device: &Arc<Device>,
        bytes: u64,
    ) -> Result<Vec<(u32, Arc<Samples>)>> {
        let pages = self.borders.take_pages();
        *self = Self::new(device, self.space.clone(), self.page_count, bytes)?;
        Ok(pages)
    }

    pub fn texel_size(&self) -> [f32; 2] {
        self.extent.size.map(|side| 1.0 / side as f32)
    }

    pub fn bytes(&self) -> u64 {
        self.extent.texels() * self.space.images()[0].format.bytes() as u64
    }

    /// Frees the host's copy of the pages, once none will come or go again.
    pub fn drop_host_pages(&mut self) {
        self.borders.take_pages();
    }

    pub fn apply(&mut self, update: &ResidencyUpdate, upload: &mut PageUpload) {
        for index in &update.evicted {
            self.origins.remove(index);
            upload.set_entry(*index, PAGE_ABSENT);
        }
        let write = |upload: &mut PageUpload, origin: SlotOrigin, mut rect: Rect, texels| {
            rect.origin = [0, 1].map(|axis| origin.corner[axis] + rect.origin[axis]);
            let layer = origin.layer;
            upload.write(&self.image, Subresource { layer, level: 0 }, rect, texels);
        };
        for loaded_page in &update.arrived {
            let (image, page) = self.space.locate(loaded_page.index);
            let origin = match loaded_page.slot {
                Some(slot) => self.extent.origin(self.space.images().len() as u32 + slot),
                None => self
                    .extent
                    .origin(self.space.image_index(loaded_page.index) as u32)
                    .of_pinned(page.level - image.grid.pinned_level),
            };
            self.origins.insert(loaded_page.index, origin);
            upload.set_entry(loaded_page.index, origin.entry());
            let mut inside_border = image.grid.rect(page);
            inside_border.origin = [1, 1];
            write(upload, origin, inside_border, loaded_page.texels.clone());
        }
        for (index, strips) in self.borders.apply(update) {
            let origin = self.origins[&index];
            for strip in strips {
                write(upload, origin, strip.rect, Arc::new(strip.texels));
            }
        }
    }
}

fn extent_within(space: &PageSpace, page_count: u64, bytes: u64) -> AtlasExtent {
    let (format, pinned) = (space.images()[0].format, space.images().len() as u64);
    let texels = bytes.min(MAX_BYTES) / format.bytes() as u64;
    AtlasExtent::choose(pinned, pinned + page_count, texels)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_atlas_keeps_to_its_budget_and_wastes_little() {
        for mib in [4, 16, 64, 100, 512] {
            let texels = (mib << 20) / 4;
            let extent = AtlasExtent::choose(1, u64::MAX, texels);
            let used = extent.slots() * u64::from(SLOT_SIZE * SLOT_SIZE);
            assert!(
                extent.texels() <= texels && used * 4 > texels * 3,
                "{mib} MiB: {extent:?}"
            );
        }
        assert_eq!(AtlasExtent::choose(1, 3, 1 << 30).texels(), 512 * 256);
        assert!(AtlasExtent::choose(100, 200, 1).slots() >= 100);
    }

    #[test]
    fn pinned_levels_share_a_slot_without_touching() {
        let slot = SlotOrigin {
            corner: [0, 0],
            layer: 0,
        };
        let mut taken = [[false; SLOT_SIZE as usize]; SLOT_SIZE as usize];
        for number in 0..=PageGrid::PINNED_SIZE.ilog2() {
            let ([left, top], side) = (
                slot.of_pinned(number).corner,
                (PageGrid::PINNED_SIZE >> number) + 2,
            );
            assert!(left % 2 == 0 && top % 2 == 0);
            for texel in 0..side * side {
                let cell =
                    &mut taken[(top + texel / side) as usize][(left + texel % side) as usize];
                assert!(
                    !std::mem::replace(cell, true),
                    "level {number} overlaps another"
                );
            }
        }
    }
}
