//! Specular-glossiness materials as metallic-roughness ones, by Khronos's conversion.

use glam::{UVec2, Vec3, Vec4};
use gltf::json::texture::Info;
use rayon::prelude::*;
use serde::Deserialize;

use super::document::Document;
use super::texture::Textures;
use crate::pages::{Pixels, Samples, TextureSource, linear_to_srgb, srgb_to_linear};
use crate::scene::{Map, MapSlot, Material};

/// What a surface that is no metal reflects, seen head on.
const DIELECTRIC: f32 = 0.04;

#[derive(Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct SpecularGlossiness {
    diffuse_factor: Vec4,
    diffuse_texture: Option<Info>,
    specular_factor: Vec3,
    glossiness_factor: f32,
    specular_glossiness_texture: Option<Info>,
}

impl Default for SpecularGlossiness {
    fn default() -> Self {
        Self {
            diffuse_factor: Vec4::ONE,
            diffuse_texture: None,
            specular_factor: Vec3::ONE,
            glossiness_factor: 1.0,
            specular_glossiness_texture: None,
        }
    }
}

impl SpecularGlossiness {
    /// Replaces the material's colour, metalness and roughness.
    pub fn convert(&self, document: &Document, textures: &mut Textures, material: &mut Material) {
        let diffuse = textures.plain_map(&self.diffuse_texture);
        let specular = textures.plain_map(&self.specular_glossiness_texture);
        material.maps.remove(&MapSlot::Color);
        material.roughness = (1.0 - self.glossiness_factor).clamp(0.0, 1.0);
        if let Some(map) = &specular {
            let roughness = Map {
                channel: 3,
                scale: Vec4::splat(-self.glossiness_factor),
                bias: Vec4::ONE,
                ..map.clone()
            };
            material.set_map(MapSlot::Roughness, roughness);
        }

        let may_be_metal = brightness(self.specular_factor) > DIELECTRIC;
        if let Some(layout) = diffuse
            .as_ref()
            .or(specular.as_ref())
            .filter(|_| may_be_metal)
        {
            match self.convert_texels(layout, diffuse.as_ref(), specular.as_ref()) {
                Ok([color, metallic]) => {
                    material.base_color = Vec4::ONE;
                    material.set_map(MapSlot::Color, color);
                    material.set_map(MapSlot::Metallic, metallic);
                    return;
                }
                Err(cause) => document.warn(format!("a specular map is left out: {cause}")),
            }
        }
        // Without the map that it scales, the factor says nothing of what is metal.
        let specular = match self.specular_glossiness_texture {
            Some(_) => Vec3::splat(DIELECTRIC),
            None => self.specular_factor,
        };
        (material.base_color, material.metallic) =
            color_and_metallic(self.diffuse_factor, specular);
        material
            .maps
            .extend(diffuse.map(|map| (MapSlot::Color, map)));
    }

    /// Maps of colour and metalness, which lie on the model as `layout` does.
    fn convert_texels(
        &self,
        layout: &Map,
        diffuse: Option<&Map>,
        specular: Option<&Map>,
    ) -> Result<[Map; 2], String> {
        if specular.is_some_and(|it| (it.uv_set, it.transform) != (layout.uv_set, layout.transform))
        {
            return Err(
                "its UVs are not the diffuse map's; export it as metallic-roughness".into(),
            );
        }
        let read = |map: Option<&Map>| {
            let image = map.map(|it| Pixels::read(&it.source)).transpose();
            image.map_err(|error| error.to_string())
        };
        let images = [read(diffuse)?, read(specular)?];
        let sizes = images
            .iter()
            .flatten()
            .map(|it| UVec2::new(it.width, it.height));
        let size = sizes
            .max_by_key(|it| it.as_u64vec2().element_product())
            .unwrap_or(UVec2::ONE);
        let convert = |texel: usize| {
            let at = UVec2::new(
                (texel % size.x as usize) as u32,
                (texel / size.x as usize) as u32,
            );
            let [diffuse, specular] = images.each_ref().map(|image| {
                image
                    .as_ref()
                    .map_or(Vec4::ONE, |it| linear_texel(it, at, size))
            });
            let (color, metallic) = color_and_metallic(
                diffuse * self.diffuse_factor,
                specular.truncate() * self.specular_factor,
            );
            let encoded = color.truncate().map(linear_to_srgb).extend(color.w);
            let byte = |share: f32| (share * 255.0).round() as u8;
            (encoded.to_array().map(byte), byte(metallic))
        };
        let texels = (0..size.x as usize * size.y as usize).into_par_iter();
        let (colors, metallic): (Vec<_>, Vec<_>) = texels.map(convert).unzip();
        let map = |what: &str, channels, bytes| {
            let name = format!("{} as {what}", layout.source.name());
            Map {
                source: TextureSource::generated(&name, size.into(), channels, Samples::U8(bytes)),
                ..layout.clone()
            }
        };
        Ok([
            map("base colour", 4, colors.into_flattened()),
            map("metalness", 1, metallic),
        ])
    }
}

/// The texel of an sRGB image that is `at` the same place in one of `size`.
fn linear_texel(image: &Pixels, at: UVec2, size: UVec2) -> Vec4 {
    let own =
        at.as_u64vec2() * UVec2::new(image.width, image.height).as_u64vec2() / size.as_u64vec2();
    let first = (own.y * u64::from(image.width) + own.x) as usize * image.channels as usize;
    let sample = |channel| image.samples.value(first + channel);
    let (color, alpha) = match image.channels {
        1 => (Vec3::splat(sample(0)), 1.0),
        2 => (Vec3::splat(sample(0)), sample(1)),
        3 => ([0, 1, 2].map(sample).into(), 1.0),
        _ => ([0, 1, 2].map(sample).into(), sample(3)),
    };
    color.map(srgb_to_linear).extend(alpha)
}

fn brightness(color: Vec3) -> f32 {
    Vec3::new(0.299, 0.587, 0.114).dot(color * color).sqrt()
}

/// The base colour and metalness that reflect most like these colours.
fn color_and_metallic(diffuse: Vec4, specular: Vec3) -> (Vec4, f32) {
    let body = diffuse.truncate() * (1.0 - specular.max_element()) / (1.0 - DIELECTRIC);
    // Eliminating the base colour from body = base (1 − m) and specular = mix(DIELECTRIC, base, m)
    // leaves a quadratic in m.
    let b = brightness(body) + brightness(specular) - 2.0 * DIELECTRIC;
    let c = DIELECTRIC - brightness(specular);
    let metallic = if c < 0.0 {
        (((b * b - 4.0 * DIELECTRIC * c).sqrt() - b) / (2.0 * DIELECTRIC)).min(1.0)
    } else {
        0.0
    };
    let from_body = body / (1.0 - metallic).max(1e-4);
    let from_specular = (specular - DIELECTRIC * (1.0 - metallic)) / metallic.max(1e-4);
    let color = from_body
        .lerp(from_specular, metallic * metallic)
        .extend(diffuse.w);
    (color.max(Vec4::ZERO).min(Vec4::ONE), metallic)
}
