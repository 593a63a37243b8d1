//! Lossless compression of one page: byte planes, prediction from neighbours, then Zstandard.

use std::io;

use zstd::bulk::{Compressor, Decompressor};

use crate::pages::{Samples, Shape};

const ZSTD_LEVEL: i32 = 1;

/// Keeps its buffers from page to page.
pub struct Encoder {
    compressor: Compressor<'static>,
    planes: Vec<u8>,
    residuals: Vec<u8>,
}

impl Encoder {
    pub fn new() -> io::Result<Self> {
        Ok(Self {
            compressor: Compressor::new(ZSTD_LEVEL)?,
            planes: Vec::new(),
            residuals: Vec::new(),
        })
    }

    /// `rows` are the rows of a page of shape `page`.
    pub fn encode<'a>(
        &mut self,
        page: Shape,
        rows: impl Iterator<Item = &'a [u8]> + Clone,
    ) -> io::Result<Vec<u8>> {
        let (length, channels, sample_bytes) = (
            page.row_samples(),
            page.channels as usize,
            page.kind.bytes(),
        );
        self.planes.clear();
        for plane in 0..sample_bytes {
            for row in rows.clone() {
                match sample_bytes {
                    1 => self.planes.extend_from_slice(row),
                    2 => self
                        .planes
                        .extend(row.as_chunks::<2>().0.iter().map(|sample| sample[plane])),
                    _ => self
                        .planes
                        .extend(row.as_chunks::<4>().0.iter().map(|sample| sample[plane])),
                }
            }
        }
        self.residuals.resize(self.planes.len(), 0);
        let plane_length = length * page.height as usize;
        for (plane, residuals) in self
            .planes
            .chunks(plane_length)
            .zip(self.residuals.chunks_mut(plane_length))
        {
            subtract_earlier(plane, length, residuals);
        }
        for (row, residuals) in self
            .residuals
            .chunks(length)
            .zip(self.planes.chunks_mut(length))
        {
            subtract_earlier(row, channels, residuals);
        }
        self.compressor.compress(&self.planes)
    }
}

fn subtract_earlier(bytes: &[u8], distance: usize, differences: &mut [u8]) {
    differences[..distance].copy_from_slice(&bytes[..distance]);
    for ((difference, byte), earlier) in differences[distance..]
        .iter_mut()
        .zip(&bytes[distance..])
        .zip(bytes)
    {
        *difference = byte.wrapping_sub(*earlier);
    }
}

/// `None` if `compressed` is not a page of this shape.
pub fn decode(page: Shape, compressed: &[u8]) -> Option<Samples> {
    let (length, channels, size) = (
        page.row_samples(),
        page.channels as usize,
        page.bytes() as usize,
    );
    let planes = Decompressor::new().ok()?.decompress(compressed, size).ok();
    let mut planes = planes.filter(|planes| planes.len() == size)?;
    for row in planes.chunks_mut(length) {
        for index in channels..length {
            row[index] = row[index].wrapping_add(row[index - channels]);
        }
    }
    let plane_length = length * page.height as usize;
    let mut samples = Samples::zeroed(page.kind, plane_length);
    for (number, plane) in planes.chunks_mut(plane_length).enumerate() {
        for start in (length..plane_length).step_by(length) {
            let (above, row) = plane[start - length..start + length].split_at_mut(length);
            for (byte, above) in row.iter_mut().zip(above) {
                *byte = byte.wrapping_add(*above);
            }
        }
        for (sample, byte) in samples
            .bytes_mut()
            .chunks_exact_mut(page.kind.bytes())
            .zip(plane)
        {
            sample[number] = *byte;
        }
    }
    Some(samples)
}
