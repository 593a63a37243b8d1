//! One share of the texture budget, with the pages that compete for it.

use std::sync::Arc;

use rayon::prelude::*;

use super::array::BATCH_BYTES;
use super::atlas::Atlas;
use super::sparse::Sparse;
use super::sparse_timing::BindCosts;
use super::upload::{PageUpload, staging};
use crate::Result;
use crate::gpu::{Buffer, Commands};
use crate::pages::{
    Demand, LoadedPage, Loader, PAGE_SIZE, PageSpace, Residency, ResidencyUpdate, Samples,
};

/// A load outside frames waits for each batch of binds, which may take a driver 100 ms however
/// small it is. The texels of a batch are on the host twice, decoded and staged.
const SPARSE_BATCH_BYTES: u64 = 32 << 20;

pub enum PageStore {
    Atlas(Box<Atlas>),
    Sparse(Box<Sparse>),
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
    pub fn new(number: u32, space: Arc<PageSpace>, store: PageStore) -> Self {
        let capacity = match &store {
            PageStore::Atlas(atlas) => atlas.capacity(),
            PageStore::Sparse(sparse) => sparse.capacity(),
        };
        Self {
            residency: Residency::new(space.clone(), capacity),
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

    /// Loads the pinned pages, and all the others too if they fit and are already
    /// decoded, which costs less than the frames that it would take to find out which are needed.
    pub fn fill(&mut self, commands: &mut Commands, page_table: &Buffer) -> Result<()> {
        let pinned: Vec<u32> = self.space.pages(true).collect();
        for batch in pinned.chunks(self.batch_pages()) {
            let arrive = |(index, texels)| LoadedPage {
                index,
                slot: None,
                texels: Arc::new(texels),
            };
            let arrived = self.read(batch)?.into_iter().map(arrive).collect();
            let evicted = Vec::new();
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
        let was_binding = self.is_binding();
        if was_binding {
            self.update_now(ResidencyUpdate::default(), commands, page_table)?;
        }
        let missing = self.residency.request(demand);
        for batch in missing.chunks(self.batch_pages()) {
            let update = self.residency.admit(self.read(batch)?);
            self.update_now(update, commands, page_table)?;
        }
        Ok(was_binding || !missing.is_empty())
    }

    /// Sets the loader threads to work on `demand`.
    pub fn load_soon(&mut self, demand: &Demand) -> Result<()> {
        let missing = self.residency.request(demand);
        if self.loader.is_none() && !missing.is_empty() {
            self.loader = Some(Loader::new(&self.space)?);
        }
        if let Some(loader) = &self.loader {
            loader.request(missing);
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
        if update.arrived.is_empty() {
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
