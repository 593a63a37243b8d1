//! Reads image files as a stream of rows, so that none has to fit in memory.

mod exr;
mod png;
mod reader;
mod tiff;
mod whole;

use std::io::{self, BufRead, BufReader, Cursor};
use std::path::Path;

pub use reader::{DecodeError, DecodeResult, RowReader};

use self::reader::{Input, check_buffer};
use self::whole::Format;
use super::file::PageFile;
use super::{HeightFixup, Pixels, Role, Samples, Shape, TextureSource};
use crate::{Error, Result, files, misnamed};

pub struct Decoder {
    name: String,
    rows: Box<dyn RowReader>,
    rows_read: u32,
    non_finite: usize,
    fixup: Option<HeightFixup>,
}

impl Decoder {
    /// Reads the header only.
    pub fn open(source: &TextureSource) -> Result<Self> {
        let name = source.name();
        let rows = match source {
            TextureSource::Path(path) if PageFile::recognises(path) => {
                Ok(Box::new(PageFile::open(path)?) as Box<dyn RowReader>)
            }
            TextureSource::Path(path) => {
                let input = BufReader::with_capacity(1 << 16, files::open(path)?);
                open_encoded(Box::new(input), path)
            }
            TextureSource::Encoded { name, bytes } => {
                open_encoded(Box::new(Cursor::new(bytes.clone())), Path::new(name))
            }
            TextureSource::FixedUp { path, fixup } => {
                let decoder = Self::open(&TextureSource::Path(path.clone()))?;
                return Ok(Self {
                    fixup: Some(*fixup),
                    ..decoder
                });
            }
            TextureSource::Generated { pixels, .. } => whole::generated(pixels.clone()),
        };
        match rows {
            Ok(rows) => Ok(Self::new(name, rows)),
            Err(DecodeError(cause)) => Err(Error::input(format_args!("{name}: {cause}"))),
        }
    }

    pub fn new(name: String, rows: Box<dyn RowReader>) -> Self {
        Self {
            name,
            rows,
            rows_read: 0,
            non_finite: 0,
            fixup: None,
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn shape(&self) -> Shape {
        self.rows.shape()
    }

    /// The next rows as the file has them, with NaN and infinity replaced by zero.
    fn next_rows(&mut self) -> Result<Option<Samples>> {
        let shape = self.shape();
        if self.rows_read == shape.height {
            return Ok(None);
        }
        let read = self.rows.read(self.rows_read);
        let mut rows = read.map_err(|DecodeError(cause)| self.error(&cause))?;
        self.rows_read += (rows.count() / shape.row_samples()) as u32;
        self.non_finite += rows.zero_non_finite();
        if self.rows_read == shape.height {
            self.warn();
        }
        Ok(Some(rows))
    }

    fn warn(&self) {
        let (name, count) = (&self.name, self.non_finite);
        if count > 0 {
            log::warn!("{name}: {count} samples are NaN or infinite, and read as 0");
        }
        if let Some(warning) = self.rows.warning() {
            log::warn!("{name}: {warning}");
        }
    }

    /// The next rows, in the shape that [`Shape::stored_for`] gives.
    pub fn next_rows_for(&mut self, role: Role) -> Result<Option<Samples>> {
        let channels = self.shape().channels;
        let kept = self.shape().stored_for(role).channels;
        if kept > channels {
            return Err(self.error("vector displacement needs three channels, and this is a grey image; use it as a height map"));
        }
        let mut rows = self.next_rows()?;
        if role.displaces()
            && let Some(rows) = &mut rows
        {
            rows.keep_channels(channels as usize, kept as usize);
            rows.widen();
            if let Some(fixup) = self.fixup {
                rows.map_values(|value| fixup.apply(value));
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
        check_buffer(shape.bytes()).map_err(|DecodeError(cause)| decoder.error(&cause))?;
        let mut samples = Samples::zeroed(shape.kind, 0);
        while let Some(rows) = decoder.next_rows()? {
            samples.append(rows);
        }
        Ok(Self {
            width: shape.width,
            height: shape.height,
            channels: shape.channels,
            samples,
        })
    }
}

/// Goes by content, because files are often misnamed. Only TGA has no signature.
fn open_encoded(mut input: Box<dyn Input>, path: &Path) -> DecodeResult<Box<dyn RowReader>> {
    let unreadable = |cause: io::Error| DecodeError(format!("cannot read it: {cause}"));
    let start = input.fill_buf().map_err(unreadable)?;
    match start {
        [] => Err(DecodeError("the file is empty; export it again".to_owned())),
        [0x89, b'P', b'N', b'G', ..] => png::open(input),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => tiff::open(input),
        [0x76, 0x2f, 0x31, 0x01, ..] => exr::open(input),
        [0xff, 0xd8, 0xff, ..] => whole::open(input, Format::Jpeg),
        [b'#', b'?', ..] => whole::open(input, Format::Hdr),
        [b'B', b'M', ..] => whole::open(input, Format::Bmp),
        _ => match misnamed::explain(start) {
            Some(cause) => Err(DecodeError(cause)),
            None if files::extension(path) == "tga" => whole::open(input, Format::Tga),
            None => Err(DecodeError(
                "not a PNG, JPEG, TIFF, EXR, HDR, TGA, BMP or page file; convert it to one"
                    .to_owned(),
            )),
        },
    }
}
