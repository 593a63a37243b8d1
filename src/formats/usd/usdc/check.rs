//! Checks the counts and offsets of a binary layer, which the `openusd` crate believes. A wrong one
//! would have it ask for terabytes or recurse for ever, and neither can be caught.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::reader::{MAGIC, Reader, TIME_SAMPLES, ValueRep};
use crate::limits;

/// How deep dictionaries may nest.
const VALUE_DEPTH: u32 = 64;

pub fn check(bytes: &[u8]) -> Result<(), String> {
    let damaged = |part| format!("its {part} are damaged or cut short; export it again");
    let mut header = Reader(bytes).at(MAGIC.len() as u64).unwrap_or(Reader(&[]));
    let [major, minor, ..] = header.array::<8>().ok_or(damaged("first bytes"))?;
    if major != 0 || !(4..=12).contains(&minor) {
        return Err(format!(
            "it has version {major}.{minor} of the binary format, and 0.4 to 0.12 are read; convert it to .usda with usdcat"
        ));
    }
    let mut file = File {
        whole: Reader(bytes),
        minor,
        sizes: FxHashMap::default(),
    };
    let contents = header
        .u64()
        .and_then(|offset| file.whole.at(offset)?.sections());
    let mut names = Vec::new();
    for (name, start) in contents.ok_or(damaged("contents"))? {
        let section = file.whole.at(start);
        let (part, checked) = match name.split(|&byte| byte == 0).next().unwrap_or_default() {
            b"TOKENS" => ("names", section.and_then(tokens).map(|it| names = it)),
            b"STRINGS" => ("strings", section.and_then(|mut it| it.list(4).map(drop))),
            b"FIELDS" => ("values", section.and_then(|it| file.fields(it))),
            b"FIELDSETS" => ("field sets", section.and_then(|it| columns(it, 1))),
            b"PATHS" => ("paths", section.and_then(|it| paths(it, &names))),
            b"SPECS" => ("specs", section.and_then(|it| columns(it, 3))),
            _ => continue,
        };
        checked.ok_or(damaged(part))?;
    }
    Ok(())
}

/// For each token, whether it can be part of a path. Braces must enclose a variant selection.
fn tokens(mut section: Reader) -> Option<Vec<bool>> {
    let (_count, size) = (section.u64()?, section.u64()?);
    let fits = |token: &[u8]| {
        let selection = token
            .strip_prefix(b"{")
            .and_then(|it| it.strip_suffix(b"}"));
        !selection
            .unwrap_or(token)
            .iter()
            .any(|it| b"{}".contains(it))
    };
    let text = section.decompressed(size)?;
    Some(text.split(|&byte| byte == 0).map(fits).collect())
}

/// A count, and then `columns` lists of so many compressed integers.
fn columns(mut section: Reader, columns: usize) -> Option<()> {
    let count = section.u64()?;
    (0..columns).try_for_each(|_| section.compressed(count / 4).map(drop))
}

/// The paths are a tree in depth-first order, where each entry says how to reach its sibling.
fn paths(mut section: Reader, is_name: &[bool]) -> Option<()> {
    let (total, count) = (section.u64()?, section.u64()?);
    let _indices = section.compressed(count / 4)?;
    let (names, jumps) = (section.integers(count)?, section.integers(count)?);
    // The first is the root, which has no name. A property's is negative.
    let is_named = |name: &i32| is_name.get(name.unsigned_abs() as usize) == Some(&true);
    names.iter().skip(1).all(is_named).then_some(())?;
    // The empty path has a number and no entry.
    (total <= 2 * count + 2).then_some(())?;
    let mut is_visited = vec![false; jumps.len()];
    let mut pending = Vec::from_iter((count > 0).then_some((0, 0)));
    while let Some((entry, depth)) = pending.pop() {
        (!std::mem::replace(is_visited.get_mut(entry)?, true)).then_some(())?;
        limits::NODE_DEPTH.check(depth).ok()?;
        let (child, sibling) = ((entry + 1, depth + 1), (entry + 1, depth));
        match jumps[entry] {
            -1 => pending.push(child),
            0 => pending.push(sibling),
            jump @ 1.. => pending.extend([child, (entry + jump as usize, depth)]),
            _ => {}
        }
    }
    Some(())
}

struct File<'a> {
    whole: Reader<'a>,
    minor: u8,
    /// Of the values that have been checked, which many fields can share.
    sizes: FxHashMap<u64, u64>,
}

impl File<'_> {
    fn fields(&mut self, mut section: Reader) -> Option<()> {
        let most = limits::DECODED_BYTES + self.whole.0.len() as u64;
        for value in section.field_values()? {
            (self.size(value, 0)? <= most).then_some(())?;
        }
        Some(())
    }

    /// About how many bytes a value decodes to, or `None` if it is not all in the file.
    fn size(&mut self, value: u64, depth: u32) -> Option<u64> {
        if let Entry::Occupied(known) = self.sizes.entry(value) {
            return Some(*known.get());
        }
        (depth < VALUE_DEPTH).then_some(())?;
        let size = self.measure(value, depth)?.saturating_add(64);
        self.sizes.insert(value, size);
        Some(size)
    }

    fn measure(&mut self, value: u64, depth: u32) -> Option<u64> {
        let ValueRep {
            is_array,
            is_inline,
            is_compressed,
            kind,
            offset,
        } = value.into();
        let is_container = matches!(kind, 32..=41 | 45..=50 | 54 | 55 | 58);
        if offset == 0 && !is_container || !is_array && is_inline && !is_container {
            return Some(0);
        }
        let mut data = self.whole.at(offset);
        let mut list = |width| Some(data.as_mut()?.list(width)?.0 * width);
        match kind {
            // Lists of paths, tokens and strings; variant selections, doubles and relocates; layer offsets.
            40 | 41 | 50 => list(4),
            45 | 58 => list(8),
            49 => list(16),
            10 | 12 | 57 if is_array => list(4),
            48 => self.array(data?, 9, is_compressed),
            31 => self.dictionary(&mut data?, depth),
            32..=39 | 54 | 55 => self.list_edits(data?, kind, depth),
            TIME_SAMPLES => self.time_samples(data?, depth),
            _ if is_array => self.array(data?, kind, is_compressed),
            _ => Some(0),
        }
    }

    fn array(&self, mut data: Reader, kind: u8, is_compressed: bool) -> Option<u64> {
        let count = data.array_length(self.minor)?;
        let size = count.checked_mul(element_size(kind))?;
        let (is_int, is_float) = (matches!(kind, 3..=6), matches!(kind, 7..=9 | 56));
        let may_compress = is_int && self.minor >= 5 || is_float && self.minor >= 6;
        if !is_compressed || !may_compress || count < 4 {
            return data.take(size).map(|_| size);
        }
        // Floats are compressed as integers, or as indices into a table.
        if is_float && data.array()? == *b"t" {
            let table = u64::from(data.u32()?);
            data.take(table * element_size(kind))?;
        }
        data.compressed(count / 4).map(|_| size)
    }

    fn dictionary(&mut self, data: &mut Reader, depth: u32) -> Option<u64> {
        let mut size = 0_u64;
        for _ in 0..data.u64()? {
            let _key = data.u32()?;
            data.jump()?;
            size = size.saturating_add(self.size(data.u64()?, depth + 1)?);
        }
        Some(size)
    }

    /// A byte of flags says which of six lists follow: explicit, added, deleted and so on.
    fn list_edits(&mut self, mut data: Reader, kind: u8, depth: u32) -> Option<u64> {
        let [flags] = data.array()?;
        let mut size = 0_u64;
        for _ in 0..(flags & 0x7e).count_ones() {
            let width = match kind {
                35 => {
                    // A reference is two paths, a layer offset and a dictionary.
                    for _ in 0..data.u64()? {
                        data.take(24)?;
                        size = size.saturating_add(self.dictionary(&mut data, depth + 1)?);
                    }
                    continue;
                }
                55 if self.minor >= 8 => 24,
                37 | 39 | 55 => 8,
                _ => 4,
            };
            data.list(width)?;
        }
        Some(size)
    }

    fn time_samples(&mut self, mut data: Reader, depth: u32) -> Option<u64> {
        data.jump()?;
        let mut size = self.size(data.u64()?, depth + 1)?;
        data.jump()?;
        let (count, mut values) = data.list(8)?;
        for _ in 0..count {
            size = size.saturating_add(self.size(values.u64()?, depth + 1)?);
        }
        Some(size)
    }
}

/// In bytes, by the type's number.
fn element_size(kind: u8) -> u64 {
    let kind = usize::from(kind);
    match kind {
        1 | 2 => 1,
        7 => 2,
        5 | 6 | 9 | 56 => 8,
        // Matrices; quaternions; vectors of two to four doubles, floats, halves or integers.
        13..=15 => [32, 72, 128][kind - 13],
        16..=18 => [32, 16, 8][kind - 16],
        19..=30 => [2, 3, 4][(kind - 19) / 4] * [8, 4, 2, 4][(kind - 19) % 4],
        _ => 4,
    }
}
