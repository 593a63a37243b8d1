//! From the many sample types of TIFF to the four of [`Samples`].

use tiff::decoder::DecodingResult;

use crate::pages::samples::Sample;
use crate::pages::{SampleKind, Samples};

pub fn to_samples(
    chunk: DecodingResult,
    kind: SampleKind,
    bits: u32,
    row_samples: usize,
) -> Samples {
    fn each<A, B>(samples: Vec<A>, convert: impl Fn(A) -> B) -> Vec<B> {
        samples.into_iter().map(convert).collect()
    }
    match chunk {
        DecodingResult::U8(bytes) => match bits {
            ..8 => Samples::U8(unpack(&bytes, bits as usize, row_samples)),
            8 => Samples::U8(bytes),
            _ => Samples::U16(unpack(&bytes, bits as usize, row_samples)),
        },
        DecodingResult::U16(samples) => Samples::U16(samples),
        DecodingResult::U32(it) if !kind.is_unsigned() => Samples::F32(each(it, |it| it as f32)),
        DecodingResult::U64(it) if !kind.is_unsigned() => Samples::F32(each(it, |it| it as f32)),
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

/// Spreads samples of up to 15 bits over the range of `T`. Each row starts on a byte.
fn unpack<T: Sample>(packed: &[u8], bits: usize, row_samples: usize) -> Vec<T> {
    let white = (1_u32 << bits) - 1;
    let sample = move |row: &[u8], start: usize| {
        let byte = |step: usize| row.get(start / 8 + step).copied().unwrap_or(0);
        let window = u32::from_be_bytes([0, byte(0), byte(1), byte(2)]);
        T::from_value((window >> (24 - bits - start % 8) & white) as f32 / white as f32)
    };
    let rows = packed.chunks_exact((row_samples * bits).div_ceil(8));
    rows.flat_map(|row| (0..row_samples).map(move |index| sample(row, index * bits)))
        .collect()
}
