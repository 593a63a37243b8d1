//! Hints, from names, headers and ranges, about maps that are probably not read as their maker meant.
//! They change nothing. Those that need a map's texels are in `conventions`.

use std::collections::{BTreeMap, BTreeSet};

use strum::VariantArray;

use super::values::Channel;
use crate::choice::Choice;
use crate::pages::{Decoder, SampleKind, Shape, Texture};
use crate::scene::{
    DEFAULT_SCALE, Displacement, Map, MapName, MapOrigin, MapSlot, Material, Scene,
};

pub fn print_hints(scene: &Scene) {
    for (name, hint) in all_hints(scene) {
        log::warn!("{name}: {hint}");
    }
}

/// Whether [`print_hints`] names the flag `key` for the map of this name.
pub fn is_hinted(scene: &Scene, map: &str, key: &str) -> bool {
    let flag = format!("--{key} ");
    (all_hints(scene).iter()).any(|(name, hint)| name == map && hint.contains(&flag))
}

/// At most one for each use of an image, with the image's name.
fn all_hints(scene: &Scene) -> Vec<(String, String)> {
    let mut diagonals = BTreeMap::new();
    for model in &scene.models {
        let (low, high) = model.cage.extent();
        for &material in &model.materials {
            let largest = diagonals.entry(material).or_insert(0.0);
            *largest = low.distance(high).max(*largest);
        }
    }
    let (mut hints, mut seen) = (Vec::new(), BTreeSet::new());
    for (material, diagonal) in diagonals {
        for slot in MapSlot::ALL {
            if let Some((name, hint)) = hint(&scene.materials[material], slot, diagonal)
                && seen.insert((name.clone(), slot))
            {
                hints.push((name, hint));
            }
        }
    }
    hints
}

/// The name of the map in `slot`, and a hint about it.
fn hint(material: &Material, slot: MapSlot, diagonal: f32) -> Option<(String, String)> {
    let map = material.map(slot)?;
    let hint = match (slot, &material.displacement) {
        (MapSlot::Displacement, Some(it)) => {
            float_defaults(it, diagonal).or_else(|| terraces(it, diagonal))
        }
        (MapSlot::Normal, _) => green_down(map),
        _ => packed_channel(slot, map).or_else(|| gloss(slot, map)),
    };
    Some((map.source.name(), hint.or_else(|| no_alpha(slot, map))?))
}

/// What the name says of a map that did not come from a folder, whose maps are read by their names.
fn name_of(map: &Map) -> Option<MapName> {
    (map.origin != MapOrigin::Folder).then(|| MapName::of(map.source.name().as_ref()))
}

fn green_down(map: &Map) -> Option<String> {
    let hint = "its name says that its green points down, as in DirectX; if bumps look like dents, add --normal-green down";
    (map.scale.y > 0.0 && name_of(map)?.green_is_down?).then(|| hint.to_owned())
}

fn packed_channel(slot: MapSlot, map: &Map) -> Option<String> {
    let channel = name_of(map)?
        .content
        .filter(|it| it.maps().len() > 1)?
        .map(slot)?
        .channel;
    if channel == map.channel || stored_shape(map)?.channels < 3 {
        return None;
    }
    let [read, named] = [map.channel, channel].map(|it| Channel::VARIANTS[it as usize].name());
    let slot = slot.name();
    Some(format!(
        "its name says that it packs several maps, and channel {read} is being read as {slot}; add --{slot}-channel {named}"
    ))
}

fn gloss(slot: MapSlot, map: &Map) -> Option<String> {
    let is_as_stored = slot == MapSlot::Roughness && !map.is_adjusted();
    let hint =
        "its name says that it holds gloss, the opposite of roughness; add --roughness-invert";
    (is_as_stored && name_of(map)?.map(slot)?.inverted).then(|| hint.to_owned())
}

fn no_alpha(slot: MapSlot, map: &Map) -> Option<String> {
    // Models ask for the alpha of any colour map, and mean opaque if it has none.
    let wants_alpha = map.channel == Channel::A as u32 && slot != MapSlot::Opacity;
    (wants_alpha && stored_shape(map)?.channels % 2 == 1).then(|| {
        let slot = slot.name();
        format!("it has no alpha channel; choose another with --{slot}-channel")
    })
}

/// Floats are taken for distances from 0, but many programs write them from 0 to 1 like integers.
fn float_defaults(displacement: &Displacement, diagonal: f32) -> Option<String> {
    let texture = displacement.map.opened.as_ref();
    let (low, high) = texture.filter(|it| !it.is_unsigned())?.range();
    let (low, high) = (low.min_element(), high.max_element());
    let is_about_half = (0.0..=0.5).contains(&low) && (0.5..=1.0).contains(&high);
    let is_normalised = is_about_half && high - low > 0.8;
    let mut flags = Vec::new();
    if displacement.mid.is_none() && is_about_half {
        flags.push("--displacement-mid 0.5".to_owned());
    }
    if displacement.scale.is_none() && (is_normalised || high - low > diagonal) {
        let scale = DEFAULT_SCALE * diagonal / (high - low);
        flags.push(format!("--displacement-scale {scale:.1e}"));
    }
    (!flags.is_empty()).then(|| {
        format!(
            "its floats run from {low:.3} to {high:.3}, and are read as distances on a model {diagonal:.3} across; \
             if it swells or has spikes, add {}",
            flags.join(" ")
        )
    })
}

/// One step of an 8-bit map shows in the shading once it is steep across a texel.
fn terraces(displacement: &Displacement, diagonal: f32) -> Option<String> {
    const VISIBLE_SLOPE: f32 = 0.1;
    let shape = stored_shape(&displacement.map).filter(|it| it.kind == SampleKind::U8)?;
    let step = displacement.scale.unwrap_or(DEFAULT_SCALE * diagonal).abs() / 255.0;
    let texel = diagonal / shape.width.max(shape.height) as f32;
    (step > VISIBLE_SLOPE * texel).then(|| {
        format!("its 8 bits give steps of {step:.1e}, which show as terraces; export it with 16 bits or as floats")
    })
}

/// `None` for a map that no user can export again, or that cannot be read.
fn stored_shape(map: &Map) -> Option<Shape> {
    let first = Texture::first_image(&map.source).ok()?;
    let is_file = !first.is_made_by_code();
    Some(Decoder::open(&first).ok().filter(|_| is_file)?.shape())
}
