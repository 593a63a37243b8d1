//! Reads image files as a stream of rows, so that none has to fit in memory.

mod exr;
mod png;
mod tiff;
mod tiff_palette;
mod whole;

use std::io::{self, BufRead, BufReader, Cursor, Seek};
use std::path::Path;

use ::image::ImageFormat;

use super::file::PageFile;
use super::{Levelling, Pixels, Role, Samples, Shape, TextureSource};
use crate::{Error, Result, files};

/// The most that a decoder may hold at once: a strip, a row of tiles or an image that cannot stream.
const MAX_BUFFER_BYTES: u64 = 2 << 30;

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
            "cannot decode it ({error}); it may be damaged, so export it again"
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
}

fn check_buffer(bytes: u64) -> Decoded<()> {
    if bytes <= MAX_BUFFER_BYTES {
        return Ok(());
    }
    Err(Cause(format!(
        "it can only be read {} MiB at a time, and the limit is {}; save it as a tiled TIFF or EXR",
        bytes >> 20,
        MAX_BUFFER_BYTES >> 20,
    )))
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
        if self.rows_read == shape.height && self.neutralised > 0 {
            let Self {
                name, neutralised, ..
            } = self;
            log::warn!("{name}: {neutralised} samples are NaN or infinite, and read as 0");
        }
        Ok(Some(rows))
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
    match input.fill_buf().map_err(unreadable)? {
        [] => Err(Cause("the file is empty; export it again".to_owned())),
        [0x89, b'P', b'N', b'G', ..] => png::open(input),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => tiff::open(input),
        [0x76, 0x2f, 0x31, 0x01, ..] => exr::open(input),
        [0xff, 0xd8, 0xff, ..] => whole::open(input, ImageFormat::Jpeg),
        [b'#', b'?', ..] => whole::open(input, ImageFormat::Hdr),
        [b'B', b'M', ..] => whole::open(input, ImageFormat::Bmp),
        _ if files::extension(path) == "tga" => whole::open(input, ImageFormat::Tga),
        _ => Err(Cause(
            "not a PNG, JPEG, TIFF, EXR, HDR, TGA, BMP or page file; convert it to one".to_owned(),
        )),
    }
}
