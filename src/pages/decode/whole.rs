//! Formats that decode in one piece, and images that are already in memory.

use std::sync::Arc;

use image::ImageDecoder;
use image::codecs::bmp::BmpDecoder;
use image::codecs::hdr::HdrDecoder;
use image::codecs::jpeg::JpegDecoder;
use image::codecs::tga::TgaDecoder;
use image::codecs::webp::WebPDecoder;
use image::metadata::Orientation;

use super::jpeg;
use super::reader::{
    DecodeError, DecodeResult, FileLength, Input, ORIENTATION_IS_IGNORED, RowReader, allocate,
    check_buffer, checked_shape,
};
use crate::pages::{Pixels, SampleKind, Samples, Shape};

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Bmp,
    Hdr,
    Jpeg,
    Tga,
    WebP,
}

impl Format {
    /// The most texels that one byte of a file can decode to.
    fn texels_per_byte(self) -> u64 {
        match self {
            // A run of up to 255 takes two bytes; as much again is allowed for skips.
            Self::Bmp => 256,
            // A run of up to 128 takes two bytes or more.
            Self::Hdr | Self::Tga => 64,
            // A block of 8x8 takes a bit or more.
            Self::Jpeg => 512,
            // A flat image of any size takes a few bytes.
            Self::WebP => u64::MAX,
        }
    }

    fn decoder(self, input: &mut Box<dyn Input>) -> DecodeResult<Box<dyn ImageDecoder + '_>> {
        input.rewind()?;
        Ok(match self {
            Self::Bmp => Box::new(BmpDecoder::new(input)?),
            // The strict one wants `#?RADIANCE`, and many programs write `#?RGBE`.
            Self::Hdr => Box::new(HdrDecoder::new_nonstrict(input)?),
            Self::Jpeg => Box::new(JpegDecoder::new(input)?),
            Self::Tga => Box::new(TgaDecoder::new(input)?),
            Self::WebP => Box::new(WebPDecoder::new(input)?),
        })
    }
}

struct Whole {
    input: Box<dyn Input>,
    format: Format,
    shape: Shape,
    warning: Option<&'static str>,
}

pub fn open(mut input: Box<dyn Input>, format: Format) -> DecodeResult<Box<dyn RowReader>> {
    let length = FileLength::of(&mut input)?;
    if format == Format::Jpeg {
        jpeg::check_process(&mut input)?;
    }
    let mut header = format.decoder(&mut input)?;
    let ((width, height), color) = (header.dimensions(), header.color_type());
    let is_rotated = header
        .orientation()
        .is_ok_and(|it| it != Orientation::NoTransforms);
    drop(header);
    let kind = match color.bytes_per_pixel() / color.channel_count() {
        1 => SampleKind::U8,
        2 => SampleKind::U16,
        _ => SampleKind::F32,
    };
    let shape = checked_shape([width, height], color.channel_count().into(), kind)?;
    let texels = shape.rect().area() as u64;
    length.check_holds(shape.size(), texels, format.texels_per_byte())?;
    check_buffer(shape.bytes())?;
    Ok(Box::new(Whole {
        input,
        format,
        shape,
        warning: is_rotated.then_some(ORIENTATION_IS_IGNORED),
    }))
}

impl RowReader for Whole {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn read(&mut self, _: u32) -> DecodeResult<Samples> {
        let count = self.shape.row_samples() * self.shape.height as usize;
        let mut samples = allocate(self.shape.kind, count)?;
        let decoder = self.format.decoder(&mut self.input)?;
        decoder.read_image_boxed(samples.bytes_mut())?;
        // The decoder fills in what a JPEG lacks, and says nothing.
        if self.format == Format::Jpeg && !jpeg::has_end(&mut self.input) {
            self.warning = Some("it is cut short, so part of it may be grey; copy it again");
        }
        Ok(samples)
    }

    fn warning(&self) -> Option<&str> {
        self.warning
    }
}

pub fn generated(pixels: Arc<Pixels>) -> DecodeResult<Box<dyn RowReader>> {
    let shape = pixels.shape().check().map_err(DecodeError)?;
    let expected = shape.row_samples() * shape.height as usize;
    let found = pixels.samples.count();
    if found != expected {
        return Err(DecodeError(format!(
            "it has {found} samples, and its size needs {expected}"
        )));
    }
    Ok(Box::new(pixels))
}

impl RowReader for Arc<Pixels> {
    fn shape(&self) -> Shape {
        Shape {
            width: self.width,
            height: self.height,
            channels: self.channels,
            kind: self.samples.kind(),
        }
    }

    fn read(&mut self, _: u32) -> DecodeResult<Samples> {
        Ok(self.samples.clone())
    }
}
