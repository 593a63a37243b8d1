//! KTX2: the finest level of the first image, whether it is plain or Basis Universal's.

mod layout;
mod screen;

use std::io::Read;

use basisu::{DecodeFlags, TargetFormat, Transcoder};
use ktx2::{ColorPrimaries, Reader, SupercompressionScheme, TransferFunction};

use self::layout::{Layout, Swizzle};
use super::reader::{
    DecodeError, DecodeResult, FileLength, Input, RowReader, ZSTD_RATIO, allocate, check_buffer,
    checked_shape,
};
use crate::pages::color_space::{ColorEncoding, Primaries};
use crate::pages::{SampleKind, Samples, Shape};

const REMEDY: &str =
    "save it as one 2D image: ETC1S, UASTC or uncompressed, with Zstandard or none";

struct Ktx {
    file: Reader<Vec<u8>>,
    is_basis: bool,
    /// As the file or the transcoder gives it.
    stored: Shape,
    swizzle: Swizzle,
}

pub fn open(mut input: Box<dyn Input>) -> DecodeResult<Box<dyn RowReader>> {
    let length = FileLength::of(&mut input)?;
    check_buffer(length.0)?;
    let mut bytes = Vec::new();
    input.read_to_end(&mut bytes)?;
    screen::forestall_panics(&mut bytes)?;
    let file = Reader::new(bytes)?;
    let header = file.header();
    let unsupported = |feature: &str| DecodeError::unsupported(feature, REMEDY);
    match (
        header.face_count,
        header.pixel_depth,
        header.supercompression_scheme,
    ) {
        (6, ..) => return Err(unsupported("a cube map in KTX2")),
        (_, 2.., _) => return Err(unsupported("a 3D texture")),
        (.., Some(SupercompressionScheme::ZLIB)) => return Err(unsupported("zlib compression")),
        _ => {}
    }
    let plain = header.format.and_then(Layout::of_format);
    let is_basis = plain.is_none();
    let layout = match (plain, Transcoder::new(file.data()), header.format) {
        (Some(layout), ..) => layout,
        (_, Ok(transcoder), _) => Layout::of_basis(&transcoder, file.basic_dfd()),
        (.., Some(format)) => return Err(unsupported(&format!("the format {format:?}"))),
        (_, Err(error), None) => return Err(basis_error(error)),
    };
    let size = [header.pixel_width, header.pixel_height.max(1)];
    let stored = checked_shape(size, layout.channels, layout.kind)?;
    check_buffer(stored.bytes())?;
    // The transcoder makes room for whatever a level claims.
    for level in file.levels() {
        length.check_holds(size, level.uncompressed_byte_length, ZSTD_RATIO)?;
        check_buffer(level.uncompressed_byte_length)?;
    }
    let swizzle = layout.swizzle(value_of(&file, "KTXswizzle"));
    Ok(Box::new(Ktx {
        file,
        is_basis,
        stored,
        swizzle,
    }))
}

fn value_of<'a>(file: &'a Reader<Vec<u8>>, key: &str) -> Option<&'a [u8]> {
    Some(file.key_value_data().find(|it| it.0 == key)?.1)
}

fn basis_error(error: basisu::Error) -> DecodeError {
    match error {
        basisu::Error::UnsupportedFeature(feature) => DecodeError::unsupported(feature, REMEDY),
        basisu::Error::VideoRequiresState => DecodeError::unsupported("video", REMEDY),
        _ => DecodeError::damaged(format_args!("{error:?}")),
    }
}

impl Ktx {
    fn transcode(&self, samples: &mut [u8]) -> DecodeResult<()> {
        let target = match self.stored.kind {
            SampleKind::U8 => TargetFormat::Rgba32,
            _ => TargetFormat::RgbaHalf,
        };
        let transcoder = Transcoder::new(self.file.data()).map_err(basis_error)?;
        let texels = transcoder.transcode(0, target, DecodeFlags::NONE);
        Ok(texels
            .map_err(basis_error)?
            .as_slice()
            .read_exact(samples)?)
    }

    fn unpack(&self, samples: &mut [u8]) -> DecodeResult<()> {
        let mut level = self.file.levels().next().map_or(&[][..], |it| it.data);
        Ok(match self.file.header().supercompression_scheme {
            None => level.read_exact(samples),
            Some(_) => zstd::Decoder::with_buffer(level)?.read_exact(samples),
        }?)
    }
}

impl RowReader for Ktx {
    fn shape(&self) -> Shape {
        Shape {
            channels: self.swizzle.channels(),
            ..self.stored
        }
    }

    fn read(&mut self, _: u32) -> DecodeResult<Samples> {
        let stored = self.stored;
        let mut samples = allocate(stored.kind, stored.row_samples() * stored.height as usize)?;
        match self.is_basis {
            true => self.transcode(samples.bytes_mut()),
            false => self.unpack(samples.bytes_mut()),
        }?;
        let is_bottom_up = matches!(value_of(&self.file, "KTXorientation"), Some([_, b'u', ..]));
        self.swizzle.apply(&samples, stored, is_bottom_up)
    }

    fn color_encoding(&self) -> Option<ColorEncoding> {
        let primaries = match self.file.color_primaries() {
            Some(ColorPrimaries::BT2020) => Primaries::REC_2020,
            Some(ColorPrimaries::CIEXYZ) => Primaries::XYZ,
            Some(ColorPrimaries::ACES) => Primaries::AP0,
            Some(ColorPrimaries::ACESCC) => Primaries::AP1,
            Some(ColorPrimaries::DISPLAYP3) => Primaries::P3,
            Some(ColorPrimaries::AdobeRGB) => Primaries::ADOBE_RGB,
            _ => Primaries::REC_709,
        };
        let is_srgb = self.file.transfer_function()? != TransferFunction::Linear;
        Some(ColorEncoding { is_srgb, primaries })
    }

    fn warning(&self) -> Option<&str> {
        let is_array = self.file.header().layer_count > 1;
        is_array.then_some("it is an array of images, and only the first is read")
    }
}
