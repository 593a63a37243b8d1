//! One image with all its mip levels, in memory if it is small and otherwise in a page file.

use super::bounds::MapBounds;
use super::budget::{Budget, Reservation};
use super::cache::Cache;
use super::decode::{DecodeOptions, Decoder, RowReader};
use super::file::PageFile;
use super::{Rect, Role, Samples, Shape, TextureSource, pyramid};
use crate::Result;

/// A texture with more bytes than this in level 0 goes through the cache.
const LARGE_BYTES: u64 = 64 << 20;
/// Once the images in memory have this many bytes, smaller ones go through the cache too.
static MEMORY: Budget = Budget::new(256 << 20);
/// Without a cache, a texture up to this size is kept in memory after all.
const LAST_RESORT_BYTES: u64 = 1 << 30;

enum Levels {
    Memory {
        levels: Vec<Samples>,
        _reservation: Option<Reservation>,
    },
    File(PageFile),
    Cached(PageFile),
}

/// A single texture, or one tile of a UDIM set.
pub struct Image {
    name: String,
    shape: Shape,
    bounds: Option<MapBounds>,
    levels: Levels,
}

impl Image {
    /// `set_size` is how many such images the texture has.
    pub(super) fn open(
        source: &TextureSource,
        options: &DecodeOptions,
        set_size: usize,
    ) -> Result<Self> {
        let role = options.role;
        if let TextureSource::Path(path) = source
            && *options == role.into()
            && PageFile::recognises(path)
        {
            let file = PageFile::open(path)?;
            if file.serves(role) {
                return Self::paged(source, file, role, Levels::File);
            }
            log::warn!(
                "{}: it was baked as {}, so its mip levels are made again; bake it with --role {role}",
                path.display(),
                file.role()
            );
        }
        let decoder = Decoder::open_as(source, options)?;
        let bytes = decoder.shape().stored_for(role).bytes();
        let set_bytes = bytes.saturating_mul(set_size as u64);
        let reservation = MEMORY.reserve(bytes).filter(|_| set_bytes <= LARGE_BYTES);
        if reservation.is_some() || matches!(source, TextureSource::Generated { .. }) {
            return Self::decode(decoder, role, reservation);
        }
        let from_cache = |file| Self::paged(source, file, role, Levels::Cached);
        match Cache::of_user().and_then(|cache| cache.open(source, options, from_cache)) {
            Err(error) if set_bytes <= LAST_RESORT_BYTES => {
                // If the image is at fault and not the cache, this fails in the same way.
                let image = Self::decode(decoder, role, None)?;
                log::warn!("{error}; {} is kept in memory instead", image.name);
                Ok(image)
            }
            cached => cached,
        }
    }

    fn decode(mut decoder: Decoder, role: Role, reservation: Option<Reservation>) -> Result<Self> {
        let shape = decoder.shape().stored_for(role);
        let mut levels: Vec<_> = shape
            .levels()
            .map(|_| Samples::zeroed(shape.kind, 0))
            .collect();
        let bounds = pyramid::build(&mut decoder, role, |band| {
            levels[band.level as usize].append(band.samples);
            Ok(())
        })?;
        Ok(Self {
            name: decoder.name().to_owned(),
            shape,
            bounds,
            levels: Levels::Memory {
                levels,
                _reservation: reservation,
            },
        })
    }

    fn paged(
        source: &TextureSource,
        file: PageFile,
        role: Role,
        keep: fn(PageFile) -> Levels,
    ) -> Result<Self> {
        let bounds = role.displaces().then(|| file.read_bounds()).transpose()?;
        Ok(Self {
            name: source.name(),
            shape: file.shape(),
            bounds,
            levels: keep(file),
        })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    pub fn is_in_memory(&self) -> bool {
        matches!(self.levels, Levels::Memory { .. })
    }

    pub(super) fn bounds(&self) -> Option<&MapBounds> {
        self.bounds.as_ref()
    }

    /// The texels of `rect`, which must lie inside mip level `level`.
    pub fn read(&self, level: u32, rect: Rect) -> Result<Samples> {
        match &self.levels {
            Levels::Memory { levels, .. } => {
                let shape = self.shape.level(level);
                let mut samples = Samples::zeroed(shape.kind, rect.area() * shape.channels as usize);
                shape.rect().copy_overlap(levels[level as usize].bytes(), rect, samples.bytes_mut(), shape.texel_bytes());
                Ok(samples)
            }
            Levels::File(file) => file.read_rect(level, rect),
            Levels::Cached(file) => file.read_rect(level, rect).map_err(|_| {
                _ = std::fs::remove_file(file.path());
                crate::Error::input(format_args!("{}: its copy in the texture cache is damaged or gone; run again to bake a new one", self.name))
            }),
        }
    }
}
