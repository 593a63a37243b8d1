//! The page file, `.svt`. Its format is in docs/virtual-textures.md.

mod codec;
mod read;
mod write;

use bytemuck::{Pod, Zeroable};

pub use read::PageFile;
pub use write::bake;
#[cfg(test)]
pub use write::write;

use super::{Role, SampleKind, Shape};

const _: () = assert!(
    cfg!(target_endian = "little"),
    "records are written as they lie in memory"
);

/// Like PNG's signature, this reveals a transfer that changed line ends or dropped high bits.
const MAGIC: [u8; 8] = *b"\x89SVT\r\n\x1a\n";
pub const VERSION: u32 = 2;

/// Indexed by the header's `kind`, as [`ROLES`] is by its `role`.
const KINDS: [SampleKind; 4] = [
    SampleKind::U8,
    SampleKind::U16,
    SampleKind::F16,
    SampleKind::F32,
];
const ROLES: [Role; 4] = [Role::Color, Role::Data, Role::Height, Role::Vector];

/// A checksummed run of bytes in the file.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
struct Span {
    offset: u64,
    length: u32,
    checksum: u32,
}

impl Span {
    fn end(self) -> u64 {
        self.offset.saturating_add(self.length.into())
    }
}

#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
struct Header {
    magic: [u8; 8],
    version: u32,
    width: u32,
    height: u32,
    channels: u8,
    kind: u8,
    role: u8,
    page_shift: u8,
    /// Empty unless the role displaces.
    bounds: Span,
    /// A [`Span`] for each page. It ends the file.
    index: Span,
    reserved: u32,
    /// The CRC-32 of the header's earlier bytes.
    checksum: u32,
}

impl Header {
    fn expected_checksum(&self) -> u32 {
        crc32fast::hash(&bytemuck::bytes_of(self)[..std::mem::offset_of!(Self, checksum)])
    }
}

/// Where pages are in the index: level by level from the finest, each row by row.
struct PageOrder {
    shape: Shape,
    /// The number of each level's first page, and last the number of pages.
    starts: Vec<usize>,
}

impl PageOrder {
    fn new(shape: Shape) -> Self {
        let mut starts = vec![0];
        for level in shape.levels() {
            let [across, down] = level.pages().map(|count| count as usize);
            starts.push(starts[starts.len() - 1] + across * down);
        }
        Self { shape, starts }
    }

    fn count(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    fn number(&self, level: u32, [x, y]: [u32; 2]) -> usize {
        let [across, _] = self.shape.level(level).pages();
        self.starts[level as usize] + (y * across + x) as usize
    }
}
