//! The values of options. Each is parsed and checked in one place, from text, whether the text is
//! a flag's argument or stands for a scene file's number, list or string.

use std::ffi::OsStr;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::str::FromStr;

use glam::{DVec3, Vec3};
use serde::{Deserialize, Deserializer, de};
use strum::{EnumMessage, IntoStaticStr, VariantArray};

use super::field::{Syntax, Value};
use crate::choice::Choice;
use crate::envmap::Layout;
use crate::limits::OUTPUT_SIDE;
use crate::mesh::BoundaryRule;
use crate::pages::{ColorSpace, srgb_to_linear};
use crate::scene::{
    AxisOrder, DisplacementSpace, Filter, Lighting, Refine, Shading, TextureBackend, ToneMap,
    Transparency, VertexColors, Wrap,
};
use crate::surface::{Seams, Subdivision, UvSmoothing};

/// Makes option values of types that have [`FromStr`], each with the way to write it back.
macro_rules! text_values {
    ($($name:ty => $text:expr;)*) => {$(
        impl Value for $name {
            fn syntax() -> Syntax {
                // Asking the parser keeps this in step with the range.
                let is_signed = ["-1", "-1,0,0", "-x,y,z"].iter().any(|it| it.parse::<Self>().is_ok());
                if is_signed { Syntax::Signed } else { Syntax::Text }
            }

            fn parse(text: &OsStr) -> Result<Self, String> {
                text.to_string_lossy().parse().map_err(String::from)
            }

            fn text(&self) -> String {
                let text: fn(&Self) -> String = $text;
                text(self)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let value = toml::Value::deserialize(deserializer)?;
                as_text(&value).parse().map_err(de::Error::custom)
            }
        }
    )*};
}

/// Makes option values of enums.
macro_rules! choice_values {
    ($($name:ty),*) => {$(
        impl Value for $name {
            fn syntax() -> Syntax {
                Syntax::Choice(Self::descriptions())
            }

            fn parse(text: &OsStr) -> Result<Self, String> {
                Self::from_name(&text.to_string_lossy())
            }

            fn text(&self) -> String {
                self.name().to_owned()
            }
        }
    )*};
}

choice_values! { AlphaChoice, BoundaryRule, Channel, ColorSpace, DisplacementSpace, Filter, Green, Layout, Lighting, Refine, Seams, Shading, Subdivision, TextureBackend, ToneMap, Transparency, UvSmoothing, VertexColors, Wrap }

impl Value for PathBuf {
    fn syntax() -> Syntax {
        Syntax::Path
    }

    fn parse(text: &OsStr) -> Result<Self, String> {
        let path = (!text.is_empty()).then(|| text.into());
        path.ok_or_else(|| "expected the name of a file".into())
    }

    fn text(&self) -> String {
        self.display().to_string()
    }
}

impl Value for String {
    fn parse(text: &OsStr) -> Result<Self, String> {
        Ok(text.to_string_lossy().into_owned())
    }

    fn text(&self) -> String {
        self.clone()
    }
}

impl Value for bool {
    fn syntax() -> Syntax {
        Syntax::Switch
    }

    fn parse(text: &OsStr) -> Result<Self, String> {
        within(&text.to_string_lossy(), false..=true, "true or false")
    }

    fn text(&self) -> String {
        self.to_string()
    }
}

/// A scene file's number, list or string, as a flag would give it.
pub fn as_text(value: &toml::Value) -> String {
    match value {
        toml::Value::String(text) => text.clone(),
        toml::Value::Array(items) => items.iter().map(as_text).collect::<Vec<_>>().join(","),
        other => other.to_string(),
    }
}

/// A number that is confined to a range.
pub trait Ranged: Copy {
    type Number;

    fn new(number: Self::Number) -> Result<Self, String>;
}

macro_rules! ranged {
    ($($name:ident($number:ty): $range:expr, $expected:literal;)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct $name(pub $number);

        impl Ranged for $name {
            type Number = $number;

            fn new(number: $number) -> Result<Self, String> {
                let checked = $range.contains(&number).then_some(Self(number));
                checked.ok_or_else(|| format!("expected {}", $expected))
            }
        }

        impl FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> Result<Self, String> {
                within(text, $range, $expected).map(Self)
            }
        }

        text_values! { $name => |it| it.0.to_string(); }
    )*};
}

fn within<T: FromStr + PartialOrd>(
    text: &str,
    range: RangeInclusive<T>,
    expected: impl Display,
) -> Result<T, String> {
    let value = text
        .trim()
        .parse()
        .ok()
        .filter(|value| range.contains(value));
    value.ok_or_else(|| format!("expected {expected}"))
}

ranged! {
    Number(f32): f32::MIN..=f32::MAX, "a finite number";
    NonNegative(f32): 0.0..=f32::MAX, "a number of 0 or more";
    Fraction(f32): 0.0..=1.0, "a number from 0 to 1";
    Intensity(f32): 0.0..=1e6, "a number from 0 to 1000000";
    RefractiveIndex(f32): 1.0..=100.0, "a number from 1 to 100, such as 1.5";
    FaceCount(u32): 1..=6, "a whole number from 1 to 6";
    Seconds(f64): -1e9..=1e9, "a number of seconds";
    Coordinate(f64): -1e30..=1e30, "a finite number";
    Fov(f64): 0.01..=179.0, "an angle from 0.01 to 179 degrees";
    Stops(f32): -64.0..=64.0, "a number of stops from -64 to 64";
    TessLevel(u32): 1..=64, "a whole number from 1 to 64";
    TessError(f32): 0.01..=1000.0, "a number of pixels from 0.01 to 1000";
    LeafBudget(u32): 0..=400_000, "a whole number from 0 to 400000";
    FrameCount(u32): 1..=4096, "a whole number from 1 to 4096";
    Length(f64): 1e-6..=1e12, "a length above 0";
    Stretch(f32): 1.01..=2.0, "a factor from 1.01 to 2";
    Resolution(u32): 1..=128, "a whole number from 1 to 128";
    Mebibytes(u32): 1..=1 << 20, "a whole number of MiB from 1 to 1048576";
    FrameRate(f64): 0.001..=100_000.0, "a number of frames a second from 0.001 to 100000";
}

text_values! {
    Size => |it| format!("{}x{}", it.0[0], it.0[1]);
    Point => |it| format!("{:?},{:?},{:?}", it.0.x, it.0.y, it.0.z);
    Direction => |it| Point(it.0).text();
    Period => |it| it.0.to_string();
    Scale => |it| Point(it.0).text();
    Color => |it| Point(it.0.as_dvec3()).text();
    Radii => |it| Point(it.0.as_dvec3()).text();
    Rgb => |it| it.0.map(|byte| format!("{byte:02x}")).concat();
    SampleCount => |it| it.0.to_string();
    AxisOrder => |it| it.0.map(axis_name).join(",");
}

fn axis_name(axis: Vec3) -> String {
    let sign = if axis.element_sum() < 0.0 { "-" } else { "" };
    format!("{sign}{}", ["x", "y", "z"][axis.abs().max_position()])
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Size(pub [u32; 2]);

impl Size {
    pub fn new(size: [u32; 2]) -> Result<Self, String> {
        match size {
            [1..=OUTPUT_SIDE, 1..=OUTPUT_SIDE] => Ok(Self(size)),
            _ => Err(format!(
                "expected a width and a height from 1 to {OUTPUT_SIDE}, such as 1280x720"
            )),
        }
    }
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (width, height) = text.split_once(['x', 'X', ',']).unwrap_or_default();
        Self::new([width, height].map(|side| side.trim().parse().unwrap_or(0)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point(pub DVec3);

impl FromStr for Point {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let expected = "three finite numbers, such as 0,1.5,-2";
        let values = text
            .split(',')
            .map(|text| within(text, -1e30..=1e30, expected));
        match values.collect::<Result<Vec<f64>, _>>()?[..] {
            [x, y, z] => Ok(Self(DVec3::new(x, y, z))),
            _ => Err(format!("expected {expected}")),
        }
    }
}

/// A unit vector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Direction(pub DVec3);

impl FromStr for Direction {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let unit = text.parse::<Point>()?.0.try_normalize();
        unit.map(Self)
            .ok_or_else(|| "expected a direction, which 0,0,0 is not".into())
    }
}

/// Seconds for one turn; negative for the other way round.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Period(pub f64);

impl FromStr for Period {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.parse::<Seconds>()?.0 {
            seconds if seconds.abs() >= 1e-6 => Ok(Self(seconds)),
            _ => Err("expected the seconds that one turn takes, which cannot be 0".into()),
        }
    }
}

/// One factor for all axes, or one for each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale(pub DVec3);

impl FromStr for Scale {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let factors = text.parse().or_else(|_| [text; 3].join(",").parse());
        match factors {
            Ok(Point(factors)) if factors.abs().min_element() > 0.0 => Ok(Self(factors)),
            _ => Err("expected one factor or three, none of them 0"),
        }
    }
}

/// One length for all colours, or one each for red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Radii(pub Vec3);

impl FromStr for Radii {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.parse().or_else(|_| [text; 3].join(",").parse()) {
            Ok(Point(radii)) if radii.min_element() >= 0.0 => Ok(Self(radii.as_vec3())),
            _ => Err("expected one length of 0 or more, or three for red, green and blue"),
        }
    }
}

/// A linear colour, written as three linear numbers or as sRGB digits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Color(pub Vec3);

impl FromStr for Color {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match (text.parse(), text.parse()) {
            (Ok(Rgb(bytes)), _) => Ok(Self(
                bytes
                    .map(|byte| srgb_to_linear(f32::from(byte) / 255.0))
                    .into(),
            )),
            (_, Ok(Point(linear))) if linear.min_element() >= 0.0 => Ok(Self(linear.as_vec3())),
            _ => {
                Err("expected sRGB digits such as \"ff8000\", or three linear numbers of 0 or more")
            }
        }
    }
}

/// sRGB bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rgb(pub [u8; 3]);

impl FromStr for Rgb {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let digits = text.strip_prefix('#').unwrap_or(text);
        let is_color = digits.len() == 6 && digits.bytes().all(|byte| byte.is_ascii_hexdigit());
        match u32::from_str_radix(digits, 16).map(u32::to_be_bytes) {
            Ok([_, rgb @ ..]) if is_color => Ok(Self(rgb)),
            _ => Err("expected six hexadecimal digits, RRGGBB, such as ff8000".into()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SampleCount(pub u32);

impl SampleCount {
    pub fn new(count: u32) -> Result<Self, String> {
        match count {
            1 | 2 | 4 | 8 | 16 => Ok(Self(count)),
            _ => Err("expected 1, 2, 4, 8 or 16".into()),
        }
    }
}

impl FromStr for SampleCount {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::new(text.parse().unwrap_or(0))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TextureSide(pub u32);

impl FromStr for TextureSide {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.parse::<u32>() {
            Ok(side @ 64..=16384) if side.is_power_of_two() => Ok(Self(side)),
            _ => Err("expected a power of two from 64 to 16384"),
        }
    }
}

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    IntoStaticStr,
    VariantArray,
    EnumMessage
)]
#[strum(serialize_all = "kebab-case")]
pub enum AlphaChoice {
    Opaque,
    Mask,
    Blend,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
pub enum Channel {
    R,
    G,
    B,
    A,
}

/// Which way the green of a normal map points.
#[derive(Clone, Copy, Debug, PartialEq)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
pub enum Green {
    /// Along increasing V, as in OpenGL.
    Up,
    /// Along decreasing V, as in DirectX.
    Down,
}

impl FromStr for AxisOrder {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let axis = |word: &str| {
            let word = word.trim().to_ascii_lowercase();
            let sign = if word.starts_with('-') { -1.0 } else { 1.0 };
            match word.strip_prefix(['-', '+']).unwrap_or(&word) {
                "x" | "t" => Some(Vec3::X * sign),
                "y" | "n" => Some(Vec3::Y * sign),
                "z" | "b" => Some(Vec3::Z * sign),
                _ => None,
            }
        };
        match text
            .split(',')
            .map(axis)
            .collect::<Option<Vec<_>>>()
            .as_deref()
        {
            Some(&[r, g, b]) if r.abs() + g.abs() + b.abs() == Vec3::ONE => Ok(Self([r, g, b])),
            _ => Err("expected x, y and z (or t, n and b) once each, such as x,-z,y".into()),
        }
    }
}
