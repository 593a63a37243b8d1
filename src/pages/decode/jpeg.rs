//! What the markers of a JPEG say that its decoder does not.

use std::io;

use super::reader::{DecodeError, DecodeResult, Input};

const END: u8 = 0xd9;

/// Refuses the kinds of JPEG that the decoder would take for damaged.
pub fn check_process(input: &mut Box<dyn Input>) -> DecodeResult<()> {
    let is_frame =
        |marker| matches!(marker, 0xc0..=0xc3 | 0xc5..=0xc7 | 0xc9..=0xcb | 0xcd..=0xcf | 0xf7);
    let mut length_and_bits = [0; 3];
    let Ok(Some(marker)) = find_marker(input, is_frame) else {
        return Ok(());
    };
    input.read_exact(&mut length_and_bits)?;
    let feature = match (marker, length_and_bits[2]) {
        (0xc0..=0xc2, 12) => "12-bit precision",
        (0xc0..=0xc2, _) => return Ok(()),
        (0xc3 | 0xf7, _) => "lossless coding",
        (0xc5..=0xc7, _) => "hierarchical coding",
        _ => "arithmetic coding",
    };
    let remedy = "save it as a baseline JPEG of 8 bits, or as a PNG";
    Err(DecodeError::unsupported(feature, remedy))
}

pub fn has_end(input: &mut Box<dyn Input>) -> bool {
    matches!(find_marker(input, |marker| marker == END), Ok(Some(_)))
}

/// Goes from marker to marker, because a thumbnail inside a segment has markers of its own.
fn find_marker(input: &mut Box<dyn Input>, is_wanted: fn(u8) -> bool) -> io::Result<Option<u8>> {
    input.rewind()?;
    let (mut marker, mut length) = ([0xff], [0; 2]);
    while input.skip_until(0xff)? > 0 {
        input.read_exact(&mut marker)?;
        while marker == [0xff] {
            input.read_exact(&mut marker)?;
        }
        match marker {
            [marker] if is_wanted(marker) => return Ok(Some(marker)),
            // A byte of data, a restart, the start or the end: no segment follows.
            [0 | 0xd0..=END] => {}
            _ => {
                input.read_exact(&mut length)?;
                input.seek_relative(u16::from_be_bytes(length).saturating_sub(2).into())?;
            }
        }
    }
    Ok(None)
}
