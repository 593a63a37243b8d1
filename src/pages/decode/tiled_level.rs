//! One mip level of a tiled TIFF or EXR, of which any thread may read any part.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use super::convert::Conversion;
use super::reader::{CHANGED, DecodeError, DecodeResult, TileReader};
use super::{DecodeOptions, exr, tiff};
use crate::pages::{Rect, Samples, Shape};
use crate::{Error, Result};

/// A page would decode too much of a larger tile that it does not need.
const MAX_TILE_SIDE: u32 = 1024;

pub struct TiledLevel {
    path: PathBuf,
    /// From before the header was read.
    stamp: Stamp,
    options: DecodeOptions,
    level: u32,
    stored: Shape,
    tile_height: u32,
    conversion: Conversion,
    /// The readers that no thread is using.
    idle: Mutex<Vec<Box<dyn TileReader>>>,
}

impl TiledLevel {
    /// `None` if the file has no such level in tiles, or needs more than its texels converted.
    pub fn open(path: &Path, options: &DecodeOptions, level: u32) -> Option<Self> {
        let stamp = Stamp::of(path)?;
        let reader = open_reader(path, options, level).ok()??;
        let conversion = Conversion::new(reader.shape(), reader.color_encoding(), options);
        let (shape, [tile_width, tile_height]) = (conversion.shape(), reader.tile_size());
        let is_plain = reader.no_data().is_none()
            && reader.warning().is_none()
            && shape.stored_for(options.role).channels <= shape.channels;
        (is_plain && tile_width.max(tile_height) <= MAX_TILE_SIDE).then(|| Self {
            path: path.to_owned(),
            stamp,
            options: options.clone(),
            level,
            stored: reader.shape(),
            tile_height,
            conversion,
            idle: Mutex::new(vec![reader]),
        })
    }

    /// As it is kept for its role.
    pub fn shape(&self) -> Shape {
        self.conversion.shape().stored_for(self.options.role)
    }

    pub fn tile_height(&self) -> u32 {
        self.tile_height
    }

    pub fn read(&self, rect: Rect) -> Result<Samples> {
        let read = self.read_stored(rect);
        // Checked last, so that a change during the read counts too.
        if Stamp::of(&self.path) != Some(self.stamp) {
            return Err(Error::file(&self.path, CHANGED));
        }
        let mut samples = read.map_err(|DecodeError(cause)| Error::file(&self.path, cause))?;
        samples.zero_non_finite();
        Ok(self.conversion.apply_for(self.options.role, samples))
    }

    fn read_stored(&self, rect: Rect) -> DecodeResult<Samples> {
        let idle = self.idle().pop();
        let mut reader = match idle {
            Some(reader) => reader,
            None => open_reader(&self.path, &self.options, self.level)?
                .filter(|it| it.shape() == self.stored)
                .ok_or_else(|| DecodeError(CHANGED.to_owned()))?,
        };
        let samples = reader.read_rect(rect)?;
        self.idle().push(reader);
        Ok(samples)
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Box<dyn TileReader>>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Tells a file from a later one at the same path, to which the old header does not apply.
#[derive(Clone, Copy, PartialEq)]
struct Stamp {
    length: u64,
    modified: Option<SystemTime>,
}

impl Stamp {
    fn of(path: &Path) -> Option<Self> {
        let metadata = fs::metadata(path).ok()?;
        Some(Self {
            length: metadata.len(),
            modified: metadata.modified().ok(),
        })
    }
}

fn open_reader(
    path: &Path,
    options: &DecodeOptions,
    level: u32,
) -> DecodeResult<Option<Box<dyn TileReader>>> {
    let (path, position) = (path.to_owned(), 0);
    let mut input = Box::new(BufReader::new(ClosedFile { path, position }));
    match input.fill_buf()? {
        [b'I', b'I', ..] | [b'M', b'M', ..] => tiff::open_level(input, level),
        [0x76, 0x2f, 0x31, 0x01, ..] => exr::open_level(input, options, level),
        _ => Ok(None),
    }
}

/// A file that is open only during each read, since a scene may have more levels than a process
/// may have files.
struct ClosedFile {
    path: PathBuf,
    position: u64,
}

impl Read for ClosedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(self.position))?;
        let count = file.read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for ClosedFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => fs::metadata(&self.path)?.len().checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
