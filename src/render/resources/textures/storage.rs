//! All textures on the device under one configuration, and each material's descriptor set.

use std::sync::Arc;

use ash::vk;
use bytemuck::Zeroable;
use glam::UVec2;
use rustc_hash::FxHashMap;

use super::allocate::{Config, TextureLocation, allocate};
use super::array;
use super::catalog::{Catalog, Entry, MaterialSlots};
use super::pool::PageStore;
use super::records::*;
use super::streamer::Streamer;
use super::upload::Subresource;
use crate::Result;
use crate::gpu::{
    Buffer, Descriptor, DescriptorSet, Device, Image, ImageDesc, Sampler, SetLayout, Uploader,
};
use crate::pages::{PAGE_SIZE, SampleKind, TexelFormat};
use crate::render::glsl::{MODE_ATLAS, MODE_NEAREST, MODE_STREAMED, MODE_UDIM};
use crate::scene::{TextureBackend, Wrap};

/// A texture as the shaders see it.
pub struct StoredTexture {
    pub backend: TextureBackend,
    /// The size of its image, if that is not paged.
    pub resident_bytes: u64,
    image: Arc<Image>,
    /// An atlas is sampled inside its pages only, so it needs no wrap mode.
    sampler_wrap: [Wrap; 2],
    mode: u32,
    record: TextureRecord,
}

pub struct MaterialSet {
    pub set: DescriptorSet,
    pub key: TextureKey,
    _records: Buffer,
}

pub struct Storage {
    pub config: Config,
    pub textures: Vec<StoredTexture>,
    pub materials: Vec<MaterialSet>,
    pub streamer: Streamer,
    tiles: Vec<TileRecord>,
    shared: SharedBindings,
}

/// What every material's set refers to.
struct SharedBindings {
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
        catalog: &Catalog,
        config: Config,
    ) -> Result<Self> {
        let (locations, pools) = allocate(device, catalog, config)?;
        let mut streamer = Streamer::new(device, pools, config.budget_bytes)?;
        let mut tiles = Vec::new();
        let mut textures = Vec::new();
        for ((entry, location), id) in catalog.entries.iter().zip(locations).zip(0..) {
            textures.push(store(entry, id, location, &mut streamer, &mut tiles)?);
        }
        let shared = SharedBindings::new(device, &textures, tiles.clone())?;
        let mut storage = Self {
            config,
            textures,
            materials: Vec::new(),
            streamer,
            tiles,
            shared,
        };
        storage.bind_materials(device, layout, catalog)?;
        Ok(storage)
    }

    /// Makes new sets if an atlas has become another image. Frames in flight keep the old ones.
    pub fn follow_atlases(
        &mut self,
        device: &Arc<Device>,
        layout: &SetLayout,
        catalog: &Catalog,
    ) -> Result<()> {
        if !std::mem::take(&mut self.streamer.has_resized) {
            return Ok(());
        }
        let mut has_moved = false;
        for stored in self
            .textures
            .iter_mut()
            .filter(|it| it.mode & MODE_ATLAS != 0)
        {
            if let PageStore::Atlas(atlas) = &self.streamer.pools[stored.record.pool as usize].store
            {
                has_moved |= !Arc::ptr_eq(&stored.image, &atlas.image);
                stored.image = atlas.image.clone();
                stored.record.atlas_texel = atlas.texel_size();
            }
        }
        if has_moved {
            self.shared = SharedBindings::new(device, &self.textures, self.tiles.clone())?;
            self.bind_materials(device, layout, catalog)?;
        }
        Ok(())
    }

    fn bind_materials(
        &mut self,
        device: &Arc<Device>,
        layout: &SetLayout,
        catalog: &Catalog,
    ) -> Result<()> {
        let bind = |material| self.bind(device, layout, material);
        self.materials = catalog.materials.iter().map(bind).collect::<Result<_>>()?;
        Ok(())
    }

    fn bind(
        &self,
        device: &Arc<Device>,
        layout: &SetLayout,
        material: &MaterialSlots,
    ) -> Result<MaterialSet> {
        let (samplers, blank) = (&self.shared.samplers, &self.shared.blank);
        let texture = |id: u32| &self.textures[id as usize];
        let slots = material.slots.map(|slot| Some(texture(slot?.texture)));
        let displacements = material.displacements.iter().map(|&id| texture(id));
        let mut images: Vec<&StoredTexture> = displacements.clone().collect();
        images.sort_by_key(|stored| stored.record.image);
        images.dedup_by_key(|stored| stored.record.image);
        let images: [_; DISPLACEMENT_IMAGES] =
            std::array::from_fn(|index| images.get(index).copied());

        let record = |stored: Option<&StoredTexture>| {
            stored.map_or_else(TextureRecord::zeroed, |stored| stored.record)
        };
        let records = MaterialTextures {
            slots: slots.map(record),
            displacements: images.map(record),
        };
        let usage = vk::BufferUsageFlags::UNIFORM_BUFFER;
        let records = Buffer::mapped(device, "material textures", usage, &[records])?;
        let unused = Descriptor::Image(blank);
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
                let image = stored.map(|stored| Descriptor::Image(&stored.image));
                set.write(binding, element, image.unwrap_or(unused));
            }
        }
        let (wraps, sampler_choices) = share_samplers(slots.into_iter().chain(images));
        for element in 0..MAP_SAMPLERS {
            let wrap = wraps.get(element).unwrap_or(&CLAMP);
            set.write(7, element as u32, Descriptor::Sampler(&samplers[wrap]));
        }

        let modes = material.slots.map(|slot| {
            let nearest = slot.filter(|it| it.nearest).map_or(0, |_| MODE_NEAREST);
            slot.map_or(0, |it| texture(it.texture).mode | nearest)
        });
        let slots_with = |bit: u32| {
            let has_bit = modes.iter().map(|mode| u32::from(mode & bit != 0));
            has_bit.zip(0..).map(|(has, slot)| has << slot).sum()
        };
        let key = TextureKey {
            slots: MODES.map(|(bit, _)| slots_with(bit)),
            sampler_choices,
            displacement_mode: displacements.fold(0, |mode, stored| mode | stored.mode),
            // The shader tells only none, one and several apart.
            displacement_textures: material.displacements.len().min(2) as u32,
            displacement_images: images.iter().flatten().count() as u32,
        };
        Ok(MaterialSet {
            set,
            key,
            _records: records,
        })
    }
}

/// The different wrap modes of a material's images, and each image's index among them. They are
/// numbered as they come, so that materials which wrap all their maps alike share pipelines.
fn share_samplers<'a>(
    images: impl Iterator<Item = Option<&'a StoredTexture>>,
) -> (Vec<[Wrap; 2]>, [u32; SAMPLER_CHOICES.len()]) {
    let (mut wraps, mut choices) = (Vec::new(), [0; SAMPLER_CHOICES.len()]);
    for (image, stored) in images.enumerate() {
        let Some(stored) = stored else { continue };
        let known = wraps.iter().position(|&it| it == stored.sampler_wrap);
        let index = known.unwrap_or_else(|| {
            wraps.push(stored.sampler_wrap);
            wraps.len() - 1
        });
        choices[image / 8] |= (index as u32) << (image % 8 * 4);
    }
    (wraps, choices)
}

/// Loads a resident texture or finds a paged one, and describes it.
fn store(
    entry: &Entry,
    id: u32,
    location: TextureLocation,
    streamer: &mut Streamer,
    all_tiles: &mut Vec<TileRecord>,
) -> Result<StoredTexture> {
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
    let (backend, image, subresources) = match location {
        TextureLocation::Resident(layout) => {
            resident_bytes = layout.bytes;
            let image = layout.load(&mut streamer.commands, entry, &streamer.page_table)?;
            (TextureBackend::Resident, image, layout.tiles)
        }
        TextureLocation::Paged {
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
                (Some((image, subresources)), _) => (TextureBackend::Sparse, image, subresources),
                (None, PageStore::Atlas(atlas)) => {
                    (mode, sampler_wrap) = (mode | MODE_ATLAS, CLAMP);
                    record.atlas_texel = atlas.texel_size();
                    record.image = !record.pool;
                    (TextureBackend::Atlas, atlas.image.clone(), Vec::new())
                }
                (None, PageStore::Sparse(_)) => {
                    unreachable!("every texture of a sparse pool has an image")
                }
            }
        }
    };
    for (tile, Subresource { layer, level }) in tiles.iter_mut().zip(subresources) {
        tile.subresource = layer | level << 16;
    }
    record.tile = tiles[0];
    if texture.is_udim() {
        mode |= MODE_UDIM;
        let origins = texture.tiles().iter().map(|tile| tile.origin);
        // Shaders let the last tiles overhang, so faces beyond them need empty ones of their own.
        let [across, down] = (texture.tile_count() + UVec2::from(entry.has_faces_beyond)).into();
        (record.tile_count, record.first_tile) = ([across, down], all_tiles.len() as u32);
        all_tiles.resize(
            all_tiles.len() + (across * down) as usize,
            TileRecord::default(),
        );
        for ([u, v], tile) in origins.zip(tiles) {
            all_tiles[(record.first_tile + v * across + u) as usize] = tile;
        }
    }
    Ok(StoredTexture {
        backend,
        resident_bytes,
        image,
        sampler_wrap,
        mode,
        record,
    })
}

impl SharedBindings {
    fn new(
        device: &Arc<Device>,
        textures: &[StoredTexture],
        mut tile_records: Vec<TileRecord>,
    ) -> Result<Self> {
        let mut uploader = Uploader::new(device)?;
        let records = textures.iter().map(|stored| stored.record);
        let records: Vec<_> = records.chain([TextureRecord::default()]).collect();
        let usage = vk::BufferUsageFlags::STORAGE_BUFFER;
        let records = uploader.buffer("texture records", usage, &records)?;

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
        let desc = ImageDesc::new(size, vk::Format::R32G32B32A32_UINT, blank.desc.usage);
        let tiles = Image::new(device, "tile records", desc)?;
        let bytes = bytemuck::cast_slice(&tile_records);
        uploader.image(&tiles, bytes, &[tiles.whole_copy()])?;
        uploader.finish()?;

        let mut samplers = FxHashMap::default();
        for wrap in textures.iter().map(|it| it.sampler_wrap).chain([CLAMP]) {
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
