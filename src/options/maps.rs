//! The options that name a material's maps: one for each row of the map table.

use std::ffi::OsStr;
use std::path::PathBuf;

use super::field::{Field, FieldValue, Flag, Syntax, Value};
use super::values::Fraction;
use crate::scene::MapSlot;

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

#[derive(Clone, Debug, PartialEq)]
pub struct MapOptions([MapOption; MapSlot::COUNT]);

impl Default for MapOptions {
    fn default() -> Self {
        Self(MapSlot::ALL.map(|slot| MapOption { slot, value: None }))
    }
}

impl MapOptions {
    pub fn get(&self, slot: MapSlot) -> Option<&FactorOrMap> {
        self.0[slot as usize].value.as_ref()
    }

    pub fn set_path(&mut self, slot: MapSlot, path: PathBuf) {
        self.0[slot as usize].value = Some(FactorOrMap::Map(path));
    }

    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.0.iter().filter_map(|it| match &it.value {
            Some(FactorOrMap::Map(path)) => Some(path),
            _ => None,
        })
    }

    pub fn paths_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        self.0.iter_mut().filter_map(|it| match &mut it.value {
            Some(FactorOrMap::Map(path)) => Some(path),
            _ => None,
        })
    }

    pub(super) fn fields(&mut self) -> impl Iterator<Item = Field<'_>> {
        self.0.iter_mut().map(|option| {
            let row = option.slot.row();
            let placeholder = if row.takes_number {
                "NUMBER|MAP"
            } else {
                "MAP"
            };
            Field {
                name: option.slot.key(),
                flag: row.flag_help.map(|help| Flag {
                    placeholder,
                    heading: "Material",
                    help,
                }),
                value: option,
            }
        })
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
