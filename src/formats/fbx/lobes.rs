//! The specular, clear coat, sheen and subsurface of FBX's physical materials.

use glam::Vec3;
use ufbx::{MaterialMap, ShaderType, Texture};

use super::inputs::{color, connected, number, share, weighted};
use super::texture::inverted;
use crate::formats::common::lobes::{remove_unused, usable_ior};
use crate::scene::{Lobe, Lobes, Map, MapSlot, Material};

/// Whether its specular inputs scale a physical reflectance. Phong's are a highlight's colour.
pub fn has_specular(source: &ufbx::Material) -> bool {
    source.features.pbr.enabled && source.pbr.specular_ior.has_value
}

/// The radius is left in the file's world units.
pub fn read(
    source: &ufbx::Material,
    material: &mut Material,
    mut map_of: impl FnMut(&Texture) -> Option<Map>,
) {
    let (pbr, plain) = (&source.pbr, Lobes::default());
    let mut radius = weighted(&pbr.subsurface_radius, &pbr.subsurface_scale);
    let mut subsurface_color = &pbr.subsurface_color;
    if source.shader_type == ShaderType::E3DsMaxPhysicalMaterial {
        // What `ufbx` takes for its colour scales its depth.
        radius = radius.map(|it| it * color(subsurface_color).unwrap_or(Vec3::ONE));
        subsurface_color = &pbr.subsurface_tint_color;
    }
    let ior = number(&pbr.specular_ior).filter(|&it| it > 0.0);
    let sheen = weighted(&pbr.sheen_color, &pbr.sheen_factor);
    material.lobes = Lobes {
        ior: ior.map_or(plain.ior, usable_ior),
        specular_color: color(&pbr.specular_color).unwrap_or(plain.specular_color),
        clearcoat_bumpy: connected(&pbr.coat_normal).is_some(),
        sheen_color: sheen.unwrap_or(plain.sheen_color),
        subsurface_color: color(subsurface_color),
        subsurface_radius: radius.filter(|it| it.is_finite()),
        ..plain
    };

    let mut map = |input: &MaterialMap| map_of(connected(input)?);
    let shares = [
        (MapSlot::Specular, &pbr.specular_factor),
        (MapSlot::Clearcoat, &pbr.coat_factor),
        (MapSlot::ClearcoatRoughness, &pbr.coat_roughness),
        (MapSlot::SheenRoughness, &pbr.sheen_roughness),
        (MapSlot::Subsurface, &pbr.subsurface_factor),
    ];
    for (slot, input) in shares {
        number(input)
            .into_iter()
            .for_each(|it| material.set_factor(slot, share(it)));
    }
    let tints = [
        (MapSlot::SpecularColor, &pbr.specular_color),
        (MapSlot::SubsurfaceColor, subsurface_color),
    ];
    let is_read = |&(slot, _): &(MapSlot, &MaterialMap)| {
        Lobe::of(slot) != Some(Lobe::Specular) || has_specular(source)
    };
    for (slot, input) in shares.into_iter().chain(tints).filter(is_read) {
        map(input)
            .into_iter()
            .for_each(|it| _ = material.set_map(slot, it));
    }
    if let Some(gloss) = map(&pbr.coat_glossiness) {
        material.set_map(MapSlot::ClearcoatRoughness, inverted(gloss));
    }
    // One map holds a sheen's colour and its weight.
    if let Some(colors) = map(&pbr.sheen_color) {
        let weight = number(&pbr.sheen_factor).filter(|_| connected(&pbr.sheen_factor).is_none());
        material.insert_map(MapSlot::SheenColor, colors);
        material.lobes.sheen_color = Vec3::splat(weight.map_or(1.0, share));
    } else if let Some(weights) = map(&pbr.sheen_factor) {
        material.insert_map(
            MapSlot::SheenColor,
            Map {
                as_grey: true,
                ..weights
            },
        );
        material.lobes.sheen_color = color(&pbr.sheen_color).unwrap_or(Vec3::ONE);
    }

    let switches = [
        (Lobe::Specular, has_specular(source)),
        (Lobe::Clearcoat, source.features.coat.enabled),
        (Lobe::Sheen, source.features.sheen.enabled),
    ];
    for (lobe, _) in switches.into_iter().filter(|it| !it.1) {
        material.remove_lobe(lobe);
    }
    remove_unused(material);
}
