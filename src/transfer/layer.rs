//! The old maps that one new map is made from.

use std::sync::Arc;

use glam::Vec4;

use super::baked_map::Encoding;
use crate::Result;
use crate::mesh::Cage;
use crate::pages::{Role, SampleKind, Shape, Texture};
use crate::scene::{DisplacementSpace, Map, MapSlot, Material};
use crate::surface::{DisplacementMap, PatchTable, corner_tangents};

/// One material's old map.
pub struct SourceMap<'a> {
    pub map: &'a Map,
    pub texture: Arc<Texture>,
    pub displacement_map: Option<DisplacementMap>,
}

/// One property of a model, by material.
pub struct Layer<'a> {
    pub slot: MapSlot,
    pub sources: Vec<Option<SourceMap<'a>>>,
    /// The number that scales each material's map.
    pub factors: Vec<f32>,
    /// What displacement is written in.
    pub space: DisplacementSpace,
    /// By patch corner, old and new, where the property needs them.
    pub tangents: [Vec<Vec4>; 2],
}

impl<'a> Layer<'a> {
    /// `patch_tables` are the old and the new. `original` sets the default scale of displacement.
    pub fn open(
        slot: MapSlot,
        materials: &[&'a Material],
        original: &Cage,
        [old, new]: [&PatchTable; 2],
    ) -> Result<Self> {
        let mut sources: Vec<Option<SourceMap>> = Vec::new();
        for &material in materials {
            let role = material.role(slot);
            let Some((map, options)) = material.map_with_options(slot) else {
                sources.push(None);
                continue;
            };
            let is_same = |known: &&SourceMap| {
                known.map.source == map.source && *known.texture.options() == options
            };
            let texture = match sources.iter().flatten().find(is_same) {
                Some(known) => known.texture.clone(),
                None => map.open(options)?,
            };
            let texture = material.fill_missing_tiles(slot, &texture);
            let displacement = material.displacement.as_ref().filter(|_| role.displaces());
            let displacement_map = displacement.map(|it| it.resolve(texture.clone(), original));
            sources.push(Some(SourceMap {
                map,
                texture,
                displacement_map,
            }));
        }
        let spaces = || {
            sources
                .iter()
                .flatten()
                .filter_map(|it| Some(it.displacement_map.as_ref()?.space))
        };
        // A vector in the old tangent frame would turn with the new one, so it goes to the model's.
        let space = [DisplacementSpace::Scalar, DisplacementSpace::World]
            .into_iter()
            .find(|&kept| spaces().all(|space| space == kept))
            .unwrap_or(DisplacementSpace::Object);
        let needs_frames =
            slot == MapSlot::Normal || spaces().any(|it| it == DisplacementSpace::Tangent);
        // Under a cube or polycube map there are no tangents.
        let tangents =
            |patch_table: &PatchTable| match needs_frames && patch_table.cage.mapping.is_none() {
                true => corner_tangents(patch_table, &patch_table.corner_points(), 0),
                false => Vec::new(),
            };
        let tangents = rayon::join(|| tangents(old), || tangents(new)).into();
        Ok(Self {
            slot,
            sources,
            factors: materials.iter().map(|it| it.factor(slot)).collect(),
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

    /// As precise as the old maps were, and with room for their scales.
    pub fn encoding(&self) -> Encoding {
        let kind = self.images().map(|shape| shape.kind).max();
        let kind = kind.unwrap_or(SampleKind::U8);
        let srgb = self.slot.row().role == Role::Color;
        let wide = kind != SampleKind::U8 || self.slot == MapSlot::Displacement;
        let mut maps = self.sources.iter().flatten().map(|it| it.map);
        let passes_white = maps.any(|map| (map.scale + map.bias).max_element() > 1.0);
        match srgb && (passes_white || !kind.is_unsigned()) {
            true => Encoding::Float,
            false => Encoding::Integer { wide, srgb },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pages::{Pixels, Samples, TextureSource};
    use crate::testing::shapes;

    #[test]
    fn a_map_that_is_scaled_past_white_is_baked_as_floats() {
        let cage = shapes::cube();
        let table = PatchTable::new(&cage, &Default::default(), &[]);
        let pixels = Arc::new(Pixels {
            width: 1,
            height: 1,
            channels: 3,
            samples: Samples::U8(vec![255; 3]),
        });
        let mut map = Map::new(TextureSource::Generated {
            name: "glow".into(),
            pixels,
        });
        for (scale, is_float) in [(1.0, false), (4.0, true)] {
            let mut material = Material::default();
            map.scale = Vec4::splat(scale);
            material.set_map(MapSlot::Emission, map.clone());
            let layer = Layer::open(MapSlot::Emission, &[&material], &cage, [&table; 2]).unwrap();
            assert_eq!(layer.encoding() == Encoding::Float, is_float);
        }
    }
}
