//! What the readers of all image formats share: their trait, their error and their size checks.

use std::io::{BufRead, Seek, SeekFrom};
use std::path::Path;

use crate::Error;
use crate::limits::DECODED_BYTES;
use crate::pages::{SampleKind, Samples, Shape};

/// Image viewers obey an orientation tag, but programs that make texture coordinates do not.
pub const ORIENTATION_IS_IGNORED: &str =
    "its orientation tag is ignored; if it lies the wrong way, save it upright";

/// Why an image cannot be read; [`super::Decoder`] adds its name.
pub struct DecodeError(pub String);

impl DecodeError {
    /// Strips `path` from the start of an error's message.
    pub fn without_name(error: &Error, path: &Path) -> Self {
        let prefix = format!("{}: ", path.display());
        Self(error.to_string().replacen(&prefix, "", 1))
    }
}

impl<E: std::error::Error> From<E> for DecodeError {
    fn from(error: E) -> Self {
        Self(format!(
            "cannot decode it ({error}); it may be damaged or cut short, so export it again"
        ))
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

    /// Why the rows that were read may not be what the user expects.
    fn warning(&self) -> Option<&str> {
        None
    }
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
