//! A reader that patches a TIFF file's tags before the `tiff` crate sees them.
//!
//! The crate refuses palettes and depths such as 12 bits, and drops extra samples before it undoes
//! a predictor. So it is told that every image is plain grey samples, and only decompresses them.

use std::io::{self, Read, Seek, SeekFrom};

use tiff::tags::Tag;

use crate::pages::decode::reader::{DecodeError, DecodeResult, FileLength, Input};

pub struct PatchedTiff {
    input: Box<dyn Input>,
    position: u64,
    is_big_endian: bool,
    /// The size of a count or an offset: 4, or 8 in a BigTIFF.
    word_bytes: usize,
    /// Where the directory is, in place of the header's word for the first.
    link: Vec<u8>,
    /// The directory's entries, as they are to be read.
    entries: Vec<u8>,
    entries_start: u64,
    /// Undoes a `FillOrder` of lowest bit first. Set once the tags have been read.
    pub reverses_bits: bool,
}

impl PatchedTiff {
    /// Makes the image in this `directory` seem the first.
    pub fn new(
        mut input: Box<dyn Input>,
        length: FileLength,
        directory: u32,
    ) -> DecodeResult<Self> {
        const BIG_TIFF: u8 = 43;
        let mut start = [0; 16];
        input.read_exact(&mut start)?;
        let is_big = start[2..4].contains(&BIG_TIFF);
        let mut file = Self {
            input,
            position: 0,
            is_big_endian: start[0] == b'M',
            word_bytes: if is_big { 8 } else { 4 },
            link: Vec::new(),
            entries: Vec::new(),
            entries_start: 0,
            reverses_bits: false,
        };
        let damaged = || {
            DecodeError("its tags count more than the file holds; it is damaged or cut short, so export it again".to_owned())
        };
        let mut link = start[file.word_bytes..][..file.word_bytes].to_vec();
        let mut entries = Vec::new();
        for index in 0..=directory {
            if index > 0 {
                file.input.read_exact(&mut link)?;
                if file.number(&link) == 0 {
                    return Err(DecodeError("it has no more images".to_owned()));
                }
            }
            let count = &mut start[..if is_big { 8 } else { 2 }];
            file.seek(SeekFrom::Start(file.number(&link)))?;
            file.read_exact(count).map_err(|_| damaged())?;
            // Tag numbers have 16 bits, so a larger count is damage.
            let count = u16::try_from(file.number(count)).map_err(|_| damaged())?;
            entries = vec![0; usize::from(count) * file.entry_bytes()];
            file.entries_start = file.position;
            file.read_exact(&mut entries).map_err(|_| damaged())?;
        }
        // The crate makes room for a tag's values before it reads them. It reads no later tag.
        let overcounts = |entry: &[u8]| {
            file.number(&entry[..2]) <= Tag::ChromaSubsampling.to_u16().into()
                && file.number(&entry[4..][..file.word_bytes]) > length.0
        };
        if entries.chunks(file.entry_bytes()).any(overcounts) {
            return Err(damaged());
        }
        (file.link, file.entries) = (link, entries);
        file.rewind()?;
        Ok(file)
    }

    pub fn has(&self, tag: Tag) -> bool {
        let mut entries = self.entries.chunks(self.entry_bytes());
        entries.any(|entry| self.number(&entry[..2]) == u64::from(tag.to_u16()))
    }

    /// Gives a tag, if the file has it, this one value.
    pub fn replace(&mut self, tag: Tag, value: u32) {
        const LONG: u64 = 4;
        let mut entry = self.encode(tag.to_u16().into(), 2);
        entry.extend(self.encode(LONG, 2));
        entry.extend(self.encode(1, self.word_bytes));
        entry.extend(self.encode(value.into(), 4));
        entry.resize(self.entry_bytes(), 0);
        let entries = self.entries.chunks_mut(entry.len());
        for old in entries.filter(|old| old[..2] == entry[..2]) {
            old.copy_from_slice(&entry);
        }
    }

    /// An entry holds a tag, a type, a count, and a value or its offset.
    fn entry_bytes(&self) -> usize {
        4 + 2 * self.word_bytes
    }

    fn number(&self, bytes: &[u8]) -> u64 {
        let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        match self.is_big_endian {
            true => bytes.iter().fold(0, append),
            false => bytes.iter().rfold(0, append),
        }
    }

    fn encode(&self, number: u64, length: usize) -> Vec<u8> {
        match self.is_big_endian {
            true => number.to_be_bytes()[8 - length..].to_vec(),
            false => number.to_le_bytes()[..length].to_vec(),
        }
    }
}

impl Read for PatchedTiff {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        let (start, end) = (self.position, self.position + count as u64);
        for (first, patch) in [
            (self.word_bytes as u64, &self.link),
            (self.entries_start, &self.entries),
        ] {
            for at in start.max(first)..end.min(first + patch.len() as u64) {
                buffer[(at - start) as usize] = patch[(at - first) as usize];
            }
        }
        if self.reverses_bits {
            for byte in &mut buffer[..count] {
                *byte = byte.reverse_bits();
            }
        }
        self.position = end;
        Ok(count)
    }
}

impl Seek for PatchedTiff {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.input.seek(to)?;
        Ok(self.position)
    }
}
