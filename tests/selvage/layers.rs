//! The folders of `src/` import one way, as docs/architecture.md draws them, and so do the
//! files of each folder.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;
use std::path::Path;

/// A folder imports only from the rows above its own. The modules with no row, such
/// as `error.rs`, come before them all, and may import each other.
const ROWS: [&[&str]; 13] = [
    &["mesh", "pages"],
    &["surface", "envmap"],
    &["roam", "remap"],
    &["scene"],
    &["options", "demos"],
    &["conventions"],
    &["formats"],
    &["gpu"],
    &["render"],
    &["verify", "fit", "export", "transfer"],
    &["api"],
    &["bench", "regression", "self_test", "viewer"],
    &["cli"],
];

/// 0 for the modules that all may import.
fn rank(folder: &str) -> usize {
    let row = ROWS.iter().position(|row| row.contains(&folder));
    row.map_or(0, |row| row + 1)
}

fn may_use_crate(folder: &str, name: &str) -> bool {
    match name {
        "ash" => matches!(folder, "gpu" | "render"),
        "clap" | "clap_complete" => folder == "cli",
        "toml" | "gltf" => folder != "scene",
        _ => true,
    }
}

/// Splits `a::b::c` into `a` and `b::c`.
fn split_first(path: &str) -> (&str, &str) {
    path.split_once("::").unwrap_or((path, ""))
}

fn parent(module: &str) -> &str {
    module.rsplit_once("::").map_or("", |it| it.0)
}

/// `render` for `crate::render::frame`.
fn folder(module: &str) -> &str {
    split_first(split_first(module).1).0
}

/// The paths in `code`, with `a::{b, c}` expanded to `a::b` and `a::c`.
fn paths(code: &str) -> Vec<String> {
    let in_path = |it: char| it.is_alphanumeric() || it == '_' || it == ':';
    let (mut paths, mut prefixes) = (Vec::new(), Vec::<String>::new());
    for piece in code.split_inclusive(|it| !in_path(it)) {
        let word = piece.trim_end_matches(|it| !in_path(it));
        let path = prefixes.last().cloned().unwrap_or_default() + word;
        if piece.ends_with("::{") {
            prefixes.push(path);
        } else if !word.is_empty() && path.contains("::") {
            paths.push(path);
        }
        if piece.ends_with('}') {
            prefixes.pop();
        }
    }
    paths
}

/// The paths that one file names, outside its comments and tests.
#[derive(Default)]
struct File {
    imports: Vec<String>,
    reexports: Vec<String>,
}

impl File {
    fn parse(source: &str) -> Self {
        let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let lines = code.lines().map(|line| line.split("//").next().unwrap());
        let code = lines.collect::<Vec<_>>().join("\n");
        let mut file = Self::default();
        for statement in code.split(';').map(str::trim) {
            let is_reexport = |line: &str| line.starts_with("pub") && line.contains(" use ");
            if statement.lines().any(is_reexport) {
                file.reexports.extend(paths(statement));
            } else if !statement.starts_with("#[cfg(test)]\nuse ") {
                file.imports.extend(paths(statement));
            }
        }
        file
    }
}

/// A crate's files, by module path.
struct Modules(BTreeMap<String, File>);

impl Modules {
    fn of(sources: &[(&str, &str)]) -> Self {
        let parse = |&(module, source): &(&str, &str)| (module.into(), File::parse(source));
        Self(sources.iter().map(parse).collect())
    }

    fn of_src() -> Self {
        let mut modules = Self(BTreeMap::new());
        let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
        modules.read("crate", &src.join("lib.rs"), &src);
        modules
    }

    /// Adds `module` and the modules that it declares in `directory`, but not those for tests.
    fn read(&mut self, module: &str, file: &Path, directory: &Path) {
        let source = fs::read_to_string(file).unwrap().replace('\r', "");
        self.0.insert(module.into(), File::parse(&source));
        let mut previous = "";
        for line in source.lines() {
            let words: Vec<_> = line.split(' ').collect();
            if let ["mod", name] | ["pub" | "pub(crate)" | "pub(super)", "mod", name] = words[..]
                && let Some(name) = name.strip_suffix(';')
                && previous != "#[cfg(test)]"
            {
                let directory = directory.join(name);
                let files = [directory.with_extension("rs"), directory.join("mod.rs")];
                let file = files.iter().find(|file| file.exists()).unwrap();
                self.read(&format!("{module}::{name}"), file, &directory);
            }
            previous = line;
        }
    }

    /// The module that defines what `path` names inside `module`, through any re-exports.
    fn resolve(&self, module: &str, path: &str) -> String {
        let (name, rest) = split_first(path);
        let child = format!("{module}::{name}");
        let names_it = |it: &&String| it.ends_with(&format!("::{name}"));
        match name {
            "" => module.into(),
            "crate" => self.resolve("crate", rest),
            "self" => self.resolve(module, rest),
            "super" => self.resolve(parent(module), rest),
            _ if self.0.contains_key(&child) => self.resolve(&child, rest),
            _ => match self.0[module].reexports.iter().find(names_it) {
                Some(reexport) => self.resolve(module, reexport),
                None => module.into(),
            },
        }
    }

    /// The other modules that `module` imports from.
    fn imports(&self, module: &str) -> BTreeSet<String> {
        let paths = self.0[module].imports.iter();
        let resolved = paths.map(|path| self.resolve(module, path));
        resolved.filter(|it| it != module).collect()
    }

    /// A line for each import or re-export that the layers forbid.
    fn layer_faults(&self) -> BTreeSet<String> {
        let mut faults = BTreeSet::new();
        for (module, file) in self.0.iter().filter(|it| it.0 != "crate") {
            let from = folder(module);
            for path in file.imports.iter().chain(&file.reexports) {
                let (target, root) = (self.resolve(module, path), split_first(path).0);
                let to = folder(&target);
                if to != from && rank(to) >= rank(from).max(1) {
                    faults.insert(format!("{module} imports {to}"));
                } else if target == *module && !may_use_crate(from, root) {
                    faults.insert(format!("{module} imports {root}"));
                }
            }
        }
        faults
    }

    /// The shortest chain of imports that leads from `start` back to it.
    fn circle(&self, start: &str) -> Option<String> {
        let mut seen = BTreeSet::new();
        let mut queue = VecDeque::from([(start.to_owned(), start.to_owned())]);
        while let Some((module, chain)) = queue.pop_front() {
            for next in self.imports(&module) {
                let chain = format!("{chain} -> {next}");
                if next == start {
                    return Some(chain);
                } else if folder(&next) == folder(start) && seen.insert(next.clone()) {
                    queue.push_back((next, chain));
                }
            }
        }
        None
    }
}

#[test]
fn folders_import_one_way() {
    let faults = Modules::of_src().layer_faults();
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn the_files_of_a_folder_import_one_way() {
    let modules = Modules::of_src();
    let starts = modules.0.keys();
    let circles: Vec<_> = starts.filter_map(|it| modules.circle(it)).collect();
    assert!(circles.is_empty(), "{circles:#?}");
}

/// What `source` would import and should not, as the one file of `folder`.
fn forbidden_in(folder: &str, source: &str) -> Vec<String> {
    let names = ROWS.concat().into_iter().chain([folder]);
    let folders: Vec<_> = names.map(|it| format!("crate::{it}")).collect();
    let mut sources: Vec<_> = folders.iter().map(|it| (it.as_str(), "")).collect();
    sources.last_mut().unwrap().1 = source;
    sources.push(("crate", "pub use scene::Scene;"));
    let faults = Modules::of(&sources).layer_faults();
    let last_word = |fault: &String| fault.rsplit(' ').next().unwrap().to_owned();
    faults.iter().map(last_word).collect()
}

#[test]
fn an_import_from_a_later_row_or_the_same_one_is_seen() {
    let source = "use crate::{Error, mesh::{Cage, render}, Scene};\n\
                  use crate::roam::Leaf;\nuse ash::vk;\nfn f() { crate::remap::g() }\n\
                  #[cfg(test)]\nmod tests { use crate::cli; }";
    assert_eq!(forbidden_in("roam", source), ["ash", "remap", "scene"]);
    assert_eq!(
        forbidden_in("files", source),
        ["ash", "mesh", "remap", "roam", "scene"]
    );
    assert!(forbidden_in("render", source).is_empty());
}

#[test]
fn flags_outside_the_cli_and_file_formats_in_the_scene_are_seen() {
    let source = "#[derive(clap::Args)]\nstruct A(toml::Value);\n\
                  use crate::{formats::obj, options::MapOptions};";
    assert_eq!(
        forbidden_in("scene", source),
        ["clap", "formats", "options", "toml"]
    );
    assert_eq!(forbidden_in("viewer", source), ["clap"]);
    assert!(forbidden_in("cli", source).is_empty());
}

#[test]
fn a_circle_is_seen_through_reexports() {
    let circle = |device| {
        let modules = Modules::of(&[
            ("crate", "mod gpu;"),
            ("crate::gpu", "pub use {buffer::Buffer, device::Device};"),
            ("crate::gpu::buffer", "use super::{Device};"),
            ("crate::gpu::device", device),
        ]);
        modules.circle("crate::gpu::buffer")
    };
    assert_eq!(
        circle("fn f() -> crate::gpu::Buffer {}").unwrap(),
        "crate::gpu::buffer -> crate::gpu::device -> crate::gpu::buffer"
    );
    assert_eq!(circle("/// Makes a [`super::Buffer`]."), None);
}
