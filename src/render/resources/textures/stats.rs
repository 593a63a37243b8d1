//! What `--stats` says about textures.

use serde::Serialize;

use super::storage::Storage;
use crate::scene::TextureBackend;

/// Pages and bytes of texture on the device. Traffic counts from when they were put there.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct TextureStats {
    /// The back ends that hold at least one texture.
    pub backends: Vec<TextureBackend>,
    /// What atlases and sparse pages may take together.
    pub budget_bytes: u64,
    /// What all textures take.
    pub device_bytes: u64,
    /// Pages that the last frame asked for, apart from those that are always resident.
    pub requested_pages: u64,
    /// Pages on the device now.
    pub resident_pages: u64,
    /// Pages that have been uploaded.
    pub loaded_pages: u64,
    /// The size of their texels.
    pub loaded_bytes: u64,
    /// Pages that have made room for others.
    pub evicted_pages: u64,
    /// How many mip levels coarser than it should be the budget makes a texture, at worst.
    pub mip_bias: u32,
    /// Images that have been baked since drawing began.
    pub baked_tiles: u64,
    /// Images that are not baked yet. A picture leaves those that it does not see.
    pub unbaked_tiles: u64,
}

impl TextureStats {
    pub(super) fn of(storage: &Storage) -> Self {
        let mut stats = Self {
            budget_bytes: storage.config.budget_bytes,
            mip_bias: storage.streamer.bias(),
            ..Self::default()
        };
        for texture in &storage.textures {
            stats.device_bytes += texture.resident_bytes;
            if !stats.backends.contains(&texture.backend) {
                stats.backends.push(texture.backend);
            }
        }
        for pool in &storage.streamer.pools {
            stats.device_bytes += pool.device_bytes();
            stats.requested_pages += pool.traffic.requested_pages;
            stats.loaded_pages += pool.traffic.loaded_pages;
            stats.loaded_bytes += pool.traffic.loaded_bytes;
            stats.evicted_pages += pool.traffic.evicted_pages;
        }
        stats.resident_pages = stats.loaded_pages - stats.evicted_pages;
        stats
    }
}
