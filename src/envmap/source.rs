//! Where a map comes from, and how to read its file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{EnvMap, Layout};
use crate::Result;
use crate::pages::{ColorSpace, DecodeOptions, Decoder, Role, TextureSource};

#[derive(Clone, Debug)]
pub enum Source {
    File(MapFile),
    Generated(Arc<EnvMap>),
}

impl Source {
    /// `option` is the flag or key that sets the layout, for error messages.
    pub fn open(&self, option: &str) -> Result<Arc<EnvMap>> {
        match self {
            Self::File(file) => EnvMap::read(file, option).map(Arc::new),
            Self::Generated(map) => Ok(map.clone()),
        }
    }
}

/// Sources in memory are equal only if they share that memory.
impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::File(a), Self::File(b)) => a == b,
            (Self::Generated(a), Self::Generated(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct MapFile {
    /// An image, or what stands for the six faces of a cube.
    pub path: PathBuf,
    /// With none, it is guessed.
    pub layout: Option<Layout>,
    pub layer: Option<String>,
    pub color_space: Option<ColorSpace>,
}

impl MapFile {
    pub fn new(path: &Path, layout: Option<Layout>) -> Self {
        Self {
            path: path.to_owned(),
            layout,
            layer: None,
            color_space: None,
        }
    }

    /// Reports which layer will be read, if `option` could choose another.
    pub fn report_layer(&self, option: &str) {
        let source = TextureSource::Path(self.path.clone());
        if let Ok(decoder) = Decoder::open_as(&source, &self.decode_options()) {
            decoder.report_layer(option);
        }
    }

    pub(super) fn decode_options(&self) -> DecodeOptions {
        DecodeOptions {
            layer: self.layer.clone(),
            color_space: self.color_space,
            ..Role::Color.into()
        }
    }
}
