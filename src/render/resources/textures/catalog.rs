//! Which textures a scene has, and which material reads which. None of it is on a device yet.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;

use crate::Result;
use crate::pages::{Role, TexelFormat, Texture, TileFile};
use crate::scene::{Map, MapSlot, Material, Wrap};

/// The distinct sources of some materials' maps, found but not yet decoded.
pub struct Sources<'a>(Vec<Source<'a>>);

struct Source<'a> {
    map: &'a Map,
    role: Role,
    /// The tiles, if it is a UDIM set.
    files: Option<Vec<TileFile>>,
}

impl<'a> Sources<'a> {
    pub fn list(materials: &'a [Material]) -> Result<Self> {
        let mut sources = Self(Vec::new());
        for (map, role) in materials.iter().flat_map(maps).flatten() {
            if sources.position(map, role).is_none() {
                let files = Texture::list(&map.source)?;
                sources.0.push(Source { map, role, files });
            }
        }
        Ok(sources)
    }

    pub fn is_udim(&self, map: &Map) -> bool {
        (self.0.iter()).any(|it| it.map.source == map.source && it.files.is_some())
    }

    fn position(&self, map: &Map, role: Role) -> Option<usize> {
        (self.0.iter()).position(|it| it.map.source == map.source && it.role == role)
    }
}

impl Source<'_> {
    fn open(&self) -> Result<Arc<Texture>> {
        match &self.map.opened {
            Some(texture) if texture.role() == self.role => Ok(texture.clone()),
            _ => Texture::open_listed(&self.map.source, self.files.clone(), self.role),
        }
    }
}

/// A material's maps by slot, each with how its samples are read.
fn maps(material: &Material) -> [Option<(&Map, Role)>; MapSlot::COUNT] {
    MapSlot::ALL.map(|slot| Some((material.map(slot)?, material.role(slot))))
}

/// A texture under one wrap mode, which its borders depend on. Its index is its id.
pub struct Entry {
    pub texture: Arc<Texture>,
    /// The narrowest that holds it, until a device asks for a wider one.
    pub format: TexelFormat,
    pub wrap: [Wrap; 2],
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
}

impl Catalog {
    /// Opens the materials' `sources` in parallel. Materials are numbered as given.
    pub fn open(materials: &[Material], sources: &Sources) -> Result<Self> {
        // Collected first, so that the error is the first source's and not the fastest's.
        let opened: Vec<_> = sources.0.par_iter().map(Source::open).collect();
        let opened = opened.into_iter().collect::<Result<Vec<_>>>()?;

        let mut entries: Vec<Entry> = Vec::new();
        let mut register = |(map, role): (&Map, Role)| {
            let texture = &opened[sources.position(map, role)?];
            let wrap = match texture.is_udim() {
                true => [Wrap::Clamp; 2],
                false => map.wrap,
            };
            let is_same = |it: &Entry| Arc::ptr_eq(&it.texture, texture) && it.wrap == wrap;
            let id = entries.iter().position(is_same).unwrap_or_else(|| {
                entries.push(Entry {
                    texture: texture.clone(),
                    format: TexelFormat::of(texture),
                    wrap,
                });
                entries.len() - 1
            });
            Some(Slot {
                texture: id as u32,
                nearest: map.nearest,
            })
        };
        let materials = materials.iter().map(|material| {
            let slots = maps(material).map(|map| map.and_then(&mut register));
            let own = slots[MapSlot::Displacement as usize].map(|slot| slot.texture);
            MaterialSlots {
                slots,
                displacements: own.into_iter().collect(),
            }
        });
        Ok(Self {
            materials: materials.collect(),
            entries,
        })
    }

    pub fn slot(&self, material: usize, slot: MapSlot) -> Option<Slot> {
        self.materials[material].slots[slot as usize]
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
