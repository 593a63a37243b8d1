//! Text files as people save them: any encoding, any line ends, odd numbers.

use std::borrow::Cow;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Result, files};

/// Reads UTF-8 or UTF-16, with or without a byte-order mark; anything else as Windows-1252.
pub fn read(path: &Path) -> Result<String> {
    Ok(decode(files::read(path)?))
}

pub fn decode(bytes: Vec<u8>) -> String {
    let wide = match bytes[..] {
        [1..=127, 0, _, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=127, 0, ..] => Some((UTF_16BE, 0)),
        _ => None,
    };
    let convert = |encoding: &'static Encoding, bytes: &[u8]| {
        encoding.decode_without_bom_handling(bytes).0.into_owned()
    };
    match Encoding::for_bom(&bytes).or(wide) {
        Some((encoding, mark)) => convert(encoding, &bytes[mark..]),
        None => {
            String::from_utf8(bytes).unwrap_or_else(|bad| convert(WINDOWS_1252, bad.as_bytes()))
        }
    }
}

/// The lines that say something, numbered from 1, with continuation lines joined.
pub fn statements(text: &str) -> impl Iterator<Item = (usize, Cow<'_, str>)> {
    let mut lines = (1..).zip(lines(text));
    std::iter::from_fn(move || {
        let (number, first) = lines.find(|(_, line)| !line.is_empty())?;
        let mut statement = Cow::Borrowed(first);
        // A comment may end in a Windows path.
        while statement.ends_with('\\') && !statement.starts_with('#') {
            let joined = statement.to_mut();
            joined.pop();
            joined.push(' ');
            joined.push_str(lines.next().map_or("", |(_, line)| line));
        }
        Some((number, statement))
    })
}

fn lines(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        if text.is_empty() {
            return None;
        }
        let end = text.bytes().position(|byte| matches!(byte, b'\n' | b'\r'));
        let (line, rest) = text.split_at(end.unwrap_or(text.len()));
        text = rest.strip_prefix("\r\n").or(rest.get(1..)).unwrap_or("");
        // Files joined end to end have byte-order marks inside; DOS ended files with Ctrl-Z.
        Some(line.trim_matches(|c| c <= ' ' || c == '\u{feff}'))
    })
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
pub fn number(word: &str) -> Option<f32> {
    word.parse().ok().or_else(|| {
        let word = word.to_ascii_lowercase();
        if word.contains("1.#") || word.contains("nan(") {
            return Some(f32::NAN);
        }
        let plain = word
            .trim_end_matches([',', 'f'])
            .replace(',', ".")
            .replace('d', "e")
            .replace("+e", "e+")
            .replace("-e", "e-");
        plain.parse().ok()
    })
}

pub fn finite(word: &str) -> Result<f32, String> {
    number(word)
        .filter(|value| value.is_finite())
        .ok_or_else(|| format!("{} is not a finite number; correct it", quote(word)))
}

/// A word from a file, made safe and short enough for a message.
pub fn quote(word: &str) -> String {
    let shown = word.chars().take(40);
    let shown: String = shown
        .map(|c| if c.is_control() { '?' } else { c })
        .collect();
    format!("`{shown}`")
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
        for bytes in [
            marked.clone().into_bytes(),
            wide(u16::to_le_bytes, &marked),
            wide(u16::to_be_bytes, &marked),
            wide(u16::to_le_bytes, text),
            wide(u16::to_be_bytes, text),
            b"v caf\xe9".to_vec(),
        ] {
            assert_eq!(decode(bytes), text);
        }
    }

    #[test]
    fn statements_keep_their_line_numbers() {
        let found: Vec<_> = statements("a\r\n\r\tb \\\nc\n# C:\\\nd").collect();
        let expected = [(1, "a"), (3, "b  c"), (5, "# C:\\"), (6, "d")];
        assert_eq!(found, expected.map(|(line, text)| (line, text.into())));
    }

    #[test]
    fn odd_numbers_have_their_value() {
        for word in [
            "+150.", ".15e3", "1.5E+2", "1.5+e2", "1.5D2", "150,0", "150f",
        ] {
            assert_eq!(finite(word), Ok(150.0), "{word}");
        }
        for word in ["-1.#IND00", "nan", "-nan(ind)", "1e99", "one", "1.2.3"] {
            assert!(finite(word).is_err(), "{word}");
        }
    }
}
