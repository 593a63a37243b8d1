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
        let (length, channels) = (page.row_samples(), page.channels as usize);
        let sample_bytes = page.kind.bytes();
        let Self {
            compressor,
            planes,
            residuals,
        } = self;
        planes.clear();
        for plane in 0..sample_bytes {
            for row in rows.clone() {
                match sample_bytes {
                    1 => planes.extend_from_slice(row),
                    2 => planes.extend(row.as_chunks::<2>().0.iter().map(|sample| sample[plane])),
                    _ => planes.extend(row.as_chunks::<4>().0.iter().map(|sample| sample[plane])),
                }
            }
        }
        residuals.resize(planes.len(), 0);
        // Predict from the row above, then from the texel to the left.
        delta_encode(planes, length * page.height as usize, length, residuals);
        delta_encode(residuals, length, channels, planes);
        compressor.compress(planes)
    }
}

/// Within each `run` of bytes, subtracts from every byte the one `distance` before it.
fn delta_encode(bytes: &[u8], run: usize, distance: usize, deltas: &mut [u8]) {
    for (bytes, deltas) in bytes.chunks(run).zip(deltas.chunks_mut(run)) {
        deltas[..distance].copy_from_slice(&bytes[..distance]);
        let pairs = bytes[distance..].iter().zip(bytes);
        for (delta, (byte, earlier)) in deltas[distance..].iter_mut().zip(pairs) {
            *delta = byte.wrapping_sub(*earlier);
        }
    }
}

/// `None` if `compressed` is not a page of this shape.
pub fn decode(page: Shape, compressed: &[u8]) -> Option<Samples> {
    let (length, channels) = (page.row_samples(), page.channels as usize);
    let size = page.bytes() as usize;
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
        let targets = samples.bytes_mut().chunks_exact_mut(page.kind.bytes());
        for (sample, byte) in targets.zip(plane) {
            sample[number] = *byte;
        }
    }
    Some(samples)
}
