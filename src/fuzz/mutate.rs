//! Damage that keeps most of a file's structure: to words and lines of text, or to binary fields.

use std::ops::Range;

use fastrand::Rng;

const WORDS: &str = "0 1 -1 2 3 4 5 -0 255 256 65536 2147483648 4294967295 18446744073709551616 \
                     0.5 -2.5 1e-45 1e19 -3e38 1e999 nan inf 1,5 é \\ # \" / // <UDIM>";
const FIELDS: [u32; 14] = [
    0,
    1,
    2,
    3,
    16,
    128,
    0xffff,
    1 << 18,
    i32::MAX as u32,
    u32::MAX,
    1.0_f32.to_bits(),
    f32::MAX.to_bits(),
    f32::MIN.to_bits(),
    f32::NAN.to_bits(),
];
const LONGEST_FILE: usize = 1 << 16;

/// One of `pool` with a few changes, some of which borrow from another.
pub fn mutant(pool: &[Vec<u8>], random: &mut Rng) -> Vec<u8> {
    let mut bytes = random.choice(pool).unwrap().clone();
    let is_text = !bytes.contains(&0);
    for _ in 0..random.choice([1, 1, 1, 2, 2, 4]).unwrap() {
        let donor = random.choice(pool).unwrap();
        let as_text = random.u32(..8) < if is_text { 7 } else { 1 };
        let (place, new) = match as_text {
            true => text_change(&bytes, donor, random),
            false => binary_change(&bytes, donor, random),
        };
        bytes.splice(place, new);
    }
    bytes.truncate(LONGEST_FILE);
    bytes
}

/// A range of a file, and what to put there.
type Change = (Range<usize>, Vec<u8>);

fn text_change(bytes: &[u8], donor: &[u8], random: &mut Rng) -> Change {
    let word = |bytes: &[u8], random: &mut Rng| piece(bytes, b" \t\r\n/,:=\"'[]{}", random);
    let line = |bytes: &[u8], random: &mut Rng| piece(bytes, b"\n", random);
    let words: Vec<_> = WORDS.split(' ').collect();
    match random.u32(..10) {
        0..4 => (word(bytes, random), random.choice(words).unwrap().into()),
        4 | 5 => (word(bytes, random), donor[word(donor, random)].into()),
        6 => (word(bytes, random), Vec::new()),
        7 => (line(bytes, random), Vec::new()),
        _ => {
            let start = line(bytes, random).start;
            (start..start, [&donor[line(donor, random)], b"\n"].concat())
        }
    }
}

/// Any run of bytes between two of `breaks`.
fn piece(bytes: &[u8], breaks: &[u8], random: &mut Rng) -> Range<usize> {
    let at = random.usize(..=bytes.len());
    let is_break = |byte: &u8| breaks.contains(byte);
    let start = bytes[..at]
        .iter()
        .rposition(is_break)
        .map_or(0, |it| it + 1);
    let length = bytes[at..].iter().position(is_break);
    start..length.map_or(bytes.len(), |length| at + length)
}

fn binary_change(bytes: &[u8], donor: &[u8], random: &mut Rng) -> Change {
    let at = match random.u32(..4) {
        // Headers and tables lie at the ends.
        0 => random.usize(..=bytes.len().min(128)),
        1 => bytes.len() - random.usize(..=bytes.len().min(256)),
        _ => random.usize(..=bytes.len()),
    };
    let over = |at: usize, new: &[u8]| (at..bytes.len().min(at + new.len()), new.to_vec());
    let (old, field) = (bytes.get(at).unwrap_or(&0), random.choice(FIELDS).unwrap());
    let borrowed = &donor[random.usize(..=donor.len())..];
    let borrowed = &borrowed[..borrowed.len().min(random.usize(1..32))];
    match random.u32(..16) {
        0..3 => over(at, &[random.u8(..)]),
        3..7 => over(at, &[old.wrapping_add_signed(random.i8(-4..=4))]),
        7..10 => over(at & !3, &field.to_le_bytes()),
        10 => over(at, &field.to_le_bytes()),
        11 => over(at, &field.to_be_bytes()),
        12 => over(at & !1, &field.to_le_bytes()[..2]),
        13 => over(at, borrowed),
        14 => (at..at, borrowed.to_vec()),
        _ => (at..bytes.len(), Vec::new()),
    }
}
