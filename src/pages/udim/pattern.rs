//! The ways in which programs name the tiles of a set.

use std::ops::Range;
use std::path::{Path, PathBuf};

/// Tiles in a row of UDIM numbers.
const ROW_LENGTH: u32 = 10;
/// Tiles along either axis of a `<UVTILE>` set, which is as many rows as UDIM numbers have.
const MAX_TILES: u32 = 900;

/// In any letter case: Maya's and USD's, Houdini's, RenderMan's, Mari's and Substance's.
const TOKENS: [(&str, Numbering); 7] = [
    ("<UDIM>", Numbering::Udim),
    ("<UVTILE>", Numbering::UvTile),
    ("%(UDIM)D", Numbering::Udim),
    ("%(UVTILE)D", Numbering::UvTile),
    ("_MAPID_", Numbering::Udim),
    ("$UDIM", Numbering::Udim),
    ("{UDIM}", Numbering::Udim),
];

/// Tokens for the column and the row, and the number of the first of each.
const TOKEN_PAIRS: [(&str, &str, u32); 4] = [
    ("<U>", "<V>", 1),
    ("<u>", "<v>", 0),
    ("%(U)d", "%(V)d", 1),
    ("%(u)d", "%(v)d", 0),
];

#[derive(Clone, Copy)]
enum Numbering<'a> {
    /// `1001` upward.
    Udim,
    /// `u1_v1` upward.
    UvTile,
    /// A column, `between`, and a row.
    Pair { between: &'a str, first: u32 },
}

pub struct Pattern<'a> {
    pub before: &'a str,
    pub after: &'a str,
    numbering: Numbering<'a>,
    /// The name holds a token, so it cannot mean a single image.
    pub explicit: bool,
}

impl<'a> Pattern<'a> {
    pub fn of_file(path: &'a Path) -> Option<Self> {
        Self::of(path.file_name()?.to_str()?)
    }

    /// `name` has a token, or is that of tile 1001 or of any tile such as `u2_v1`.
    pub fn of(name: &'a str) -> Option<Self> {
        let token = find_token(name);
        let explicit = token.is_some();
        let (place, numbering) = token.or_else(|| find_number(name, "1001"))?;
        Some(Self {
            before: &name[..place.start],
            after: &name[place.end..],
            numbering,
            explicit,
        })
    }

    /// What the first column and row are called, unless a tile of the set has a zero.
    pub fn first_number(&self) -> u32 {
        match self.numbering {
            Numbering::Udim => 0,
            Numbering::UvTile => 1,
            Numbering::Pair { first, .. } => first,
        }
    }

    /// The column and row in the name of one of the set's files.
    pub fn numbers_in(&self, name: &str) -> Option<[u32; 2]> {
        let token = name.strip_prefix(self.before)?.strip_suffix(self.after)?;
        match self.numbering {
            Numbering::Udim => {
                let index = (number(token).filter(|_| token.len() == 4)?).checked_sub(1001)?;
                Some([index % ROW_LENGTH, index / ROW_LENGTH])
            }
            Numbering::UvTile => uv_tile(token),
            Numbering::Pair { between, .. } => pair(token, between),
        }
    }

    /// `None` for a tile that has no UDIM number.
    pub fn name_of(&self, tile: [u32; 2]) -> Option<String> {
        let [u, v] = tile.map(|it| it + self.first_number());
        let token = match self.numbering {
            Numbering::Udim if u >= ROW_LENGTH || v >= MAX_TILES => return None,
            Numbering::Udim => tile_name(tile),
            Numbering::UvTile => format!("u{u}_v{v}"),
            Numbering::Pair { between, .. } => format!("{u}{between}{v}"),
        };
        Some([self.before, &token, self.after].concat())
    }
}

/// A tile's UDIM number, or where it has none its column and row from 1.
pub fn tile_name([u, v]: [u32; 2]) -> String {
    match u < ROW_LENGTH && v < MAX_TILES {
        true => (1001 + u + ROW_LENGTH * v).to_string(),
        false => format!("u{}_v{}", u.saturating_add(1), v.saturating_add(1)),
    }
}

/// The pattern of the set that the file would belong to, if it has a tile's name.
pub fn tile_pattern(path: &Path) -> Option<PathBuf> {
    let name = path.file_name()?.to_str()?;
    let (place, numbering) = find_number(name, "1")?;
    let token = match numbering {
        Numbering::Udim => "<UDIM>",
        _ => "<UVTILE>",
    };
    Some(path.with_file_name([&name[..place.start], token, &name[place.end..]].concat()))
}

fn find_token(name: &str) -> Option<(Range<usize>, Numbering<'_>)> {
    let upper = name.to_ascii_uppercase();
    let single = TOKENS.iter().find_map(|&(token, numbering)| {
        let start = upper.find(token)?;
        Some((start..start + token.len(), numbering))
    });
    let pairs = TOKEN_PAIRS.iter().filter_map(|&(u, v, first)| {
        let (before, rest) = name.split_once(u)?;
        let (between, after) = rest.split_once(v)?;
        let place = before.len()..name.len() - after.len();
        Some((place, Numbering::Pair { between, first }))
    });
    single.into_iter().chain(pairs).next()
}

/// Finds `u2_v1`, or a UDIM number that begins with `prefix`. Where a name stands alone that is
/// all of 1001, since `sky_1024` and `sky_2048` are no set.
fn find_number(name: &str, prefix: &str) -> Option<(Range<usize>, Numbering<'static>)> {
    let digit = |letter: char| letter.is_ascii_digit();
    let udims = name.rmatch_indices(prefix).filter_map(|(start, _)| {
        let end = name.len() - name[start..].trim_start_matches(digit).len();
        let is_whole = !name[..start].ends_with(digit) && end - start == 4;
        is_whole.then_some((start..end, Numbering::Udim))
    });
    let uv_tiles = name.rmatch_indices(['u', 'U']).filter_map(|(start, _)| {
        let row = name[start + 1..].trim_start_matches(digit).get(2..)?;
        let end = name.len() - row.trim_start_matches(digit).len();
        let is_word = !name[..start].ends_with(char::is_alphabetic);
        uv_tile(&name[start..end]).filter(|_| is_word)?;
        Some((start..end, Numbering::UvTile))
    });
    udims.chain(uv_tiles).next()
}

fn uv_tile(token: &str) -> Option<[u32; 2]> {
    pair(token.to_ascii_lowercase().strip_prefix('u')?, "_v")
}

fn pair(token: &str, between: &str) -> Option<[u32; 2]> {
    let (u, v) = token.split_once(between)?;
    Some([number(u)?, number(v)?]).filter(|tile| tile[0].max(tile[1]) <= MAX_TILES)
}

fn number(text: &str) -> Option<u32> {
    let is_digits = text.bytes().all(|byte| byte.is_ascii_digit());
    text.parse().ok().filter(|_| is_digits)
}
