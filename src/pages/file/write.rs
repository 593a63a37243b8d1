//! Bakes an image into a page file.

use std::io::{self, Seek, Write};
use std::path::Path;

use rayon::prelude::*;

use super::codec::Encoder;
use super::{Header, KINDS, MAGIC, PageOrder, ROLES, Span, VERSION};
use crate::pages::band::Band;
use crate::pages::decode::Decoder;
use crate::pages::{PAGE_SIZE, Rect, Role, Shape, pyramid};
use crate::{Result, files};

/// Writes `output` whole or not at all. `progress` is told how many rows of the image are done.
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
    let mut append = |bytes: &[u8]| writer.append(bytes).map_err(failed);
    // Until the real header replaces this one, nothing takes the file for a page file.
    append(bytemuck::bytes_of(&Header::default()))?;

    let bounds = pyramid::build(decoder, role, |band| {
        let first = order.number(band.level, [0, band.rows.start / PAGE_SIZE]);
        let pages = encode(shape, &band).map_err(failed)?;
        for (span, page) in index[first..].iter_mut().zip(pages) {
            *span = append(&page)?;
        }
        if band.level == 0 {
            progress(band.rows.end);
        }
        Ok(())
    })?;

    let mut header = Header {
        magic: MAGIC,
        version: VERSION,
        width: shape.width,
        height: shape.height,
        channels: shape.channels as u8,
        kind: code(&KINDS, shape.kind),
        role: code(&ROLES, role),
        page_shift: PAGE_SIZE.ilog2() as u8,
        bounds: append(&bounds.map(|it| it.to_bytes()).unwrap_or_default())?,
        index: append(bytemuck::cast_slice(&index))?,
        ..Header::default()
    };
    header.checksum = header.expected_checksum();
    writer.file.rewind().map_err(failed)?;
    let header = bytemuck::bytes_of(&header);
    writer.file.write_all(header).map_err(failed)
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
    /// Enough pages to amortise creating an encoder.
    const PAGES_PER_JOB: usize = 8;

    let level = shape.level(band.level);
    let shape = level.with_size([level.width, band.rows.len() as u32]);
    let [across, down] = shape.pages();
    let cells = Vec::from_iter((0..across * down).map(|page| [page % across, page / across]));
    let texel = shape.texel_bytes();
    let jobs = cells.par_chunks(PAGES_PER_JOB).map(|cells| {
        let mut encoder = Encoder::new()?;
        let encode_page = |&cell| {
            let Rect { origin, size } = Rect::of_cell(cell, [PAGE_SIZE; 2], shape.size());
            let [[x, y], [width, height]] = [origin, size].map(|it| it.map(|n| n as usize));
            let rows = (band.samples.bytes()).chunks_exact(shape.width as usize * texel);
            let rows = rows.skip(y).take(height);
            let rows = rows.map(|row| &row[x * texel..][..width * texel]);
            encoder.encode(shape.with_size(size), rows)
        };
        cells.iter().map(encode_page).collect()
    });
    let jobs: Vec<Vec<_>> = jobs.collect::<io::Result<_>>()?;
    Ok(jobs.into_iter().flatten().collect())
}
