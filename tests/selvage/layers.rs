//! The folders of `src/` import one way, as docs/architecture.md draws them.

use std::fs;
use std::path::Path;

/// A module imports only from the rows above its own. The modules with no row, such
/// as `error.rs`, come before them all, and may import each other.
const ROWS: [&[&str]; 12] = [
    &["mesh", "pages"],
    &["surface", "envmap"],
    &["roam", "remap"],
    &["scene"],
    &["options", "demos"],
    &["formats"],
    &["gpu"],
    &["render"],
    &["verify", "export", "transfer"],
    &["api"],
    &["bench", "regression", "viewer"],
    &["cli"],
];

/// 0 for the files that all may import.
fn rank(name: &str) -> usize {
    let module = match name {
        "Scene" => "scene",
        "Picture" => "render",
        "Renderer" => "api",
        _ => name,
    };
    let row = ROWS.iter().position(|row| row.contains(&module));
    row.map_or(0, |row| row + 1)
}

/// The names that follow `crate::`, alone or in braces.
fn imports(code: &str) -> Vec<&str> {
    fn first_name(path: &str) -> &str {
        let mut names = path
            .trim_start()
            .split(|it: char| !it.is_alphanumeric() && it != '_');
        names.next().unwrap()
    }
    let mut names = Vec::new();
    for path in code.split("crate::").skip(1) {
        names.push(first_name(path));
        let mut depth = 0;
        for (at, character) in path.char_indices() {
            depth += i32::from(character == '{') - i32::from(character == '}');
            match (depth, character) {
                (..=0, _) => break,
                (1, '{' | ',') => names.push(first_name(&path[at + 1..])),
                _ => {}
            }
        }
    }
    names
}

/// What a file of `module` imports and should not. Its tests may use anything.
fn faults<'a>(module: &str, source: &'a str) -> Vec<&'a str> {
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut faults = imports(code);
    faults.retain(|&name| name != module && rank(name) >= rank(module).max(1));
    if code.contains("use ash") && !matches!(module, "gpu" | "render") {
        faults.push("ash");
    }
    faults
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap().replace('\r', "")
}

/// Adds a line to `found` for each fault at or under `path`.
fn check(module: &str, path: &Path, found: &mut Vec<String>) {
    if matches!(
        path.file_stem().unwrap().to_str(),
        Some("tests" | "testing")
    ) {
        return;
    }
    if path.is_dir() {
        for entry in fs::read_dir(path).unwrap() {
            check(module, &entry.unwrap().path(), found);
        }
    } else if path.extension().is_some_and(|it| it == "rs") {
        let source = read(path);
        let describe = |name| format!("{} imports {name}", path.display());
        found.extend(faults(module, &source).into_iter().map(describe));
    }
}

#[test]
fn folders_import_one_way() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (root, mut found) = (read(&src.join("lib.rs")), Vec::new());
    for entry in fs::read_dir(src).unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        if !root.contains(&format!("#[cfg(test)]\nmod {module};")) {
            check(module, &path, &mut found);
        }
    }
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn an_import_from_a_later_row_or_the_same_one_is_seen() {
    let source = "use crate::{Error, mesh::{Cage, render}, Scene};\n\
                  use crate::roam::Leaf;\nuse ash::vk;\nfn f() { crate::remap::g() }\n\
                  #[cfg(test)]\nmod tests { use crate::cli; }";
    assert_eq!(faults("roam", source), ["Scene", "remap", "ash"]);
    assert_eq!(
        faults("files", source),
        ["mesh", "Scene", "roam", "remap", "ash"]
    );
    assert!(faults("render", source).is_empty());
}
