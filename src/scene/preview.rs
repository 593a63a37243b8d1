//! A first sight of a scene, without the maps that would have to be baked before anything is drawn.

use std::sync::Arc;

use super::{MapSlot, Scene};
use crate::Result;
use crate::pages::Texture;

impl Scene {
    /// In a preview, takes out the displacement and normal maps that are not baked yet, and says
    /// whether any are out. Surfaces and conventions are worked out from the whole of such a map,
    /// so it cannot arrive tile by tile as others do.
    pub(crate) fn hold_back_unbaked_maps(&mut self) -> Result<bool> {
        if !self.is_preview {
            return Ok(false);
        }
        let mut known: Vec<(_, Arc<Texture>)> = Vec::new();
        for material in &mut self.materials {
            for slot in [MapSlot::Displacement, MapSlot::Normal] {
                let role = material.role(slot);
                let Some(map) = material.map_mut(slot) else {
                    continue;
                };
                let key = (map.source.clone(), map.decode_options(role));
                let texture = match known.iter().find(|it| it.0 == key) {
                    Some((_, texture)) => texture.clone(),
                    None => {
                        let texture = map.open_unbaked(key.1.clone())?;
                        known.push((key, texture.clone()));
                        texture
                    }
                };
                match slot {
                    _ if texture.is_ready() => map.opened = Some(texture),
                    MapSlot::Displacement => material.displacement = None,
                    _ => _ = material.maps.remove(&slot),
                }
            }
        }
        let textures = known.into_iter().map(|it| it.1);
        self.held_back.extend(textures.filter(|it| !it.is_ready()));
        Ok(!self.held_back.is_empty())
    }
}
