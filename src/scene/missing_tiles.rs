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
        texture.with_missing_value(self.harmless_sample(slot, texture))
    }

    /// What the map in `slot` is best taken to hold where nothing is known of it.
    pub(crate) fn harmless_sample(&self, slot: MapSlot, texture: &Texture) -> Vec4 {
        match (slot, &self.displacement) {
            (MapSlot::Displacement, Some(displacement)) => displacement.neutral_sample(texture),
            _ => self.missing_sample(slot),
        }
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
    pub(super) fn find_missing_tiles(&mut self) {
        for index in 0..self.materials.len() {
            for slot in MapSlot::ALL {
                let map = self.materials[index].map(slot);
                let missing = map.and_then(|map| self.missing_tiles(index, map));
                if let Some(map) = self.materials[index].map_mut(slot) {
                    map.missing_tiles = missing.unwrap_or_default();
                }
            }
        }
    }

    pub(crate) fn warn_of_missing_tiles(&self) {
        let maps = self.materials.iter();
        let warnings = maps.flat_map(|it| MapSlot::ALL.map(|slot| warning(slot, it.map(slot)?)));
        for warning in BTreeSet::from_iter(warnings.flatten()) {
            log::warn!("{warning}");
        }
    }

    /// `None` if `map` is no UDIM set.
    fn missing_tiles(&self, material: usize, map: &Map) -> Option<Vec<[i32; 2]>> {
        let present = Texture::list(&map.source).ok()??;
        let mut missing = self.tiles_in_use(material, map);
        for ([u, v], _) in present {
            missing.remove(&[v as i32, u as i32]);
        }
        Some(missing.into_iter().map(|[v, u]| [u, v]).collect())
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

fn warning(slot: MapSlot, map: &Map) -> Option<String> {
    let (set, missing) = (map.source.name(), &map.missing_tiles);
    let name = |&[u, v]: &[i32; 2]| match u.min(v) < 0 {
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
    (!missing.is_empty())
        .then(|| format!("{set}: there is no file for tile {names}, so the faces there {outcome}"))
}
