//! glTF's materials, textures and samplers.

use glam::{Affine2, Vec2, Vec3};
use gltf::json::extensions::texture::TextureTransform;
use gltf::json::material::AlphaMode as Mode;
use gltf::json::texture::{Info, MagFilter, WrappingMode};
use gltf::json::validation::Checked;
use gltf::json::{self, Index};
use serde::Deserialize;

use super::document::{Document, Resource, resolve};
use crate::misnamed;
use crate::pages::TextureSource;
use crate::scene::{AlphaMode, FLIP_V, Map, MapSlot, Material, Wrap};

/// Makes materials, and reads each image once.
pub struct Materials<'a> {
    document: &'a Document<'a>,
    /// By image: not yet read, missing, or its source.
    images: Vec<Option<Option<TextureSource>>>,
}

impl<'a> Materials<'a> {
    pub fn new(document: &'a Document<'a>) -> Self {
        let images = vec![None; document.root.images.len()];
        Self { document, images }
    }

    pub fn read(&mut self, index: Option<Index<json::Material>>) -> Material {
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
        let packed = self.plain_map(&pbr.metallic_roughness_texture);
        let channel = |channel| packed.clone().map(|map| Map { channel, ..map });
        let normal_map = normal.and_then(|it| {
            let transform = it
                .extensions
                .as_ref()
                .and_then(|all| transform_in(&all.others));
            self.map(it.index, it.tex_coord, transform)
        });
        let occlusion_map = occlusion.and_then(|it| {
            let transform = it
                .extensions
                .as_ref()
                .and_then(|all| transform_in(&all.others));
            self.map(it.index, it.tex_coord, transform)
        });
        let maps = [
            (MapSlot::Color, self.plain_map(&pbr.base_color_texture)),
            (MapSlot::Metallic, channel(2)),
            (MapSlot::Roughness, channel(1)),
            (MapSlot::Normal, normal_map),
            (MapSlot::Occlusion, occlusion_map),
            (MapSlot::Emission, self.plain_map(&json.emissive_texture)),
        ];
        let maps = maps
            .into_iter()
            .filter_map(|(slot, map)| Some((slot, map?)));
        Material {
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
        }
    }

    fn plain_map(&mut self, info: &Option<Info>) -> Option<Map> {
        let info = info.as_ref()?;
        let transform = info
            .extensions
            .as_ref()
            .and_then(|all| all.texture_transform.clone());
        self.map(info.index, info.tex_coord, transform)
    }

    fn map(
        &mut self,
        texture: Index<json::Texture>,
        uv_set: u32,
        transform: Option<TextureTransform>,
    ) -> Option<Map> {
        let root = &self.document.root;
        let texture = root.get(texture)?;
        let mut map = Map::new(self.image(texture.source)?);
        map.uv_set = transform
            .as_ref()
            .and_then(|it| it.tex_coord)
            .unwrap_or(uv_set);
        if map.uv_set > 1 {
            self.document
                .warn("maps on a third UV set or beyond are left out");
            return None;
        }
        if let Some(TextureTransform {
            offset,
            rotation,
            scale,
            ..
        }) = transform
        {
            let (scale, offset) = (Vec2::from(scale.0), Vec2::from(offset.0));
            let from_top = Affine2::from_scale_angle_translation(scale, -rotation.0, offset);
            map.transform = FLIP_V * from_top * FLIP_V;
        }
        if let Some(sampler) = texture.sampler.and_then(|sampler| root.get(sampler)) {
            map.wrap = [sampler.wrap_s, sampler.wrap_t].map(|mode| match mode.unwrap() {
                WrappingMode::ClampToEdge => Wrap::Clamp,
                WrappingMode::MirroredRepeat => Wrap::Mirror,
                WrappingMode::Repeat => Wrap::Repeat,
            });
            map.nearest = sampler.mag_filter == Some(Checked::Valid(MagFilter::Nearest));
        }
        Some(map)
    }

    fn image(&mut self, index: Index<json::Image>) -> Option<TextureSource> {
        let document = self.document;
        let read = || {
            let warn =
                |cause: &String| document.warn(format!("image {index} is left out: {cause}"));
            read_image(document, index).inspect_err(warn).ok()
        };
        self.images
            .get_mut(index.value())?
            .get_or_insert_with(read)
            .clone()
    }
}

fn read_image(document: &Document, index: Index<json::Image>) -> Result<TextureSource, String> {
    let image = &document.root.images[index.value()];
    let resource = match (&image.uri, image.buffer_view) {
        (_, Some(view)) => Resource::Bytes(document.view(view)?.to_vec()),
        (Some(uri), None) => resolve(uri, document.path)?,
        (None, None) => return Err("it has no data".into()),
    };
    let unreadable = match &resource {
        Resource::File(path) => misnamed::explain_file(path),
        Resource::Bytes(bytes) => misnamed::explain(bytes),
    };
    unreadable.map_or(Ok(()), Err)?;
    Ok(match resource {
        Resource::File(path) => TextureSource::Path(path),
        Resource::Bytes(bytes) => TextureSource::Encoded {
            name: format!("{}, image {index}", document.path.display()),
            bytes: bytes.into(),
        },
    })
}

/// The `gltf` crate parses this extension only on colour, emission and roughness maps.
fn transform_in(
    extensions: &serde_json::Map<String, serde_json::Value>,
) -> Option<TextureTransform> {
    TextureTransform::deserialize(extensions.get("KHR_texture_transform")?).ok()
}
