//! OpenSubdiv's `t` statements: `t NAME INTS/FLOATS/STRINGS VALUES…`, counting from 0.

use strum::VariantArray;

use crate::formats::common::text::{self, quote};
use crate::mesh::{BoundaryRule, Cage, Crease, UvSmoothing};

/// Adds one tag to a cage whose vertices and faces are all read. Returns a warning, if any.
pub fn apply(statement: &str, cage: &mut Cage) -> Result<Option<String>, String> {
    let (name, rest) = text::keyword(statement);
    let values = || Values::parse(rest);
    let (vertices, faces) = (cage.positions.len(), cage.faces.len());
    let tags = &mut cage.tags;
    match name {
        "crease" => {
            let values = values()?;
            let ends = values.indices(vertices, "vertex")?;
            // Pairs of vertices, unless there is a sharpness for each link of a chain.
            let is_chain = ends.len() % 2 == 1 || values.floats.len() + 1 == ends.len();
            let edges = ends.windows(2).step_by(if is_chain { 1 } else { 2 });
            for (index, edge) in edges.enumerate() {
                tags.creases.push(Crease {
                    ends: [edge[0], edge[1]],
                    sharpness: values.sharpness(index)?,
                });
            }
        }
        "corner" => {
            let values = values()?;
            for (index, &vertex) in values.indices(vertices, "vertex")?.iter().enumerate() {
                tags.corners.push((vertex, values.sharpness(index)?));
            }
        }
        "hole" => tags.holes.extend(values()?.indices(faces, "face")?),
        "interpolateboundary" => {
            tags.boundary = Some(match values()?.integers[..] {
                [0] => BoundaryRule::None,
                [1] => BoundaryRule::EdgeAndCorner,
                [2] => BoundaryRule::EdgeOnly,
                _ => return Err(format!("{name} takes 0, 1 or 2")),
            });
        }
        "facevaryinginterpolateboundary" => {
            tags.uv_smoothing = Some(match values()?.integers[..] {
                [rule @ 0..=5] => UvSmoothing::VARIANTS[rule as usize],
                _ => return Err(format!("{name} takes a number from 0 to 5")),
            });
        }
        "creasemethod" => tags.chaikin = values()?.choice(name, "normal", "chaikin")?,
        "smoothtriangles" => tags.smooth_triangles = values()?.choice(name, "catmark", "smooth")?,
        _ => return Ok(Some(format!("the unknown tag {} is ignored", quote(name)))),
    }
    Ok(None)
}

struct Values<'a> {
    integers: Vec<u32>,
    floats: Vec<f32>,
    strings: Vec<&'a str>,
}

impl<'a> Values<'a> {
    fn parse(text: &'a str) -> Result<Self, String> {
        let (counts, rest) = text::keyword(text);
        let words: Vec<_> = text::words(rest).collect();
        let counts: Result<Vec<u32>, _> = counts.split('/').map(str::parse).collect();
        let (Ok(&[integers, floats]) | Ok(&[integers, floats, _])) = counts.as_deref() else {
            return Err("a tag counts its values first, as in `t crease 2/1/0 4 5 2.5`".into());
        };
        let too_few = "the tag has fewer values than it counts; correct the counts";
        let (integers, rest) = words.split_at_checked(integers as usize).ok_or(too_few)?;
        let (floats, strings) = rest.split_at_checked(floats as usize).ok_or(too_few)?;
        let integer = |word: &&str| {
            word.parse()
                .map_err(|_| format!("{} is not a whole number of 0 or more", quote(word)))
        };
        Ok(Self {
            integers: integers.iter().map(integer).collect::<Result<_, _>>()?,
            floats: (floats.iter().copied().map(text::finite)).collect::<Result<_, _>>()?,
            strings: strings.to_vec(),
        })
    }

    fn indices(&self, count: usize, noun: &str) -> Result<&[u32], String> {
        match self.integers.iter().find(|&&index| index as usize >= count) {
            Some(index) => Err(format!(
                "the tag names {noun} {index}, but the file has {count}; tags count from 0"
            )),
            None => Ok(&self.integers),
        }
    }

    /// One value serves every edge or vertex of the tag.
    fn sharpness(&self, index: usize) -> Result<f32, &'static str> {
        let value = self.floats.get(index).or(self.floats.first());
        Ok(value.ok_or("the tag gives no sharpness; add one")?.max(0.0))
    }

    fn choice(&self, name: &str, off: &str, on: &str) -> Result<bool, String> {
        match self.strings[..] {
            [word] if word == off || word == on => Ok(word == on),
            _ => Err(format!("{name} takes `{off}` or `{on}`")),
        }
    }
}
