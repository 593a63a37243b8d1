//! Reading maps upside down.

use std::sync::Arc;

use super::{FLIP_V, MapSlot, Scene};
use crate::pages::Texture;

impl Scene {
    /// Turns over a material's maps in `slots`. If any has tiles, `slots` should hold all that do.
    pub(crate) fn flip_maps(&mut self, material: usize, slots: &[MapSlot]) {
        let mut tiled = false;
        for &slot in slots {
            if let Some(map) = self.materials[material].map_mut(slot) {
                map.transform = FLIP_V * map.transform;
                tiled |= matches!(Texture::list(&map.source), Ok(Some(_)));
            }
        }
        if !tiled {
            return;
        }
        // Each tile is flipped by itself, so move every face to where the flip takes it back to its row.
        for model in &mut self.models {
            if model.cage.uvs.is_empty() || !model.materials.contains(&material) {
                continue;
            }
            let cage = Arc::make_mut(&mut model.cage);
            for (face, &slot) in cage.face_materials.iter().enumerate() {
                if model.materials[slot as usize] == material {
                    let uvs = &mut cage.uvs[cage.faces.corners(face)];
                    let row = (uvs.iter().map(|uv| uv.y).sum::<f32>() / uvs.len() as f32).floor();
                    uvs.iter_mut().for_each(|uv| uv.y -= 2.0 * row);
                }
            }
        }
    }
}
