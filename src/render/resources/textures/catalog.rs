//! Which textures a scene has, and which material reads which. None of it is on a device yet.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::{BVec2, IVec2, Vec4};
use rayon::prelude::*;

use crate::Result;
use crate::pages::{DecodeOptions, TexelFormat, Texture, TileSource};
use crate::scene::{Map, MapSlot, Material, Wrap};

/// The distinct sources of some materials' maps, found but not yet decoded.
pub struct Sources<'a>(Vec<Source<'a>>);

struct Source<'a> {
    map: &'a Map,
    options: DecodeOptions,
    /// The tiles, if it is a UDIM set.
    tiles: Option<Vec<TileSource>>,
}

impl<'a> Sources<'a> {
    pub fn list(materials: &'a [Material]) -> Result<Self> {
        let mut sources = Self(Vec::new());
        for (map, options) in materials.iter().flat_map(maps).flatten() {
            if sources.position(map, &options).is_none() {
                let tiles = Texture::list(&map.source)?;
                sources.0.push(Source {
                    map,
                    options,
                    tiles,
                });
            }
        }
        Ok(sources)
    }

    pub fn is_udim(&self, map: &Map) -> bool {
        (self.0.iter()).any(|it| it.map.source == map.source && it.tiles.is_some())
    }

    fn position(&self, map: &Map, options: &DecodeOptions) -> Option<usize> {
        (self.0.iter()).position(|it| it.map.source == map.source && it.options == *options)
    }
}

impl Source<'_> {
    fn open(&self) -> Result<Arc<Texture>> {
        match &self.map.opened {
            Some(texture) if *texture.options() == self.options => Ok(texture.clone()),
            _ => {
                let (tiles, options) = (self.tiles.clone(), self.options.clone());
                let texture = Texture::open_unbaked(&self.map.source, tiles, options)?;
                // Culling and tessellation need the bounds of every tile, seen or not.
                if texture.role().displaces() {
                    texture.finish()?;
                }
                Ok(texture)
            }
        }
    }
}

/// A material's maps by slot, each with how its samples are read.
fn maps(material: &Material) -> [Option<(&Map, DecodeOptions)>; MapSlot::COUNT] {
    MapSlot::ALL.map(|slot| material.map_with_options(slot))
}

/// A texture under one wrap mode, which its borders depend on. Its index is its id.
pub struct Entry {
    pub texture: Arc<Texture>,
    /// The narrowest that holds it, until a device asks for a wider one.
    pub format: TexelFormat,
    pub wrap: [Wrap; 2],
    /// By axis: faces lie beyond the last tile of a UDIM set.
    pub has_faces_beyond: BVec2,
    /// What a tile shows until it is baked.
    pub placeholder: Vec4,
}

impl Entry {
    pub fn repeats(&self) -> [bool; 2] {
        self.wrap.map(|wrap| wrap == Wrap::Repeat)
    }
}

/// Equal for two maps that read the same texture in the same way.
#[derive(Clone, Copy, PartialEq)]
pub struct Slot {
    pub texture: u32,
    pub nearest: bool,
}

pub struct MaterialSlots {
    pub slots: [Option<Slot>; MapSlot::COUNT],
    /// The textures that its tessellation stage may read.
    pub displacements: BTreeSet<u32>,
}

pub struct Catalog {
    pub(super) entries: Vec<Entry>,
    pub(super) materials: Vec<MaterialSlots>,
    /// Textures that a preview does not draw, but bakes along with its own.
    pub held_back: Vec<Arc<Texture>>,
}

impl Catalog {
    /// Opens the materials' `sources` in parallel. Materials are numbered as given.
    pub fn open(materials: &[Material], sources: &Sources) -> Result<Self> {
        // Collected first, so that the error is the first source's and not the fastest's.
        let opened: Vec<_> = sources.0.par_iter().map(Source::open).collect();
        let opened = opened.into_iter().collect::<Result<Vec<_>>>()?;

        let mut entries: Vec<Entry> = Vec::new();
        let mut register = |material: &Material, slot| {
            let (map, options) = material.map_with_options(slot)?;
            let texture = &opened[sources.position(map, &options)?];
            let texture = &material.fill_missing_tiles(slot, texture);
            let wrap = match texture.is_udim() {
                true => [Wrap::Clamp; 2],
                false => map.wrap,
            };
            let is_same = |it: &Entry| it.texture.is_same(texture) && it.wrap == wrap;
            let id = entries.iter().position(is_same).unwrap_or_else(|| {
                entries.push(Entry {
                    texture: texture.clone(),
                    format: TexelFormat::of(texture),
                    wrap,
                    has_faces_beyond: BVec2::FALSE,
                    placeholder: material.harmless_sample(slot, texture),
                });
                entries.len() - 1
            });
            let count = texture.tile_count().as_ivec2();
            for &tile in &map.missing_tiles {
                entries[id].has_faces_beyond |= IVec2::from(tile).cmpge(count);
            }
            Some(Slot {
                texture: id as u32,
                nearest: map.nearest,
            })
        };
        let materials = materials.iter().map(|material| {
            let slots = MapSlot::ALL.map(|slot| register(material, slot));
            let own = slots[MapSlot::Displacement as usize].map(|slot| slot.texture);
            MaterialSlots {
                slots,
                displacements: own.into_iter().collect(),
            }
        });
        Ok(Self {
            materials: materials.collect(),
            entries,
            held_back: Vec::new(),
        })
    }

    pub fn slot(&self, material: usize, slot: MapSlot) -> Option<Slot> {
        self.materials[material].slots[slot as usize]
    }

    pub fn texture(&self, material: usize, slot: MapSlot) -> Option<&Arc<Texture>> {
        Some(&self.entries[self.slot(material, slot)?.texture as usize].texture)
    }

    pub fn has_udims(&self, material: usize) -> bool {
        let mut slots = self.materials[material].slots.iter().flatten();
        slots.any(|slot| self.entries[slot.texture as usize].texture.is_udim())
    }

    /// A material's displacement map, and its id for `sampleTextureSpacing`.
    pub fn displacement(&self, material: usize) -> Option<(u32, &Arc<Texture>)> {
        let id = self.slot(material, MapSlot::Displacement)?.texture;
        Some((id, &self.entries[id as usize].texture))
    }

    /// Lets each of one model's materials read the displacement maps of the others, as it must
    /// along the edges that they own.
    pub fn share_displacement(&mut self, materials: &[usize]) {
        let maps = materials.iter().filter_map(|&it| self.displacement(it));
        let ids: Vec<u32> = maps.map(|(id, _)| id).collect();
        for &material in materials {
            self.materials[material].displacements.extend(&ids);
        }
    }
}
