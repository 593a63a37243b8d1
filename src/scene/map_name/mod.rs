//! What a file's name says of the map in it. Folders, dropped images and hints all go by this.

#[cfg(test)]
mod tests;
mod vocabulary;

use std::ops::Range;
use std::path::Path;

use vocabulary::{CONTENTS, GREEN_DOWN, GREEN_UP, LAST_RESORT, NOISE};

use super::MapSlot;
use crate::files;
pub use vocabulary::Content;

/// The most words that one term of the vocabulary is written as.
const LONGEST_TERM: usize = 4;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct MapName {
    pub content: Option<Content>,
    /// The words that are left, which the maps of one material have in common.
    pub set: Vec<String>,
    /// Of a normal map: DirectX's convention, as against OpenGL's.
    pub green_is_down: Option<bool>,
    /// The level of detail that it was baked for.
    pub lod: Option<u32>,
    pub version: Option<u32>,
}

/// One of the maps in an image.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PackedMap {
    pub slot: MapSlot,
    pub channel: u32,
    /// The value is one minus the sample.
    pub inverted: bool,
}

impl Content {
    /// The likeliest for an image whose name does not say.
    pub fn of_unnamed(path: &Path) -> Self {
        match files::extension(path).as_str() {
            "exr" => Self::Map(MapSlot::Displacement),
            _ => Self::Map(MapSlot::Color),
        }
    }

    pub fn map(self, slot: MapSlot) -> Option<PackedMap> {
        self.maps().into_iter().find(|it| it.slot == slot)
    }

    pub fn maps(self) -> Vec<PackedMap> {
        let channels = match self {
            Self::Map(slot) => &[Some(slot)][..],
            Self::Packed(ref slots) => slots,
            Self::Gloss(slots) => slots,
            Self::Bump | Self::Vectors => &[Some(MapSlot::Displacement)],
            Self::Matcap | Self::Environment | Self::Other => &[],
        };
        let map = |(channel, slot): (u32, &Option<MapSlot>)| {
            Some(PackedMap {
                slot: (*slot)?,
                channel,
                inverted: matches!((self, slot), (Self::Gloss(_), Some(MapSlot::Roughness))),
            })
        };
        (0..).zip(channels).filter_map(map).collect()
    }
}

impl MapName {
    pub fn of(path: &Path) -> Self {
        let mut name = Self::parse(&path.file_stem().unwrap_or_default().to_string_lossy());
        if name.content.is_none() && files::extension(path) == "hdr" {
            name.content = Some(Content::Environment);
        }
        name
    }

    /// `text` has no extension.
    pub fn parse(text: &str) -> Self {
        let mut name = Self::without_content(&text.replace("<UVTILE>", ""));
        if let Some((content, mut place)) = find_content(&name.set) {
            // Mudbox writes a channel's name twice.
            if name.set[..place.start].ends_with(&name.set[place.clone()]) {
                place.start -= place.len();
            }
            name.set.drain(place);
            name.content = Some(content);
        }
        name
    }

    /// How the image holds the map for `slot`, if its name says that it does.
    pub fn map(&self, slot: MapSlot) -> Option<PackedMap> {
        self.content?.map(slot)
    }

    /// Takes apart the name of something that is no map, such as a model or a folder.
    pub fn without_content(text: &str) -> Self {
        let (words, mut name) = (words(text), Self::default());
        let mut rest = &words[..];
        while let [first, ..] = rest {
            let taken = name.take_qualifier(rest).unwrap_or_else(|| {
                name.set.push(first.clone());
                1
            });
            rest = &rest[taken..];
        }
        name
    }

    /// How many of the first `words` give a size, a tile or the like, in place of a name.
    fn take_qualifier(&mut self, words: &[String]) -> Option<usize> {
        let number = |at: usize| words.get(at)?.parse::<u32>().ok();
        let word = |at: usize| words.get(at).map_or("", String::as_str);
        let term = |list| (1..=LONGEST_TERM.min(words.len())).rfind(|&it| has(list, &words[..it]));
        let is_side = |side: u32| side.is_power_of_two() && side >= 256;
        match (word(0), number(0), number(1)) {
            ("lod", _, lod @ Some(_)) => self.lod = lod,
            ("u", _, Some(_)) if word(2) == "v" && number(3).is_some() => return Some(4),
            ("v", _, version @ Some(_)) => self.version = version,
            (_, Some(1..=64), _) if word(1) == "k" => {}
            (_, Some(_), _) if word(1) == "x" && number(2).is_some_and(is_side) => return Some(3),
            (_, Some(number), _) if is_side(number) || (1001..=1100).contains(&number) => {
                return Some(1);
            }
            // Unity's mask map is not a mask.
            ("map", ..)
                if self
                    .set
                    .last()
                    .is_some_and(|it| it == "mask" || it == "base") =>
            {
                return None;
            }
            _ => {
                let [up, down] = [GREEN_UP, GREEN_DOWN].map(term);
                self.green_is_down = up.or(down).map(|_| down.is_some()).or(self.green_is_down);
                return up.or(down).or(term(NOISE));
            }
        }
        Some(2)
    }
}

/// Splits at punctuation, between letters and digits, and where a capital begins a word.
fn words(text: &str) -> Vec<String> {
    let letters = Vec::from_iter(text.chars());
    let mut words: Vec<String> = Vec::new();
    for (at, &letter) in letters.iter().enumerate() {
        if !letter.is_alphanumeric() {
            continue;
        }
        let before = at.checked_sub(1).map_or(' ', |before| letters[before]);
        let begins = !before.is_alphanumeric()
            || before.is_numeric() != letter.is_numeric()
            || (letter.is_uppercase()
                && (before.is_lowercase()
                    || letters.get(at + 1).is_some_and(|it| it.is_lowercase())));
        match words.last_mut() {
            Some(word) if !begins => word.extend(letter.to_lowercase()),
            _ => words.push(letter.to_lowercase().collect()),
        }
    }
    words
}

/// Whether `words` together are one of the terms in `list`.
fn has(list: &str, words: &[String]) -> bool {
    let term = words.concat();
    list.split(' ').any(|known| known == term)
}

/// The last term wins, as in `rough_plaster_normal`, and of those that end together the longest.
fn find_content(words: &[String]) -> Option<(Content, Range<usize>)> {
    let places = |end: usize| (end.saturating_sub(LONGEST_TERM)..end).map(move |start| start..end);
    let ending_at = |end: usize, lists: &[(Content, &str)]| {
        places(end).find_map(|place| {
            let (content, _) = lists.iter().find(|it| has(it.1, &words[place.clone()]))?;
            Some((*content, place))
        })
    };
    let last = |lists: &[_]| {
        (1..=words.len())
            .rev()
            .find_map(|end| ending_at(end, lists))
    };

    let anywhere = Vec::from_iter(CONTENTS.iter().map(|it| (it.0, it.1)));
    let at_end = Vec::from_iter(CONTENTS.iter().map(|it| (it.0, it.2)));
    // A letter is a suffix only to a name.
    let is_one_letter = matches!(words, [word] if word.len() == 1);
    let suffix = ending_at(words.len(), &at_end).filter(|_| !is_one_letter);
    match (last(&anywhere), suffix) {
        // In `robot_color_arm` and `rock_normal_d`, the last word names a part or a variant.
        (Some(term), Some((_, end))) if term.1.end >= end.start => Some(term),
        (term, end) => (end.or(term))
            .or_else(|| unseparated(words))
            .or_else(|| last(&LAST_RESORT)),
    }
}

/// A long term inside the last word, as in `rockdiffuse` and `normalmap`.
fn unseparated(words: &[String]) -> Option<(Content, Range<usize>)> {
    let word = words.last()?;
    let word = word.strip_suffix("map").unwrap_or(word);
    let terms = CONTENTS.iter();
    let terms = terms.flat_map(|it| it.1.split(' ').map(|term| (it.0, term)));
    let fitting =
        terms.filter(|&(_, term)| word == term || (term.len() > 5 && word.ends_with(term)));
    let (content, _) = fitting.max_by_key(|it| it.1.len())?;
    Some((content, words.len() - 1..words.len()))
}
