//! PNG, row by row unless it is interlaced.

use png::{BitDepth, Limits, Reader, Transformations};

use super::reader::{
    DecodeError, DecodeResult, FileLength, Input, RowReader, allocate, check_buffer, checked_shape,
};
use crate::pages::{PAGE_SIZE, SampleKind, Samples, Shape};

struct Png {
    reader: Reader<Box<dyn Input>>,
    shape: Shape,
}

/// Deflate's longest match, 258 bytes, takes two bits at the least.
const BYTES_PER_BYTE: u64 = 1032;

pub fn open(mut input: Box<dyn Input>) -> DecodeResult<Box<dyn RowReader>> {
    let length = FileLength::of(&mut input)?;
    let mut decoder = png::Decoder::new_with_limits(input, Limits { bytes: 256 << 20 });
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let reader = decoder.read_info()?;
    let (color, depth) = reader.output_color_type();
    let (width, height) = reader.info().size();
    let kind = if depth == BitDepth::Sixteen {
        SampleKind::U16
    } else {
        SampleKind::U8
    };
    let shape = checked_shape([width, height], color.samples() as u32, kind)?;
    let bits = shape.rect().area() as u64 * reader.info().bits_per_pixel() as u64;
    length.check_holds(shape.size(), bits / 8, BYTES_PER_BYTE)?;
    if reader.info().interlaced {
        check_buffer(shape.bytes())?;
    }
    Ok(Box::new(Png { reader, shape }))
}

impl RowReader for Png {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn read(&mut self, y: u32) -> DecodeResult<Samples> {
        let Self { reader, shape } = self;
        let interlaced = reader.info().interlaced;
        let count = if interlaced {
            shape.height
        } else {
            PAGE_SIZE.min(shape.height - y)
        };
        let mut rows = allocate(shape.kind, count as usize * shape.row_samples())?;
        if interlaced {
            reader.next_frame(rows.bytes_mut())?;
        } else {
            let row_bytes = shape.row_samples() * shape.kind.bytes();
            for row in rows.bytes_mut().chunks_exact_mut(row_bytes) {
                reader
                    .read_row(row)?
                    .ok_or_else(|| DecodeError("it ends early; export it again".to_owned()))?;
            }
        }
        if let Samples::U16(samples) = &mut rows {
            for sample in samples {
                *sample = u16::from_be(*sample);
            }
        }
        Ok(rows)
    }
}
