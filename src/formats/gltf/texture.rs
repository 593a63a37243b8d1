//! glTF's textures, samplers and images.

use glam::{Affine2, Vec2};
use gltf::json::extensions::texture::TextureTransform;
use gltf::json::texture::{Info, MagFilter, WrappingMode};
use gltf::json::validation::Checked;
use gltf::json::{self, Index};
use serde::Deserialize;

use super::document::{Document, Resource, resolve};
use super::extensions::{self, TEXTURE_SOURCES};
use crate::misnamed;
use crate::pages::TextureSource;
use crate::scene::{FLIP_V, Map, Wrap};

/// Makes maps, and reads each image once.
pub struct Textures<'a> {
    document: &'a Document<'a>,
    /// By image: not yet read, missing, or its source.
    images: Vec<Option<Option<TextureSource>>>,
}

#[derive(Deserialize)]
struct OtherSource {
    source: Index<json::Image>,
}

impl<'a> Textures<'a> {
    pub fn new(document: &'a Document<'a>) -> Self {
        let images = vec![None; document.root.images.len()];
        Self { document, images }
    }

    pub fn plain_map(&mut self, info: &Option<Info>) -> Option<Map> {
        let info = info.as_ref()?;
        let transform = info
            .extensions
            .as_ref()
            .and_then(|all| all.texture_transform.clone());
        self.map(info.index, info.tex_coord, transform)
    }

    pub fn map(
        &mut self,
        texture: Index<json::Texture>,
        uv_set: u32,
        transform: Option<TextureTransform>,
    ) -> Option<Map> {
        let root = &self.document.root;
        let texture = root.get(texture)?;
        let mut map = Map::new(self.source(texture)?);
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

    /// The texture's own image, or else one in a format that needs an extension.
    fn source(&mut self, texture: &json::Texture) -> Option<TextureSource> {
        let others = texture.extensions.as_ref().map(|it| &it.others);
        let other = |name| Some(extensions::find::<OtherSource>(others, name).ok()??.source);
        let mut images = [texture.source]
            .into_iter()
            .chain(TEXTURE_SOURCES.into_iter().filter_map(other));
        let found = images.find_map(|index| self.image(index));
        if found.is_none() && self.document.root.get(texture.source).is_none() {
            self.document
                .warn("textures with no PNG, JPEG, WebP or KTX2 image are left out");
        }
        found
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
