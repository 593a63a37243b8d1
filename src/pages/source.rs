//! Where a texture's texels come from.

use std::path::PathBuf;
use std::sync::Arc;

use super::Samples;

#[derive(Clone, Debug)]
pub enum TextureSource {
    /// An image, a page file or a UDIM pattern.
    Path(PathBuf),
    /// An image file held in memory, as glTF embeds them.
    Encoded { name: String, bytes: Arc<[u8]> },
    /// Texels made by code.
    Generated { name: String, pixels: Arc<Pixels> },
    /// A file of heights, some of which are replaced before any mip level is made.
    FixedUp { path: PathBuf, fixup: HeightFixup },
}

/// Repairs to a height map, in sample values, which for unsigned samples run from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HeightFixup {
    /// The no-data value, and its replacement.
    pub no_data: Option<[f32; 2]>,
    /// Lower samples are raised to this.
    pub floor: f32,
}

impl HeightFixup {
    pub(super) fn apply(self, value: f32) -> f32 {
        // Tools print the lowest float, a common marker, to fewer digits than it has.
        let filled = match self.no_data {
            Some([marker, fill]) if (value - marker).abs() <= marker.abs() * 1e-6 => fill,
            _ => value,
        };
        filled.max(self.floor)
    }
}

impl TextureSource {
    pub fn generated(
        name: &str,
        [width, height]: [u32; 2],
        channels: u32,
        samples: Samples,
    ) -> Self {
        let pixels = Arc::new(Pixels {
            width,
            height,
            channels,
            samples,
        });
        let name = name.to_owned();
        Self::Generated { name, pixels }
    }

    /// The name to use in messages.
    pub(crate) fn name(&self) -> String {
        match self {
            Self::Path(path) | Self::FixedUp { path, .. } => path.display().to_string(),
            Self::Encoded { name, .. } | Self::Generated { name, .. } => name.clone(),
        }
    }
}

/// Sources in memory are equal only if they share that memory.
impl PartialEq for TextureSource {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Path(a), Self::Path(b)) => a == b,
            (Self::Encoded { bytes: a, .. }, Self::Encoded { bytes: b, .. }) => Arc::ptr_eq(a, b),
            (Self::Generated { pixels: a, .. }, Self::Generated { pixels: b, .. }) => {
                Arc::ptr_eq(a, b)
            }
            (
                Self::FixedUp { path, fixup },
                Self::FixedUp {
                    path: other,
                    fixup: same,
                },
            ) => (path, fixup) == (other, same),
            _ => false,
        }
    }
}

/// A decoded image: rows from the top, channels interleaved.
#[derive(Clone, Debug, PartialEq)]
pub struct Pixels {
    pub width: u32,
    pub height: u32,
    /// 1 grey, 2 grey and alpha, 3 RGB, 4 RGBA.
    pub channels: u32,
    pub samples: Samples,
}
