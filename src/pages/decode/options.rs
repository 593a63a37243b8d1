//! What to take from an image, and as what.

use crate::pages::{ColorSpace, Role};

/// With its source, this decides every texel of a texture.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct DecodeOptions {
    pub role: Role,
    /// An EXR's layer, part or channel. With none, the likeliest for the role.
    pub layer: Option<String>,
    /// With none, a colour is what the file says or [`Role::Color`] assumes, and data is as stored.
    pub color_space: Option<ColorSpace>,
    /// Makes a grey image of one channel: 0 red to 3 alpha.
    pub channel: Option<u32>,
    /// A tiled TIFF's or EXR's own mip levels are not drawn, however large it is.
    pub remakes_levels: bool,
}

impl DecodeOptions {
    /// What decides the texels of a page file, whose levels are always Selvage's.
    pub fn for_page_file(&self) -> Self {
        Self {
            remakes_levels: false,
            ..self.clone()
        }
    }
}

impl From<Role> for DecodeOptions {
    fn from(role: Role) -> Self {
        Self {
            role,
            layer: None,
            color_space: None,
            channel: None,
            remakes_levels: false,
        }
    }
}
