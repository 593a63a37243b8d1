//! TIFF and BigTIFF, by strips or by rows of tiles.
//!
//! Signed and 64-bit samples become floats of the same value; 32-bit unsigned ones keep 16 bits.

use std::io::SeekFrom;

use tiff::ColorType;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::{ByteOrder, Tag};

use super::tiff_palette::{self, Palette};
use super::{Cause, Decoded, Input, MAX_BUFFER_BYTES, Rows, check_buffer};
use crate::pages::samples::{Sample, with_samples};
use crate::pages::{PAGE_SIZE, Rect, SampleKind, Samples, Shape};

// Values of tags.
const UNSIGNED: u16 = 1;
const FLOAT: u16 = 3;
const UNCOMPRESSED: u16 = 1;
const WHITE_IS_ZERO: u16 = 0;
const PALETTE: u16 = 3;
const SEPARATE_PLANES: u16 = 2;

pub type TiffDecoder = Decoder<Box<dyn Input>>;

enum Layout {
    Interleaved,
    /// Each channel has chunks of its own.
    Planar,
    /// One strip of plain samples from this offset on, which can be read in parts.
    Raw(u64),
}

struct Tiff {
    decoder: TiffDecoder,
    color: ColorType,
    layout: Layout,
    shape: Shape,
}

pub fn open(input: Box<dyn Input>) -> Decoded<Box<dyn Rows>> {
    let mut decoder = start(input)?;
    if short(&mut decoder, Tag::PhotometricInterpretation)? != Some(PALETTE) {
        return Ok(Box::new(Tiff::new(decoder)?));
    }
    let colors = decoder.get_tag_u16_vec(Tag::ColorMap)?;
    let indices = Tiff::new(start(tiff_palette::as_grey(&mut decoder)?)?)?;
    Ok(Box::new(Palette::new(Box::new(indices), &colors)?))
}

fn start(input: Box<dyn Input>) -> Decoded<TiffDecoder> {
    let mut limits = Limits::default();
    limits.decoding_buffer_size = MAX_BUFFER_BYTES as usize;
    limits.intermediate_buffer_size = MAX_BUFFER_BYTES as usize;
    Ok(Decoder::new(input)?.with_limits(limits))
}

/// The first value of a tag.
fn short(decoder: &mut TiffDecoder, tag: Tag) -> Decoded<Option<u16>> {
    Ok(decoder
        .find_tag_unsigned_vec(tag)?
        .and_then(|values| values.first().copied()))
}

impl Tiff {
    fn new(mut decoder: TiffDecoder) -> Decoded<Self> {
        let ((width, height), color) = (decoder.dimensions()?, decoder.colortype()?);
        let (format, bits) = (
            short(&mut decoder, Tag::SampleFormat)?.unwrap_or(UNSIGNED),
            color.bit_depth(),
        );
        let kind = match (format, bits) {
            (UNSIGNED, 1 | 2 | 4 | 8) => SampleKind::U8,
            (UNSIGNED, 16 | 32 | 64) => SampleKind::U16,
            (FLOAT, 16) => SampleKind::F16,
            (_, 8 | 16 | 32 | 64) => SampleKind::F32,
            _ => {
                return Err(Cause(format!(
                    "it has {bits}-bit samples; save it with 8, 16 or 32"
                )));
            }
        };
        if let ColorType::CMYK(_) | ColorType::CMYKA(_) | ColorType::Lab(_) = color {
            return Err(Cause(
                "it is in a printing colour space; convert it to RGB".to_owned(),
            ));
        }
        let shape = Shape {
            width,
            height,
            channels: color.num_samples().into(),
            kind,
        }
        .check()
        .map_err(Cause)?;

        let is_plain = matches!(format, UNSIGNED | FLOAT)
            && usize::from(bits) == 8 * kind.bytes()
            && short(&mut decoder, Tag::Compression)?.unwrap_or(UNCOMPRESSED) == UNCOMPRESSED
            && short(&mut decoder, Tag::Predictor)?.unwrap_or(1) == 1
            && short(&mut decoder, Tag::PhotometricInterpretation)? != Some(WHITE_IS_ZERO)
            && short(&mut decoder, Tag::SamplesPerPixel)?.unwrap_or(1) == color.num_samples();
        let is_planar = short(&mut decoder, Tag::PlanarConfiguration)? == Some(SEPARATE_PLANES);
        let layout = match decoder.find_tag_unsigned_vec(Tag::StripOffsets)?.as_deref() {
            _ if is_planar && shape.channels > 1 => Layout::Planar,
            Some(&[offset]) if is_plain => Layout::Raw(offset),
            _ => Layout::Interleaved,
        };
        if !matches!(layout, Layout::Raw(_)) {
            check_buffer(
                Shape {
                    height: decoder.chunk_dimensions().1.min(height),
                    ..shape
                }
                .bytes(),
            )?;
        }
        Ok(Self {
            decoder,
            color,
            layout,
            shape,
        })
    }

    fn read_raw(&mut self, band: Rect, offset: u64) -> Decoded<Samples> {
        let above = Shape {
            height: band.origin[1],
            ..self.shape
        }
        .bytes();
        let mut rows = Samples::zeroed(self.shape.kind, band.area() * self.shape.channels as usize);
        self.decoder
            .inner()
            .seek(SeekFrom::Start(offset.saturating_add(above)))?;
        self.decoder.inner().read_exact(rows.bytes_mut())?;
        if self.decoder.byte_order() == ByteOrder::BigEndian {
            rows.bytes_mut()
                .chunks_exact_mut(self.shape.kind.bytes())
                .for_each(<[u8]>::reverse);
        }
        Ok(rows)
    }

    fn read_planes(&mut self, band: Rect) -> Decoded<Samples> {
        let channels = self.shape.channels as usize;
        let mut rows = Samples::zeroed(self.shape.kind, band.area() * channels);
        for channel in 0..channels {
            let plane = self.read_plane(band, channel as u32, 1)?;
            with_samples!(&mut rows, |rows| {
                let targets = rows[channel..].iter_mut().step_by(channels);
                targets
                    .zip(plane.typed())
                    .for_each(|(target, sample)| *target = *sample);
            });
        }
        Ok(rows)
    }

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
        let count = match self.layout {
            Layout::Raw(_) => PAGE_SIZE,
            _ => PAGE_SIZE.next_multiple_of(self.decoder.chunk_dimensions().1),
        };
        let band = Rect {
            origin: [0, y],
            size: [self.shape.width, count.min(self.shape.height - y)],
        };
        let mut rows = match self.layout {
            Layout::Interleaved => self.read_plane(band, 0, self.shape.channels as usize)?,
            Layout::Planar => self.read_planes(band)?,
            Layout::Raw(offset) => self.read_raw(band, offset)?,
        };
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
