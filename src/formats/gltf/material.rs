//! glTF's materials.

use glam::Vec3;
use gltf::json::extensions::texture::TextureTransform;
use gltf::json::material::AlphaMode as Mode;
use gltf::json::{self, Index};

use super::document::Document;
use super::extensions::{self, SPECULAR_GLOSSINESS, TEXTURE_TRANSFORM};
use super::lobes;
use super::specular_glossiness::SpecularGlossiness;
use super::texture::Textures;
use crate::scene::{AlphaMode, Map, MapSlot, Material};

/// Makes materials, which share their images.
pub struct Materials<'a> {
    document: &'a Document<'a>,
    textures: Textures<'a>,
}

impl<'a> Materials<'a> {
    pub fn new(document: &'a Document<'a>) -> Self {
        let textures = Textures::new(document);
        Self { document, textures }
    }

    pub fn read(&mut self, index: Option<Index<json::Material>>) -> Result<Material, String> {
        let default = json::Material::default();
        let json = index.map_or(&default, |index| {
            &self.document.root.materials[index.value()]
        });
        let number = || index.map_or("default".to_owned(), |index| index.to_string());
        let pbr = &json.pbr_metallic_roughness;
        let extensions = json.extensions.as_ref();
        let strength = extensions.and_then(|all| all.emissive_strength.as_ref());
        let (normal, occlusion) = (
            json.normal_texture.as_ref(),
            json.occlusion_texture.as_ref(),
        );
        let packed = self.textures.plain_map(&pbr.metallic_roughness_texture);
        let channel = |channel| packed.clone().map(|map| Map { channel, ..map });
        let normal_map = normal.and_then(|it| {
            let transform = it
                .extensions
                .as_ref()
                .and_then(|all| transform_in(&all.others));
            self.textures.map(it.index, it.tex_coord, transform)
        });
        let occlusion_map = occlusion.and_then(|it| {
            let transform = it
                .extensions
                .as_ref()
                .and_then(|all| transform_in(&all.others));
            self.textures.map(it.index, it.tex_coord, transform)
        });
        let maps = [
            (
                MapSlot::Color,
                self.textures.plain_map(&pbr.base_color_texture),
            ),
            (MapSlot::Metallic, channel(2)),
            (MapSlot::Roughness, channel(1)),
            (MapSlot::Normal, normal_map),
            (MapSlot::Occlusion, occlusion_map),
            (
                MapSlot::Emission,
                self.textures.plain_map(&json.emissive_texture),
            ),
        ];
        let maps = maps
            .into_iter()
            .filter_map(|(slot, map)| Some((slot, map?)));
        let mut material = Material {
            name: json.name.clone().unwrap_or_else(number),
            maps: maps.collect(),
            base_color: pbr.base_color_factor.0.into(),
            metallic: pbr.metallic_factor.0,
            roughness: pbr.roughness_factor.0,
            normal_scale: normal.map_or(1.0, |normal| normal.scale),
            occlusion_strength: occlusion.map_or(1.0, |occlusion| occlusion.strength.0),
            emission: Vec3::from(json.emissive_factor.0)
                * strength.map_or(1.0, |it| it.emissive_strength.0),
            alpha_mode: match json.alpha_mode.unwrap() {
                Mode::Opaque => AlphaMode::Opaque,
                Mode::Mask => AlphaMode::Mask {
                    cutoff: json.alpha_cutoff.unwrap_or_default().0,
                },
                Mode::Blend => AlphaMode::Blend,
            },
            double_sided: json.double_sided,
            unlit: extensions.is_some_and(|all| all.unlit.is_some()),
            ..Material::default()
        };
        let others = extensions.map(|it| &it.others);
        let older = extensions::find::<SpecularGlossiness>(others, SPECULAR_GLOSSINESS)
            .map_err(|cause| format!("material {}: {cause}", number()))?;
        // A metallic-roughness map beside it is the artist's own conversion.
        if let Some(older) = older.filter(|_| packed.is_none()) {
            older.convert(self.document, &mut self.textures, &mut material);
        }
        lobes::read(self.document, &mut self.textures, json, &mut material);
        Ok(material)
    }
}

/// The `gltf` crate parses this extension only on colour, emission and roughness maps.
fn transform_in(others: &serde_json::Map<String, serde_json::Value>) -> Option<TextureTransform> {
    extensions::find(Some(others), TEXTURE_TRANSFORM).ok()?
}
