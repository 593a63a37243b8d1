//! Opacity in formats that name neither a map's channel nor an alpha mode.

use crate::pages::{Decoder, TextureSource, find_tiles};
use crate::scene::{AlphaMode, Map, MapSlot, Material};

const ALPHA: u32 = 3;

/// Makes an opacity map read its image's alpha, if it has one.
pub fn from_alpha_if_any(map: Map) -> Map {
    let tiles = map.path().and_then(|path| find_tiles(path).ok()?);
    let first_tile = tiles.and_then(|tiles| Some(TextureSource::Path(tiles.first()?.1.clone())));
    let decoder = Decoder::open(first_tile.as_ref().unwrap_or(&map.source));
    if decoder.is_ok_and(|decoder| matches!(decoder.shape().channels, 2 | 4)) {
        return Map {
            channel: ALPHA,
            ..map
        };
    }
    map
}

/// Blends a material that is anywhere less than opaque.
pub fn choose_alpha_mode(material: &mut Material) {
    if material.base_color.w < 1.0 || material.map(MapSlot::Opacity).is_some() {
        material.alpha_mode = AlphaMode::Blend;
    }
    // Blender names the colour image twice to say that its alpha counts; count it once.
    if let (Some(color), Some(opacity)) =
        (material.map(MapSlot::Color), material.map(MapSlot::Opacity))
        && opacity.channel == ALPHA
        && color.source == opacity.source
    {
        material.maps.remove(&MapSlot::Opacity);
    }
}
