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
use exr::math::RoundingMode;
use exr::meta::attribute::{LevelMode, SampleType};
use exr::meta::header::Header;
use exr::meta::{BlockDescription, MetaData};
use half::f16;
use rayon::prelude::*;

use self::layers::Layer;
use super::DecodeOptions;
use super::reader::{
    DecodeError, DecodeResult, FileLength, Input, RowReader, TileReader, allocate, check_buffer,
    checked_shape,
};
use crate::limits;
use crate::pages::color_space::ColorEncoding;
use crate::pages::samples::{Sample, with_samples};
use crate::pages::{PAGE_SIZE, Rect, SampleKind, Samples, Shape};

struct Exr {
    input: Box<dyn Input>,
    meta: MetaData,
    part: usize,
    /// Where in the file the offsets of the level's blocks start.
    offsets: u64,
    /// That of the level's data window.
    data_size: [usize; 2],
    /// For each output channel, its index in the file.
    channels: Vec<usize>,
    shape: Shape,
    layers: Vec<Layer>,
}

pub fn open(input: Box<dyn Input>, options: &DecodeOptions) -> DecodeResult<Box<dyn RowReader>> {
    Ok(Box::new(open_finest(input, options)?))
}

/// `None` unless the part has this mip level, and no margin round its data.
pub fn open_level(
    input: Box<dyn Input>,
    options: &DecodeOptions,
    level: u32,
) -> DecodeResult<Option<Box<dyn TileReader>>> {
    let mut exr = open_finest(input, options)?;
    let BlockDescription::Tiles(tiles) = exr.header().blocks else {
        return Ok(None);
    };
    let is_whole = exr.shift() == [0; 2] && exr.data_size == exr.shape.size().map(|it| it as usize);
    let rounds_down = tiles.rounding_mode == RoundingMode::Down
        || exr.data_size.iter().all(|side| side.is_power_of_two());
    if tiles.level_mode != LevelMode::MipMap || !is_whole || !rounds_down {
        return Ok(None);
    }
    let [across, down] = exr.tile_size();
    let count =
        |it: Shape| u64::from(it.width.div_ceil(across)) * u64::from(it.height.div_ceil(down));
    exr.offsets += 8 * exr
        .shape
        .levels()
        .take(level as usize)
        .map(count)
        .sum::<u64>();
    exr.shape = exr.shape.level(level);
    exr.data_size = exr.shape.size().map(|side| side as usize);
    Ok(Some(Box::new(exr)))
}

fn open_finest(mut input: Box<dyn Input>, options: &DecodeOptions) -> DecodeResult<Exr> {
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
    Ok(Exr {
        data_size: [header.layer_size.0, header.layer_size.1],
        input,
        meta,
        part,
        offsets,
        channels,
        shape,
        layers,
    })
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

    /// A level's blocks are in the table row by row.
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

    fn copy_block<T: Sample>(&self, block: &UncompressedBlock, rect: Rect, rows: &mut [T]) {
        let [left, top] = rect.origin.map(i64::from);
        let row_samples = rect.size[0] as usize * self.channels.len();
        let (list, [shift_x, shift_y]) = (&self.header().channels, self.shift());
        for line in block.lines(list) {
            let location = line.location;
            let Some(channel) = self.channels.iter().position(|&it| it == location.channel) else {
                continue;
            };
            let y = usize::try_from(location.position.1 as i64 + shift_y - top);
            let Some(row) = y
                .ok()
                .and_then(|y| rows.chunks_exact_mut(row_samples).nth(y))
            else {
                continue;
            };
            let x = location.position.0 as i64 + shift_x - left;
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
        let count = PAGE_SIZE
            .max(self.tile_size()[1])
            .min(self.shape.height - y);
        let (origin, size) = ([0, y], [self.shape.width, count]);
        self.read_rect(Rect { origin, size })
    }
}

impl TileReader for Exr {
    fn tile_size(&self) -> [u32; 2] {
        let block = self.header().max_block_pixel_size();
        [block.0 as u32, block.1 as u32]
    }

    fn read_rect(&mut self, rect: Rect) -> DecodeResult<Samples> {
        let (data, block) = (self.data_size, self.tile_size().map(|side| side as usize));
        let [columns, rows] = [0, 1].map(|axis| {
            let in_data =
                |at: u32| (i64::from(at) - self.shift()[axis]).clamp(0, data[axis] as i64) as usize;
            in_data(rect.origin[axis]) / block[axis]
                ..in_data(rect.end()[axis]).div_ceil(block[axis])
        });
        let across = data[0].div_ceil(block[0]);
        let indices = rows.flat_map(|y| columns.clone().map(move |x| y * across + x));
        let chunks: Vec<Chunk> = indices
            .map(|index| self.read_chunk(index))
            .collect::<DecodeResult<_>>()?;
        let meta = &self.meta;
        let blocks = chunks
            .into_par_iter()
            .map(|chunk| UncompressedBlock::decompress_chunk(chunk, meta, false));
        let blocks: Vec<_> = blocks.collect::<Result<_, _>>()?;
        let mut rows = allocate(self.shape.kind, rect.area() * self.channels.len())?;
        for block in blocks {
            with_samples!(&mut rows, |rows| self.copy_block(&block, rect, rows));
        }
        Ok(rows)
    }
}
