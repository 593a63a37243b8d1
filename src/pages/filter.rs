//! The box filter that makes each mip level from the one before, in linear light.

use std::ops::Range;
use std::sync::LazyLock;

use rayon::prelude::*;

use super::band::Window;
use super::samples::{Sample, with_samples};
use super::{Samples, Shape};

pub fn srgb_to_linear(encoded: f32) -> f32 {
    if encoded <= 0.04045 {
        encoded / 12.92
    } else {
        ((encoded + 0.055) / 1.055).powf(2.4)
    }
}

pub fn linear_to_srgb(linear: f32) -> f32 {
    if linear <= 0.003_130_8 {
        linear * 12.92
    } else {
        1.055 * linear.powf(1.0 / 2.4) - 0.055
    }
}

/// Linear light for each 16-bit sRGB code.
static LINEAR: LazyLock<Vec<f32>> = LazyLock::new(|| {
    (0..=u16::MAX)
        .map(|code| srgb_to_linear(code.to_value()))
        .collect()
});

/// [`srgb_to_linear`] by table, for a value that came from an integer sample.
#[inline]
pub fn sample_to_linear(encoded: f32) -> f32 {
    LINEAR[usize::from(u16::from_value(encoded))]
}

/// 8-bit sRGB to and from 14-bit linear light, so that four texels sum to 16 bits.
struct ByteTables {
    linear: [u16; 256],
    of_sum: [u8; 1 << 16],
}

static BYTE_TABLES: LazyLock<ByteTables> = LazyLock::new(|| {
    const ONE: f32 = 16383.0;
    let mut of_sum = [0; 1 << 16];
    let mut start = 0;
    for code in 0..=u8::MAX {
        let limit = srgb_to_linear((f32::from(code) + 0.5) / 255.0) * 4.0 * ONE;
        let end = (limit.ceil() as usize).min(of_sum.len());
        of_sum[start..end].fill(code);
        start = end;
    }
    let linear =
        std::array::from_fn(|code| (srgb_to_linear(code as f32 / 255.0) * ONE).round() as u16);
    ByteTables { linear, of_sum }
});

/// The weights of source texels `2 * index` onward in texel `index` of a halved side.
///
/// An odd side shrinks by slightly more than two, so each texel covers parts of three.
#[inline]
fn weights(side: u32, index: u32) -> ([f32; 3], usize) {
    match side {
        1 => ([1.0, 0.0, 0.0], 1),
        _ if side.is_multiple_of(2) => ([0.5, 0.5, 0.0], 2),
        _ => {
            let overlaps = [side / 2 - index, side / 2, index + 1];
            (overlaps.map(|overlap| overlap as f32 / side as f32), 3)
        }
    }
}

/// How many rows of the next level can be made from the first `rows` rows of this one.
pub fn rows_ready(height: u32, rows: u32) -> u32 {
    if rows == height {
        (height / 2).max(1)
    } else {
        rows.saturating_sub(height % 2) / 2
    }
}

/// Makes `rows` of the next mip level from the level in `window`.
pub fn downsample(window: &Window, rows: Range<u32>, srgb_channels: usize) -> Samples {
    let shape = window.shape;
    let row_samples = shape.level(1).row_samples();
    let mut next_level = Samples::zeroed(shape.kind, rows.len() * row_samples);
    let even = shape.width.is_multiple_of(2) && shape.height.is_multiple_of(2);
    match &mut next_level {
        Samples::U8(bytes) if even && srgb_channels > 0 => {
            let filter_row = match shape.channels {
                1 => downsample_srgb8::<1, 1>,
                2 => downsample_srgb8::<2, 1>,
                3 => downsample_srgb8::<3, 3>,
                _ => downsample_srgb8::<4, 3>,
            };
            let targets = bytes.par_chunks_mut(row_samples).zip(rows);
            targets.for_each(|(row, y)| filter_row(window.row(2 * y), window.row(2 * y + 1), row));
        }
        any => with_samples!(any, |it| downsample_any(window, rows, srgb_channels, it)),
    }
    next_level
}

/// The fast path for 8-bit sRGB with even sides, in integer arithmetic.
fn downsample_srgb8<const CHANNELS: usize, const SRGB: usize>(
    upper: &[u8],
    lower: &[u8],
    row: &mut [u8],
) {
    let ByteTables { linear, of_sum } = &*BYTE_TABLES;
    let pairs = upper
        .chunks_exact(2 * CHANNELS)
        .zip(lower.chunks_exact(2 * CHANNELS));
    for (texel, (upper, lower)) in row.chunks_exact_mut(CHANNELS).zip(pairs) {
        for (channel, sample) in texel.iter_mut().enumerate() {
            let [a, b] = [upper[channel], upper[CHANNELS + channel]];
            let [c, d] = [lower[channel], lower[CHANNELS + channel]];
            *sample = if channel < SRGB {
                let light = |code: u8| linear[usize::from(code)];
                of_sum[usize::from(light(a) + light(b) + light(c) + light(d))]
            } else {
                ((u16::from(a) + u16::from(b) + u16::from(c) + u16::from(d) + 2) / 4) as u8
            };
        }
    }
}

fn downsample_any<T: Sample>(
    window: &Window,
    rows: Range<u32>,
    srgb_channels: usize,
    next_level: &mut [T],
) {
    let targets = next_level
        .par_chunks_mut(window.shape.level(1).row_samples())
        .zip(rows);
    targets.for_each_init(Vec::new, |sums, (row, y)| {
        sum_rows::<T>(window, y, srgb_channels, sums);
        sum_columns(window.shape, sums, srgb_channels, row);
    });
}

fn sum_rows<T: Sample>(window: &Window, y: u32, srgb_channels: usize, sums: &mut Vec<f32>) {
    let channels = window.shape.channels as usize;
    sums.clear();
    sums.resize(window.shape.row_samples(), 0.0);
    let (weights, taps) = weights(window.shape.height, y);
    for (source, &weight) in (2 * y..).zip(&weights[..taps]) {
        let pairs = sums.iter_mut().zip(window.row::<T>(source));
        if srgb_channels == 0 {
            pairs.for_each(|(sum, sample)| *sum += weight * sample.to_value());
            continue;
        }
        for ((sum, sample), channel) in pairs.zip((0..channels).cycle()) {
            let value = sample.to_value();
            *sum += weight
                * if channel < srgb_channels {
                    sample_to_linear(value)
                } else {
                    value
                };
        }
    }
}

fn sum_columns<T: Sample>(shape: Shape, sums: &[f32], srgb_channels: usize, row: &mut [T]) {
    let channels = shape.channels as usize;
    if channels == 1 && srgb_channels == 0 && shape.width.is_multiple_of(2) {
        for (sample, [left, right]) in row.iter_mut().zip(sums.as_chunks().0) {
            *sample = T::from_value(0.5 * left + 0.5 * right);
        }
        return;
    }
    for (x, texel) in row.chunks_exact_mut(channels).enumerate() {
        let (weights, taps) = weights(shape.width, x as u32);
        for (channel, sample) in texel.iter_mut().enumerate() {
            let mut value = 0.0;
            for (tap, weight) in weights[..taps].iter().enumerate() {
                value += weight * sums[(2 * x + tap) * channels + channel];
            }
            *sample = T::from_value(if channel < srgb_channels {
                linear_to_srgb(value)
            } else {
                value
            });
        }
    }
}
