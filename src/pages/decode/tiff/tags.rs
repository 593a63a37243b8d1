//! The values of the TIFF tags that decide how an image is read.

use std::io::{Read, Seek};

use tiff::decoder::Decoder;
use tiff::tags::Tag;

use crate::pages::decode::DecodeResult;

// Values of `SampleFormat`.
pub const UNSIGNED: u32 = 1;
pub const SIGNED: u32 = 2;
pub const FLOAT: u32 = 3;

// Values of `Compression`.
pub const UNCOMPRESSED: u32 = 1;
pub const FAX_4: u32 = 4;
pub const LZW: u32 = 5;
pub const JPEG: u32 = 7;
pub const DEFLATE: u32 = 8;
pub const PACK_BITS: u32 = 32773;
pub const OLD_DEFLATE: u32 = 32946;
pub const ZSTD: u32 = 50000;

/// What users know a compression by that cannot be read.
pub fn compression_name(compression: u32) -> String {
    let name = match compression {
        2 => "CCITT RLE",
        3 => "CCITT Group 3",
        6 => "old-style JPEG",
        32909 => "PixarLog",
        34676 | 34677 => "LogLuv",
        33003..=33005 | 34712 => "JPEG 2000",
        34887 => "LERC",
        34925 => "LZMA",
        34933 => "PNG",
        50001 => "WebP",
        50002 | 52546 => "JPEG XL",
        _ => return format!("number {compression}"),
    };
    name.to_owned()
}

// Values of `PhotometricInterpretation`.
pub const WHITE_IS_ZERO: u32 = 0;
pub const BLACK_IS_ZERO: u32 = 1;
pub const RGB: u32 = 2;
pub const PALETTE: u32 = 3;
pub const CMYK: u32 = 5;
pub const YCBCR: u32 = 6;
pub const CIE_LAB: u32 = 8;
pub const ITU_LAB: u32 = 10;

// Values of `ExtraSamples`.
pub const UNSPECIFIED: u32 = 0;
pub const PREMULTIPLIED: u32 = 1;

/// The first value of a tag.
pub fn first(tags: &mut Decoder<impl Read + Seek>, tag: Tag) -> DecodeResult<Option<u32>> {
    let values = tags.find_tag_unsigned_vec(tag)?;
    Ok(values.and_then(|values| values.first().copied()))
}
