//! The pieces that a binary layer is made of.

use crate::limits;

pub const MAGIC: &[u8] = b"PXR-USDC";
pub const MAX_SECTIONS: u64 = 64;

/// The number of the type that lists an attribute's samples.
pub const TIME_SAMPLES: u8 = 46;

/// The most that LZ4 can expand a byte to.
const LZ4_RATIO: u64 = 255;

/// What a value is, and where.
#[derive(Clone, Copy)]
pub struct ValueRep {
    pub is_array: bool,
    /// `offset` is the value itself.
    pub is_inline: bool,
    pub is_compressed: bool,
    /// The type's number.
    pub kind: u8,
    pub offset: u64,
}

impl From<u64> for ValueRep {
    fn from(bits: u64) -> Self {
        let [is_array, is_inline, is_compressed] = [63, 62, 61].map(|bit| bits >> bit & 1 == 1);
        Self {
            is_array,
            is_inline,
            is_compressed,
            kind: (bits >> 48) as u8,
            offset: bits & ((1 << 48) - 1),
        }
    }
}

/// The rest of the file from some place. Whatever would pass its end is `None`.
#[derive(Clone, Copy)]
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn at(mut self, offset: u64) -> Option<Self> {
        self.take(offset).map(|_| self)
    }

    pub fn take(&mut self, length: u64) -> Option<&'a [u8]> {
        self.0.split_off(..usize::try_from(length).ok()?)
    }

    pub fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N as u64)?.try_into().ok()
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.array().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Option<u64> {
        self.array().map(u64::from_le_bytes)
    }

    /// Follows an offset that counts from its own first byte.
    pub fn jump(&mut self) -> Option<()> {
        let rest = self.u64()?.checked_sub(8)?;
        self.take(rest).map(drop)
    }

    /// A count, and so many items of `width` bytes.
    pub fn list(&mut self, width: u64) -> Option<(u64, Self)> {
        let count = self.u64()?;
        Some((count, Self(self.take(count.checked_mul(width)?)?)))
    }

    /// The table of contents: each section's name and start.
    pub fn sections(mut self) -> Option<Vec<([u8; 16], u64)>> {
        let (count, mut entries) = self.list(32)?;
        let mut entry = || Some(((entries.array()?, entries.u64()?), entries.u64()?).0);
        (count < MAX_SECTIONS).then(|| (0..count).map(|_| entry()).collect())?
    }

    /// The section `FIELDS`, as the bits of each [`ValueRep`].
    pub fn field_values(&mut self) -> Option<Vec<u64>> {
        let count = self.u64()?;
        self.compressed(count / 4)?;
        let values = self.decompressed(count.checked_mul(8)?)?;
        Some(Vec::from_iter(
            values
                .as_chunks()
                .0
                .iter()
                .map(|&it| u64::from_le_bytes(it)),
        ))
    }

    /// The start of an array, in a file of version 0.`minor`.
    pub fn array_length(&mut self, minor: u8) -> Option<u64> {
        if minor < 5 {
            self.take(4)?;
        }
        if minor < 7 {
            self.u32().map(u64::from)
        } else {
            self.u64()
        }
    }

    /// An LZ4 block that could hold `size` bytes. A compressed integer takes two bits at the least.
    pub fn compressed(&mut self, size: u64) -> Option<&'a [u8]> {
        let (length, block) = self.list(1)?;
        (size <= (length * LZ4_RATIO).min(limits::DECODED_BYTES / 16)).then_some(())?;
        block.0.strip_prefix(&[0])
    }

    pub fn decompressed(&mut self, size: u64) -> Option<Vec<u8>> {
        lz4_flex::decompress(self.compressed(size)?, size as usize).ok()
    }

    /// The commonest step, two bits for the width of each step, and then the other steps.
    pub fn integers(&mut self, count: u64) -> Option<Vec<i32>> {
        let block = self.compressed(count / 4)?;
        let bytes = lz4_flex::decompress(block, 5 * count as usize + 8).ok()?;
        let mut data = Reader(&bytes);
        let (common, codes) = (data.u32().unwrap_or(0), data.take(count.div_ceil(4))?);
        let mut value = 0_i32;
        let next = |index: usize| {
            value = value.wrapping_add(match codes[index / 4] >> (index % 4 * 2) & 3 {
                0 => common as i32,
                1 => i8::from_le_bytes(data.array()?).into(),
                2 => i16::from_le_bytes(data.array()?).into(),
                _ => i32::from_le_bytes(data.array()?),
            });
            Some(value)
        };
        (0..count as usize).map(next).collect()
    }
}
