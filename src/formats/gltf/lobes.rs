//! The extensions for IOR, specular, clear coat and sheen.

use glam::Vec3;
use gltf::json::{self, texture::Info};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::document::Document;
use super::extensions::{self, CLEARCOAT, IOR, SHEEN, SPECULAR};
use super::texture::Textures;
use crate::formats::common::lobes::{remove_unused, usable_ior};
use crate::scene::{Lobes, Map, MapSlot, Material};

#[derive(Default, Deserialize)]
struct Ior {
    ior: Option<f32>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Specular {
    specular_factor: Option<f32>,
    specular_texture: Option<Info>,
    specular_color_factor: Option<Vec3>,
    specular_color_texture: Option<Info>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Clearcoat {
    clearcoat_factor: f32,
    clearcoat_texture: Option<Info>,
    clearcoat_roughness_factor: f32,
    clearcoat_roughness_texture: Option<Info>,
    clearcoat_normal_texture: Option<Info>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Sheen {
    sheen_color_factor: Vec3,
    sheen_color_texture: Option<Info>,
    sheen_roughness_factor: f32,
    sheen_roughness_texture: Option<Info>,
}

/// Adds the lobes of `json` to `material`, which has its other maps already.
pub fn read(
    document: &Document,
    textures: &mut Textures,
    json: &json::Material,
    material: &mut Material,
) {
    let Ior { ior } = extension(document, json, IOR);
    let specular: Specular = extension(document, json, SPECULAR);
    let coat: Clearcoat = extension(document, json, CLEARCOAT);
    let sheen: Sheen = extension(document, json, SHEEN);

    let coat_normals = textures.plain_map(&coat.clearcoat_normal_texture);
    let clearcoat_bumpy =
        coat_normals.is_some() && coat_normals.as_ref() == material.map(MapSlot::Normal);
    if coat_normals.is_some() && !clearcoat_bumpy {
        document.warn("a clear coat's own normal map is left out");
    }
    let plain = Lobes::default();
    let share = |value: f32| value.clamp(0.0, 1.0);
    let tint = |color: Vec3| color.clamp(Vec3::ZERO, Vec3::splat(1e6));
    material.lobes = Lobes {
        ior: ior.map_or(plain.ior, usable_ior),
        specular: specular.specular_factor.map_or(plain.specular, share),
        specular_color: (specular.specular_color_factor).map_or(plain.specular_color, tint),
        clearcoat: share(coat.clearcoat_factor),
        clearcoat_roughness: share(coat.clearcoat_roughness_factor),
        clearcoat_bumpy,
        sheen_color: tint(sheen.sheen_color_factor),
        sheen_roughness: share(sheen.sheen_roughness_factor),
        ..plain
    };
    let maps = [
        (MapSlot::Specular, specular.specular_texture, 3),
        (MapSlot::SpecularColor, specular.specular_color_texture, 0),
        (MapSlot::Clearcoat, coat.clearcoat_texture, 0),
        (
            MapSlot::ClearcoatRoughness,
            coat.clearcoat_roughness_texture,
            1,
        ),
        (MapSlot::SheenColor, sheen.sheen_color_texture, 0),
        (MapSlot::SheenRoughness, sheen.sheen_roughness_texture, 3),
    ];
    for (slot, texture, channel) in maps {
        if let Some(map) = textures.plain_map(&texture) {
            material.insert_map(slot, Map { channel, ..map });
        }
    }
    remove_unused(material);
}

/// Its defaults, if it is absent or damaged: the material can be drawn without it.
fn extension<T: DeserializeOwned + Default>(
    document: &Document,
    json: &json::Material,
    name: &str,
) -> T {
    let found = extensions::find(json.extensions.as_ref().map(|it| &it.others), name);
    let warn = |cause: &String| document.warn(format!("a material is drawn in part: {cause}"));
    found.inspect_err(warn).ok().flatten().unwrap_or_default()
}
