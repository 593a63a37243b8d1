//! Choosing the layer of each map whose EXR has several.

use super::{Map, MapSlot, Scene};
use crate::files;
use crate::pages::{Decoder, Role, Texture};

impl Scene {
    /// Takes a layer that is named for the map's slot, or else the decoder's choice, and reports it.
    pub(super) fn choose_layers(&mut self) {
        let mut reported = Vec::new();
        for material in &mut self.materials {
            for slot in MapSlot::ALL {
                let role = material.role(slot);
                let Some(map) = material.map_mut(slot).filter(|it| it.layer.is_none()) else {
                    continue;
                };
                let mut layers = layers_of(map, role).unwrap_or_default();
                if layers.len() < 2 {
                    continue;
                }
                let named = layers.iter().position(|it| is_named_for(slot, it));
                let chosen = layers.remove(named.unwrap_or(0));
                let report = format!(
                    "{}: reading the layer {chosen}; --{}-layer chooses another of {}",
                    map.source.name(),
                    slot.name(),
                    layers.join(", "),
                );
                if !reported.contains(&report) {
                    log::info!("{report}");
                    reported.push(report);
                }
                map.layer = Some(chosen);
            }
        }
    }
}

/// `None` for an image that cannot be read, which is an error when it is opened.
fn layers_of(map: &Map, role: Role) -> Option<Vec<String>> {
    if files::extension(map.source.name().as_ref()) != "exr" {
        return None;
    }
    let first = Texture::first_image(&map.source).ok()?;
    Some(Decoder::open_as(&first, &role.into()).ok()?.layers())
}

/// The decoder knows the names of colour, among which `DiffDir` and `GlossCol` would mislead.
fn is_named_for(slot: MapSlot, layer: &str) -> bool {
    let name = format!("_{}_", layer.to_lowercase().replace('.', "_"));
    slot != MapSlot::Color && slot.row().name_hints.iter().any(|it| name.contains(it))
}
