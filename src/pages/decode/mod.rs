//! Reads image files as a stream of rows, so that none has to fit in memory.

mod exr;
mod png;
mod tiff;
mod whole;

use std::io::{self, BufRead, BufReader, Cursor, Seek, SeekFrom};
use std::path::Path;

use self::whole::Format;
use super::file::PageFile;
use super::{Levelling, Pixels, Role, SampleKind, Samples, Shape, TextureSource};
use crate::limits::DECODED_BYTES;
use crate::{Error, Result, files, misnamed};

/// Viewers turn such an image, and programs that make texture coordinates do not.
const ORIENTATION_IS_IGNORED: &str =
    "its orientation tag is ignored; if it lies the wrong way, save it upright";

/// Why an image cannot be read; [`Decoder`] adds its name.
pub struct Cause(String);

impl Cause {
    /// From an error that starts with `path`.
    pub fn without_name(error: &Error, path: &Path) -> Self {
        Self(
            error
                .to_string()
                .replacen(&format!("{}: ", path.display()), "", 1),
        )
    }
}

impl<E: std::error::Error> From<E> for Cause {
    fn from(error: E) -> Self {
        Self(format!(
            "cannot decode it ({error}); it may be damaged or cut short, so export it again"
        ))
    }
}

pub type Decoded<T> = std::result::Result<T, Cause>;

pub trait Input: BufRead + Seek + Send {}
impl<T: BufRead + Seek + Send> Input for T {}

/// One file format's reader.
pub trait Rows: Send {
    fn shape(&self) -> Shape;

    /// One or more whole rows, starting at row `y`, which is where the last call ended.
    fn read(&mut self, y: u32) -> Decoded<Samples>;

    /// Why the rows that were read may not be what the user expects.
    fn caveat(&self) -> Option<&str> {
        None
    }
}

/// The length of a file, which no compression lets stand for more than so much.
#[derive(Clone, Copy)]
struct FileLength(u64);

impl FileLength {
    fn of(input: &mut impl Seek) -> Decoded<Self> {
        let length = input.seek(SeekFrom::End(0))?;
        input.rewind()?;
        Ok(Self(length))
    }

    /// Refuses a header that lies about its `size`, before anything is allocated for it.
    /// `claimed` counts bytes or texels, of which a byte of the file holds at most `per_byte`.
    fn check_holds(self, size: [u32; 2], claimed: u64, per_byte: u64) -> Decoded<()> {
        /// Decoding is the surer judge, and so little is quick to try.
        const SMALL: u64 = 1 << 20;
        if claimed <= self.0.saturating_mul(per_byte).max(SMALL) {
            return Ok(());
        }
        Err(self.too_short_for(size))
    }

    fn too_short_for(self, [width, height]: [u32; 2]) -> Cause {
        Cause(format!(
            "its header says {width}x{height}, which its {} bytes cannot hold; it is damaged or cut short, so export it again",
            self.0
        ))
    }
}

fn checked_shape([width, height]: [u32; 2], channels: u32, kind: SampleKind) -> Decoded<Shape> {
    let shape = Shape {
        width,
        height,
        channels,
        kind,
    };
    shape.check().map_err(Cause)
}

fn check_buffer(bytes: u64) -> Decoded<()> {
    if bytes <= DECODED_BYTES {
        return Ok(());
    }
    Err(Cause(format!(
        "it can only be read {} MiB at a time, and the limit is {}; save it as a tiled TIFF or EXR",
        bytes >> 20,
        DECODED_BYTES >> 20,
    )))
}

/// Zeroed samples, as many as an honest header asks for; the machine may still not have the room.
fn allocate(kind: SampleKind, count: usize) -> Decoded<Samples> {
    Samples::try_zeroed(kind, count).ok_or_else(|| {
        Cause(format!(
            "there is not enough memory to hold {} MiB of it at once; free some, or save it as a tiled TIFF or EXR",
            (count * kind.bytes()) >> 20
        ))
    })
}

pub struct Decoder {
    name: String,
    rows: Box<dyn Rows>,
    rows_read: u32,
    neutralised: usize,
    levelling: Option<Levelling>,
}

impl Decoder {
    /// Reads the header only.
    pub fn open(source: &TextureSource) -> Result<Self> {
        let name = source.name();
        let rows = match source {
            TextureSource::Path(path) if PageFile::recognises(path) => {
                Ok(Box::new(PageFile::open(path)?) as Box<dyn Rows>)
            }
            TextureSource::Path(path) => {
                let input = BufReader::with_capacity(1 << 16, files::open(path)?);
                open_encoded(Box::new(input), path)
            }
            TextureSource::Encoded { name, bytes } => {
                open_encoded(Box::new(Cursor::new(bytes.clone())), Path::new(name))
            }
            TextureSource::Levelled { path, levelling } => {
                let decoder = Self::open(&TextureSource::Path(path.clone()))?;
                return Ok(Self {
                    levelling: Some(*levelling),
                    ..decoder
                });
            }
            TextureSource::Generated { pixels, .. } => whole::generated(pixels.clone()),
        };
        match rows {
            Ok(rows) => Ok(Self::new(name, rows)),
            Err(Cause(cause)) => Err(Error::input(format_args!("{name}: {cause}"))),
        }
    }

    pub fn new(name: String, rows: Box<dyn Rows>) -> Self {
        Self {
            name,
            rows,
            rows_read: 0,
            neutralised: 0,
            levelling: None,
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn shape(&self) -> Shape {
        self.rows.shape()
    }

    /// The next rows as the file has them, but finite.
    fn next_rows(&mut self) -> Result<Option<Samples>> {
        let shape = self.shape();
        if self.rows_read == shape.height {
            return Ok(None);
        }
        let read = self.rows.read(self.rows_read);
        let mut rows = read.map_err(|Cause(cause)| self.error(&cause))?;
        self.rows_read += (rows.count() / shape.row_samples()) as u32;
        self.neutralised += rows.neutralise();
        if self.rows_read == shape.height {
            self.warn();
        }
        Ok(Some(rows))
    }

    fn warn(&self) {
        let (name, count) = (&self.name, self.neutralised);
        if count > 0 {
            log::warn!("{name}: {count} samples are NaN or infinite, and read as 0");
        }
        if let Some(caveat) = self.rows.caveat() {
            log::warn!("{name}: {caveat}");
        }
    }

    /// The next rows, in the shape that [`Shape::stored_for`] gives.
    pub fn next_rows_for(&mut self, role: Role) -> Result<Option<Samples>> {
        let (channels, kept) = (
            self.shape().channels,
            self.shape().stored_for(role).channels,
        );
        if kept > channels {
            return Err(self.error("vector displacement needs three channels, and this is a grey image; use it as a height map"));
        }
        let mut rows = self.next_rows()?;
        if role.displaces()
            && let Some(rows) = &mut rows
        {
            rows.keep_channels(channels as usize, kept as usize);
            rows.widen();
            if let Some(levelling) = self.levelling {
                rows.map_values(|value| levelling.apply(value));
            }
        }
        Ok(rows)
    }

    fn error(&self, cause: &str) -> Error {
        Error::input(format_args!("{}: {cause}", self.name))
    }
}

impl Pixels {
    /// Decodes a whole image.
    pub(crate) fn read(source: &TextureSource) -> Result<Self> {
        let mut decoder = Decoder::open(source)?;
        let shape = decoder.shape();
        check_buffer(shape.bytes()).map_err(|Cause(cause)| decoder.error(&cause))?;
        let mut samples = Samples::zeroed(shape.kind, 0);
        while let Some(rows) = decoder.next_rows()? {
            samples.append(rows);
        }
        let Shape {
            width,
            height,
            channels,
            ..
        } = shape;
        Ok(Self {
            width,
            height,
            channels,
            samples,
        })
    }
}

/// Goes by content, because files are often misnamed. Only TGA has no signature.
fn open_encoded(mut input: Box<dyn Input>, path: &Path) -> Decoded<Box<dyn Rows>> {
    let unreadable = |cause: io::Error| Cause(format!("cannot read it: {cause}"));
    let start = input.fill_buf().map_err(unreadable)?;
    match start {
        [] => Err(Cause("the file is empty; export it again".to_owned())),
        [0x89, b'P', b'N', b'G', ..] => png::open(input),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => tiff::open(input),
        [0x76, 0x2f, 0x31, 0x01, ..] => exr::open(input),
        [0xff, 0xd8, 0xff, ..] => whole::open(input, Format::Jpeg),
        [b'#', b'?', ..] => whole::open(input, Format::Hdr),
        [b'B', b'M', ..] => whole::open(input, Format::Bmp),
        _ => match misnamed::explain(start) {
            Some(cause) => Err(Cause(cause)),
            None if files::extension(path) == "tga" => whole::open(input, Format::Tga),
            None => Err(Cause(
                "not a PNG, JPEG, TIFF, EXR, HDR, TGA, BMP or page file; convert it to one"
                    .to_owned(),
            )),
        },
    }
}
