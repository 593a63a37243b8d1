//! OpenEXR, by rows of blocks whatever their order in the file.
//!
//! The image is the display window; what the data window leaves uncovered is zero.

mod color;
mod header;
mod layers;

use std::io::SeekFrom;

use exr::block::UncompressedBlock;
use exr::block::chunk::Chunk;
use exr::compression::Compression;
use exr::meta::MetaData;
use exr::meta::attribute::SampleType;
use exr::meta::header::Header;
use half::f16;
use rayon::prelude::*;

use self::layers::Layer;
use super::DecodeOptions;
use super::reader::{
    DecodeError, DecodeResult, FileLength, Input, RowReader, allocate, check_buffer, checked_shape,
};
use crate::limits;
use crate::pages::color_space::ColorEncoding;
use crate::pages::samples::{Sample, with_samples};
use crate::pages::{PAGE_SIZE, SampleKind, Samples, Shape};

struct Exr {
    input: Box<dyn Input>,
    meta: MetaData,
    part: usize,
    /// Where in the file the part's table of block offsets starts.
    offsets: u64,
    /// For each output channel, its index in the file.
    channels: Vec<usize>,
    shape: Shape,
    layers: Vec<Layer>,
}

pub fn open(
    mut input: Box<dyn Input>,
    options: &DecodeOptions,
) -> DecodeResult<Box<dyn RowReader>> {
    let length = FileLength::of(&mut input)?;
    let meta = header::read(&mut input)?;
    let layers = layers::list(&meta.headers, options.role);
    let Layer { part, channels, .. } =
        layers::choose(&meta.headers, &layers, options.layer.as_deref())?;
    let skipped: usize = meta.headers[..part].iter().map(|it| it.chunk_count).sum();
    let offsets = input.stream_position()? + 8 * skipped as u64;
    let header = &meta.headers[part];
    let is_half = |&channel: &usize| header.channels.list[channel].sample_type == SampleType::F16;
    let display = header.shared_attributes.display_window.size;
    let [width, height] = [display.0, display.1].map(|side| side.try_into().unwrap_or(u32::MAX));
    let kind = if channels.iter().all(is_half) {
        SampleKind::F16
    } else {
        SampleKind::F32
    };
    let shape = checked_shape([width, height], channels.len() as u32, kind)?;
    check_size(header, shape, length)?;
    let band_rows = header.max_block_pixel_size().1 as u64 + u64::from(PAGE_SIZE);
    let row_bytes = header.layer_size.0 as u64 * header.channels.bytes_per_pixel as u64;
    check_buffer(band_rows.saturating_mul(row_bytes))?;
    Ok(Box::new(Exr {
        input,
        meta,
        part,
        offsets,
        channels,
        shape,
        layers,
    }))
}

fn check_size(header: &Header, shape: Shape, length: FileLength) -> DecodeResult<()> {
    let data = header.layer_size;
    let size = [data.0, data.1].map(|side| side.try_into().unwrap_or(u32::MAX));
    if header.chunk_count as u64 > length.0 / 8 {
        return Err(length.too_short_for(size));
    }
    let bytes_per_byte = match header.compression {
        Compression::HTJ2K32 | Compression::HTJ2K256 => {
            return Err(header::unsupported_compression("HTJ2K"));
        }
        Compression::Uncompressed => 1,
        // These compress in two stages, so a flat image all but vanishes.
        Compression::PIZ | Compression::DWAA(_) | Compression::DWAB(_) => 1 << 18,
        _ => 2048,
    };
    let texels = u64::from(size[0]) * u64::from(size[1]);
    let bytes = texels.saturating_mul(header.channels.bytes_per_pixel as u64);
    length.check_holds(size, bytes, bytes_per_byte)?;
    let padding = (shape.rect().area() as u64).saturating_sub(texels);
    limits::EXR_PADDING.check(padding).map_err(DecodeError)
}

impl Exr {
    fn header(&self) -> &Header {
        &self.meta.headers[self.part]
    }

    /// Where the data window starts in the image.
    fn shift(&self) -> [i64; 2] {
        let data = self.header().own_attributes.layer_position;
        let display = self.header().shared_attributes.display_window.position;
        [
            i64::from(data.0) - i64::from(display.0),
            i64::from(data.1) - i64::from(display.1),
        ]
    }

    /// Blocks of the finest level come first in the table, row by row.
    fn read_chunk(&mut self, index: usize) -> DecodeResult<Chunk> {
        let mut offset = [0; 8];
        self.input
            .seek(SeekFrom::Start(self.offsets + 8 * index as u64))?;
        self.input.read_exact(&mut offset)?;
        self.input
            .seek(SeekFrom::Start(u64::from_le_bytes(offset)))?;
        let chunk = Chunk::read(&mut self.input, &self.meta)?;
        if chunk.layer_index != self.part {
            return Err(DecodeError(
                "its table of blocks is damaged; export it again".to_owned(),
            ));
        }
        Ok(chunk)
    }

    fn copy_block<T: Sample>(&self, block: &UncompressedBlock, first_row: u32, rows: &mut [T]) {
        let (list, [shift_x, shift_y]) = (&self.header().channels, self.shift());
        for line in block.lines(list) {
            let location = line.location;
            let Some(channel) = self.channels.iter().position(|&it| it == location.channel) else {
                continue;
            };
            let y = usize::try_from(location.position.1 as i64 + shift_y - i64::from(first_row));
            let Some(row) = y
                .ok()
                .and_then(|y| rows.chunks_exact_mut(self.shape.row_samples()).nth(y))
            else {
                continue;
            };
            let x = location.position.0 as i64 + shift_x;
            let kind = list.list[location.channel].sample_type;
            let samples = line
                .value
                .chunks_exact(kind.bytes_per_sample())
                .skip((-x).max(0) as usize);
            let texels = row
                .chunks_exact_mut(self.channels.len())
                .skip(x.max(0) as usize);
            for (texel, bytes) in texels.zip(samples) {
                texel[channel] = match kind {
                    SampleType::U32 => {
                        T::from_value(bytemuck::pod_read_unaligned::<u32>(bytes) as f32)
                    }
                    _ if bytes.len() == size_of::<T>() => bytemuck::pod_read_unaligned(bytes),
                    _ => T::from_value(bytemuck::pod_read_unaligned::<f16>(bytes).to_f32()),
                };
            }
        }
    }
}

impl RowReader for Exr {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn color_encoding(&self) -> Option<ColorEncoding> {
        color::declared(self.header()).or_else(|| color::declared(&self.meta.headers[0]))
    }

    fn layers(&self) -> Vec<String> {
        self.layers.iter().map(|it| it.name.clone()).collect()
    }

    fn read(&mut self, y: u32) -> DecodeResult<Samples> {
        let data = self.header().layer_size;
        let block = self.header().max_block_pixel_size();
        let count = PAGE_SIZE.max(block.1 as u32).min(self.shape.height - y);
        let [top, bottom] = [y, y + count]
            .map(|row| (i64::from(row) - self.shift()[1]).clamp(0, data.1 as i64) as usize);
        let across = data.0.div_ceil(block.0);
        let indices = top / block.1 * across..bottom.div_ceil(block.1) * across;
        let chunks: Vec<Chunk> = indices
            .map(|index| self.read_chunk(index))
            .collect::<DecodeResult<_>>()?;
        let meta = &self.meta;
        let blocks = chunks
            .into_par_iter()
            .map(|chunk| UncompressedBlock::decompress_chunk(chunk, meta, false));
        let blocks: Vec<_> = blocks.collect::<Result<_, _>>()?;
        let mut rows = allocate(self.shape.kind, count as usize * self.shape.row_samples())?;
        for block in blocks {
            with_samples!(&mut rows, |rows| self.copy_block(&block, y, rows));
        }
        Ok(rows)
    }
}
