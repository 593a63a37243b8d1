//! Text files as people save them: any encoding, any line ends, odd numbers.

use std::borrow::Cow;
use std::path::Path;
use std::str::FromStr;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use crate::Result;

const NO_BREAK_SPACE: char = '\u{a0}';

/// Reads Unicode in any form, with or without a byte-order mark, or else Windows-1252.
pub fn read(path: &Path) -> Result<String> {
    Ok(with_plain_spaces(decode(super::read(path)?)))
}

/// Text that was pasted from a web page or a document has no-break spaces.
pub fn with_plain_spaces(text: String) -> String {
    if !text.contains(NO_BREAK_SPACE) {
        return text;
    }
    let mut previous = ' ';
    let plain = |letter: char| {
        // After another odd letter, it may be the second byte of one in Shift-JIS or GBK.
        let is_space = letter == NO_BREAK_SPACE && previous.is_ascii();
        previous = if is_space { ' ' } else { letter };
        previous
    };
    text.chars().map(plain).collect()
}

pub fn decode(bytes: Vec<u8>) -> String {
    let convert = |encoding: &'static Encoding, bytes: &[u8]| {
        encoding.decode_without_bom_handling(bytes).0.into_owned()
    };
    match &bytes[..] {
        [0xff, 0xfe, 0, 0, rest @ ..] => from_utf32(rest, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, rest @ ..] => from_utf32(rest, u32::from_be_bytes),
        [0xff, 0xfe, rest @ ..] | rest @ [1..=127, 0, _, 0, ..] => convert(UTF_16LE, rest),
        [0xfe, 0xff, rest @ ..] | rest @ [0, 1..=127, 0, ..] => convert(UTF_16BE, rest),
        [0xef, 0xbb, 0xbf, rest @ ..] => from_mixed(rest),
        _ => String::from_utf8(bytes).unwrap_or_else(|bad| from_mixed(bad.as_bytes())),
    }
}

fn from_utf32(bytes: &[u8], code: fn([u8; 4]) -> u32) -> String {
    let letter = |&bytes| char::from_u32(code(bytes)).unwrap_or(char::REPLACEMENT_CHARACTER);
    bytes.as_chunks().0.iter().map(letter).collect()
}

/// Line by line, because an exporter's banner and a user's names often differ in encoding.
fn from_mixed(bytes: &[u8]) -> String {
    let lines = bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r'));
    lines
        .map(|line| match str::from_utf8(line) {
            Ok(line) => Cow::Borrowed(line),
            Err(_) => WINDOWS_1252.decode_without_bom_handling(line).0,
        })
        .collect()
}

/// The lines that say something, numbered from 1, with continuation lines joined.
pub fn statements(text: &str) -> impl Iterator<Item = (usize, Cow<'_, str>)> {
    let mut lines = (1..).zip(lines(text));
    std::iter::from_fn(move || {
        let (number, mut line) = lines.find(|(_, line)| !line.is_empty())?;
        let mut joined = String::new();
        while let Some(start) = continued(line) {
            joined.extend([start, " "]);
            line = lines.next().map_or("", |(_, line)| line);
        }
        let statement = match joined.is_empty() {
            true => Cow::Borrowed(line),
            false => Cow::Owned((joined + line).trim().to_owned()),
        };
        Some((number, statement))
    })
}

/// What comes before the backslash, if the line goes on in the next.
fn continued(line: &str) -> Option<&str> {
    // A comment may end in a Windows path, and a Shift-JIS letter in the byte of a backslash.
    let goes_on = |start: &&str| !start.contains('#') && !start.ends_with(|c: char| !c.is_ascii());
    line.strip_suffix('\\').filter(goes_on)
}

/// Every line, trimmed.
pub fn lines(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        if text.is_empty() {
            return None;
        }
        let end = text.bytes().position(|byte| matches!(byte, b'\n' | b'\r'));
        let (line, rest) = text.split_at(end.unwrap_or(text.len()));
        text = rest.strip_prefix("\r\n").or(rest.get(1..)).unwrap_or("");
        Some(line.trim_matches(is_blank))
    })
}

/// Files joined end to end have byte-order marks inside; DOS ended files with Ctrl-Z.
fn is_blank(letter: char) -> bool {
    letter <= ' ' || matches!(letter, NO_BREAK_SPACE | '\u{200b}' | '\u{feff}')
}

/// A statement's first word, and the rest.
pub fn keyword(statement: &str) -> (&str, &str) {
    let end = statement.bytes().position(|byte| byte <= b' ');
    let (word, rest) = statement.split_at(end.unwrap_or(statement.len()));
    (word, rest.trim_matches(|c| c <= ' '))
}

/// The words before any trailing comment.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split_ascii_whitespace()
        .take_while(|word| !word.starts_with('#'))
}

/// Every word, with the number of its line.
pub fn numbered_words(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = (1..).zip(lines(text));
    lines.flat_map(|(number, line)| words(line).map(move |word| (number, word)))
}

/// Any spelling of a number that exporters are known to write. It may be NaN or infinite.
pub fn number<T: FromStr + From<f32>>(word: &str) -> Option<T> {
    word.parse().ok().or_else(|| {
        let word = word.to_ascii_lowercase();
        if word.contains("1.#") || word.contains("nan(") {
            return Some(f32::NAN.into());
        }
        let plain = word
            .trim_end_matches([',', 'f'])
            .replace(',', ".")
            .replace('\u{2212}', "-")
            .replace('d', "e")
            .replace("+e", "e+")
            .replace("-e", "e-");
        plain.parse().ok()
    })
}

pub fn finite(word: &str) -> Result<f32, String> {
    let value = number::<f32>(word).filter(|value| value.is_finite());
    value.ok_or_else(|| not_finite(word))
}

/// A point's coordinate with all its digits. It is in the range of an `f32`.
pub fn coordinate(word: &str) -> Result<f64, String> {
    let value = number::<f64>(word).filter(|&value| (value as f32).is_finite());
    value.ok_or_else(|| not_finite(word))
}

pub fn not_finite(word: &str) -> String {
    format!("{} is not a finite number; correct it", quote(word))
}

/// A word from a file, made safe and short enough for a message.
pub fn quote(word: &str) -> String {
    quote_up_to(40, word)
}

/// The same, for the name of a file.
pub fn quote_path(name: &str) -> String {
    quote_up_to(260, name)
}

fn quote_up_to(length: usize, text: &str) -> String {
    let visible = |letter: char| match letter {
        ' ' | '\t' => " ".to_owned(),
        _ if letter.is_control() || is_blank(letter) => letter.escape_default().to_string(),
        _ => letter.to_string(),
    };
    let shown: String = text.chars().take(length).map(visible).collect();
    format!("`{shown}`")
}

/// What is left of a name when case, the form of its accents and the kind of its spaces do not count.
pub fn fold(name: &str) -> String {
    // Most names, and a search folds every name in a folder.
    if name.bytes().all(|byte| byte.is_ascii_graphic()) {
        return name.to_ascii_lowercase();
    }
    let letters = name.nfc().flat_map(char::to_lowercase);
    letters
        .map(|letter| if letter.is_whitespace() { ' ' } else { letter })
        .collect()
}

/// Warnings about one file, each given once, and only if the file then loads.
#[derive(Default)]
pub struct Warnings(Vec<(usize, String)>);

impl Warnings {
    /// More than this would bury the first, which is usually the cause of the rest.
    const LIMIT: usize = 12;

    pub fn add(&mut self, line: usize, warning: impl AsRef<str>) {
        let warning = warning.as_ref();
        if self.0.len() < Self::LIMIT && self.0.iter().all(|(_, known)| known != warning) {
            self.0.push((line, warning.to_owned()));
        }
    }

    pub fn first(&self) -> Option<&(usize, String)> {
        self.0.first()
    }

    pub fn report(&self, path: &Path) {
        for (line, warning) in &self.0 {
            log::warn!("{}:{line}: {warning}", path.display());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "v café";
        let wide = |bytes: fn(u16) -> [u8; 2], text: &str| -> Vec<u8> {
            text.encode_utf16().flat_map(bytes).collect()
        };
        let marked = format!("\u{feff}{text}");
        let widest = |bytes: fn(u32) -> [u8; 4]| -> Vec<u8> {
            marked.chars().map(u32::from).flat_map(bytes).collect()
        };
        for bytes in [
            marked.clone().into_bytes(),
            wide(u16::to_le_bytes, &marked),
            wide(u16::to_be_bytes, &marked),
            wide(u16::to_le_bytes, text),
            wide(u16::to_be_bytes, text),
            widest(u32::to_le_bytes),
            widest(u32::to_be_bytes),
            b"v caf\xe9".to_vec(),
            b"\xef\xbb\xbfv caf\xe9".to_vec(),
        ] {
            assert_eq!(decode(bytes), text);
        }
        assert_eq!(decode(b"# \xa9\rv caf\xc3\xa9".to_vec()), "# ©\rv café");
    }

    #[test]
    fn statements_keep_their_line_numbers() {
        let found: Vec<_> = statements("a\r\n\r\tb \\\nc\nd # C:\\\ng •\\\n\u{a0}e f").collect();
        let expected = [
            (1, "a"),
            (3, "b  c"),
            (5, "d # C:\\"),
            (6, "g •\\"),
            (7, "e f"),
        ];
        assert_eq!(found, expected.map(|(line, text)| (line, text.into())));
    }

    #[test]
    fn no_break_spaces_become_plain_unless_they_may_be_half_of_a_letter() {
        let text = with_plain_spaces("für\u{a0}\u{a0}1 ‚\u{a0}.png".into());
        assert_eq!(text, "für  1 ‚\u{a0}.png");
    }

    #[test]
    fn odd_numbers_have_their_value() {
        for word in [
            "+150.", ".15e3", "1.5E+2", "1.5+e2", "1.5D2", "150,0", "150f",
        ] {
            assert_eq!(finite(word), Ok(150.0), "{word}");
        }
        assert_eq!(finite("\u{2212}2"), Ok(-2.0));
        for word in ["-1.#IND00", "nan", "-nan(ind)", "1e99", "one", "1.2.3"] {
            assert!(finite(word).is_err(), "{word}");
        }
    }
}
