//! Which textures a scene has, and which material reads which. None of it is on a device yet.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;

use super::records::{DISPLACEMENT_SLOT, TEXTURE_SLOTS};
use crate::Result;
use crate::pages::{Role, TexelFormat, Texture};
use crate::scene::{Map, Wrap};

/// A material's maps by slot, as `sampleTexture` numbers them.
pub type MaterialMaps<'a> = [Option<(&'a Map, Role)>; TEXTURE_SLOTS];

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

#[derive(Clone, Copy)]
pub struct Slot {
    pub texture: u32,
    pub nearest: bool,
}

pub struct Material {
    pub slots: [Option<Slot>; TEXTURE_SLOTS],
    /// The textures that its tessellation stage may read.
    pub displacements: BTreeSet<u32>,
}

pub struct Catalog {
    pub(super) entries: Vec<Entry>,
    pub(super) materials: Vec<Material>,
}

impl Catalog {
    /// Opens every map, in parallel and each source once. Materials are numbered as given.
    pub fn open(materials: &[MaterialMaps]) -> Result<Self> {
        let (mut sources, mut maps) = (Vec::new(), Vec::new());
        for &(map, role) in materials.iter().flatten().flatten() {
            if !sources.contains(&(&map.source, role)) {
                sources.push((&map.source, role));
                maps.push((map, role));
            }
        }
        let opened = maps.par_iter().map(|&(map, role)| map.open(role));
        let opened = opened
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Result<Vec<_>>>()?;

        let mut entries: Vec<Entry> = Vec::new();
        let mut register = |(map, role): (&Map, Role)| {
            let texture = &opened[sources
                .iter()
                .position(|&known| known == (&map.source, role))?];
            let wrap = if texture.is_udim() {
                [Wrap::Clamp; 2]
            } else {
                map.wrap
            };
            let known = entries
                .iter()
                .position(|entry| Arc::ptr_eq(&entry.texture, texture) && entry.wrap == wrap);
            let id = known.unwrap_or_else(|| {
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
        let materials = materials.iter().map(|maps| {
            let slots = maps.map(|map| map.and_then(&mut register));
            let displacements = slots[DISPLACEMENT_SLOT]
                .iter()
                .map(|slot| slot.texture)
                .collect();
            Material {
                slots,
                displacements,
            }
        });
        Ok(Self {
            materials: materials.collect(),
            entries,
        })
    }

    /// Equal for two maps that read the same texture in the same way.
    pub fn identity(&self, material: usize, slot: usize) -> Option<(u32, bool)> {
        self.materials[material].slots[slot].map(|slot| (slot.texture, slot.nearest))
    }

    /// A material's displacement map, and its id for `sampleTextureSpacing`.
    pub fn displacement(&self, material: usize) -> Option<(u32, &Arc<Texture>)> {
        let id = self.materials[material].slots[DISPLACEMENT_SLOT]?.texture;
        Some((id, &self.entries[id as usize].texture))
    }

    /// Lets each of one model's materials read the displacement maps of the others, as it must
    /// along the edges that they own.
    pub fn share_displacement(&mut self, materials: &[usize]) {
        let maps = materials
            .iter()
            .filter_map(|&material| self.displacement(material));
        let ids: Vec<u32> = maps.map(|(id, _)| id).collect();
        for &material in materials {
            self.materials[material].displacements.extend(&ids);
        }
    }
}
