//! TIFF and BigTIFF, by strips or by rows of tiles.
//!
//! Signed and 64-bit samples become floats of the same value; 32-bit unsigned ones keep 16 bits.

use tiff::ColorType;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

use super::{Cause, Decoded, Input, MAX_BUFFER_BYTES, Rows, check_buffer};
use crate::pages::samples::{Sample, with_samples};
use crate::pages::{PAGE_SIZE, Rect, SampleKind, Samples, Shape};

struct Tiff {
    decoder: Decoder<Box<dyn Input>>,
    color: ColorType,
    /// Each channel has chunks of its own.
    planar: bool,
    shape: Shape,
}

pub fn open(input: Box<dyn Input>) -> Decoded<Box<dyn Rows>> {
    const UNSIGNED: u16 = 1;
    const FLOAT: u16 = 3;
    const SEPARATE_PLANES: u16 = 2;

    let mut limits = Limits::default();
    limits.decoding_buffer_size = MAX_BUFFER_BYTES as usize;
    limits.intermediate_buffer_size = MAX_BUFFER_BYTES as usize;
    let mut decoder = Decoder::new(input)?.with_limits(limits);
    let (width, height) = decoder.dimensions()?;
    let color = decoder.colortype()?;
    let formats = decoder.find_tag_unsigned_vec::<u16>(Tag::SampleFormat)?;
    let format = formats.and_then(|formats| formats.first().copied());
    let kind = match (format.unwrap_or(UNSIGNED), color.bit_depth()) {
        (UNSIGNED, 1 | 2 | 4 | 8) => SampleKind::U8,
        (UNSIGNED, 16 | 32 | 64) => SampleKind::U16,
        (FLOAT, 16) => SampleKind::F16,
        (_, 8 | 16 | 32 | 64) => SampleKind::F32,
        (_, bits) => {
            return Err(Cause(format!(
                "it has {bits}-bit samples; save it with 8, 16 or 32"
            )));
        }
    };
    let channels = match color {
        ColorType::CMYK(_) | ColorType::CMYKA(_) | ColorType::Lab(_) => {
            return Err(Cause(
                "it is in a printing colour space; convert it to RGB".to_owned(),
            ));
        }
        _ => color.num_samples().into(),
    };
    let shape = Shape {
        width,
        height,
        channels,
        kind,
    }
    .check()
    .map_err(Cause)?;
    let planar = decoder.find_tag_unsigned(Tag::PlanarConfiguration)? == Some(SEPARATE_PLANES);
    check_buffer(
        Shape {
            height: decoder.chunk_dimensions().1.min(height),
            ..shape
        }
        .bytes(),
    )?;
    Ok(Box::new(Tiff {
        decoder,
        color,
        planar: planar && channels > 1,
        shape,
    }))
}

impl Tiff {
    /// Decodes one plane of the chunks that cover `band`.
    fn read_plane(&mut self, band: Rect, plane: u32, channels: usize) -> Decoded<Samples> {
        let (width, height) = self.decoder.chunk_dimensions();
        let (across, down) = (
            self.shape.width.div_ceil(width),
            self.shape.height.div_ceil(height),
        );
        let mut rows = Samples::zeroed(self.shape.kind, band.area() * channels);
        let texel_bytes = channels * self.shape.kind.bytes();
        for y in band.origin[1] / height..band.end()[1].div_ceil(height) {
            for x in 0..across {
                let rect = Rect::of_cell([x, y], [width, height], self.shape.size());
                let chunk = self.decoder.read_chunk((plane * down + y) * across + x)?;
                let chunk = widen(
                    chunk,
                    self.color.bit_depth(),
                    rect.size[0] as usize * channels,
                );
                if chunk.kind() != self.shape.kind || chunk.count() < rect.area() * channels {
                    return Err(Cause(
                        "its layout is not supported; save it as a plain RGB or grey TIFF"
                            .to_owned(),
                    ));
                }
                rect.copy_overlap(chunk.bytes(), band, rows.bytes_mut(), texel_bytes);
            }
        }
        Ok(rows)
    }
}

impl Rows for Tiff {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn read(&mut self, y: u32) -> Decoded<Samples> {
        let Shape {
            width,
            height,
            channels,
            kind,
        } = self.shape;
        let count = PAGE_SIZE
            .next_multiple_of(self.decoder.chunk_dimensions().1)
            .min(height - y);
        let band = Rect {
            origin: [0, y],
            size: [width, count],
        };
        let mut rows;
        if self.planar {
            rows = Samples::zeroed(kind, band.area() * channels as usize);
            for channel in 0..channels {
                let plane = self.read_plane(band, channel, 1)?;
                with_samples!(&mut rows, |rows| {
                    let targets = rows[channel as usize..]
                        .iter_mut()
                        .step_by(channels as usize);
                    targets
                        .zip(plane.typed())
                        .for_each(|(target, sample)| *target = *sample);
                });
            }
        } else {
            rows = self.read_plane(band, 0, channels as usize)?;
        }
        if let ColorType::YCbCr(_) = self.color {
            with_samples!(&mut rows, |rows| rows
                .as_chunks_mut()
                .0
                .iter_mut()
                .for_each(ycbcr_to_rgb));
        }
        Ok(rows)
    }
}

fn widen(chunk: DecodingResult, bits: u8, row_samples: usize) -> Samples {
    fn each<A, B>(samples: Vec<A>, convert: impl Fn(A) -> B) -> Vec<B> {
        samples.into_iter().map(convert).collect()
    }
    match chunk {
        DecodingResult::U8(packed) if bits < 8 => {
            Samples::U8(unpack(&packed, bits.into(), row_samples))
        }
        DecodingResult::U8(samples) => Samples::U8(samples),
        DecodingResult::U16(samples) => Samples::U16(samples),
        DecodingResult::U32(samples) => Samples::U16(each(samples, |sample| (sample >> 16) as u16)),
        DecodingResult::U64(samples) => Samples::U16(each(samples, |sample| (sample >> 48) as u16)),
        DecodingResult::F16(samples) => Samples::F16(samples),
        DecodingResult::F32(samples) => Samples::F32(samples),
        DecodingResult::F64(samples) => Samples::F32(each(samples, |sample| sample as f32)),
        DecodingResult::I8(samples) => Samples::F32(each(samples, f32::from)),
        DecodingResult::I16(samples) => Samples::F32(each(samples, f32::from)),
        DecodingResult::I32(samples) => Samples::F32(each(samples, |sample| sample as f32)),
        DecodingResult::I64(samples) => Samples::F32(each(samples, |sample| sample as f32)),
    }
}

/// Spreads 1-, 2- or 4-bit samples over bytes. Each row starts on a byte.
fn unpack(packed: &[u8], bits: usize, row_samples: usize) -> Vec<u8> {
    let white = (1 << bits) - 1;
    let rows = packed.chunks_exact((row_samples * bits).div_ceil(8));
    rows.flat_map(|row| {
        let starts = (0..row_samples).map(move |sample| sample * bits);
        starts
            .map(move |start| ((row[start / 8] >> (8 - bits - start % 8)) & white) * (255 / white))
    })
    .collect()
}

/// JPEG's full-range BT.601.
fn ycbcr_to_rgb<T: Sample>(texel: &mut [T; 3]) {
    let [luma, blue, red] = texel.map(T::to_value);
    let [blue, red] = [blue, red].map(|chroma| chroma - 128.0 / 255.0);
    let green = luma - 0.344_136 * blue - 0.714_136 * red;
    *texel = [luma + 1.402 * red, green, luma + 1.772 * blue].map(T::from_value);
}
