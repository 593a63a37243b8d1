//! Finds the files of a UDIM set.

mod pattern;

use std::fs;
use std::path::{Path, PathBuf};

use self::pattern::Pattern;
use crate::{Error, Result, files};

pub use pattern::{tile_name, tile_pattern};

/// A file, and the whole-number texture coordinates of its bottom left corner.
pub type TileFile<Name = PathBuf> = ([u32; 2], Name);

/// The tiles that `path` stands for, row by row, or `None` if it names a single image.
pub fn find_tiles(path: &Path) -> Result<Option<Vec<TileFile>>> {
    let names = || {
        let entries = fs::read_dir(files::folder_of(path)).into_iter().flatten();
        entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok())
    };
    // A name such as `wall_mapid_2.png` only looks as if it held a token.
    let pattern = Pattern::of_file(path).filter(|it| !(it.explicit && path.is_file()));
    let tiles = matches(path, pattern, names)?;
    let beside = |(origin, name)| (origin, path.with_file_name(name));
    Ok(tiles.map(|tiles| tiles.into_iter().map(beside).collect()))
}

/// [`find_tiles`] among the `names` of an archive's files.
pub fn tiles_among<'a>(
    pattern: &str,
    names: impl IntoIterator<Item = &'a str>,
) -> Result<Option<Vec<TileFile<&'a str>>>> {
    matches(pattern.as_ref(), Pattern::of(pattern), || names)
}

/// `names` is called only if there is a `pattern`, and `path` is for messages.
fn matches<Names: IntoIterator<Item: AsRef<str> + Ord>>(
    path: &Path,
    pattern: Option<Pattern>,
    names: impl FnOnce() -> Names,
) -> Result<Option<Vec<TileFile<Names::Item>>>> {
    let Some(pattern) = pattern else {
        return Ok(None);
    };
    let numbered = |name: Names::Item| Some((pattern.numbers_in(name.as_ref())?, name));
    let mut tiles = Vec::from_iter(names().into_iter().filter_map(numbered));
    // A lone `wood_1001.png` is an ordinary image, which may repeat.
    if !pattern.explicit && tiles.len() < 2 {
        return Ok(None);
    }
    if tiles.is_empty() {
        let first = pattern.name_of([0, 0]).unwrap_or_default();
        let cause = format_args!("no tile matches; expected files such as {first}");
        return Err(Error::file(path, cause));
    }
    if tiles.iter().all(|(tile, _)| !tile.contains(&0)) {
        for (tile, _) in &mut tiles {
            *tile = tile.map(|number| number - pattern.first_number());
        }
    }
    tiles.sort_by(|(a, a_name), (b, b_name)| (a[1], a[0], a_name).cmp(&(b[1], b[0], b_name)));
    tiles.dedup_by_key(|(tile, _)| *tile);
    Ok(Some(tiles))
}

/// Pairs each file that `input` stands for with its name under the pattern `output`.
/// If `output` is no pattern, `input` must be one file.
pub fn pair_tiles(input: &Path, output: &Path) -> Result<Vec<(PathBuf, PathBuf)>> {
    let Some(target) = Pattern::of_file(output).filter(|pattern| pattern.explicit) else {
        if Pattern::of_file(input).is_some_and(|pattern| pattern.explicit) {
            return Err(Error::file(
                output,
                "a UDIM set needs a file for each tile; put <UDIM> or <UVTILE> in this name",
            ));
        }
        return Ok(vec![(input.to_owned(), output.to_owned())]);
    };
    let tiles = find_tiles(input)?.ok_or_else(|| {
        Error::file(
            output,
            "this is a UDIM pattern, but the input is a single image",
        )
    })?;
    let pair = |(tile, path): TileFile| match target.name_of(tile) {
        Some(name) => Ok((path, output.with_file_name(name))),
        None => Err(Error::file(
            &path,
            "no UDIM number is this far to the right; use <UVTILE>",
        )),
    };
    tiles.into_iter().map(pair).collect()
}

/// What comes before and after a token such as `<UDIM>`.
pub fn around_tile_token(name: &str) -> Option<(&str, &str)> {
    if let Some(pattern) = Pattern::of(name).filter(|it| it.explicit) {
        return Some((pattern.before, pattern.after));
    }
    let (before, rest) = name.split_once('<')?;
    Some((before, rest.split_once('>')?.1))
}
