//! The options of a material's maps: the same few for each row of the map table.

use std::ffi::OsStr;
use std::path::PathBuf;
use std::sync::LazyLock;

use strum::{EnumMessage, IntoStaticStr, VariantArray};

use super::field::{Field, FieldValue, Flag, Syntax, Value};
use super::values::{Channel, Fraction};
use crate::pages::ColorSpace;
use crate::scene::{Map, MapSlot, PackedMap};

#[derive(Clone, Debug, PartialEq)]
pub enum FactorOrMap {
    Factor(f32),
    Map(PathBuf),
}

#[derive(Clone, Debug, PartialEq)]
struct MapOption {
    slot: MapSlot,
    value: Option<FactorOrMap>,
}

/// How a map is read, whether an option or the model names it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ReadOptions {
    pub channel: Option<Channel>,
    pub layer: Option<String>,
    pub color_space: Option<ColorSpace>,
    pub invert: bool,
}

/// One of [`ReadOptions`], whose flag is the map's name and this.
#[derive(Clone, Copy, IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
enum Suffix {
    /// The channel to read
    Channel,
    /// The layer, part or channel of an EXR
    Layer,
    /// What the samples stand for
    Colorspace,
    /// Read 1 - sample, as for a map of gloss or transparency
    Invert,
}

#[derive(Clone, Debug, PartialEq)]
pub struct MapOptions([(MapOption, ReadOptions); MapSlot::COUNT]);

impl Default for MapOptions {
    fn default() -> Self {
        Self(MapSlot::ALL.map(|slot| (MapOption { slot, value: None }, ReadOptions::default())))
    }
}

impl MapOptions {
    pub fn get(&self, slot: MapSlot) -> Option<&FactorOrMap> {
        self.0[slot as usize].0.value.as_ref()
    }

    pub fn read_options(&self, slot: MapSlot) -> &ReadOptions {
        &self.0[slot as usize].1
    }

    /// How the last map was read does not carry over.
    pub fn set_path(&mut self, slot: MapSlot, path: PathBuf) {
        let value = Some(FactorOrMap::Map(path));
        self.0[slot as usize] = (MapOption { slot, value }, ReadOptions::default());
    }

    /// Reads a map from where its image holds it.
    pub fn unpack(&mut self, map: PackedMap) {
        let read = &mut self.0[map.slot as usize].1;
        read.channel = (map.channel > 0).then(|| Channel::VARIANTS[map.channel as usize]);
        read.invert = map.inverted;
    }

    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.0.iter().filter_map(|(it, _)| match &it.value {
            Some(FactorOrMap::Map(path)) => Some(path),
            _ => None,
        })
    }

    pub fn paths_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        self.0.iter_mut().filter_map(|(it, _)| match &mut it.value {
            Some(FactorOrMap::Map(path)) => Some(path),
            _ => None,
        })
    }

    pub(super) fn fields(&mut self) -> impl Iterator<Item = Field<'_>> {
        self.0.iter_mut().flat_map(|(map, read)| {
            let slot = map.slot;
            std::iter::once(map.field()).chain(read.fields(slot))
        })
    }
}

impl ReadOptions {
    pub(super) fn apply(&self, slot: MapSlot, map: &mut Map) {
        if let Some(channel) = self.channel {
            map.channel = channel as u32;
            map.as_grey = !slot.row().is_scalar;
        }
        map.layer = self.layer.clone().or(map.layer.take());
        map.color_space = self.color_space.or(map.color_space);
        if self.invert {
            map.invert();
        }
    }

    fn fields(&mut self, slot: MapSlot) -> impl Iterator<Item = Field<'_>> {
        let field = |suffix: Suffix, placeholder, value| Field {
            name: suffix.flag_for(slot),
            flag: Some(Flag {
                placeholder,
                heading: "How maps are read",
                help: suffix.get_documentation().unwrap_or_default(),
            }),
            value,
        };
        let fields = [
            (slot != MapSlot::Normal).then_some(field(Suffix::Channel, "C", &mut self.channel)),
            Some(field(Suffix::Layer, "NAME", &mut self.layer)),
            Some(field(Suffix::Colorspace, "SPACE", &mut self.color_space)),
            (slot.row().takes_number).then_some(field(Suffix::Invert, "", &mut self.invert)),
        ];
        fields.into_iter().flatten()
    }
}

impl Suffix {
    fn flag_for(self, slot: MapSlot) -> &'static str {
        static FLAGS: LazyLock<[Vec<String>; MapSlot::COUNT]> = LazyLock::new(|| {
            MapSlot::ALL.map(|slot| {
                let flag = |suffix| format!("{}-{}", slot.name(), <&str>::from(suffix));
                Suffix::VARIANTS.iter().map(flag).collect()
            })
        });
        &FLAGS[slot as usize][self as usize]
    }
}

impl MapOption {
    fn field(&mut self) -> Field<'_> {
        let row = self.slot.row();
        let placeholder = if row.takes_number {
            "NUMBER|MAP"
        } else {
            "MAP"
        };
        Field {
            name: self.slot.key(),
            flag: Some(Flag {
                placeholder,
                heading: "Material",
                help: row.flag_help,
            }),
            value: self,
        }
    }
}

impl FieldValue for MapOption {
    fn syntax(&self) -> Syntax {
        Syntax::Path
    }

    fn set(&mut self, text: &OsStr) -> Result<(), String> {
        let is_number = |text: &&str| self.slot.row().takes_number && text.parse::<f32>().is_ok();
        self.value = Some(match text.to_str().filter(is_number) {
            Some(number) => FactorOrMap::Factor(number.parse::<Fraction>()?.0),
            None => FactorOrMap::Map(Value::parse(text)?),
        });
        Ok(())
    }

    fn texts(&self) -> Vec<String> {
        let text = |value: &FactorOrMap| match value {
            FactorOrMap::Factor(factor) => factor.to_string(),
            FactorOrMap::Map(path) => path.display().to_string(),
        };
        self.value.iter().map(text).collect()
    }
}
