//! Finds the reader for a source.

use std::io::{self, BufRead, BufReader, Cursor};
use std::path::Path;
use std::sync::Arc;

use super::reader::{DecodeError, DecodeResult, Input, RowReader};
use super::whole::{self, Format};
use super::{DecodeOptions, exr, ktx, png, tiff};
use crate::pages::file::PageFile;
use crate::pages::{Procedure, Rect, Samples, Shape, TextureSource};
use crate::{Error, Result, files, misnamed};

pub fn reader(source: &TextureSource, options: &DecodeOptions) -> Result<Box<dyn RowReader>> {
    let rows = match source {
        TextureSource::Path(path) | TextureSource::FixedUp { path, .. }
            if PageFile::recognises(path) =>
        {
            Ok(Box::new(PageFile::open(path)?) as Box<dyn RowReader>)
        }
        TextureSource::Path(path) | TextureSource::FixedUp { path, .. } => {
            let input = BufReader::with_capacity(1 << 16, files::open(path)?);
            open_encoded(Box::new(input), path, options)
        }
        TextureSource::Encoded { name, bytes } => {
            open_encoded(Box::new(Cursor::new(bytes.clone())), name.as_ref(), options)
        }
        TextureSource::Generated { pixels, .. } => whole::generated(pixels.clone()),
        TextureSource::Procedural { procedure, .. } => Ok(Box::new(procedure.clone()) as _),
        TextureSource::Tiles { .. } => {
            Err(DecodeError("it is a UDIM set; name one tile".to_owned()))
        }
    };
    rows.map_err(|DecodeError(cause)| Error::file(source.name().as_ref(), cause))
}

impl RowReader for Arc<dyn Procedure> {
    fn shape(&self) -> Shape {
        Procedure::shape(&**self)
    }

    fn read(&mut self, y: u32) -> DecodeResult<Samples> {
        let (origin, size) = ([0, y], [RowReader::shape(self).width, 1]);
        Ok(self.texels(0, Rect { origin, size }))
    }
}

/// Goes by content, because files are often misnamed. Only TGA has no signature.
fn open_encoded(
    mut input: Box<dyn Input>,
    path: &Path,
    options: &DecodeOptions,
) -> DecodeResult<Box<dyn RowReader>> {
    let unreadable = |cause: io::Error| DecodeError(format!("cannot read it: {cause}"));
    let start = input.fill_buf().map_err(unreadable)?;
    if let Some(cause) = misnamed::explain(start) {
        return Err(DecodeError(cause));
    }
    match start {
        [] => Err(DecodeError("the file is empty; export it again".to_owned())),
        [0x89, b'P', b'N', b'G', ..] => png::open(input),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => tiff::open(input),
        [0x76, 0x2f, 0x31, 0x01, ..] => exr::open(input, options),
        [0xff, 0xd8, 0xff, ..] => whole::open(input, Format::Jpeg),
        [b'#', b'?', ..] => whole::open(input, Format::Hdr),
        [b'B', b'M', ..] => whole::open(input, Format::Bmp),
        [0xab, b'K', b'T', b'X', ..] => ktx::open(input),
        _ if start.get(8..12) == Some(b"WEBP") => whole::open(input, Format::WebP),
        _ if files::extension(path) == "tga" => whole::open(input, Format::Tga),
        _ => Err(DecodeError(
            "not a PNG, JPEG, TIFF, EXR, HDR, TGA, BMP, WebP, KTX2 or page file; convert it to one"
                .to_owned(),
        )),
    }
}
