//! Where a texture's texels come from.

use std::path::PathBuf;
use std::sync::Arc;

use super::{Procedure, Samples, udim};
use crate::Result;

#[derive(Clone, Debug)]
pub enum TextureSource {
    /// An image, a page file or a UDIM pattern.
    Path(PathBuf),
    /// An image file held in memory, as glTF embeds them.
    Encoded { name: String, bytes: Arc<[u8]> },
    /// A UDIM set held in memory, as a usdz packs them: row by row, and never empty.
    Tiles {
        name: String,
        tiles: Arc<[TileSource]>,
    },
    /// Texels made by code.
    Generated { name: String, pixels: Arc<Pixels> },
    /// Texels that code makes as they are read.
    Procedural {
        name: String,
        procedure: Arc<dyn Procedure>,
    },
    /// A file of heights, some of which are replaced before any mip level is made.
    FixedUp { path: PathBuf, fixup: HeightFixup },
}

/// An image, and the whole-number texture coordinates of its bottom left corner.
pub type TileSource = ([u32; 2], TextureSource);

/// Repairs to a height map, in sample values, which for unsigned samples run from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct HeightFixup {
    /// Marks a gap, as does the file's own no-data value.
    pub no_data: Option<f32>,
    /// The height of gaps. With none, they are filled from their surroundings.
    pub fill: Option<f32>,
    /// Lower samples are raised to this.
    pub floor: Option<f32>,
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

    /// The UDIM set that `pattern` stands for among the `names` of an archive's files, which `read`
    /// fetches. `None` if it names a single image.
    pub(crate) fn tiles_in_memory<'a>(
        pattern: &str,
        names: impl IntoIterator<Item = &'a str>,
        mut read: impl FnMut(&str) -> Result<Arc<[u8]>>,
    ) -> Result<Option<Self>> {
        let Some(found) = udim::tiles_among(pattern, names)? else {
            return Ok(None);
        };
        let tiles = found.into_iter().map(|(origin, name)| {
            let (bytes, name) = (read(name)?, name.to_owned());
            Ok((origin, Self::Encoded { name, bytes }))
        });
        let (name, tiles) = (pattern.to_owned(), tiles.collect::<Result<_>>()?);
        Ok(Some(Self::Tiles { name, tiles }))
    }

    pub(super) fn fixup(&self) -> HeightFixup {
        match self {
            Self::FixedUp { fixup, .. } => *fixup,
            _ => HeightFixup::default(),
        }
    }

    /// Whether code made it, so that no user can export it again.
    pub(crate) fn is_made_by_code(&self) -> bool {
        matches!(self, Self::Generated { .. } | Self::Procedural { .. })
    }

    /// The name to use in messages.
    pub(crate) fn name(&self) -> String {
        match self {
            Self::Path(path) | Self::FixedUp { path, .. } => path.display().to_string(),
            Self::Encoded { name, .. }
            | Self::Tiles { name, .. }
            | Self::Generated { name, .. }
            | Self::Procedural { name, .. } => name.clone(),
        }
    }
}

/// Sources in memory are equal only if they share that memory.
impl PartialEq for TextureSource {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Path(a), Self::Path(b)) => a == b,
            (Self::Encoded { bytes: a, .. }, Self::Encoded { bytes: b, .. }) => Arc::ptr_eq(a, b),
            (Self::Tiles { tiles: a, .. }, Self::Tiles { tiles: b, .. }) => a == b,
            (Self::Generated { pixels: a, .. }, Self::Generated { pixels: b, .. }) => {
                Arc::ptr_eq(a, b)
            }
            (Self::Procedural { procedure: a, .. }, Self::Procedural { procedure: b, .. }) => {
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
