//! Keeps from the `ktx2` and `basisu` crates the two faults in a file that they panic at.

use ktx2::{Header, Index};

use crate::pages::decode::reader::{DecodeError, DecodeResult};

pub fn forestall_panics(file: &mut [u8]) -> DecodeResult<()> {
    let Some(start) = file.first_chunk_mut() else {
        return Ok(());
    };
    let mut header = Header::from_bytes(start)?;
    // The length of the keys and values must count their last padding.
    let index = &mut header.index;
    let padding = index
        .kvd_byte_offset
        .wrapping_add(index.kvd_byte_length)
        .wrapping_neg()
        % 4;
    index.kvd_byte_length = index.kvd_byte_length.saturating_add(padding);
    *start = header.as_bytes();
    check_block_sizes(file, header.index)
}

/// No format has texel blocks that are 256 long.
fn check_block_sizes(file: &[u8], index: Index) -> DecodeResult<()> {
    let from_start = file.get(index.dfd_byte_offset as usize..);
    let descriptors = from_start.and_then(|it| it.get(4..index.dfd_byte_length as usize));
    let mut rest = descriptors.unwrap_or_default();
    while let Some(block) = rest.first_chunk::<16>() {
        let is_basic = block[..4] == [0; 4];
        if is_basic && block[12..].contains(&u8::MAX) {
            return Err(DecodeError::damaged("its descriptor is malformed"));
        }
        let length = u16::from_le_bytes([block[6], block[7]]).max(1);
        rest = rest.get(length.into()..).unwrap_or_default();
    }
    Ok(())
}
