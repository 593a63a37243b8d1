//! A scene file's text, which turns places in it into errors with line numbers and names in it
//! into paths.

use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use toml::Spanned;

use crate::envmap::FACE_TOKEN;
use crate::formats::common::locate::{folder_of, locate};
use crate::formats::common::text;
use crate::suggest::unknown_name;
use crate::{Error, Result, demos};

/// Read first, because a newer version may have keys that this one would refuse.
#[derive(Deserialize)]
pub struct Preamble {
    pub version: Option<Spanned<u32>>,
    /// Only a saved view has one.
    pub base: Option<IgnoredAny>,
}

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

    pub fn find(&self, name: &Path) -> Result<PathBuf, String> {
        let name = name.to_string_lossy();
        let found = locate(&name, &[folder_of(self.path)]);
        let name = text::quote_path(&name);
        found.ok_or_else(|| format!("cannot find {name}; paths are relative to the scene file"))
    }

    /// The six faces of a cube may be named by their folder or by a pattern.
    pub fn find_envmap(&self, name: &Path) -> Result<PathBuf, String> {
        let slashed = name.to_string_lossy().replace('\\', "/");
        let path = folder_of(self.path).join(&slashed);
        let is_pattern = slashed.contains(FACE_TOKEN);
        if path.is_dir() || (is_pattern && name.is_absolute()) {
            return Ok(path);
        }
        // The reader of cubes says more about faces that are missing.
        self.find(name)
            .or_else(|cause| if is_pattern { Ok(path) } else { Err(cause) })
    }

    /// A file, a folder, or `demo:NAME`.
    pub fn find_input(&self, name: &Spanned<String>) -> Result<PathBuf> {
        let path = Path::new(name.get_ref());
        let beside = folder_of(self.path).join(name.get_ref().replace('\\', "/"));
        match demos::name_in(path) {
            Some(_) => {
                let version = self.parse::<Preamble>()?.version;
                let path =
                    version.map_or(path, |it| demos::in_scene_version(path, it.into_inner()));
                Ok(path.to_owned())
            }
            None if beside.is_dir() && !name.get_ref().is_empty() => Ok(beside),
            None => self
                .find(path)
                .map_err(|cause| self.error(name.span(), cause)),
        }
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
        _ if message.starts_with("unknown ") => message.to_owned(),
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
