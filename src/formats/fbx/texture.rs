//! FBX's textures, embedded or beside the file.

use glam::DAffine2;
use rustc_hash::FxHashMap;

use super::convert::affine;
use super::document::Document;
use super::inputs::image_texture;
use super::uv_sets::UvSets;
use crate::formats::common::locate::{folder_of, locate_map};
use crate::formats::common::text::{quote, quote_path};
use crate::misnamed;
use crate::pages::TextureSource;
use crate::scene::{Map, Wrap};

/// Makes maps, and finds each image once.
pub struct Textures<'a> {
    document: &'a Document<'a>,
    /// By `ufbx`'s index of the file; `None` for one that cannot be used.
    images: FxHashMap<u32, Option<TextureSource>>,
}

impl<'a> Textures<'a> {
    pub fn new(document: &'a Document<'a>) -> Self {
        let images = FxHashMap::default();
        Self { document, images }
    }

    pub fn map(&mut self, texture: &ufbx::Texture, uv_sets: &UvSets) -> Option<Map> {
        let omissions = &self.document.omissions;
        let name = quote(&texture.element.name);
        let Some(image) = image_texture(texture) else {
            omissions.add(format!("the texture {name} has no image; bake it to one"));
            return None;
        };
        if texture.file_textures.len() > 1 {
            let remedy = "bake them to one";
            omissions.add(format!(
                "the texture {name} shows only its first image; {remedy}"
            ));
        }
        let Some(uv_set) = uv_sets.read_by(image) else {
            omissions.add("maps on a third UV set or beyond are left out");
            return None;
        };
        let placement = affine(&image.texture_to_uv);
        let [x, y, _, offset] = placement.to_cols_array_2d().map(|[x, y, _]| [x, y]);
        let transform = DAffine2::from_cols_array_2d(&[x, y, offset]).as_affine2();
        Some(Map {
            uv_set,
            transform: Some(transform)
                .filter(|it| it.is_finite())
                .unwrap_or_default(),
            wrap: [image.wrap_u, image.wrap_v].map(|mode| match mode {
                ufbx::WrapMode::Repeat => Wrap::Repeat,
                ufbx::WrapMode::Clamp => Wrap::Clamp,
            }),
            ..Map::new(self.source(image)?)
        })
    }

    fn source(&mut self, image: &ufbx::Texture) -> Option<TextureSource> {
        let document = self.document;
        let find = || {
            let found = find_image(document, image);
            found.map_err(|cause| document.omissions.add(cause)).ok()
        };
        let known = self.images.entry(image.file_index);
        known.or_insert_with(find).clone()
    }
}

/// A map of 1 − sample, as from glossiness to roughness.
pub fn inverted(mut map: Map) -> Map {
    map.invert();
    map
}

fn find_image(document: &Document, image: &ufbx::Texture) -> Result<TextureSource, String> {
    let file = &document.scene.texture_files[image.file_index as usize];
    let names = [&*file.relative_filename, &*file.absolute_filename];
    let name = names.into_iter().find(|name| !name.is_empty());
    let name = name.unwrap_or_default();
    if file.content.is_empty() {
        let locate = |name| locate_map(name, &[folder_of(document.path)]);
        let found = locate(name).or_else(|cause| locate(names[1]).map_err(|_| cause));
        return found.map(TextureSource::Path);
    }
    if let Some(cause) = misnamed::explain(&file.content) {
        return Err(format!("cannot read the map {}: {cause}", quote_path(name)));
    }
    // The name keeps its extension, by which a TGA is known.
    Ok(TextureSource::Encoded {
        name: format!("{}, {name}", document.path.display()),
        bytes: file.content[..].into(),
    })
}
