//! Finding an OBJ's material libraries, and the definitions in them.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::mtl_dialect::Exporter;
use crate::formats::common::locate::{folder_of, locate};
use crate::formats::common::text::{self, quote_path};

/// What follows one `newmtl`.
pub struct Definition {
    pub library: PathBuf,
    pub exporter: Exporter,
    /// Each with its line.
    pub statements: Vec<(usize, String)>,
}

/// Of two definitions with one name, the first counts.
#[derive(Default)]
pub struct Definitions {
    all: Vec<Definition>,
    by_name: FxHashMap<String, usize>,
    by_loose_name: FxHashMap<String, usize>,
}

impl Definitions {
    /// `lines` are what follows each `mtllib`. A library that cannot be read gives a warning.
    pub fn read(model: &Path, lines: &[String]) -> Self {
        let mut seen = FxHashSet::default();
        let lines = lines.iter().filter(|&line| seen.insert(line));
        let mut paths: Vec<_> = lines.flat_map(|line| find_libraries(line, model)).collect();
        // People rename both files, and the name inside goes stale; some exporters write none.
        if paths.is_empty() {
            let namesake = model.with_extension("mtl");
            let name = namesake.file_name().unwrap_or_default().to_string_lossy();
            paths.extend(locate(&name, &[folder_of(model)]));
        }

        let (mut definitions, mut seen) = (Self::default(), FxHashSet::default());
        for path in paths.iter().filter(|&path| seen.insert(path)) {
            match text::read(path) {
                Ok(text) => definitions.add(&text, path),
                Err(error) => log::warn!("{error}; its materials are left out"),
            }
        }
        definitions
    }

    fn add(&mut self, text: &str, library: &Path) {
        let (first, exporter) = (self.all.len(), Exporter::of(text));
        for (line, statement) in text::statements(text) {
            let (keyword, name) = text::keyword(&statement);
            if keyword.eq_ignore_ascii_case("newmtl") {
                let index = self.all.len();
                self.by_name.entry(name.to_owned()).or_insert(index);
                self.by_loose_name.entry(loose(name)).or_insert(index);
                self.all.push(Definition {
                    library: library.to_owned(),
                    exporter,
                    statements: Vec::new(),
                });
            } else if let Some(definition) = self.all[first..].last_mut() {
                definition.statements.push((line, statement.into_owned()));
            }
        }
    }

    pub fn get(&self, name: &str) -> Option<&Definition> {
        let exact = self.by_name.get(name);
        let index = exact.or_else(|| self.by_loose_name.get(&loose(name)))?;
        self.all.get(*index)
    }
}

/// Exporters differ in how they make a name safe, even between the two files of one model.
fn loose(name: &str) -> String {
    let name = name.split_once(" # ").map_or(name, |(name, _)| name);
    let name = text::fold(name).replace(['_', '"'], " ");
    name.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// One `mtllib` holds one name with spaces in it, or several names.
fn find_libraries(line: &str, model: &Path) -> Vec<PathBuf> {
    let folders = [folder_of(model)];
    let words: Vec<_> = text::words(line)
        .map(|word| word.trim_end_matches('\\'))
        .collect();
    let ends_a_name = |word: &&str| text::fold(word.trim_matches('"')).ends_with(".mtl");
    let names: Vec<_> = words.split_inclusive(ends_a_name).collect();
    // The search drops folders, so it would take `old/a.mtl old/b.mtl` for `b.mtl`.
    let may_be_one = names.len() == 1 || !line.contains(['/', '\\']);
    if let Some(path) = locate(line, &folders).filter(|_| may_be_one) {
        return vec![path];
    }
    let find = |words: &[&str]| {
        let name = words.join(" ");
        let found = locate(&name, &folders);
        if found.is_none() {
            let (model, name) = (model.display(), quote_path(&name));
            log::warn!("{model}: cannot find the material library {name}; put it beside the model");
        }
        found
    };
    names.into_iter().filter_map(find).collect()
}
