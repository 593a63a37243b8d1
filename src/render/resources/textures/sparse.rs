//! The sparse back end: pages from one pool of memory, bound into sparse-resident images.
//!
//! A residency update takes two steps, so that no frame waits for a bind. The first takes the
//! evicted pages out of the page table and submits one batch of binds, which waits for the frames
//! that may still read them. The second, in the first frame after the batch has finished, uploads
//! the new pages and enters them in the table.
//!
//! Binds may have a queue of their own, and Vulkan orders them against nothing even on a shared
//! one. Two timeline semaphores give all the order there is: `finished` from recordings to binds,
//! and `bound` from binds to recordings and to later binds.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ash::vk;
use rustc_hash::{FxHashMap, FxHashSet};

use super::sparse_image::SparseImage;
use super::sparse_timing::BindTimer;
use super::upload::{PageUpload, Subresource, region};
use crate::Result;
use crate::gpu::{Commands, Device, Memory, Semaphore};
use crate::pages::{LoadedPage, PageEdges, PageSpace, ResidencyUpdate};
use crate::render::glsl::{PAGE_ABSENT, TAP_MARGIN};

/// The pool grows and shrinks by blocks of at most this many pages.
const MAX_BLOCK_PAGES: u32 = 256;
/// Where unbound pages leak memory mappings, the leak is cleared when it reaches this many.
const MAX_LEAKED: usize = if cfg!(test) { 256 } else { 8192 };

/// A batch of binds that has been submitted, and the pages that wait for it.
struct Batch {
    arrived: Vec<LoadedPage>,
    /// Some drivers do the work inside the call that submits it.
    submission: Duration,
    timer: Option<BindTimer>,
}

pub struct Sparse {
    device: Arc<Device>,
    space: Arc<PageSpace>,
    images: Vec<SparseImage>,
    /// For each image of the space, its sparse image and its tile in that.
    owners: Vec<(usize, usize)>,
    page: vk::MemoryRequirements,
    blocks: Vec<Memory>,
    block_pages: u32,
    tails: Vec<Memory>,
    /// The first slots are for pinned pages.
    pinned_slots: u32,
    pinned_bound: u32,
    slot_count: u32,
    /// The slot of each page that is bound or about to be.
    slots: FxHashMap<u32, u32>,
    /// The pages that shaders may read.
    readable: FxHashSet<u32>,
    leaked: FxHashSet<u32>,
    pending: Option<Batch>,
    /// Counts the batches that have finished.
    bound: Arc<Semaphore>,
    pub batch_count: u64,
    /// Counts the recordings that have finished.
    finished: Arc<Semaphore>,
    recording_count: u64,
}

impl Sparse {
    /// `space` holds the tiles of `images` in order.
    pub fn new(
        device: &Arc<Device>,
        space: Arc<PageSpace>,
        images: Vec<SparseImage>,
        page_count: u64,
        bytes: u64,
    ) -> Result<Self> {
        let tiles = |(number, image): (usize, &SparseImage)| {
            (0..image.tiles.len()).map(move |tile| (number, tile))
        };
        let owners: Vec<_> = images.iter().enumerate().flat_map(tiles).collect();
        let pinned = owners
            .iter()
            .zip(space.images())
            .map(|(&(image, tile), paged)| images[image].pinned_pages(tile, &paged.grid));
        let pinned_slots = pinned.sum::<u64>();
        let page = vk::MemoryRequirements {
            size: images[0].memory.alignment,
            alignment: images[0].memory.alignment,
            memory_type_bits: images
                .iter()
                .fold(u32::MAX, |bits, image| bits & image.memory.memory_type_bits),
        };
        let affordable =
            bytes.saturating_sub(images.iter().map(SparseImage::tail_bytes).sum()) / page.size;
        let slot_count = affordable.clamp(pinned_slots, pinned_slots + page_count) as u32;
        let mut sparse = Self {
            device: device.clone(),
            space,
            images,
            owners,
            page,
            blocks: Vec::new(),
            tails: Vec::new(),
            pinned_slots: pinned_slots as u32,
            pinned_bound: 0,
            slot_count,
            // Small enough for pools to share even a small budget.
            block_pages: (slot_count / 32).clamp(1, MAX_BLOCK_PAGES),
            slots: FxHashMap::default(),
            readable: FxHashSet::default(),
            leaked: FxHashSet::default(),
            pending: None,
            bound: Semaphore::timeline(device, "sparse pages bound")?.into(),
            batch_count: 0,
            finished: Semaphore::timeline(device, "sparse pages released")?.into(),
            recording_count: 0,
        };
        sparse.bind_tails()?;
        Ok(sparse)
    }

    /// The slots for pages that are not pinned, if it may take `bytes`.
    pub fn capacity_within(&self, bytes: u64) -> usize {
        let slots = match bytes.saturating_sub(self.bytes_of_blocks(0)) / self.page.size {
            slots if slots >= self.slot_count.into() => self.slot_count,
            slots => slots as u32 / self.block_pages * self.block_pages,
        };
        let least = self.slot_count.min(self.blocks_for(0) * self.block_pages);
        (slots.max(least) - self.pinned_slots) as usize
    }

    /// The device memory that it holds once it has so many pages that are not pinned.
    pub fn bytes_for(&self, pages: usize) -> u64 {
        self.bytes_of_blocks(self.blocks_for(pages))
    }

    /// The device memory that it holds now.
    pub fn bytes(&self) -> u64 {
        self.bytes_of_blocks(self.blocks.len() as u32)
    }

    /// Frees the memory beyond `capacity`, whose pages must have been unbound.
    pub fn shrink_to(&mut self, capacity: usize) {
        self.blocks.truncate(self.blocks_for(capacity) as usize);
    }

    fn blocks_for(&self, pages: usize) -> u32 {
        (self.pinned_slots + pages as u32).div_ceil(self.block_pages)
    }

    fn bytes_of_blocks(&self, blocks: u32) -> u64 {
        u64::from(self.slot_count.min(blocks * self.block_pages)) * self.page.size
            + self.images.iter().map(SparseImage::tail_bytes).sum::<u64>()
    }

    pub fn is_binding(&self) -> bool {
        self.pending.is_some()
    }

    /// Makes later binds wait for this recording. Call it last, in each that uses the images.
    pub fn order_binds_after(&mut self, commands: &mut Commands) {
        self.recording_count += 1;
        commands.signal(&self.finished, self.recording_count);
    }

    /// The first step of a residency update. `upload` must run before the next draw.
    pub fn begin(&mut self, update: ResidencyUpdate, upload: &mut PageUpload) -> Result<()> {
        for index in &update.evicted {
            self.readable.remove(index);
            self.slots.remove(index);
        }
        self.write_entries(update.evicted.iter().copied(), upload);
        let mut changed = update.evicted.clone();
        for loaded_page in &update.arrived {
            let (image, tile) = self.owners[self.space.image_index(loaded_page.index)];
            let slot = match loaded_page.slot {
                Some(slot) => self.pinned_slots + slot,
                None if self.space.locate(loaded_page.index).1.level
                    >= self.images[image].tail_level(tile) =>
                {
                    continue;
                }
                // A pinned page that held a placeholder keeps its slot.
                None if self.slots.contains_key(&loaded_page.index) => continue,
                None => {
                    self.pinned_bound += 1;
                    self.pinned_bound - 1
                }
            };
            self.grow_to(slot)?;
            self.slots.insert(loaded_page.index, slot);
            changed.push(loaded_page.index);
        }
        if self.device.quirks.sparse_binds_leak_mappings {
            self.leaked.extend(update.evicted);
        }
        let start = Instant::now();
        if self.leaked.len() < MAX_LEAKED {
            self.bind_pages(changed)?;
        } else {
            self.rebind_everything()?;
        }
        self.pending = Some(Batch {
            arrived: update.arrived,
            submission: start.elapsed(),
            timer: None,
        });
        Ok(())
    }

    /// Has [`Self::finish`] count the device's time too, for the batch that has just begun.
    pub fn time_batch(&mut self) {
        if let Some(batch) = &mut self.pending {
            let ready = (self.finished.clone(), self.recording_count);
            batch.timer = BindTimer::start(ready, (self.bound.clone(), self.batch_count));
        }
    }

    /// The second step, if the binds have finished; it returns what they cost.
    pub fn finish(
        &mut self,
        commands: &mut Commands,
        upload: &mut PageUpload,
    ) -> Result<Option<Duration>> {
        let is_done = self.bound.value()? >= self.batch_count;
        let Some(batch) = self.pending.take_if(|_| is_done) else {
            return Ok(None);
        };
        let cost = batch.submission + batch.timer.map_or(Duration::ZERO, BindTimer::elapsed);
        let arrived = batch.arrived;
        commands.wait_for(
            &self.bound,
            self.batch_count,
            vk::PipelineStageFlags2::ALL_COMMANDS,
        );
        for loaded_page in &arrived {
            let (paged, page) = self.space.locate(loaded_page.index);
            let (image, at) = self.subresource(loaded_page.index);
            upload.write(
                &self.images[image].image,
                at,
                paged.grid.rect(page),
                loaded_page.texels.clone(),
            );
            self.readable.insert(loaded_page.index);
        }
        self.write_entries(arrived.iter().map(|loaded_page| loaded_page.index), upload);
        Ok(Some(cost))
    }

    pub fn wait_for_binds(&self) -> Result<()> {
        self.bound.wait(self.batch_count)
    }

    fn subresource(&self, index: u32) -> (usize, Subresource) {
        let (image, tile) = self.owners[self.space.image_index(index)];
        let level = self.space.locate(index).1.level;
        (image, self.images[image].tiles[tile].coarser(level))
    }

    /// Rewrites the residency map around pages that came or went. An entry has a bit set for each
    /// reach whose filter taps would touch a page that cannot be read.
    fn write_entries(&self, changed: impl Iterator<Item = u32>, upload: &mut PageUpload) {
        let reached = |index: u32, edges: PageEdges| {
            let (image, page) = self.space.locate(index);
            image
                .grid
                .with_neighbours(page, edges, TAP_MARGIN as u32)
                .map(|page| image.grid.index(page))
        };
        let all_readable =
            |index, edges| reached(index, edges).all(|other| self.readable.contains(&other));
        let stale: FxHashSet<u32> = changed
            .flat_map(|index| reached(index, PageEdges::ALL))
            .collect();
        for index in stale {
            let entry = if !self.readable.contains(&index) {
                PAGE_ABSENT
            } else if all_readable(index, PageEdges::ALL) {
                0
            } else {
                (0..PageEdges::COUNT)
                    .map(|edges| u32::from(!all_readable(index, PageEdges(edges))) << edges)
                    .sum()
            };
            upload.set_entry(index, entry);
        }
    }

    fn grow_to(&mut self, slot: u32) -> Result<()> {
        while self.blocks.len() as u32 * self.block_pages <= slot {
            let pages = self
                .block_pages
                .min(self.slot_count - self.blocks.len() as u32 * self.block_pages);
            let block = self.page.size(u64::from(pages) * self.page.size);
            self.blocks
                .push(Memory::for_images(&self.device, "sparse pages", block)?);
        }
        Ok(())
    }

    fn bind_tails(&mut self) -> Result<()> {
        let mut binds = Vec::new();
        for image in self.images.iter().filter(|image| !image.tails.is_empty()) {
            let memory = Memory::for_images(
                &self.device,
                "mip tails",
                image.memory.size(image.tail_bytes()),
            )?;
            let in_memory = |bind: &vk::SparseMemoryBind| {
                bind.memory(memory.raw())
                    .memory_offset(memory.offset() + bind.memory_offset)
            };
            binds.push((
                image.image.raw(),
                image.tails.iter().map(in_memory).collect(),
            ));
            self.tails.push(memory);
        }
        self.submit(&binds, &BTreeMap::new())
    }

    /// Binds each page to its slot, or to nothing if it has none.
    fn bind_pages(&mut self, pages: Vec<u32>) -> Result<()> {
        let mut binds = BTreeMap::<_, Vec<_>>::new();
        for index in pages {
            let ((paged, page), (image, at)) = (self.space.locate(index), self.subresource(index));
            let (offset, extent) = region(paged.grid.rect(page));
            let subresource = vk::ImageSubresource {
                aspect_mask: vk::ImageAspectFlags::COLOR,
                mip_level: at.level,
                array_layer: at.layer,
            };
            let mut bind = vk::SparseImageMemoryBind {
                subresource,
                offset,
                extent,
                ..Default::default()
            };
            if let Some(slot) = self.slots.get(&index) {
                let block = &self.blocks[(slot / self.block_pages) as usize];
                bind = bind.memory(block.raw()).memory_offset(
                    block.offset() + u64::from(slot % self.block_pages) * self.page.size,
                );
            }
            binds
                .entry(self.images[image].image.raw())
                .or_default()
                .push(bind);
        }
        self.submit(&[], &binds)
    }

    /// Frees leaked mappings by unbinding whole images. The one driver that needs this has no mip
    /// tails, and keeps a page's texels while it is unbound.
    fn rebind_everything(&mut self) -> Result<()> {
        let whole = |image: &SparseImage| {
            (
                image.image.raw(),
                vec![vk::SparseMemoryBind::default().size(image.memory.size)],
            )
        };
        let unbinds: Vec<_> = self.images.iter().map(whole).collect();
        self.submit(&unbinds, &BTreeMap::new())?;
        self.bind_pages(self.slots.keys().copied().collect())?;
        self.leaked.clear();
        // The frame being recorded reads these pages, and does not wait for the batch.
        self.wait_for_binds()
    }

    fn submit(
        &mut self,
        opaque: &[(vk::Image, Vec<vk::SparseMemoryBind>)],
        pages: &BTreeMap<vk::Image, Vec<vk::SparseImageMemoryBind>>,
    ) -> Result<()> {
        let opaque: Vec<_> = opaque
            .iter()
            .map(|(image, binds)| {
                vk::SparseImageOpaqueMemoryBindInfo::default()
                    .image(*image)
                    .binds(binds)
            })
            .collect();
        let pages: Vec<_> = pages
            .iter()
            .map(|(image, binds)| {
                vk::SparseImageMemoryBindInfo::default()
                    .image(*image)
                    .binds(binds)
            })
            .collect();
        let (waits, wait_values) = (
            [self.finished.raw(), self.bound.raw()],
            [self.recording_count, self.batch_count],
        );
        let (signals, signal_values) = ([self.bound.raw()], [self.batch_count + 1]);
        let mut values = vk::TimelineSemaphoreSubmitInfo::default()
            .wait_semaphore_values(&wait_values)
            .signal_semaphore_values(&signal_values);
        let batch = vk::BindSparseInfo::default()
            .wait_semaphores(&waits)
            .image_opaque_binds(&opaque)
            .image_binds(&pages)
            .signal_semaphores(&signals)
            .push_next(&mut values);
        // SAFETY: the batch follows the one before and every recording that could use its pages.
        // Later recordings keep off them until `finish`, which waits for the batch.
        unsafe { self.device.bind_sparse(batch) }?;
        self.batch_count += 1;
        Ok(())
    }
}

impl Drop for Sparse {
    /// Objects outlive the recordings that use them, but a bind is no recording.
    fn drop(&mut self) {
        // If the wait fails the device is lost, and binds nothing more.
        _ = self.wait_for_binds();
        // The timer's thread holds the device, and must not outlive the renderer.
        if let Some(timer) = self.pending.take().and_then(|batch| batch.timer) {
            timer.elapsed();
        }
    }
}
