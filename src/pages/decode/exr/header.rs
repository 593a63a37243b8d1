//! Reading the headers of an EXR, and telling what the `exr` crate cannot read from damage.

use std::io::Read;

use exr::meta::MetaData;
use exr::meta::header::Header;

use crate::pages::decode::reader::{DecodeError, DecodeResult, Input};

/// The name, type and size that come before the number of a part's compression.
const COMPRESSION: &[u8] = b"compression\0compression\0\x01\0\0\0";
/// The crate knows the compressions with lower numbers.
const FIRST_UNKNOWN: u8 = 12;
const SEARCHED_BYTES: u64 = 1 << 20;

pub fn read(input: &mut Box<dyn Input>) -> DecodeResult<MetaData> {
    let meta = MetaData::read_from_buffered(&mut *input, false)
        .map_err(|error| unknown_compression(input).unwrap_or_else(|| error.into()))?;
    // The crate refuses a file for a deep part, though only its flat ones will be read.
    let as_flat = |header: &Header| Header {
        deep: false,
        ..header.clone()
    };
    MetaData::validate(&Vec::from_iter(meta.headers.iter().map(as_flat)), false)?;
    Ok(meta)
}

pub fn unsupported_compression(name: &str) -> DecodeError {
    let remedy = "save it with ZIP, PIZ or DWAA compression";
    DecodeError::unsupported(format_args!("its compression ({name})"), remedy)
}

fn unknown_compression(input: &mut Box<dyn Input>) -> Option<DecodeError> {
    let mut start = Vec::new();
    input.rewind().ok()?;
    input.take(SEARCHED_BYTES).read_to_end(&mut start).ok()?;
    let windows = start.windows(COMPRESSION.len() + 1);
    let mut numbers = windows.filter_map(|it| it.strip_prefix(COMPRESSION)?.first());
    let name = match numbers.find(|&&it| it >= FIRST_UNKNOWN)? {
        12 => "LJ2K".to_owned(),
        13 => "ZSTD".to_owned(),
        number => format!("number {number}"),
    };
    Some(unsupported_compression(&name))
}
