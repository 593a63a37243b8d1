//! What happens to faces whose UDIM tile has no file.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::{Vec2, Vec4};

use super::{Map, MapSlot, Material, Scene};
use crate::pages::{Texture, tile_name};

/// A warning names no more tiles than this.
const MOST_NAMED: usize = 8;

impl Material {
    /// The `texture` of the map in `slot`, made to do the least harm where it has no tile.
    pub(crate) fn fill_missing_tiles(&self, slot: MapSlot, texture: &Arc<Texture>) -> Arc<Texture> {
        texture.with_missing_value(match (slot, &self.displacement) {
            (MapSlot::Displacement, Some(displacement)) => displacement.neutral_sample(texture),
            _ => self.missing_sample(slot),
        })
    }

    fn missing_sample(&self, slot: MapSlot) -> Vec4 {
        let map = &self.maps[&slot];
        if !slot.row().is_scalar {
            return map.sample_for(slot.row().missing.extend(1.0));
        }
        // Maps that are packed into one image get one value, and so remain one texture.
        let mut sample = Vec4::ONE;
        for (slot, other) in &self.maps {
            if slot.row().is_scalar && other.source == map.source {
                let (channel, value) = (other.channel as usize, slot.row().missing.x);
                sample[channel] = other.sample_for(Vec4::splat(value))[channel];
            }
        }
        sample
    }
}

impl Scene {
    pub(crate) fn warn_of_missing_tiles(&self) {
        let mut warnings = BTreeSet::new();
        for (index, material) in self.materials.iter().enumerate() {
            for slot in MapSlot::ALL {
                let map = material.map(slot);
                warnings.extend(map.and_then(|map| self.missing_tiles(index, slot, map)));
            }
        }
        for warning in warnings {
            log::warn!("{warning}");
        }
    }

    /// Names the tiles that faces of a material lie in and that its `map` lacks.
    fn missing_tiles(&self, material: usize, slot: MapSlot, map: &Map) -> Option<String> {
        let present = Texture::list(&map.source).ok()??;
        let mut missing = self.tiles_in_use(material, map);
        for ([u, v], _) in present {
            missing.remove(&[v as i32, u as i32]);
        }
        let name = |&[v, u]: &[i32; 2]| match u.min(v) < 0 {
            true => format!("at ({u}, {v})"),
            false => tile_name([u as u32, v as u32]),
        };
        let mut names = Vec::from_iter(missing.iter().take(MOST_NAMED).map(name)).join(", ");
        if missing.len() > MOST_NAMED {
            names += &format!(" and {} more", missing.len() - MOST_NAMED);
        }
        let outcome = match slot {
            MapSlot::Displacement => "are not displaced",
            _ => "are drawn plain",
        };
        let set = map.source.name();
        (!missing.is_empty()).then(|| {
            format!("{set}: there is no file for tile {names}, so the faces there {outcome}")
        })
    }

    /// The row and column of each tile that holds the middle of a face.
    fn tiles_in_use(&self, material: usize, map: &Map) -> BTreeSet<[i32; 2]> {
        let mut tiles = BTreeSet::new();
        for model in (self.models.iter()).filter(|it| it.materials.contains(&material)) {
            let cage = &model.cage;
            let uvs = match map.uv_set == 1 && !cage.second_uvs.is_empty() {
                true => &cage.second_uvs,
                false => &cage.uvs,
            };
            let is_own =
                |&face: &usize| model.materials[cage.face_material(face) as usize] == material;
            let faces = (0..cage.faces.len()).filter(is_own);
            for corners in faces.filter_map(|face| uvs.get(cage.faces.corners(face))) {
                let middle = corners.iter().sum::<Vec2>() / corners.len() as f32;
                let tile = map.transform.transform_point2(middle).floor().as_ivec2();
                tiles.insert([tile.y, tile.x]);
            }
        }
        tiles
    }
}
