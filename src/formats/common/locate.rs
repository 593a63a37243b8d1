//! Finding the files that a model names, wherever the model was made.

use std::fs;
use std::path::{Path, PathBuf};

use encoding_rs::{self as pages, Encoding};
use percent_encoding::percent_decode_str;

use super::text::{self, fold, quote_path};
use crate::envmap::FACE_TOKEN;
use crate::misnamed;
use crate::pages::{around_tile_token, find_tiles};

/// Where people keep a model's maps. Downloads often have `source/` and `textures/` side by side.
const MAP_FOLDERS: [&[&str]; 6] = [
    &["textures"],
    &["texture"],
    &["tex"],
    &["maps"],
    &["images"],
    &["..", "textures"],
];

/// No system has longer paths, and the search grows with the square of one.
const LONGEST_NAME: usize = 4096;

const CODE_PAGES: [&Encoding; 12] = [
    pages::UTF_8,
    pages::WINDOWS_1250,
    pages::WINDOWS_1251,
    pages::WINDOWS_1253,
    pages::WINDOWS_1254,
    pages::WINDOWS_1255,
    pages::WINDOWS_1256,
    pages::WINDOWS_874,
    pages::SHIFT_JIS,
    pages::GBK,
    pages::BIG5,
    pages::EUC_KR,
];

/// The folder that names inside `file` are relative to.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// A map that a model names, or why the model must do without it.
pub fn locate_map(name: &str, folders: &[&Path]) -> Result<PathBuf, String> {
    let shown = quote_path(name);
    let missing = || format!("cannot find the map {shown}; put it beside the model");
    let path = locate(name, folders).ok_or_else(missing)?;
    match misnamed::explain_file(&path) {
        Some(cause) => Err(format!("cannot read the map {shown}: {cause}")),
        None => Ok(path),
    }
}

/// Looks for `name` as written, then for ever shorter ends of it in `folders`, in any letter case.
pub fn locate(name: &str, folders: &[&Path]) -> Option<PathBuf> {
    if name.len() > LONGEST_NAME {
        return None;
    }
    let spellings = spellings(name.trim_matches('"'));
    spellings.iter().find_map(|name| {
        let name = name.replace('\\', "/");
        let mut as_written = folders.iter().map(|folder| folder.join(&name));
        if let Some(path) = as_written.find(|path| path.is_file() || is_set(path)) {
            return Some(path);
        }
        let name = match name.as_bytes() {
            [b'A'..=b'Z' | b'a'..=b'z', b':', ..] => &name[2..],
            _ => &name,
        };
        let parts: Vec<_> = name.split('/').filter(|part| !part.is_empty()).collect();
        let (file, way) = parts.split_last()?;
        let ends = (0..=way.len()).map(|skipped| &way[skipped..]);
        ends.chain(MAP_FOLDERS.map(|way| way as &[&str]))
            .find_map(|way| folders.iter().find_map(|folder| descend(folder, way, file)))
    })
}

/// The name, and what it may have been before something escaped it or read it in the wrong code page.
fn spellings(name: &str) -> Vec<String> {
    // In TOML's double quotes, "maps\tile.png" holds a tab.
    let escapes = [
        ('\t', r"\t"),
        ('\n', r"\n"),
        ('\r', r"\r"),
        ('\x08', r"\b"),
        ('\x0c', r"\f"),
        ('\x1b', r"\e"),
    ];
    let restore = |name: String, (letter, escape)| name.replace(letter, escape);
    let mut spellings = vec![
        name.to_owned(),
        escapes.into_iter().fold(name.to_owned(), restore),
        percent_decode_str(name).decode_utf8_lossy().into_owned(),
    ];
    if !name.is_ascii() {
        // A short name in an Asian code page can be valid UTF-8 by chance.
        for bytes in [&pages::WINDOWS_1252.encode(name).0, name.as_bytes()] {
            let read = |page: &'static Encoding| {
                page.decode_without_bom_handling_and_without_replacement(bytes)
            };
            spellings.extend(CODE_PAGES.into_iter().filter_map(read).map(String::from));
        }
    }
    spellings.dedup();
    spellings
}

fn descend(folder: &Path, way: &[&str], file: &str) -> Option<PathBuf> {
    let mut path = folder.to_owned();
    for part in way {
        path = entry(&path, part)?;
    }
    set_in(&path, file).or_else(|| entry(&path, file).filter(|path| path.is_file()))
}

/// Whether `path` is a UDIM pattern that has tiles.
fn is_set(path: &Path) -> bool {
    around_tile_token(&path.to_string_lossy()).is_some() && matches!(find_tiles(path), Ok(Some(_)))
}

/// `pattern`, spelled as the files in `folder` that it stands for are.
fn set_in(folder: &Path, pattern: &str) -> Option<PathBuf> {
    let (before, after) = around_tile_token(pattern)?;
    let token = &pattern[before.len()..pattern.len() - after.len()];
    let (before, after) = (fold(before), fold(after));
    entries(folder).find_map(|(name, _)| {
        let folded = fold(&name);
        folded.strip_prefix(&before)?.strip_suffix(&after)?;
        let cuts = || (0..=name.len()).filter_map(|at| name.split_at_checked(at));
        let (start, _) = cuts().find(|(start, _)| fold(start) == before)?;
        let (_, end) = cuts().find(|(_, end)| fold(end) == after)?;
        let path = folder.join([start, token, end].concat());
        (token == FACE_TOKEN || is_set(&path)).then_some(path)
    })
}

fn entry(folder: &Path, name: &str) -> Option<PathBuf> {
    let exact = folder.join(name);
    if exact.exists() {
        return Some(exact);
    }
    let wanted = fold(name);
    let matches = entries(folder).filter(|(name, _)| fold(name) == wanted);
    matches.map(|(_, path)| path).min()
}

/// Each entry's name and path. An archive from Windows can leave names in a code page.
fn entries(folder: &Path) -> impl Iterator<Item = (String, PathBuf)> {
    let entries = fs::read_dir(folder.join(".")).into_iter().flatten();
    entries.flatten().map(|entry| {
        let name = entry.file_name();
        let path = folder.join(&name);
        (text::decode(name.into_encoded_bytes()), path)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_from_other_machines_are_found_beside_the_model() {
        let root = tempfile::tempdir().unwrap();
        for folder in ["source", "source/Maps", "Textures"] {
            fs::create_dir(root.path().join(folder)).unwrap();
        }
        let folder = root.path().join("source");
        let cases = [
            (r"C:\Users\Ann\maps\old skin.png", "Maps/Old Skin.PNG"),
            (r#"".\Maps\Old Skin.PNG""#, "Maps/Old Skin.PNG"),
            ("file:///D:/Maps/Old%20Skin.PNG", "Maps/Old Skin.PNG"),
            ("D:old skin.png", "Maps/Old Skin.PNG"),
            ("Maps\tile.png", "Maps/tile.png"),
            ("/home/ann/КОЖА.png", "кожа.png"),
            ("êîæà.png", "кожа.png"),
            ("•\\.png", "表.png"),
            ("Caf\u{e9}.png", "cafe\u{301}.png"),
            ("eye.png", "../Textures/eye.png"),
        ];
        for (_, file) in cases {
            fs::write(folder.join(file), file).unwrap();
        }
        for (name, file) in cases {
            let found = locate(name, &[&folder]).expect(name);
            assert_eq!(fs::read_to_string(found).unwrap(), file);
        }
        assert_eq!(locate("Maps", &[&folder]), None);
    }

    #[test]
    fn a_set_of_tiles_is_found_like_a_file() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("Tile.1002.png"), "").unwrap();
        let pattern = Some(folder.path().join("Tile.<UDIM>.png"));
        let find = |name: &str| locate(name, &[folder.path()]);
        assert_eq!(find(r"C:\old\tile.<UDIM>.PNG"), pattern);
        let absolute = pattern.as_ref().unwrap().to_str().unwrap();
        assert_eq!(locate(absolute, &[Path::new("elsewhere")]), pattern);
        assert_eq!(find("other.<UDIM>.png"), None);
        assert_eq!(find("<UDIM>.png"), None);
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_name_that_an_archive_left_in_a_code_page_is_found() {
        use std::os::unix::ffi::OsStrExt;
        let folder = tempfile::tempdir().unwrap();
        let path = folder
            .path()
            .join(std::ffi::OsStr::from_bytes(b"t\xfcr.png"));
        fs::write(&path, "").unwrap();
        assert_eq!(locate("tür.png", &[folder.path()]), Some(path));
    }
}
