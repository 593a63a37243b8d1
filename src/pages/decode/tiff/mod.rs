//! TIFF and BigTIFF, by strips or by rows of tiles.
//!
//! Signed and 64-bit samples become floats of the same value; 32-bit unsigned ones keep 16 bits,
//! except in a GeoTIFF, where they become floats too.

mod color;
mod geo;
mod patched;
mod tags;
mod widen;

use std::io::{Read, Seek, SeekFrom};

use tiff::decoder::{Decoder, Limits};
use tiff::tags::{ByteOrder, Tag};

use super::reader::{
    DecodeError, DecodeResult, FileLength, Input, ORIENTATION_IS_IGNORED, RowReader, TileReader,
    ZSTD_RATIO, allocate, check_buffer, checked_shape,
};
use crate::limits::DECODED_BYTES;
use crate::pages::samples::with_samples;
use crate::pages::{PAGE_SIZE, Rect, SampleKind, Samples, Shape};
use color::Color;
use patched::PatchedTiff;
use tags::{
    DEFLATE, FAX_4, FLOAT, JPEG, LZW, OLD_DEFLATE, PACK_BITS, SIGNED, UNCOMPRESSED, UNSIGNED, ZSTD,
    first,
};

/// Strips are tiles as wide as the image; either is a chunk.
struct Layout {
    /// The image as stored, with a channel for each of the file's samples.
    stored: Shape,
    bits: u32,
    chunk: [u32; 2],
    /// Each sample has chunks of its own.
    is_planar: bool,
    /// Zero for a chunk that GDAL left out because it is empty.
    offsets: Vec<u64>,
    /// There is one strip of plain samples, which can be read in parts.
    is_raw: bool,
    /// The sample value that marks a gap.
    no_data: Option<f32>,
}

struct Tiff {
    decoder: Decoder<PatchedTiff>,
    layout: Layout,
    color: Color,
    is_rotated: bool,
}

pub fn open(input: Box<dyn Input>) -> DecodeResult<Box<dyn RowReader>> {
    Ok(Box::new(open_directory(input, 0)?))
}

/// Mip levels follow the image, each in a directory of its own.
pub fn open_level(input: Box<dyn Input>, level: u32) -> DecodeResult<Option<Box<dyn TileReader>>> {
    let mut tiff = open_directory(input, level)?;
    let is_tiled = tiff.decoder.inner().has(Tag::TileWidth);
    Ok(is_tiled.then(|| Box::new(tiff) as _))
}

fn open_directory(mut input: Box<dyn Input>, directory: u32) -> DecodeResult<Tiff> {
    const LOWEST_BIT_FIRST: u32 = 2;
    let length = FileLength::of(&mut input)?;
    let mut file = PatchedTiff::new(input, length, directory)?;
    let is_geographic = geo::is_geographic(&file);
    let mut tags = Decoder::new(&mut file)?;
    let layout = Layout::of(&mut tags, is_geographic)?;
    let compression = first(&mut tags, Tag::Compression)?.unwrap_or(UNCOMPRESSED);
    layout.check(compression, length)?;
    let Shape { channels, kind, .. } = layout.stored;
    let color = Color::of(&mut tags, channels as usize, kind)?;
    let is_rotated = matches!(first(&mut tags, Tag::Orientation), Ok(Some(2..=8)));
    let is_reversed = matches!(first(&mut tags, Tag::FillOrder), Ok(Some(LOWEST_BIT_FIRST)));

    file.replace(Tag::PhotometricInterpretation, tags::BLACK_IS_ZERO);
    // The crate reads a tile at the edge in parts, which its LZW decoder does not always survive.
    let mut widths = [
        layout.stored.width.next_multiple_of(layout.chunk[0]),
        layout.chunk[0],
    ];
    if let bits @ 9..16 = layout.bits {
        file.replace(Tag::BitsPerSample, 1);
        widths = widths.map(|width| width.saturating_mul(bits));
    }
    file.replace(Tag::ImageWidth, widths[0]);
    file.replace(Tag::TileWidth, widths[1]);
    file.rewind()?;
    let mut limits = Limits::default();
    limits.decoding_buffer_size = DECODED_BYTES as usize;
    limits.intermediate_buffer_size = DECODED_BYTES as usize;
    let mut decoder = Decoder::new(file)?.with_limits(limits);
    decoder.inner().reverses_bits = is_reversed && compression != JPEG;
    Ok(Tiff {
        decoder,
        layout,
        color,
        is_rotated,
    })
}

impl Layout {
    fn of(tags: &mut Decoder<impl Read + Seek>, is_geographic: bool) -> DecodeResult<Self> {
        const SEPARATE_PLANES: u32 = 2;
        let ((width, height), chunk) = (tags.dimensions()?, tags.chunk_dimensions());
        let strips = tags.find_tag_unsigned_vec(Tag::StripOffsets)?;
        let tiles = tags.find_tag_unsigned_vec(Tag::TileOffsets)?;
        // Each of these defaults to 1.
        let mut value = |tag| Ok::<_, DecodeError>(first(tags, tag)?.unwrap_or(1));
        let (format, bits) = (value(Tag::SampleFormat)?, value(Tag::BitsPerSample)?);
        let kind = match (format, bits) {
            (UNSIGNED, 1..=8) => SampleKind::U8,
            (UNSIGNED, 32 | 64) if is_geographic => SampleKind::F32,
            (UNSIGNED, 9..=16 | 32 | 64) => SampleKind::U16,
            (FLOAT, 16) => SampleKind::F16,
            (SIGNED, 8 | 16 | 32 | 64) | (FLOAT, 32 | 64) => SampleKind::F32,
            _ => {
                return Err(DecodeError(format!(
                    "its kind of {bits}-bit sample is not supported; save it with 8, 16 or 32 bits"
                )));
            }
        };
        let stored = Shape {
            channels: value(Tag::SamplesPerPixel)?,
            ..checked_shape([width, height], 1, kind)?
        };
        let is_raw = matches!(strips.as_deref(), Some(&[offset]) if offset > 0)
            && (format == FLOAT || kind.is_unsigned())
            && bits as usize == 8 * kind.bytes()
            && value(Tag::Compression)? == UNCOMPRESSED
            && value(Tag::Predictor)? == 1;
        Ok(Self {
            stored,
            bits,
            chunk: [chunk.0, chunk.1.min(height)],
            is_planar: value(Tag::PlanarConfiguration)? == SEPARATE_PLANES,
            offsets: strips.or(tiles).unwrap_or_default(),
            is_raw,
            no_data: is_geographic
                .then(|| geo::no_data(tags, kind, bits))
                .flatten(),
        })
    }

    fn check(&self, compression: u32, length: FileLength) -> DecodeResult<()> {
        const REMEDY: &str = "save it with Deflate, LZW, ZSTD or none";
        let bytes_per_byte = match compression {
            UNCOMPRESSED => 1,
            PACK_BITS => 64,
            JPEG if self.bits != 8 => {
                let feature = format!("JPEG compression of {} bits", self.bits);
                return Err(DecodeError::unsupported(feature, REMEDY));
            }
            // LZW gains the most: a code of 12 bits stands for up to 4096 bytes.
            LZW | JPEG | DEFLATE | OLD_DEFLATE => 4096,
            ZSTD => ZSTD_RATIO,
            // A blank row takes one bit.
            FAX_4 => self.chunk[0].into(),
            _ => {
                let feature = format!("its compression ({})", tags::compression_name(compression));
                return Err(DecodeError::unsupported(feature, REMEDY));
            }
        };
        let size = self.stored.size();
        if self.offsets.iter().any(|&offset| offset >= length.0) {
            return Err(length.too_short_for(size));
        }
        let band = Shape {
            width: self.stored.width.max(self.chunk[0]),
            height: self.band_rows().min(self.stored.height),
            ..self.stored
        };
        let rows = if self.is_raw { size[1] } else { band.height };
        let row_bits = band.row_samples() as u64 * u64::from(self.bits);
        let claimed = (row_bits / 8).saturating_mul(rows.into());
        if !self.offsets.contains(&0) {
            length.check_holds(size, claimed, bytes_per_byte)?;
        }
        let row_bytes = Shape { height: 1, ..band }.bytes();
        check_buffer(row_bytes.saturating_mul(band.height.into()))
    }

    fn band_rows(&self) -> u32 {
        match self.is_raw {
            true => PAGE_SIZE,
            false => PAGE_SIZE.next_multiple_of(self.chunk[1]),
        }
    }

    fn zeroed(&self, band: Rect, channels: usize) -> DecodeResult<Samples> {
        allocate(self.stored.kind, band.area() * channels)
    }
}

impl Tiff {
    fn read_raw(&mut self, band: Rect) -> DecodeResult<Samples> {
        let stored = self.layout.stored;
        let above = stored.with_size([stored.width, band.origin[1]]);
        let mut rows = self.layout.zeroed(band, stored.channels as usize)?;
        let file = self.decoder.inner();
        file.seek(SeekFrom::Start(self.layout.offsets[0] + above.bytes()))?;
        file.read_exact(rows.bytes_mut())?;
        if self.decoder.byte_order() == ByteOrder::BigEndian {
            rows.bytes_mut()
                .chunks_exact_mut(stored.kind.bytes())
                .for_each(<[u8]>::reverse);
        }
        Ok(rows)
    }

    fn read_planes(&mut self, band: Rect) -> DecodeResult<Samples> {
        let channels = self.layout.stored.channels as usize;
        let mut rows = self.layout.zeroed(band, channels)?;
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
    fn read_plane(&mut self, band: Rect, plane: u32, channels: usize) -> DecodeResult<Samples> {
        let (stored, bits, chunk) = (self.layout.stored, self.layout.bits, self.layout.chunk);
        let [across, down] = [0, 1].map(|axis| stored.size()[axis].div_ceil(chunk[axis]));
        let mut rows = self.layout.zeroed(band, channels)?;
        if let Some(marker) = self.layout.no_data
            && self.layout.offsets.contains(&0)
        {
            rows.map_values(|_, _| marker);
        }
        let texel_bytes = channels * stored.kind.bytes();
        for y in band.origin[1] / chunk[1]..band.end()[1].div_ceil(chunk[1]) {
            for x in band.origin[0] / chunk[0]..band.end()[0].div_ceil(chunk[0]) {
                let index = (plane * down + y) * across + x;
                if self.layout.offsets.get(index as usize) == Some(&0) {
                    continue;
                }
                let rect = Rect::of_cell([x, y], chunk, [across * chunk[0], stored.height]);
                let row_samples = rect.size[0] as usize * channels;
                let chunk = self.decoder.read_chunk(index)?;
                let samples = widen::to_samples(chunk, stored.kind, bits, row_samples);
                if samples.kind() != stored.kind || samples.count() < rect.area() * channels {
                    return Err(DecodeError(
                        "its layout is not supported; save it as a plain RGB or grey TIFF"
                            .to_owned(),
                    ));
                }
                rect.copy_overlap(samples.bytes(), band, rows.bytes_mut(), texel_bytes);
            }
        }
        Ok(rows)
    }
}

impl RowReader for Tiff {
    fn shape(&self) -> Shape {
        Shape {
            channels: self.color.channels() as u32,
            ..self.layout.stored
        }
    }

    fn read(&mut self, y: u32) -> DecodeResult<Samples> {
        let stored = self.layout.stored;
        let band = Rect {
            origin: [0, y],
            size: [stored.width, self.layout.band_rows().min(stored.height - y)],
        };
        self.read_rect(band)
    }

    fn no_data(&self) -> Option<f32> {
        self.layout.no_data
    }

    fn warning(&self) -> Option<&str> {
        self.is_rotated.then_some(ORIENTATION_IS_IGNORED)
    }
}

impl TileReader for Tiff {
    fn tile_size(&self) -> [u32; 2] {
        self.layout.chunk
    }

    /// A file of strips takes whole rows only.
    fn read_rect(&mut self, rect: Rect) -> DecodeResult<Samples> {
        let samples = if self.layout.is_raw {
            self.read_raw(rect)
        } else if self.layout.is_planar {
            self.read_planes(rect)
        } else {
            self.read_plane(rect, 0, self.layout.stored.channels as usize)
        };
        Ok(self.color.convert(samples?))
    }
}
