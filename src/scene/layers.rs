//! Choosing the layer of each map whose EXR has several.

use std::collections::BTreeSet;

use super::{Map, MapName, MapSlot, Scene};
use crate::files;
use crate::pages::{Decoder, Role, Texture, layer_report};

impl Scene {
    /// Takes a layer that is named for the map's slot, or else the decoder's choice, and reports it.
    pub(crate) fn choose_layers(&mut self) {
        let mut reports = BTreeSet::new();
        for material in &mut self.materials {
            for slot in MapSlot::ALL {
                let role = material.role(slot);
                let Some(map) = material.map_mut(slot).filter(|it| it.layer.is_none()) else {
                    continue;
                };
                let layers = layers_of(map, role).unwrap_or_default();
                let named = layers.iter().position(|it| is_named_for(slot, it));
                let (chosen, option) = (named.unwrap_or(0), format!("--{}-layer", slot.name()));
                if let Some(report) = layer_report(&map.source.name(), &layers, chosen, &option) {
                    reports.insert(report);
                    map.layer = Some(layers[chosen].clone());
                }
            }
        }
        for report in reports {
            log::info!("{report}");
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
    slot != MapSlot::Color && MapName::parse(layer).map(slot).is_some()
}
