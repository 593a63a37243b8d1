//! Finding the files that a model names, wherever the model was made.

use std::fs;
use std::path::{Path, PathBuf};

use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

/// The folder that names inside `file` are relative to.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// Looks for `name` as written, then for ever shorter ends of it in `folders`, in any letter case.
pub fn locate(name: &str, folders: &[&Path]) -> Option<PathBuf> {
    spellings(name.trim_matches('"')).find_map(|name| {
        let name = name.replace('\\', "/");
        let mut as_written = folders.iter().map(|folder| folder.join(&name));
        if let Some(path) = as_written.find(|path| path.is_file()) {
            return Some(path);
        }
        let parts: Vec<_> = name.split('/').filter(|part| !part.is_empty()).collect();
        let ends = (0..parts.len()).map(|skipped| parts[skipped..].to_vec());
        let customary = parts.last().map(|file| vec!["textures", file]);
        ends.chain(customary)
            .find_map(|end| folders.iter().find_map(|folder| descend(folder, &end)))
    })
}

/// A file that is not Unicode was read as Windows-1252, but may have meant another code page.
fn spellings(name: &str) -> impl Iterator<Item = String> {
    let (bytes, _, unicode) = WINDOWS_1252.encode(name);
    let others = [WINDOWS_1251, WINDOWS_1250, SHIFT_JIS, GBK]
        .into_iter()
        .filter(move |_| !name.is_ascii() && !unicode)
        .map(move |page| page.decode_without_bom_handling(&bytes).0.into_owned());
    std::iter::once(name.to_owned()).chain(others)
}

fn descend(folder: &Path, parts: &[&str]) -> Option<PathBuf> {
    let (file, folders) = parts.split_last()?;
    let mut path = folder.to_owned();
    for part in folders {
        path = entry(&path, part)?;
    }
    if let Some((before, after)) = around_tile_token(file) {
        let is_tile = |name: String| name.starts_with(before) && name.ends_with(after);
        return names_in(&path).any(is_tile).then(|| path.join(file));
    }
    entry(&path, file).filter(|path| path.is_file())
}

/// What comes before and after a token such as `<UDIM>`.
pub fn around_tile_token(name: &str) -> Option<(&str, &str)> {
    let (before, rest) = name.split_once('<')?;
    Some((before, rest.split_once('>')?.1))
}

fn entry(folder: &Path, name: &str) -> Option<PathBuf> {
    let exact = folder.join(name);
    if exact.exists() {
        return Some(exact);
    }
    let wanted = name.to_lowercase();
    let matches = names_in(folder).filter(|name| name.to_lowercase() == wanted);
    Some(folder.join(matches.min()?))
}

fn names_in(folder: &Path) -> impl Iterator<Item = String> + use<> {
    let entries = fs::read_dir(folder.join(".")).into_iter().flatten();
    entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_from_other_machines_are_found_beside_the_model() {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join("Maps")).unwrap();
        for file in ["Maps/Old Skin.PNG", "кожа.png", "tile.1002.png"] {
            fs::write(folder.path().join(file), file).unwrap();
        }
        let find = |name: &str| locate(name, &[folder.path()]);
        let content = |name: &str| fs::read_to_string(find(name).unwrap()).unwrap();

        assert_eq!(
            content(r"C:\Users\Ann\maps\old skin.png"),
            "Maps/Old Skin.PNG"
        );
        assert_eq!(content(r#"".\Maps\Old Skin.PNG""#), "Maps/Old Skin.PNG");
        assert_eq!(content("/home/ann/КОЖА.png"), "кожа.png");
        assert_eq!(content("êîæà.png"), "кожа.png");
        assert!(find("old/tile.<UDIM>.png").is_some());
        assert_eq!(find("other.<UDIM>.png"), None);
        assert_eq!(find("Maps"), None);
    }
}
