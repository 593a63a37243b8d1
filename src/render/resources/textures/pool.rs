//! One share of the texture budget, with the pages that compete for it.

use std::sync::Arc;

use glam::Vec4;
use rayon::prelude::*;

use super::array::BATCH_BYTES;
use super::atlas::Atlas;
use super::sparse::Sparse;
use super::sparse_timing::BindCosts;
use super::upload::{PageUpload, staging};
use crate::Result;
use crate::gpu::{Buffer, Commands};
use crate::pages::{
    Demand, Image, LoadedPage, Loader, PAGE_SIZE, PageSpace, Residency, ResidencyUpdate, Samples,
};

/// A load outside frames waits for each batch of binds, which may take a driver 100 ms however
/// small it is. The texels of a batch are on the host twice, decoded and staged.
const SPARSE_BATCH_BYTES: u64 = 32 << 20;

pub enum PageStore {
    Atlas(Box<Atlas>),
    Sparse(Box<Sparse>),
}

impl PageStore {
    fn capacity_within(&self, bytes: u64) -> usize {
        match self {
            Self::Atlas(atlas) => atlas.capacity_within(bytes),
            Self::Sparse(sparse) => sparse.capacity_within(bytes),
        }
    }
}

/// An image that was not baked in time, so that its pinned levels hold one flat value.
#[derive(Clone, Copy)]
pub struct Placeholder {
    /// Among those of the pool's space.
    pub image: usize,
    pub value: Vec4,
}

#[derive(Clone, Copy, Default)]
pub struct Traffic {
    pub requested_pages: u64,
    pub loaded_pages: u64,
    pub evicted_pages: u64,
    pub loaded_bytes: u64,
}

pub struct Pool {
    pub space: Arc<PageSpace>,
    pub residency: Residency,
    pub store: PageStore,
    pub traffic: Traffic,
    pub bind_costs: BindCosts,
    /// Its capacity if it had the whole budget.
    pub most_pages: usize,
    /// In the order of their images.
    placeholders: Vec<Placeholder>,
    /// Every page is resident for good, so shaders need neither ask nor check.
    pub is_complete: bool,
    /// Started by the first frame that does not wait for its pages.
    loader: Option<Loader>,
    /// The bias that the page table holds.
    published_bias: Option<u32>,
    /// The pool's index, which is where the page table holds its bias.
    number: u32,
}

impl Pool {
    /// It starts in `bytes`, and may grow to `budget`.
    pub fn new(
        number: u32,
        space: Arc<PageSpace>,
        store: PageStore,
        [bytes, budget]: [u64; 2],
        placeholders: Vec<Placeholder>,
    ) -> Self {
        Self {
            residency: Residency::new(space.clone(), store.capacity_within(bytes)),
            most_pages: store.capacity_within(budget.max(bytes)),
            placeholders,
            space,
            store,
            traffic: Traffic::default(),
            is_complete: false,
            loader: None,
            bind_costs: BindCosts::default(),
            published_bias: None,
            number,
        }
    }

    /// Loads the pinned pages, and all the others too if they are decoded and it has room for them.
    pub fn fill(&mut self, commands: &mut Commands, page_table: &Buffer) -> Result<()> {
        let pinned: Vec<u32> = self.space.pages(true).collect();
        for batch in pinned.chunks(self.batch_pages()) {
            let (evicted, arrived) = (Vec::new(), self.read_pinned(batch)?);
            self.update_now(ResidencyUpdate { evicted, arrived }, commands, page_table)?;
        }
        let in_memory = self.space.images().iter().all(|it| it.image.is_in_memory());
        let capacity = self.residency.capacity();
        if in_memory && self.space.pages(false).nth(capacity).is_none() {
            self.load_now(&Demand::everything(&self.space), commands, page_table)?;
            self.is_complete = true;
            if let PageStore::Atlas(atlas) = &mut self.store {
                atlas.drop_host_pages();
            }
        }
        Ok(())
    }

    /// Makes as much of `demand` resident as fits, in a fixed order. Says if any was missing.
    pub fn load_now(
        &mut self,
        demand: &Demand,
        commands: &mut Commands,
        page_table: &Buffer,
    ) -> Result<bool> {
        let was_binding = self.finish_binds(commands, page_table)?;
        let missing = self.residency.request(demand);
        for batch in missing.chunks(self.batch_pages()) {
            let update = self.residency.admit(self.read(batch)?);
            self.update_now(update, commands, page_table)?;
        }
        Ok(was_binding || !missing.is_empty())
    }

    /// The device memory that so many pages take, along with those that are always resident.
    pub fn bytes_for(&self, pages: usize) -> u64 {
        let images = self.space.images();
        match &self.store {
            _ if self.is_complete => self.device_bytes(),
            PageStore::Atlas(_) => {
                Atlas::bytes_for((images.len() + pages) as u64, images[0].format)
            }
            PageStore::Sparse(sparse) => sparse.bytes_for(pages),
        }
    }

    pub fn pages_within(&self, bytes: u64) -> usize {
        self.store.capacity_within(bytes).min(self.most_pages)
    }

    /// Takes or gives up memory, in recordings of its own, and says whether it did. An atlas
    /// becomes a new image, into which the host's copy of its pages is uploaded.
    pub fn resize(
        &mut self,
        bytes: u64,
        commands: &mut Commands,
        page_table: &Buffer,
    ) -> Result<bool> {
        let capacity = self.store.capacity_within(bytes);
        if capacity == self.residency.capacity() {
            return Ok(false);
        }
        let (evicted, arrived) = (self.residency.resize(capacity), Vec::new());
        if !evicted.is_empty() {
            self.finish_binds(commands, page_table)?;
            self.update_now(ResidencyUpdate { evicted, arrived }, commands, page_table)?;
        }
        let mut kept = match &mut self.store {
            PageStore::Atlas(atlas) => atlas.replace(commands.device(), bytes)?,
            PageStore::Sparse(sparse) => {
                sparse.shrink_to(capacity);
                Vec::new()
            }
        };
        kept.sort_unstable_by_key(|&(index, _)| std::cmp::Reverse(index));
        let traffic = self.traffic;
        for batch in kept.chunks(self.pages_in(BATCH_BYTES)) {
            let arrive = |(index, texels): &(u32, Arc<Samples>)| LoadedPage {
                index: *index,
                slot: self.residency.slot(*index),
                texels: texels.clone(),
            };
            let (evicted, arrived) = (Vec::new(), batch.iter().map(arrive).collect());
            self.update_now(ResidencyUpdate { evicted, arrived }, commands, page_table)?;
        }
        self.traffic = traffic;
        Ok(true)
    }

    /// The images behind placeholders that a frame's `feedback` says were sampled.
    pub fn placeholders_seen(&self, feedback: &[u32]) -> Vec<Arc<Image>> {
        let images = self
            .placeholders
            .iter()
            .map(|it| &self.space.images()[it.image]);
        let seen = images.filter(|it| {
            let words = &feedback[it.grid.first_index as usize..];
            words[..it.grid.table_length() as usize]
                .iter()
                .any(|&word| word != 0)
        });
        seen.map(|it| it.image.clone()).collect()
    }

    /// Replaces the placeholders of all images that have been baked, in recordings of its own.
    pub fn replace_placeholders(
        &mut self,
        commands: &mut Commands,
        page_table: &Buffer,
    ) -> Result<()> {
        self.finish_binds(commands, page_table)?;
        while let Some(update) = self.replace_baked_placeholder() {
            self.update_now(update, commands, page_table)?;
        }
        Ok(())
    }

    /// The true pinned pages of one image that has been baked since it got its placeholder.
    fn replace_baked_placeholder(&mut self) -> Option<ResidencyUpdate> {
        let space = self.space.clone();
        let is_baked = |it: &Placeholder| space.images()[it.image].image.is_ready();
        let place = self.placeholders.iter().position(is_baked)?;
        let image = &space.images()[self.placeholders.remove(place).image];
        let arrived = self.read_pinned(&Vec::from_iter(image.pages(true)));
        let arrived = arrived.unwrap_or_else(|error| {
            log::warn!("{error}; it is drawn plain");
            image
                .pages(false)
                .for_each(|index| self.residency.mark_unreadable(index));
            Vec::new()
        });
        self.traffic.evicted_pages += arrived.len() as u64;
        let evicted = Vec::new();
        Some(ResidencyUpdate { evicted, arrived })
    }

    fn placeholder_of(&self, page: u32) -> Option<Placeholder> {
        let image = self.space.image_index(page);
        let place = self
            .placeholders
            .binary_search_by_key(&image, |it| it.image);
        place.ok().map(|place| self.placeholders[place])
    }

    fn read_pinned(&self, pages: &[u32]) -> Result<Vec<LoadedPage>> {
        let pages = Vec::from_iter(pages.iter().map(|&it| (it, self.placeholder_of(it))));
        let space = &self.space;
        let read = |&(index, placeholder): &(u32, Option<Placeholder>)| {
            let flat = placeholder.map(|it| space.flat_page(index, it.value));
            let texels = Arc::new(flat.map_or_else(|| space.load(index), Ok)?);
            let slot = None;
            Ok(LoadedPage {
                index,
                slot,
                texels,
            })
        };
        pages.par_iter().map(read).collect()
    }

    /// Completes a batch of binds that a window's frame began, and says whether there was one.
    fn finish_binds(&mut self, commands: &mut Commands, page_table: &Buffer) -> Result<bool> {
        let was_binding = self.is_binding();
        if was_binding {
            self.update_now(ResidencyUpdate::default(), commands, page_table)?;
        }
        Ok(was_binding)
    }

    /// Sets the loader threads to work on `demand`.
    pub fn load_soon(&mut self, demand: &Demand) -> Result<()> {
        let missing = self.residency.request(demand);
        if self.loader.is_none() && !missing.is_empty() {
            self.loader = Some(Loader::new(&self.space)?);
        }
        if let Some(loader) = &self.loader {
            loader.request(
                missing
                    .into_iter()
                    .filter(|&it| self.placeholder_of(it).is_none()),
            );
        }
        Ok(())
    }

    /// Takes in up to about `bytes` of what the loader threads have ready, without waiting.
    pub fn advance(
        &mut self,
        bytes: u64,
        commands: &mut Commands,
        upload: &mut PageUpload,
    ) -> Result<()> {
        if self.published_bias.replace(self.residency.bias()) != Some(self.residency.bias()) {
            upload.set_entry(self.number, self.residency.bias());
        }
        if let PageStore::Sparse(sparse) = &mut self.store
            && sparse.is_binding()
        {
            // No batch starts in this frame, since its layout transitions touch every page.
            if let Some(cost) = sparse.finish(commands, upload)? {
                self.bind_costs.note(cost);
            }
            return Ok(());
        }
        if let Some(update) = self.replace_baked_placeholder() {
            return self.begin(update, upload);
        }
        let Some(loader) = &self.loader else {
            return Ok(());
        };
        let mut loaded = Vec::new();
        for (index, texels) in loader.take(self.pages_in(bytes)) {
            match texels {
                Ok(texels) => loaded.push((index, texels)),
                Err(error) => {
                    log::warn!("{error}; a coarser level stands in for it");
                    self.residency.mark_unreadable(index);
                }
            }
        }
        let update = self.residency.admit(loaded);
        self.begin(update, upload)?;
        if let PageStore::Sparse(sparse) = &mut self.store {
            sparse.time_batch();
        }
        Ok(())
    }

    pub fn binds_are_slow(&self) -> bool {
        self.bind_costs.are_slow()
    }

    pub fn is_binding(&self) -> bool {
        matches!(&self.store, PageStore::Sparse(sparse) if sparse.is_binding())
    }

    /// Call it last in each recording that uses the pool's images.
    pub fn end_recording(&mut self, commands: &mut Commands) {
        if let PageStore::Sparse(sparse) = &mut self.store {
            sparse.order_binds_after(commands);
        }
    }

    pub fn device_bytes(&self) -> u64 {
        match &self.store {
            PageStore::Atlas(atlas) => atlas.bytes(),
            PageStore::Sparse(sparse) => sparse.bytes(),
        }
    }

    /// How many pages one recording outside frames loads.
    fn batch_pages(&self) -> usize {
        self.pages_in(match self.store {
            PageStore::Atlas(_) => BATCH_BYTES,
            PageStore::Sparse(_) => SPARSE_BATCH_BYTES,
        })
    }

    fn pages_in(&self, bytes: u64) -> usize {
        let texel_bytes = self.space.images()[0].format.bytes();
        bytes.div_ceil(u64::from(PAGE_SIZE * PAGE_SIZE) * texel_bytes as u64) as usize
    }

    fn read(&self, pages: &[u32]) -> Result<Vec<(u32, Samples)>> {
        let space = &self.space;
        pages
            .par_iter()
            .map(|&index| Ok((index, space.load(index)?)))
            .collect()
    }

    fn begin(&mut self, update: ResidencyUpdate, upload: &mut PageUpload) -> Result<()> {
        if update.arrived.is_empty() && update.evicted.is_empty() {
            return Ok(());
        }
        self.traffic.loaded_pages += update.arrived.len() as u64;
        self.traffic.evicted_pages += update.evicted.len() as u64;
        self.traffic.loaded_bytes += update
            .arrived
            .iter()
            .map(|loaded_page| loaded_page.texels.bytes().len() as u64)
            .sum::<u64>();
        match &mut self.store {
            PageStore::Atlas(atlas) => atlas.apply(&update, upload),
            PageStore::Sparse(sparse) => sparse.begin(update, upload)?,
        }
        Ok(())
    }

    /// Carries out a residency update in a recording of its own.
    fn update_now(
        &mut self,
        update: ResidencyUpdate,
        commands: &mut Commands,
        page_table: &Buffer,
    ) -> Result<()> {
        let mut upload = PageUpload::default();
        self.begin(update, &mut upload)?;
        commands.begin()?;
        if let PageStore::Sparse(sparse) = &mut self.store {
            sparse.wait_for_binds()?;
            sparse.finish(commands, &mut upload)?;
        }
        upload.record(commands, page_table, &mut staging())?;
        self.end_recording(commands);
        commands.submit()
    }
}
