//! Palette TIFFs. The `tiff` crate refuses them, so it is shown the same file marked as grey.

use std::io::{Cursor, Read, SeekFrom};

use tiff::tags::{ByteOrder, Tag};

use super::tiff::TiffDecoder;
use super::{Cause, Decoded, Input, Rows, check_buffer};
use crate::pages::{SampleKind, Samples, Shape};

/// A copy of the decoder's file in which the indices are grey levels.
pub fn as_grey(decoder: &mut TiffDecoder) -> Decoded<Box<dyn Input>> {
    const BLACK_IS_ZERO: u16 = 1;
    const BIG_TIFF: u16 = 43;

    let is_big_endian = decoder.byte_order() == ByteOrder::BigEndian;
    let encode = |value: u16| {
        if is_big_endian {
            value.to_be_bytes()
        } else {
            value.to_le_bytes()
        }
    };
    let directory = decoder
        .ifd_pointer()
        .map_or(0, |pointer| pointer.0 as usize);
    let (input, mut bytes) = (decoder.inner(), Vec::new());
    check_buffer(input.seek(SeekFrom::End(0))?)?;
    input.rewind()?;
    input.read_to_end(&mut bytes)?;

    let is_big = bytes.get(2..4) == Some(&encode(BIG_TIFF));
    let (count_bytes, entry_bytes, value_at) = if is_big { (8, 20, 12) } else { (2, 12, 8) };
    let entries = bytes.get_mut(directory + count_bytes..).unwrap_or_default();
    let tag = encode(Tag::PhotometricInterpretation.to_u16());
    if let Some(entry) = entries
        .chunks_exact_mut(entry_bytes)
        .find(|entry| entry[..2] == tag)
    {
        entry[value_at..value_at + 2].copy_from_slice(&encode(BLACK_IS_ZERO));
    }
    Ok(Box::new(Cursor::new(bytes)))
}

pub struct Palette {
    indices: Box<dyn Rows>,
    /// By grey level, over which indices of fewer than eight bits have been spread.
    colors: [[u8; 3]; 256],
}

impl Palette {
    /// `map` holds every red, then every green, then every blue.
    pub fn new(indices: Box<dyn Rows>, map: &[u16]) -> Decoded<Self> {
        let (shape, count) = (indices.shape(), map.len() / 3);
        if shape.kind != SampleKind::U8 || shape.channels != 1 || ![2, 4, 16, 256].contains(&count)
        {
            return Err(Cause(
                "its palette is not one of up to 256 opaque colours; convert it to RGB".to_owned(),
            ));
        }
        let color = |grey: usize| {
            [0, 1, 2].map(|channel| (map[channel * count + grey * (count - 1) / 255] >> 8) as u8)
        };
        Ok(Self {
            indices,
            colors: std::array::from_fn(color),
        })
    }
}

impl Rows for Palette {
    fn shape(&self) -> Shape {
        Shape {
            channels: 3,
            ..self.indices.shape()
        }
    }

    fn read(&mut self, y: u32) -> Decoded<Samples> {
        let indices = self.indices.read(y)?;
        let colors = indices
            .bytes()
            .iter()
            .flat_map(|&grey| self.colors[usize::from(grey)]);
        Ok(Samples::U8(colors.collect()))
    }
}
