//! Textures on the device, behind descriptor set 1 and glsl/texture/texture.glsl.
//!
//! Open a [`Catalog`], then for each frame:
//! [`prepare`](Textures::prepare), [`update`](Textures::update), the draws, each with its
//! material's [`set`](Textures::set) and [`key`](Textures::key), and
//! [`collect_feedback`](Textures::collect_feedback). A window goes on until
//! [`is_settled`](Textures::is_settled). A picture calls [`start_picture`](Textures::start_picture)
//! and repeats its frame until [`load_missing`](Textures::load_missing) finds nothing.

mod allocate;
mod array;
mod atlas;
mod baking;
mod balance;
mod catalog;
mod pool;
pub mod records;
mod shares;
mod sparse;
mod sparse_image;
mod sparse_timing;
mod stats;
mod storage;
mod streamer;
#[cfg(test)]
pub mod testing;
mod upload;

use std::sync::Arc;

pub use catalog::{Catalog, Sources};
pub use records::TextureKey;
pub use stats::TextureStats;

use self::allocate::Config;
use self::baking::Baking;
use self::pool::Pool;
use self::storage::Storage;
use self::streamer::Streamer;
use crate::gpu::{Commands, DescriptorSet, Device, SetLayout};
use crate::scene::{Settings, Shading, TextureBackend};
use crate::{Error, Result};

const MIB: u64 = 1 << 20;

pub struct Textures {
    device: Arc<Device>,
    layout: SetLayout,
    pub catalog: Catalog,
    baking: Baking,
    storage: Option<Storage>,
    binds_are_slow: bool,
    /// What a lack of device memory has cut the budget to, in bytes.
    pub budget_limit: Option<u64>,
    /// What the textures took, or were allowed, when they ran out of memory.
    failed_at: Option<u64>,
}

impl Textures {
    pub fn new(device: &Arc<Device>, mut catalog: Catalog) -> Result<Self> {
        for entry in &mut catalog.entries {
            entry.format = array::format_for(device, &entry.texture);
        }
        Ok(Self {
            device: device.clone(),
            layout: SetLayout::new(device, "textures", &records::bindings())?,
            baking: Baking::new(&catalog),
            catalog,
            storage: None,
            binds_are_slow: false,
            budget_limit: None,
            failed_at: None,
        })
    }

    pub fn layout(&self) -> &SetLayout {
        &self.layout
    }

    /// Puts the textures on the device, unless they are there as `settings` ask.
    /// Sets and keys may change.
    pub fn prepare(&mut self, settings: &Settings) -> Result<()> {
        let mut pools = self.storage.iter().flat_map(|it| &it.streamer.pools);
        let is_auto = settings.textures == TextureBackend::Auto;
        if is_auto && !self.binds_are_slow && pools.any(Pool::binds_are_slow) {
            log::warn!("this driver binds sparse pages too slowly, so textures move to the atlas");
            self.binds_are_slow = true;
        }
        let budget_bytes = u64::from(settings.texture_budget_mib) * MIB;
        let config = Config {
            backend: match settings.textures {
                TextureBackend::Auto if self.binds_are_slow => TextureBackend::Atlas,
                TextureBackend::Resident if self.budget_limit.is_some() => TextureBackend::Atlas,
                backend => backend,
            },
            budget_bytes: budget_bytes.min(self.budget_limit.unwrap_or(u64::MAX)),
            shows_pages: is_auto && matches!(settings.shading, Shading::Pages | Shading::Residency),
        };
        if self.storage.as_ref().is_none_or(|it| it.config != config) {
            // The old images go first, so that the budget holds in between.
            self.storage = None;
            let storage = Storage::new(&self.device, &self.layout, &self.catalog, config);
            let lacks_memory = storage.as_ref().is_err_and(Error::is_out_of_memory);
            // Resident textures ignore the budget, so even the least one is worth a try.
            let allowed = config.budget_bytes.max(2 * MIB);
            self.failed_at = (lacks_memory && !self.catalog.entries.is_empty()).then_some(allowed);
            self.storage = Some(storage?);
        }
        Ok(())
    }

    /// Whether the textures themselves ran out of memory, and are not on the device.
    pub fn have_failed(&self) -> bool {
        self.failed_at.is_some()
    }

    /// What [`Self::shrink_budget`] would free: half of what they take, in whole MiB.
    pub fn spare_bytes(&self) -> u64 {
        let bytes = self.failed_at.unwrap_or_else(|| self.stats().device_bytes);
        bytes.min(self.budget_limit.unwrap_or(u64::MAX)) / 2 / MIB * MIB
    }

    /// Has the next [`Self::prepare`] stream the textures through half the memory.
    pub fn shrink_budget(&mut self) {
        self.budget_limit = Some(self.spare_bytes());
    }

    pub fn set(&self, material: usize) -> &DescriptorSet {
        &self.storage().materials[material].set
    }

    pub fn key(&self, material: usize) -> TextureKey {
        self.storage().materials[material].key
    }

    /// Starts a frame in `slot`, whose previous frame has finished. Residency then holds still
    /// until the next. Sets may change.
    pub fn update(&mut self, commands: &mut Commands, slot: usize) -> Result<()> {
        let in_view = self.stream(|streamer| streamer.update(commands, slot))?;
        in_view.map_or(Ok(()), |in_view| self.baking.proceed(&in_view))
    }

    /// Ends the frame, after its last draw.
    pub fn collect_feedback(&mut self, commands: &mut Commands, slot: usize) {
        self.storage_mut().streamer.collect_feedback(commands, slot);
    }

    /// Whether more frames of the same view would look the same, and show no more progress.
    pub fn is_settled(&self) -> bool {
        self.storage().streamer.is_settled() && !self.baking.is_under_way()
    }

    /// Says that the view has changed, so that earlier feedback proves nothing.
    pub fn expect_new_demand(&mut self) {
        self.storage_mut().streamer.expect_new_demand();
    }

    /// Forgets what earlier frames decided, so that a picture does not depend on them.
    pub fn start_picture(&mut self) {
        self.storage_mut().streamer.start_picture();
    }

    pub fn biases(&self) -> Vec<u32> {
        self.storage().streamer.biases()
    }

    pub fn restore_biases(&mut self, biases: &[u32]) {
        self.storage_mut().streamer.restore_biases(biases);
    }

    /// Loads all that the finished frame in `slot` lacked, and says whether that was nothing.
    pub fn load_missing(&mut self, slot: usize) -> Result<bool> {
        self.stream(|streamer| streamer.load_missing(slot))
    }

    pub fn stats(&self) -> TextureStats {
        let (total, unbaked) = (self.baking.total() as u64, self.baking.waiting() as u64);
        TextureStats {
            baked_tiles: total - unbaked,
            unbaked_tiles: unbaked,
            ..self
                .storage
                .as_ref()
                .map(TextureStats::of)
                .unwrap_or_default()
        }
    }

    #[cfg(test)]
    pub fn pretend_that_binds_took(&mut self, cost: std::time::Duration) {
        for pool in &mut self.storage_mut().streamer.pools {
            pool.bind_costs.note(cost);
        }
    }

    /// How many batches of sparse binds have been submitted.
    #[cfg(test)]
    pub fn bind_batches(&self) -> u64 {
        let batches = |pool: &Pool| match &pool.store {
            pool::PageStore::Sparse(sparse) => sparse.batch_count,
            pool::PageStore::Atlas(_) => 0,
        };
        self.storage().streamer.pools.iter().map(batches).sum()
    }

    /// A step that fails leaves pages half moved, so the next [`Self::prepare`] starts afresh.
    fn stream<T>(&mut self, step: impl FnOnce(&mut Streamer) -> Result<T>) -> Result<T> {
        let storage = self.storage.as_mut().expect("`prepare` comes first");
        let outcome = step(&mut storage.streamer).and_then(|value| {
            storage.follow_atlases(&self.device, &self.layout, &self.catalog)?;
            Ok(value)
        });
        outcome.inspect_err(|error| {
            // A pool that was growing has not got all that it tried to take.
            let tried = self
                .stats()
                .device_bytes
                .max(self.storage().streamer.granted_bytes());
            self.failed_at = error.is_out_of_memory().then_some(tried);
            self.storage = None;
        })
    }

    fn storage(&self) -> &Storage {
        self.storage.as_ref().expect("`prepare` comes first")
    }

    fn storage_mut(&mut self) -> &mut Storage {
        self.storage.as_mut().expect("`prepare` comes first")
    }
}
