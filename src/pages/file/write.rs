//! Bakes an image into a page file.

use std::io::{self, Seek, Write};
use std::path::Path;

use rayon::prelude::*;

use super::codec::Encoder;
use super::{Header, KINDS, MAGIC, PageOrder, ROLES, Span, VERSION};
use crate::pages::decode::Decoder;
use crate::pages::pyramid::{self, Band};
use crate::pages::{PAGE_SIZE, Rect, Role, Shape};
use crate::{Result, files};

/// Writes `output` whole or not at all. `progress` hears how many rows of the image are done.
pub fn bake(
    decoder: &mut Decoder,
    role: Role,
    output: &Path,
    progress: impl Fn(u32) + Sync,
) -> Result<()> {
    files::write_atomically(output, |file| write(decoder, role, file, output, progress))
}

pub fn write(
    decoder: &mut Decoder,
    role: Role,
    file: impl Write + Seek + Send,
    path: &Path,
    progress: impl Fn(u32) + Sync,
) -> Result<()> {
    let failed = |cause: io::Error| files::unwritable(path, &cause);
    let shape = decoder.shape().stored_for(role);
    let order = PageOrder::new(shape);
    let mut index = vec![Span::default(); order.count()];
    let mut writer = Writer { file, offset: 0 };
    // Until the real header replaces this one, nothing takes the file for a page file.
    writer
        .append(bytemuck::bytes_of(&Header::default()))
        .map_err(failed)?;

    let bounds = pyramid::build(decoder, role, |band| {
        let first = order.number(band.level, [0, band.rows.start / PAGE_SIZE]);
        for (span, page) in index[first..]
            .iter_mut()
            .zip(encode(shape, &band).map_err(failed)?)
        {
            *span = writer.append(&page).map_err(failed)?;
        }
        if band.level == 0 {
            progress(band.rows.end);
        }
        Ok(())
    })?;

    let cells: Vec<&[f32]> = bounds.iter().flat_map(|bounds| bounds.cells()).collect();
    let mut header = Header {
        magic: MAGIC,
        version: VERSION,
        width: shape.width,
        height: shape.height,
        channels: shape.channels as u8,
        kind: code(&KINDS, shape.kind),
        role: code(&ROLES, role),
        page_shift: PAGE_SIZE.ilog2() as u8,
        bounds: writer
            .append(bytemuck::cast_slice(&cells.concat()))
            .map_err(failed)?,
        index: writer
            .append(bytemuck::cast_slice(&index))
            .map_err(failed)?,
        ..Header::default()
    };
    header.checksum = header.expected_checksum();
    writer.file.rewind().map_err(failed)?;
    writer
        .file
        .write_all(bytemuck::bytes_of(&header))
        .map_err(failed)
}

fn code<T: PartialEq>(codes: &[T], value: T) -> u8 {
    codes.iter().take_while(|&other| *other != value).count() as u8
}

struct Writer<W> {
    file: W,
    offset: u64,
}

impl<W: Write> Writer<W> {
    fn append(&mut self, bytes: &[u8]) -> io::Result<Span> {
        self.file.write_all(bytes)?;
        let span = Span {
            offset: self.offset,
            length: bytes.len() as u32,
            checksum: crc32fast::hash(bytes),
        };
        self.offset += bytes.len() as u64;
        Ok(span)
    }
}

/// Compresses the pages of a band in parallel, and returns them row by row.
fn encode(shape: Shape, band: &Band) -> io::Result<Vec<Vec<u8>>> {
    /// Enough to repay the making of an encoder.
    const PAGES_PER_JOB: usize = 8;

    let shape = Shape {
        height: band.rows.len() as u32,
        ..shape.level(band.level)
    };
    let [across, down] = shape.size().map(|side| side.div_ceil(PAGE_SIZE));
    let rects: Vec<Rect> = (0..across * down)
        .map(|number| {
            Rect::of_cell(
                [number % across, number / across],
                [PAGE_SIZE; 2],
                shape.size(),
            )
        })
        .collect();
    let texel = shape.texel_bytes();
    let jobs = rects.par_chunks(PAGES_PER_JOB).map(|rects| {
        let mut encoder = Encoder::new()?;
        let encode_page = |&Rect {
                               origin: [x, y],
                               size: [width, height],
                           }| {
            let rows = band
                .samples
                .bytes()
                .chunks_exact(shape.width as usize * texel)
                .skip(y as usize)
                .take(height as usize);
            encoder.encode(
                Shape {
                    width,
                    height,
                    ..shape
                },
                rows.map(|row| &row[x as usize * texel..][..width as usize * texel]),
            )
        };
        rects
            .iter()
            .map(encode_page)
            .collect::<io::Result<Vec<_>>>()
    });
    Ok(jobs
        .collect::<io::Result<Vec<_>>>()?
        .into_iter()
        .flatten()
        .collect())
}
