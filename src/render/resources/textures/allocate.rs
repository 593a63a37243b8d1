//! Chooses each texture's back end, and makes the pools.

use std::sync::Arc;

use super::array::ArrayLayout;
use super::atlas::{Atlas, SLOT_SIZE};
use super::catalog::{Catalog, Entry};
use super::pool::{PageStore, Placeholder, Pool};
use super::records::DISPLACEMENT_IMAGES;
use super::shares::even_shares;
use super::sparse::Sparse;
use super::sparse_image::SparseImage;
use super::upload::Subresource;
use crate::gpu::{Device, Image};
use crate::pages::{PAGE_SIZE, PageGrid, PageSpace, PagedImage, TexelFormat, Tile};
use crate::scene::TextureBackend;
use crate::{Error, Result};

/// The settings that decide where textures are kept.
#[derive(Clone, Copy, PartialEq)]
pub struct Config {
    pub backend: TextureBackend,
    pub budget_bytes: u64,
    /// Even small textures are paged, because the shading mode is about their pages.
    pub shows_pages: bool,
}

/// Where one texture is kept.
pub enum TextureLocation {
    Resident(ArrayLayout),
    Paged {
        pool: usize,
        /// Its first tile among the images of the pool's space.
        first_image: usize,
        /// Its own image and its tiles' subresources, unless it is in the pool's atlas.
        sparse: Option<(Arc<Image>, Vec<Subresource>)>,
    },
}

enum Choice {
    Resident(ArrayLayout),
    Sparse(SparseImage),
    Atlas,
}

/// The textures that will share a pool: all the sparse ones, or those of one format in an atlas.
#[derive(Default)]
struct PoolGroup {
    atlas_format: Option<TexelFormat>,
    images: Vec<PagedImage>,
    placeholders: Vec<Placeholder>,
    sparse_images: Vec<SparseImage>,
    pinned_bytes: u64,
    /// The number of pages that are not pinned.
    page_count: u64,
    page_bytes: u64,
}

pub fn allocate(
    device: &Arc<Device>,
    catalog: &Catalog,
    config: Config,
) -> Result<(Vec<TextureLocation>, Vec<Pool>)> {
    let mut groups: Vec<PoolGroup> = Vec::new();
    let mut locations = Vec::new();
    for (entry, choice) in catalog.entries.iter().zip(choose(device, catalog, config)?) {
        let sparse = match choice {
            Choice::Resident(layout) => {
                locations.push(TextureLocation::Resident(layout));
                continue;
            }
            Choice::Sparse(image) => Some(image),
            Choice::Atlas => None,
        };
        let atlas_format = sparse.is_none().then_some(entry.format);
        let known = groups.iter().position(|it| it.atlas_format == atlas_format);
        let pool = known.unwrap_or_else(|| {
            groups.push(PoolGroup {
                atlas_format,
                ..PoolGroup::default()
            });
            groups.len() - 1
        });
        locations.push(TextureLocation::Paged {
            pool,
            first_image: groups[pool].images.len(),
            sparse: sparse
                .as_ref()
                .map(|sparse| (sparse.image.clone(), sparse.tiles.clone())),
        });
        groups[pool].add(entry, sparse);
    }
    Ok((locations, make_pools(device, groups, config.budget_bytes)?))
}

fn choose(device: &Arc<Device>, catalog: &Catalog, config: Config) -> Result<Vec<Choice>> {
    let Catalog {
        entries, materials, ..
    } = catalog;
    let backend = match config.backend {
        TextureBackend::Auto if need_no_pages(entries, config) => TextureBackend::Resident,
        TextureBackend::Sparse if !device.capabilities.sparse_residency => {
            return Err(Error::device(format_args!(
                "{} has no sparse images; use --textures atlas or auto",
                device.info.name
            )));
        }
        TextureBackend::Auto if !device.capabilities.sparse_residency => TextureBackend::Atlas,
        backend => backend,
    };
    let mut address_space = device.limits.sparse_address_space_size;
    // An atlas packs an image's small levels into one slot, so it does better with many images.
    let mut pinned_allowance = if backend == TextureBackend::Auto {
        config.budget_bytes / 2
    } else {
        u64::MAX
    };
    // All sparse images take their pages from one pool.
    let (mut page_bytes, mut memory_types) = (None, u32::MAX);
    let mut choose_one = |entry: &Entry| -> Result<Result<Choice, &'static str>> {
        Ok(match backend {
            TextureBackend::Atlas => Ok(Choice::Atlas),
            TextureBackend::Resident => {
                ArrayLayout::new(device, entry, Default::default()).map(Choice::Resident)
            }
            _ => SparseImage::new(device, entry, address_space)?.and_then(|image| {
                let shared_types = memory_types & image.memory.memory_type_bits;
                let page = image.memory.alignment;
                if shared_types == 0 || page_bytes.is_some_and(|bytes| bytes != page) {
                    return Err("its sparse pages differ from the other textures'");
                }
                let left = pinned_allowance.checked_sub(sparse_pinned_bytes(entry, &image));
                pinned_allowance =
                    left.ok_or("its coarsest levels would take too much of the budget")?;
                address_space -= image.memory.size;
                (page_bytes, memory_types) = (Some(page), shared_types);
                Ok(Choice::Sparse(image))
            }),
        })
    };
    let mut choices = entries
        .iter()
        .map(&mut choose_one)
        .collect::<Result<Vec<_>>>()?;

    // The tessellation stage reads all displacement maps in one way, from a few images.
    let displaces = |id: &usize| entries[*id].texture.role().displaces();
    let too_many = materials
        .iter()
        .any(|material| material.displacements.len() > DISPLACEMENT_IMAGES);
    let reason = match too_many {
        true => Some("a model has more displacement maps than can be bound at once"),
        false => (0..entries.len())
            .filter(displaces)
            .any(|id| choices[id].is_err())
            .then_some("another displacement map needs the atlas"),
    };
    for id in (0..entries.len()).filter(displaces) {
        if let (Some(reason), Ok(Choice::Resident(_) | Choice::Sparse(_))) = (reason, &choices[id])
        {
            choices[id] = Err(reason);
        }
    }
    let level = match config.backend {
        TextureBackend::Auto => log::Level::Debug,
        _ => log::Level::Warn,
    };
    let or_atlas = |(choice, entry): (Result<Choice, &str>, &Entry)| {
        choice.unwrap_or_else(|reason| {
            let name = entry.texture.name();
            log::log!(level, "{name}: using the atlas, because {reason}");
            Choice::Atlas
        })
    };
    Ok(choices.into_iter().zip(entries).map(or_atlas).collect())
}

/// Paging gains nothing for textures that are all in memory and fit the budget whole. They load
/// many times as fast into ordinary images.
fn need_no_pages(entries: &[Entry], config: Config) -> bool {
    let bytes = |entry: &Entry| {
        let (tiles, format) = (entry.texture.tiles(), entry.format);
        let texels = |tile: &Tile| tile.image.shape().levels().map(|it| it.rect().area()).sum();
        let largest: usize = tiles.iter().map(texels).max()?;
        let in_memory = tiles.iter().all(|tile| tile.image.is_in_memory());
        in_memory.then_some((largest * tiles.len() * format.bytes()) as u64)
    };
    let total: Option<u64> = entries.iter().map(bytes).sum();
    !config.shows_pages && total.is_some_and(|total| total <= config.budget_bytes / 2)
}

fn sparse_pinned_bytes(entry: &Entry, image: &SparseImage) -> u64 {
    let tiles = entry.texture.tiles().iter().enumerate();
    let pages = tiles.map(|(number, tile)| {
        let grid = image.grid(number, tile.image.shape(), entry.repeats());
        image.pinned_pages(number, &grid)
    });
    pages.sum::<u64>() * image.memory.alignment + image.tail_bytes()
}

impl PoolGroup {
    /// The bytes beyond the pinned ones that would hold every page.
    fn wanted_bytes(&self) -> u64 {
        match self.atlas_format {
            Some(format) => {
                let slots = self.images.len() as u64 + self.page_count;
                Atlas::bytes_for(slots, format).saturating_sub(self.pinned_bytes)
            }
            None => self.page_count * self.page_bytes,
        }
    }

    fn add(&mut self, entry: &Entry, sparse: Option<SparseImage>) {
        let (format, tiles) = (entry.format, entry.texture.tiles());
        for (number, tile) in tiles.iter().enumerate() {
            let grid = match &sparse {
                Some(sparse) => sparse.grid(number, tile.image.shape(), entry.repeats()),
                None => PageGrid::new(tile.image.shape(), [PAGE_SIZE; 2], entry.repeats()),
            };
            self.page_count += grid.page_count(0..grid.pinned_level);
            if !tile.image.is_ready() {
                self.placeholders.push(Placeholder {
                    image: self.images.len(),
                    value: entry.placeholder,
                });
            }
            self.images.push(PagedImage {
                image: tile.image.clone(),
                role: entry.texture.role(),
                format,
                grid,
            });
        }
        if let Some(sparse) = sparse {
            self.page_bytes = sparse.memory.alignment;
            self.pinned_bytes += sparse_pinned_bytes(entry, &sparse);
            self.sparse_images.push(sparse);
        } else {
            self.page_bytes = u64::from(SLOT_SIZE * SLOT_SIZE) * format.bytes() as u64;
            self.pinned_bytes += tiles.len() as u64 * self.page_bytes;
        }
    }
}

/// A pool starts with its pinned levels alone, unless it is in memory and fits an even share of the
/// budget. Then it is loaded whole, which costs less than the frames that would find what is needed.
fn make_pools(device: &Arc<Device>, groups: Vec<PoolGroup>, budget: u64) -> Result<Vec<Pool>> {
    let pinned: u64 = groups.iter().map(|group| group.pinned_bytes).sum();
    if pinned > budget {
        log::warn!(
            "the textures' coarsest levels alone take {} MiB, which is over the budget; raise --texture-budget",
            pinned.div_ceil(1 << 20)
        );
    }
    let wanted: Vec<u64> = groups.iter().map(PoolGroup::wanted_bytes).collect();
    let shares = even_shares(budget.saturating_sub(pinned), &wanted);
    // The page table starts with each pool's bias.
    let mut first_index = groups.len() as u32;
    let mut pools = Vec::new();
    for ((group, share), number) in groups.into_iter().zip(shares).zip(0..) {
        let in_memory = group.images.iter().all(|it| it.image.is_in_memory());
        let is_complete = in_memory && share >= wanted[number as usize];
        let space = Arc::new(PageSpace::new(group.images, first_index));
        first_index = space.indices().end;
        let (count, bytes) = (
            group.page_count,
            group.pinned_bytes + u64::from(is_complete) * share,
        );
        let images = group.sparse_images;
        let store = match group.atlas_format {
            Some(_) => PageStore::Atlas(Atlas::new(device, space.clone(), count, bytes)?.into()),
            None => PageStore::Sparse(
                Sparse::new(device, space.clone(), images, count, budget.max(bytes))?.into(),
            ),
        };
        pools.push(Pool::new(
            number,
            space,
            store,
            [bytes, budget],
            group.placeholders,
        ));
    }
    Ok(pools)
}
