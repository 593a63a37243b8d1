//! Finds the long time-sampled arrays of vectors in a binary layer, without reading them.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::reader::{MAGIC, MAX_SECTIONS, Reader, TIME_SAMPLES, ValueRep};

const VEC3F: u8 = 24;
pub const VECTOR_BYTES: u64 = 12;

/// Shorter arrays, such as extents and most joints' translations, are not worth a read each.
const MIN_LENGTH: u64 = 256;

/// One attribute's samples, all of one length.
pub struct SampleList {
    /// Where its [`ValueRep`]s start.
    pub position: u64,
    /// The bytes of each sample's vectors.
    pub samples: Vec<Range<u64>>,
}

pub struct Outline {
    pub lists: Vec<SampleList>,
    /// The bytes of the samples that no other value shares, in order.
    pub unshared: Vec<Range<u64>>,
}

struct LayerFile<'a> {
    file: &'a File,
    length: u64,
    minor: u8,
}

impl Outline {
    /// `None` if the file is no binary layer, or a damaged one.
    pub fn read(file: &File, length: u64) -> Option<Self> {
        let mut layer = LayerFile {
            file,
            length,
            minor: 0,
        };
        let header = layer.bytes(0, 24)?;
        let mut header = Reader(header.strip_prefix(MAGIC)?);
        layer.minor = header.array::<8>()?[1];
        let fields = BTreeSet::from_iter(layer.field_values(header.u64()?)?);

        let (mut lists, mut others) = (Vec::new(), Vec::new());
        // A file has eight bytes for each sample, unless its lists are made to overlap.
        let mut samples_left = length / 8;
        for field in fields.into_iter().map(ValueRep::from) {
            if field.kind != TIME_SAMPLES {
                others.push(field);
                continue;
            }
            let (position, values) = layer.samples(field.offset)?;
            samples_left = samples_left.checked_sub(values.len() as u64)?;
            match layer.long_arrays(&values) {
                Some(samples) => lists.push(SampleList { position, samples }),
                None => others.extend(values),
            }
        }
        // Writers store equal arrays once, so an attribute's default may be its first sample.
        let shared = others.into_iter().filter_map(|it| layer.vectors(it));
        let shared = BTreeSet::from_iter(shared.map(|it| it.start));
        let samples = lists.iter().flat_map(|it| it.samples.iter().cloned());
        let mut unshared = Vec::from_iter(samples.filter(|it| !shared.contains(&it.start)));
        unshared.sort_unstable_by_key(|it| it.start);
        unshared.dedup();
        let are_apart = unshared.is_sorted_by(|a, b| a.end <= b.start);
        are_apart.then_some(Self { lists, unshared })
    }
}

impl LayerFile<'_> {
    /// Fewer than `count` at the end of the file.
    fn bytes(&self, start: u64, count: u64) -> Option<Vec<u8>> {
        let (mut file, mut bytes) = (self.file, Vec::new());
        file.seek(SeekFrom::Start(start)).ok()?;
        file.take(count).read_to_end(&mut bytes).ok()?;
        Some(bytes)
    }

    fn u64_at(&self, position: u64) -> Option<u64> {
        Reader(&self.bytes(position, 8)?).u64()
    }

    /// `contents` is where the table of contents starts.
    fn field_values(&self, contents: u64) -> Option<Vec<u64>> {
        let sections = Reader(&self.bytes(contents, 8 + 32 * MAX_SECTIONS)?).sections()?;
        let (_, start) = *sections.iter().find(|it| it.0.starts_with(b"FIELDS\0"))?;
        let later = sections.iter().map(|it| it.1).filter(|&it| it > start);
        let end = later.min().unwrap_or(self.length);
        Reader(&self.bytes(start, end.checked_sub(start)?)?).field_values()
    }

    /// Where the values of a list of samples are, and the values. They follow a jump to the times,
    /// and a jump to their count.
    fn samples(&self, start: u64) -> Option<(u64, Vec<ValueRep>)> {
        let jump = |from: u64| from.checked_add(self.u64_at(from)?);
        let count_at = jump(jump(start)?.checked_add(8)?)?;
        let size = self.u64_at(count_at)?.checked_mul(8)?;
        let bytes = self.bytes(count_at + 8, size)?;
        let values = bytes
            .as_chunks()
            .0
            .iter()
            .map(|&it| u64::from_le_bytes(it).into());
        (bytes.len() as u64 == size).then(|| (count_at + 8, values.collect()))
    }

    /// The bytes of an array of vectors, which are never compressed.
    fn vectors(&self, value: ValueRep) -> Option<Range<u64>> {
        (value.kind == VEC3F && value.is_array && value.offset != 0).then_some(())?;
        let header = self.bytes(value.offset, 8)?;
        let mut rest = Reader(&header);
        let size = rest.array_length(self.minor)?.checked_mul(VECTOR_BYTES)?;
        let start = value.offset + (header.len() - rest.0.len()) as u64;
        Some(start..start.checked_add(size)?).filter(|it| it.end <= self.length)
    }

    fn long_arrays(&self, values: &[ValueRep]) -> Option<Vec<Range<u64>>> {
        let size = |bytes: &Range<u64>| bytes.end - bytes.start;
        let first = size(&self.vectors(*values.first()?)?);
        (first >= MIN_LENGTH * VECTOR_BYTES).then_some(())?;
        let like_first = |&value| self.vectors(value).filter(|it| size(it) == first);
        values.iter().map(like_first).collect()
    }
}
