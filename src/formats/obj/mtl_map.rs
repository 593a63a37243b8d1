//! What follows an MTL map key: a file name, with options before or after it.

use glam::{Affine2, Vec2};

use crate::formats::common::text::{self, quote};
use crate::scene::Wrap;

#[derive(Debug, PartialEq)]
pub struct MapStatement<'a> {
    pub file: &'a str,
    pub transform: Affine2,
    pub wrap: Option<Wrap>,
    pub channel: Option<u32>,
    pub bump_multiplier: f32,
    /// `-mm`: the value is base + gain × sample.
    pub range: Option<(f32, f32)>,
}

impl<'a> MapStatement<'a> {
    pub fn parse(text: &'a str) -> Result<Self, String> {
        let mut map = Self {
            file: "",
            transform: Affine2::IDENTITY,
            wrap: None,
            channel: None,
            bump_multiplier: 1.0,
            range: None,
        };
        let mut rest = text;
        while map.option(&mut rest)? {}
        let name_and_rest = rest;
        while !rest.is_empty() && !rest.starts_with("# ") {
            if !map.option(&mut rest)? {
                rest = text::keyword(rest).1;
                map.file = name_and_rest[..name_and_rest.len() - rest.len()].trim_end();
            }
        }
        if map.file.is_empty() {
            return Err("the map has no file name".into());
        }
        Ok(map)
    }

    /// Takes one option off the front of `text`, if one is there.
    fn option(&mut self, text: &mut &str) -> Result<bool, String> {
        let (option, mut rest) = text::keyword(text);
        let mut word = || {
            let (word, after) = text::keyword(rest);
            rest = after;
            word
        };
        match option {
            "-clamp" => {
                self.wrap = Some(if word() == "on" {
                    Wrap::Clamp
                } else {
                    Wrap::Repeat
                })
            }
            "-imfchan" => self.channel = Some("rgbm".find(word()).unwrap_or(0) as u32),
            "-blendu" | "-blendv" | "-cc" | "-type" | "-texres" | "-boost" | "-colorspace" => {
                word();
            }
            "-o" => self.transform.translation = numbers(option, &mut rest, 3, 0.0)?,
            "-s" => {
                let scale = numbers(option, &mut rest, 3, 1.0)?;
                self.transform.matrix2 = Affine2::from_scale(scale).matrix2;
            }
            "-t" => _ = numbers(option, &mut rest, 3, 0.0)?,
            "-bm" => self.bump_multiplier = numbers(option, &mut rest, 1, 0.0)?.x,
            "-mm" => self.range = Some(numbers(option, &mut rest, 2, 1.0)?.into()),
            _ => return Ok(false),
        }
        *text = rest;
        Ok(true)
    }
}

/// Takes up to `most` numbers off `text` and returns the first two.
fn numbers(option: &str, text: &mut &str, most: usize, second: f32) -> Result<Vec2, String> {
    let mut values = Vec::new();
    while values.len() < most {
        let (word, rest) = text::keyword(text);
        let Ok(value) = text::finite(word) else { break };
        values.push(value);
        *text = rest;
    }
    match values[..] {
        [] => Err(format!(
            "{} needs a number; the map is ignored",
            quote(option)
        )),
        [first] => Ok(Vec2::new(first, second)),
        [first, second, ..] => Ok(Vec2::new(first, second)),
    }
}
