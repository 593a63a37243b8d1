//! Formats that decode in one piece, and images that are already in memory.

use std::sync::Arc;

use image::{ImageDecoder, ImageFormat, ImageReader, Limits};

use super::{Cause, Decoded, Input, Rows, check_buffer};
use crate::pages::{Pixels, SampleKind, Samples, Shape};

struct Whole {
    input: Box<dyn Input>,
    format: ImageFormat,
    shape: Shape,
}

fn decoder(input: &mut Box<dyn Input>, format: ImageFormat) -> Decoded<impl ImageDecoder> {
    input.rewind()?;
    let mut reader = ImageReader::with_format(input, format);
    reader.limits(Limits::no_limits());
    Ok(reader.into_decoder()?)
}

pub fn open(mut input: Box<dyn Input>, format: ImageFormat) -> Decoded<Box<dyn Rows>> {
    let header = decoder(&mut input, format)?;
    let ((width, height), color) = (header.dimensions(), header.color_type());
    drop(header);
    let kind = match color.bytes_per_pixel() / color.channel_count() {
        1 => SampleKind::U8,
        2 => SampleKind::U16,
        _ => SampleKind::F32,
    };
    let shape = Shape {
        width,
        height,
        channels: color.channel_count().into(),
        kind,
    }
    .check()
    .map_err(Cause)?;
    check_buffer(shape.bytes())?;
    Ok(Box::new(Whole {
        input,
        format,
        shape,
    }))
}

impl Rows for Whole {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn read(&mut self, _: u32) -> Decoded<Samples> {
        let count = self.shape.row_samples() * self.shape.height as usize;
        let mut samples = Samples::zeroed(self.shape.kind, count);
        decoder(&mut self.input, self.format)?.read_image(samples.bytes_mut())?;
        Ok(samples)
    }
}

pub fn generated(pixels: Arc<Pixels>) -> Decoded<Box<dyn Rows>> {
    let shape = pixels.shape().check().map_err(Cause)?;
    let (expected, found) = (
        shape.row_samples() * shape.height as usize,
        pixels.samples.count(),
    );
    if found != expected {
        return Err(Cause(format!(
            "it has {found} samples, and its size needs {expected}"
        )));
    }
    Ok(Box::new(pixels))
}

impl Rows for Arc<Pixels> {
    fn shape(&self) -> Shape {
        Shape {
            width: self.width,
            height: self.height,
            channels: self.channels,
            kind: self.samples.kind(),
        }
    }

    fn read(&mut self, _: u32) -> Decoded<Samples> {
        Ok(self.samples.clone())
    }
}
