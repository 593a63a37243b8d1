//! All textures on the device under one configuration, and each material's descriptor set.

use std::sync::Arc;

use ash::vk;
use bytemuck::Zeroable;
use rustc_hash::FxHashMap;

use super::plan::{self, Home};
use super::pool::Store;
use super::records::*;
use super::streamer::Streamer;
use super::transfer::Subresource;
use super::{Config, Entry, Material, array};
use crate::Result;
use crate::gpu::{
    Buffer, Descriptor, DescriptorSet, Device, Image, ImageDesc, Sampler, SetLayout, Uploader,
};
use crate::pages::{PAGE_SIZE, SampleKind, TexelFormat};
use crate::scene::{TextureBackend, Wrap};

/// A texture as the shaders see it.
pub struct Stored {
    pub backend: TextureBackend,
    /// Of an image that is not paged.
    pub resident_bytes: u64,
    image: Arc<Image>,
    /// An atlas is sampled inside its pages only, so it needs no wrap mode.
    sampler_wrap: [Wrap; 2],
    mode: u32,
    record: TextureRecord,
}

pub struct MaterialSet {
    pub set: DescriptorSet,
    /// The specialization constants after the filter.
    pub constants: [u32; 4],
    _records: Buffer,
}

pub struct Storage {
    pub config: Config,
    pub textures: Vec<Stored>,
    pub materials: Vec<MaterialSet>,
    pub streamer: Streamer,
    shared: Shared,
}

/// What every material's set refers to.
struct Shared {
    records: Buffer,
    tiles: Image,
    /// Fills unused slots, which some drivers cannot leave empty.
    blank: Image,
    samplers: FxHashMap<[Wrap; 2], Sampler>,
}

const CLAMP: [Wrap; 2] = [Wrap::Clamp; 2];

impl Storage {
    pub fn new(
        device: &Arc<Device>,
        layout: &SetLayout,
        entries: &[Entry],
        materials: &[Material],
        config: Config,
    ) -> Result<Self> {
        let (homes, pools) = plan::plan(device, entries, materials, config)?;
        let mut streamer = Streamer::new(device, pools)?;
        let mut tiles = Vec::new();
        let mut textures = Vec::new();
        for ((entry, home), id) in entries.iter().zip(homes).zip(0..) {
            textures.push(store(entry, id, home, &mut streamer, &mut tiles)?);
        }
        let shared = Shared::new(device, &textures, tiles)?;
        let mut storage = Self {
            config,
            textures,
            materials: Vec::new(),
            streamer,
            shared,
        };
        storage.materials = materials
            .iter()
            .map(|material| storage.bind(device, layout, material))
            .collect::<Result<_>>()?;
        Ok(storage)
    }

    fn bind(
        &self,
        device: &Arc<Device>,
        layout: &SetLayout,
        material: &Material,
    ) -> Result<MaterialSet> {
        let Shared {
            samplers, blank, ..
        } = &self.shared;
        let slots = material
            .slots
            .map(|slot| slot.map(|slot| &self.textures[slot.texture as usize]));
        let displacements = material
            .displacements
            .iter()
            .map(|&id| &self.textures[id as usize]);
        let mut images: Vec<&Stored> = displacements.clone().collect();
        images.sort_by_key(|stored| stored.record.image);
        images.dedup_by_key(|stored| stored.record.image);
        let images: [_; DISPLACEMENT_IMAGES] =
            std::array::from_fn(|index| images.get(index).copied());

        let record = |stored: Option<&Stored>| {
            stored.map_or_else(TextureRecord::zeroed, |stored| stored.record)
        };
        let records = MaterialTextures {
            slots: slots.map(record),
            displacements: images.map(record),
        };
        let records = Buffer::mapped(
            device,
            "material textures",
            vk::BufferUsageFlags::UNIFORM_BUFFER,
            &[records],
        )?;
        let unused = Descriptor::Combined(blank, &samplers[&CLAMP]);
        let descriptors = [
            unused,
            unused,
            Descriptor::Buffer(&records),
            Descriptor::Buffer(&self.shared.records),
            Descriptor::Image(&self.shared.tiles),
            Descriptor::Buffer(&self.streamer.page_table),
            Descriptor::Buffer(&self.streamer.feedback),
        ];
        let mut set = DescriptorSet::new(layout, "material textures", &descriptors)?;
        for (binding, elements) in [(0, &slots[..]), (1, &images[..])] {
            for (stored, element) in elements.iter().zip(0..) {
                let combined = stored.map(|stored| {
                    Descriptor::Combined(&stored.image, &samplers[&stored.sampler_wrap])
                });
                set.write(binding, element, combined.unwrap_or(unused));
            }
        }

        let slot_modes = material
            .slots
            .iter()
            .enumerate()
            .filter_map(|(index, slot)| {
                let slot = (*slot)?;
                let nearest = if slot.nearest { MODE_NEAREST } else { 0 };
                Some((self.textures[slot.texture as usize].mode | nearest) << (index * MODE_BITS))
            });
        let constants = [
            slot_modes.sum(),
            displacements.fold(0, |mode, stored| mode | stored.mode),
            // The shader tells only none, one and several apart.
            material.displacements.len().min(2) as u32,
            images.iter().flatten().count() as u32,
        ];
        Ok(MaterialSet {
            set,
            constants,
            _records: records,
        })
    }
}

/// Loads a resident texture or finds a paged one, and describes it.
fn store(
    entry: &Entry,
    id: u32,
    home: Home,
    streamer: &mut Streamer,
    all_tiles: &mut Vec<TileRecord>,
) -> Result<Stored> {
    let texture = &entry.texture;
    let mut record = TextureRecord {
        missing: texture.missing_value().into(),
        wrap: entry.wrap.map(|wrap| wrap as u32),
        page_shift: [PAGE_SIZE.ilog2(); 2],
        image: id,
        grey: (entry.format.channels == 1).into(),
        ..TextureRecord::default()
    };
    let sized = texture.tiles().iter().map(|tile| TileRecord {
        size: tile.image.shape().size(),
        ..TileRecord::default()
    });
    let mut tiles: Vec<TileRecord> = sized.collect();
    let (mut mode, mut resident_bytes, mut sampler_wrap) = (0, 0, entry.wrap);
    let (backend, image, places) = match home {
        Home::Resident(layout) => {
            resident_bytes = layout.bytes;
            let image = layout.load(&mut streamer.commands, entry, &streamer.page_table)?;
            (TextureBackend::Resident, image, layout.tiles)
        }
        Home::Paged {
            pool: number,
            first_image,
            sparse,
        } => {
            let pool = &streamer.pools[number];
            for (tile, paged) in tiles.iter_mut().zip(&pool.space.images()[first_image..]) {
                tile.first_page = paged.grid.first_index;
                record.page_shift = paged.grid.page_size.map(u32::ilog2);
            }
            record.pool = number as u32;
            mode |= if pool.is_complete { 0 } else { MODE_STREAMED };
            match (sparse, &pool.store) {
                (Some((image, places)), _) => (TextureBackend::Sparse, image, places),
                (None, Store::Atlas(atlas)) => {
                    (mode, sampler_wrap) = (mode | MODE_ATLAS, CLAMP);
                    record.atlas_texel = atlas.image.desc.size.map(|side| 1.0 / side as f32);
                    record.image = !record.pool;
                    (TextureBackend::Atlas, atlas.image.clone(), Vec::new())
                }
                (None, Store::Sparse(_)) => {
                    unreachable!("every texture of a sparse pool has an image")
                }
            }
        }
    };
    for (tile, Subresource { layer, level }) in tiles.iter_mut().zip(places) {
        tile.placement = layer | level << 16;
    }
    record.tile = tiles[0];
    if texture.is_udim() {
        mode |= MODE_UDIM;
        let origins = texture.tiles().iter().map(|tile| tile.origin);
        let [across, down] = origins.clone().fold([0; 2], |count, [u, v]| {
            [count[0].max(u + 1), count[1].max(v + 1)]
        });
        (record.tile_count, record.first_tile) = ([across, down], all_tiles.len() as u32);
        all_tiles.resize(
            all_tiles.len() + (across * down) as usize,
            TileRecord::default(),
        );
        for ([u, v], tile) in origins.zip(tiles) {
            all_tiles[(record.first_tile + v * across + u) as usize] = tile;
        }
    }
    Ok(Stored {
        backend,
        resident_bytes,
        image,
        sampler_wrap,
        mode,
        record,
    })
}

impl Shared {
    fn new(
        device: &Arc<Device>,
        textures: &[Stored],
        mut tile_records: Vec<TileRecord>,
    ) -> Result<Self> {
        let mut uploader = Uploader::new(device)?;
        let records: Vec<_> = textures
            .iter()
            .map(|stored| stored.record)
            .chain([TextureRecord::default()])
            .collect();
        let records = uploader.buffer(
            "texture records",
            vk::BufferUsageFlags::STORAGE_BUFFER,
            &records,
        )?;

        let grey = TexelFormat {
            kind: SampleKind::U8,
            channels: 1,
            srgb: false,
        };
        let blank = Image::new(device, "no texture", array::describe([1, 1], grey))?;
        uploader.image(&blank, &[0], &[blank.whole_copy()])?;

        let rows = tile_records.len() / TILE_RECORD_COLUMNS + 1;
        tile_records.resize(rows * TILE_RECORD_COLUMNS, TileRecord::default());
        let size = [TILE_RECORD_COLUMNS as u32, rows as u32];
        let tiles = Image::new(
            device,
            "tile records",
            ImageDesc::new(size, vk::Format::R32G32B32A32_UINT, blank.desc.usage),
        )?;
        uploader.image(
            &tiles,
            bytemuck::cast_slice(&tile_records),
            &[tiles.whole_copy()],
        )?;
        uploader.finish()?;

        let mut samplers = FxHashMap::default();
        for wrap in textures
            .iter()
            .map(|stored| stored.sampler_wrap)
            .chain([CLAMP])
        {
            if let std::collections::hash_map::Entry::Vacant(vacant) = samplers.entry(wrap) {
                vacant.insert(trilinear_sampler(device, wrap)?);
            }
        }
        Ok(Self {
            records,
            tiles,
            blank,
            samplers,
        })
    }
}

/// The shaders make every other filter out of this one, so that all back ends agree.
fn trilinear_sampler(device: &Arc<Device>, wrap: [Wrap; 2]) -> Result<Sampler> {
    let [u, v] = wrap.map(|wrap| match wrap {
        Wrap::Repeat => vk::SamplerAddressMode::REPEAT,
        Wrap::Clamp => vk::SamplerAddressMode::CLAMP_TO_EDGE,
        Wrap::Mirror => vk::SamplerAddressMode::MIRRORED_REPEAT,
    });
    let info = vk::SamplerCreateInfo::default()
        .mag_filter(vk::Filter::LINEAR)
        .min_filter(vk::Filter::LINEAR)
        .mipmap_mode(vk::SamplerMipmapMode::LINEAR)
        .address_mode_u(u)
        .address_mode_v(v)
        .max_lod(vk::LOD_CLAMP_NONE);
    Sampler::new(device, &format!("trilinear {wrap:?}"), &info)
}
