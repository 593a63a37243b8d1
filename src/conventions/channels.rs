//! Whether a displacement file holds heights or vectors.
//!
//! This must be known before the map is opened, because a height map keeps only its first channel.
//! So only the file's first rows that have any detail are decoded.

use glam::Vec3;

use super::verdict::Verdict;
use crate::pages::{Decoder, Role, SampleKind, Samples, Texture};
use crate::scene::{Content, Displacement, MapName};
use crate::{Result, files};

/// Texels that differ from their neighbours. Blank ones say nothing, however many they are.
const TEXELS: usize = 1 << 14;
const FEWEST_TEXELS: usize = 16;

/// The others are decoded whole or not at all, and are too coarse for vectors.
const STREAMED_FORMATS: [&str; 6] = ["exr", "tif", "tiff", "tx", "png", "svt"];

pub fn holds_vectors(displacement: &Displacement) -> Result<Verdict<bool>> {
    let map = &displacement.map;
    let is_vector = displacement.role() == Role::Vector
        || MapName::of(map.source.name().as_ref()).content == Some(Content::Vectors);
    if map.channel != 0 {
        return Ok(Verdict::shown(false, "one channel of it is read"));
    }
    let files = match Texture::list(&map.source)? {
        Some(tiles) => Vec::from_iter(tiles.into_iter().map(|it| it.1)),
        None => vec![map.source.clone()],
    };
    let mut tally = Tally::default();
    for file in &files {
        let mut decoder = Decoder::open_as(file, &map.decode_options(Role::Vector))?;
        let shape = decoder.shape();
        if shape.channels < 3 {
            return Ok(Verdict::shown(false, "it has one channel"));
        }
        if !STREAMED_FORMATS.contains(&files::extension(file.name().as_ref()).as_str()) {
            return Ok(Verdict::assumed(
                is_vector,
                "its format is not one that vectors are baked to",
            ));
        }
        let noise = if shape.kind == SampleKind::U8 {
            2.5 / 255.0
        } else {
            0.0
        };
        // Reading past the last row would give the file's warnings, which opening it gives too.
        let mut unread = shape.rect().area();
        while tally.changing < TEXELS
            && unread > 0
            && let Some(rows) = decoder.next_rows_for(Role::Vector)?
        {
            unread -= rows.count() / 3;
            tally.add(&rows, noise);
        }
        if tally.changing >= TEXELS {
            break;
        }
    }
    Ok(if tally.changing < FEWEST_TEXELS {
        Verdict::assumed(is_vector, "it is blank")
    } else if 4 * tally.colored < tally.changing {
        Verdict::shown(false, "its channels are alike")
    } else if 10 * tally.changing_in_red_alone > 9 * tally.changing {
        Verdict::shown(false, "only its red channel varies")
    } else {
        Verdict::shown(true, "its channels differ")
    })
}

/// Counts of the texels that differ from the one before.
#[derive(Default)]
struct Tally {
    changing: usize,
    changing_in_red_alone: usize,
    colored: usize,
}

impl Tally {
    /// Channels that are no more than `noise` apart are alike.
    fn add(&mut self, rows: &Samples, noise: f32) {
        let texel = |at: usize| Vec3::from([0, 1, 2].map(|it| rows.value(3 * at + it)));
        let changes =
            (1..rows.count() / 3).map(|at| (texel(at), (texel(at) - texel(at - 1)).abs()));
        for (texel, change) in changes.filter(|it| it.1 != Vec3::ZERO).take(TEXELS) {
            let chroma = texel.max_element() - texel.min_element();
            self.changing += 1;
            self.changing_in_red_alone += usize::from(change.y + change.z == 0.0);
            self.colored += usize::from(chroma > noise.max(0.1 * change.max_element()));
        }
    }
}
