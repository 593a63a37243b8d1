//! What the readers of all image formats share: their trait, their error and their size checks.

use std::any::Any;
use std::fmt::Display;
use std::io::{BufRead, Seek, SeekFrom};
use std::path::Path;

use image::error::{ImageError, UnsupportedErrorKind};
use tiff::{TiffError, TiffFormatError};

use crate::Error;
use crate::limits::DECODED_BYTES;
use crate::pages::color_space::ColorEncoding;
use crate::pages::{Rect, SampleKind, Samples, Shape};

/// Image viewers obey an orientation tag, but programs that make texture coordinates do not.
pub const ORIENTATION_IS_IGNORED: &str =
    "its orientation tag is ignored; if it lies the wrong way, save it upright";

/// For a file that was replaced between two reads of it.
pub const CHANGED: &str = "it has changed; open it again";

/// The most bytes that one byte of Zstandard stands for: a run of 128 KiB takes four.
pub const ZSTD_RATIO: u64 = 1 << 15;

/// Why an image cannot be read; [`super::Decoder`] adds its name.
pub struct DecodeError(pub String);

impl DecodeError {
    pub fn damaged(cause: impl Display) -> Self {
        Self(format!(
            "cannot decode it ({cause}); it may be damaged or cut short, so export it again"
        ))
    }

    /// The file may well be sound.
    pub fn unsupported(feature: impl Display, remedy: &str) -> Self {
        Self(format!("{feature} is not supported; {remedy}"))
    }

    /// Strips `path` from the start of an error's message.
    pub fn without_name(error: &Error, path: &Path) -> Self {
        let prefix = format!("{}: ", path.display());
        Self(error.to_string().replacen(&prefix, "", 1))
    }
}

/// Tells what a decoding crate cannot read from what is wrong with the file.
impl<E: std::error::Error + 'static> From<E> for DecodeError {
    fn from(error: E) -> Self {
        let any: &dyn Any = &error;
        if let Some(exr::error::Error::NotSupported(feature)) = any.downcast_ref() {
            let feature = feature.trim_end_matches(" not supported yet");
            Self::unsupported(feature, "save it as flat RGB or grey, with ZIP compression")
        } else if let Some(TiffError::UnsupportedError(feature)) = any.downcast_ref() {
            let remedy = "save it as RGB or grey of 8, 16 or 32 bits, with Deflate or LZW";
            Self::unsupported(format_args!("its layout ({feature})"), remedy)
        } else if let Some(TiffError::FormatError(TiffFormatError::UnknownPredictor(number))) =
            any.downcast_ref()
        {
            Self::unsupported(
                format_args!("predictor {number}"),
                "save it with no predictor",
            )
        } else if let Some(ImageError::Unsupported(feature)) = any.downcast_ref() {
            let feature = match feature.kind() {
                UnsupportedErrorKind::Color(it) => format!("{} bits a pixel", it.bits_per_pixel()),
                UnsupportedErrorKind::Format(hint) => hint.to_string(),
                UnsupportedErrorKind::GenericFeature(feature) => feature,
                _ => feature.to_string(),
            };
            let remedy = "save it as a PNG, TIFF or EXR";
            Self::unsupported(format_args!("its layout ({feature})"), remedy)
        } else {
            Self::damaged(error)
        }
    }
}

pub type DecodeResult<T> = std::result::Result<T, DecodeError>;

pub trait Input: BufRead + Seek + Send {}
impl<T: BufRead + Seek + Send> Input for T {}

/// One file format's reader.
pub trait RowReader: Send {
    fn shape(&self) -> Shape;

    /// One or more whole rows, starting at row `y`, which is where the last call ended.
    fn read(&mut self, y: u32) -> DecodeResult<Samples>;

    /// The colour space that the file declares.
    fn color_encoding(&self) -> Option<ColorEncoding> {
        None
    }

    /// The sample value that marks a gap in a map of heights.
    fn no_data(&self) -> Option<f32> {
        None
    }

    /// The names of the file's layers, the likeliest first.
    fn layers(&self) -> Vec<String> {
        Vec::new()
    }

    /// Why the rows that were read may not be what the user expects.
    fn warning(&self) -> Option<&str> {
        None
    }
}

/// The reader of one mip level that is stored in tiles.
pub trait TileReader: RowReader {
    fn tile_size(&self) -> [u32; 2];

    fn read_rect(&mut self, rect: Rect) -> DecodeResult<Samples>;
}

/// A file's length in bytes, which bounds how much it can decompress to.
#[derive(Clone, Copy)]
pub struct FileLength(pub u64);

impl FileLength {
    pub fn of(input: &mut impl Seek) -> DecodeResult<Self> {
        let length = input.seek(SeekFrom::End(0))?;
        input.rewind()?;
        Ok(Self(length))
    }

    /// Refuses a header that lies about its `size`, before anything is allocated for it.
    /// `claimed` counts bytes or texels, of which a byte of the file holds at most `per_byte`.
    pub fn check_holds(self, size: [u32; 2], claimed: u64, per_byte: u64) -> DecodeResult<()> {
        /// A claim this small is quick to test by decoding, which is more reliable.
        const SMALL: u64 = 1 << 20;
        if claimed <= self.0.saturating_mul(per_byte).max(SMALL) {
            return Ok(());
        }
        Err(self.too_short_for(size))
    }

    pub fn too_short_for(self, [width, height]: [u32; 2]) -> DecodeError {
        DecodeError(format!(
            "its header says {width}x{height}, which its {} bytes cannot hold; it is damaged or cut short, so export it again",
            self.0
        ))
    }
}

pub fn checked_shape(
    [width, height]: [u32; 2],
    channels: u32,
    kind: SampleKind,
) -> DecodeResult<Shape> {
    let shape = Shape {
        width,
        height,
        channels,
        kind,
    };
    shape.check().map_err(DecodeError)
}

pub fn check_buffer(bytes: u64) -> DecodeResult<()> {
    if bytes <= DECODED_BYTES {
        return Ok(());
    }
    Err(DecodeError(format!(
        "it can only be read {} MiB at a time, and the limit is {}; save it as a tiled TIFF or EXR",
        bytes >> 20,
        DECODED_BYTES >> 20,
    )))
}

/// Zeroed samples. Even a valid header may ask for more memory than there is.
pub fn allocate(kind: SampleKind, count: usize) -> DecodeResult<Samples> {
    Samples::try_zeroed(kind, count).ok_or_else(|| {
        DecodeError(format!(
            "there is not enough memory to hold {} MiB of it at once; free some, or save it as a tiled TIFF or EXR",
            (count * kind.bytes()) >> 20
        ))
    })
}
