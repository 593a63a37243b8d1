//! What a GeoTIFF's tags say of its samples.

use std::io::{Read, Seek};

use tiff::decoder::Decoder;
use tiff::tags::Tag;

use super::patched::PatchedTiff;
use crate::pages::SampleKind;
use crate::pages::samples::Sample;

/// Whether the samples are measurements, and not shares of white.
pub fn is_geographic(file: &PatchedTiff) -> bool {
    let tags = [
        Tag::GeoKeyDirectoryTag,
        Tag::ModelPixelScaleTag,
        Tag::GdalNodata,
    ];
    tags.into_iter().any(|tag| file.has(tag))
}

/// The sample value that GDAL's tag marks gaps with, where samples of `bits` are read as `kind`.
/// Floats with no tag have NaN.
pub fn no_data(tags: &mut Decoder<impl Read + Seek>, kind: SampleKind, bits: u32) -> Option<f32> {
    let text = tags
        .get_tag_ascii_string(Tag::GdalNodata)
        .unwrap_or_default();
    let stored = text.trim().replace(',', ".").parse().unwrap_or(f64::NAN);
    let share = (stored / (f64::from(bits).exp2() - 1.0)) as f32;
    match kind {
        SampleKind::F16 | SampleKind::F32 => Some(stored as f32),
        _ if !(0.0..=1.0).contains(&share) => None,
        SampleKind::U8 => Some(u8::from_value(share).to_value()),
        SampleKind::U16 => Some(u16::from_value(share).to_value()),
    }
}
