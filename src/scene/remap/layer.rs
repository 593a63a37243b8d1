//! The old maps that one new map is made from.

use std::sync::Arc;

use glam::Vec4;

use super::canvas::Encoding;
use super::property::Property;
use crate::Result;
use crate::mesh::Cage;
use crate::pages::{SampleKind, Shape, Texture};
use crate::scene::{DisplacementSpace, Map, Material};
use crate::surface::{Patchwork, Relief, corner_tangents};

/// One material's old map.
pub struct Source<'a> {
    pub map: &'a Map,
    pub texture: Arc<Texture>,
    pub relief: Option<Relief>,
}

/// One property of a model, by material.
pub struct Layer<'a> {
    pub property: Property,
    pub sources: Vec<Option<Source<'a>>>,
    /// What displacement is written in.
    pub space: DisplacementSpace,
    /// By patch corner, old and new, where the property needs them.
    pub tangents: [Vec<Vec4>; 2],
}

impl<'a> Layer<'a> {
    /// `patchworks` are the old and the new. `original` sets the default scale of displacement.
    pub fn open(
        property: Property,
        materials: &[&'a Material],
        original: &Cage,
        [old, new]: [&Patchwork; 2],
    ) -> Result<Self> {
        let mut sources: Vec<Option<Source>> = Vec::new();
        for &material in materials {
            let Some((map, role)) = property.map(material) else {
                sources.push(None);
                continue;
            };
            let is_same =
                |known: &&Source| known.map.source == map.source && known.texture.role() == role;
            let texture = match sources.iter().flatten().find(is_same) {
                Some(known) => known.texture.clone(),
                None => map.open(role)?,
            };
            let displacement = material.displacement.as_ref().filter(|_| role.displaces());
            let relief = displacement.map(|it| it.relief(texture.clone(), original));
            sources.push(Some(Source {
                map,
                texture,
                relief,
            }));
        }
        let spaces = || {
            sources
                .iter()
                .flatten()
                .filter_map(|it| Some(it.relief.as_ref()?.space))
        };
        // A vector in the old tangent frame would turn with the new one, so it goes to the model's.
        let space = [DisplacementSpace::Scalar, DisplacementSpace::World]
            .into_iter()
            .find(|&kept| spaces().all(|space| space == kept))
            .unwrap_or(DisplacementSpace::Object);
        let needs_frames =
            property == Property::Normal || spaces().any(|it| it == DisplacementSpace::Tangent);
        // Under a cube or polycube map there are no tangents.
        let tangents =
            |patchwork: &Patchwork| match needs_frames && patchwork.cage.mapping.is_none() {
                true => corner_tangents(patchwork, &patchwork.corner_points()),
                false => Vec::new(),
            };
        let tangents = rayon::join(|| tangents(old), || tangents(new)).into();
        Ok(Self {
            property,
            sources,
            space,
            tangents,
        })
    }

    pub fn images(&self) -> impl Iterator<Item = Shape> {
        let tiles = self
            .sources
            .iter()
            .flatten()
            .flat_map(|it| it.texture.tiles());
        tiles.map(|tile| tile.image.shape())
    }

    /// As precise as the old maps were.
    pub fn encoding(&self) -> Encoding {
        let kind = self.images().map(|shape| shape.kind).max();
        let kind = kind.unwrap_or(SampleKind::U8);
        let srgb = matches!(self.property, Property::Color | Property::Emission);
        let wide = kind != SampleKind::U8 || self.property == Property::Displacement;
        match srgb && !kind.is_unsigned() {
            true => Encoding::Float,
            false => Encoding::Integer { wide, srgb },
        }
    }
}
