//! Finds the files of a UDIM set.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{Error, Result, files};

/// Tiles in a row of UDIM numbers.
const ROW_LENGTH: u32 = 10;
/// Tiles along either axis of a `<UVTILE>` set, which is as many rows as UDIM numbers have.
const MAX_TILES: u32 = 900;

#[derive(Clone, Copy, PartialEq)]
enum Numbering {
    /// `1001` upward.
    Udim,
    /// `u1_v1` upward, or `u0_v0` if any tile has a zero.
    UvTile,
}

struct Pattern<'a> {
    before: &'a str,
    after: &'a str,
    numbering: Numbering,
    /// The name holds a token, so it cannot mean a single image.
    explicit: bool,
}

impl<'a> Pattern<'a> {
    fn of(path: &'a Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        let around = |start: usize, token: &str, numbering, explicit| Self {
            before: &name[..start],
            after: &name[start + token.len()..],
            numbering,
            explicit,
        };
        let upper = name.to_ascii_uppercase();
        for (token, numbering) in [("<UDIM>", Numbering::Udim), ("<UVTILE>", Numbering::UvTile)] {
            if let Some(start) = upper.find(token) {
                return Some(around(start, token, numbering, true));
            }
        }
        let digit = |letter: char| letter.is_ascii_digit();
        name.rmatch_indices("1001")
            .map(|(start, token)| around(start, token, Numbering::Udim, false))
            .find(|pattern| !pattern.before.ends_with(digit) && !pattern.after.starts_with(digit))
    }

    fn tile_of(&self, name: &str) -> Option<[u32; 2]> {
        let token = name.strip_prefix(self.before)?.strip_suffix(self.after)?;
        let number = |text: &str| {
            let digits = text.bytes().all(|byte| byte.is_ascii_digit());
            text.parse::<u32>().ok().filter(|_| digits)
        };
        match self.numbering {
            Numbering::Udim => {
                let index = number(token)
                    .filter(|_| token.len() == 4)?
                    .checked_sub(1001)?;
                Some([index % ROW_LENGTH, index / ROW_LENGTH])
            }
            Numbering::UvTile => {
                let token = token.to_ascii_lowercase();
                let (u, v) = token.strip_prefix('u')?.split_once("_v")?;
                Some([number(u)?, number(v)?]).filter(|tile| tile[0].max(tile[1]) <= MAX_TILES)
            }
        }
    }
}

/// A file, and the whole-number texture coordinates of its bottom left corner.
pub type TileFile = ([u32; 2], PathBuf);

/// The tiles that `path` stands for, row by row, or `None` if it names a single image.
pub fn find_tiles(path: &Path) -> Result<Option<Vec<TileFile>>> {
    let Some(pattern) = Pattern::of(path) else {
        return Ok(None);
    };
    let entries = fs::read_dir(files::folder_of(path))
        .into_iter()
        .flatten()
        .flatten();
    let mut tiles: Vec<TileFile> = entries
        .filter_map(|entry| {
            let name = entry.file_name();
            Some((pattern.tile_of(name.to_str()?)?, path.with_file_name(name)))
        })
        .collect();
    // A lone `wood_1001.png` is an ordinary image, which may repeat.
    if !pattern.explicit && tiles.len() < 2 {
        return Ok(None);
    }
    if tiles.is_empty() {
        let first = if pattern.numbering == Numbering::Udim {
            "1001"
        } else {
            "u1_v1"
        };
        let Pattern { before, after, .. } = pattern;
        return Err(Error::file(
            path,
            format_args!("no tile matches; expected files such as {before}{first}{after}"),
        ));
    }
    if pattern.numbering == Numbering::UvTile && tiles.iter().all(|(tile, _)| !tile.contains(&0)) {
        for (tile, _) in &mut tiles {
            *tile = tile.map(|number| number - 1);
        }
    }
    tiles.sort_by(|(a, a_path), (b, b_path)| (a[1], a[0], a_path).cmp(&(b[1], b[0], b_path)));
    tiles.dedup_by_key(|(tile, _)| *tile);
    Ok(Some(tiles))
}

/// Pairs each file that `input` stands for with its name under the pattern `output`.
/// If `output` is no pattern, `input` must be one file.
pub fn pair_tiles(input: &Path, output: &Path) -> Result<Vec<(PathBuf, PathBuf)>> {
    let Some(target) = Pattern::of(output).filter(|pattern| pattern.explicit) else {
        if Pattern::of(input).is_some_and(|pattern| pattern.explicit) {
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
    let pair = |([u, v], path): TileFile| {
        let token = match target.numbering {
            Numbering::UvTile => format!("u{}_v{}", u + 1, v + 1),
            Numbering::Udim if u < ROW_LENGTH => (1001 + u + ROW_LENGTH * v).to_string(),
            Numbering::Udim => {
                return Err(Error::file(
                    &path,
                    "no UDIM number is this far to the right; use <UVTILE>",
                ));
            }
        };
        Ok((
            path,
            output.with_file_name([target.before, &token, target.after].concat()),
        ))
    };
    tiles.into_iter().map(pair).collect()
}

/// What comes before and after a token such as `<UDIM>`.
pub fn around_tile_token(name: &str) -> Option<(&str, &str)> {
    let (before, rest) = name.split_once('<')?;
    Some((before, rest.split_once('>')?.1))
}
