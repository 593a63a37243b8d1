//! A scene file's text, which turns places in it into errors with line numbers.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use serde::de::DeserializeOwned;

use crate::scene::import::text;
use crate::scene::suggest::unknown_name;
use crate::{Error, Result};

pub struct Source<'a> {
    pub path: &'a Path,
    text: String,
}

impl<'a> Source<'a> {
    pub fn read(path: &'a Path) -> Result<Self> {
        let whole = text::read(path)?;
        let mut text = String::with_capacity(whole.len() + 1);
        text.extend(text::lines(&whole).flat_map(|line| [line, "\n"]));
        Ok(Self { path, text })
    }

    pub fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        toml::from_str(&self.text).map_err(|error| {
            let span = error.span().unwrap_or_default();
            let cause = explain(error.message(), self.line(span.start).1);
            self.error(span, cause)
        })
    }

    pub fn error(&self, span: Range<usize>, cause: impl Display) -> Error {
        Error::at_line(self.path, self.line(span.start).0, cause)
    }

    /// The number and the text of the line that holds this byte.
    fn line(&self, offset: usize) -> (usize, &str) {
        let before = self.text.bytes().take(offset);
        let index = before.filter(|&byte| byte == b'\n').count();
        (index + 1, self.text.lines().nth(index).unwrap_or(""))
    }
}

/// Puts the parser's message in a user's terms, with a remedy.
fn explain(message: &str, line: &str) -> String {
    // Serde quotes the unknown name, and then each known one.
    let mut names = message.split('`').skip(1).step_by(2);
    let name = names.next().unwrap_or_default();
    let context = format!("in {}", text::quote(line.trim()));
    match message {
        _ if message.starts_with("unknown field") => unknown_name("key", name, names),
        _ if message.starts_with("unknown variant") => unknown_name("value", name, names),
        _ if message.starts_with("missing field") => {
            format!("this table needs the key `{name}`; add it")
        }
        _ if message.contains("expected a sequence") && line.trim_start().starts_with('[') => {
            format!(
                "there can be many of these, so write the table as [{}]",
                line.trim()
            )
        }
        _ if line.contains(['“', '”', '‘', '’']) => {
            format!("{message}, {context}; write straight quotes in place of the curly ones")
        }
        _ if line.contains('\\') && line.contains('"') => {
            format!("{message}, {context}; put a path with backslashes in 'single quotes'")
        }
        _ => format!("{message}, {context}"),
    }
}
