//! Options that choose what is read from a file.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::PathBuf;

use super::field::{FieldValue, Syntax, Value, options};
use crate::scene::{Lighting, MapSlot, Scene, VariantSet};
use crate::suggest::unknown_name;

options! {
    pub struct InputOptions under "Input" {
        /// Choose a USD variant, or with the set `material` a glTF's; may be given several times
        variants: Variants => "variant" "SET=NAME",
        /// Find the model's maps in this folder, and infer how they were baked
        maps: Option<PathBuf> => "maps" "FOLDER",
        /// Take only this file or subfolder from the folder of maps; may be given several times
        only: Vec<PathBuf> => "only" "NAME",
        /// The maps that other options give, which no folder is searched for
        named_maps: Vec<MapSlot>,
        /// The lighting that other options choose, which decides what a folder is searched for
        lighting: Option<Lighting>,
        /// The glTF animation or FBX take to play, of those that `selvage info` lists
        animation: Option<String> => "animation" "NAME",
    }
}

/// The chosen variant's name, by its set's.
#[derive(Clone, Debug, Default, PartialEq, serde::Deserialize)]
pub struct Variants(pub BTreeMap<String, String>);

impl InputOptions {
    /// These options, with `inner`'s wherever they choose nothing.
    pub fn over(&self, inner: &Self) -> Self {
        let mut both = inner.clone();
        both.variants.0.extend(self.variants.0.clone());
        both.maps = self.maps.clone().or(both.maps);
        if !self.only.is_empty() {
            both.only.clone_from(&self.only);
        }
        both.named_maps.extend(&self.named_maps);
        both.lighting = self.lighting.or(both.lighting);
        both.animation = self.animation.clone().or(both.animation);
        both
    }

    /// These options, with `lighting` unless they know of another.
    pub fn or_lighting(&self, lighting: Lighting) -> Self {
        Self {
            lighting: self.lighting.or(Some(lighting)),
            ..self.clone()
        }
    }

    /// Refuses a choice that no model of the scene offers.
    pub fn check(&self, scene: &Scene) -> Result<(), String> {
        for (set, name) in &self.variants.0 {
            let sets = scene.variant_sets.iter();
            let mut offered = sets.clone().filter(|it| it.name == *set).peekable();
            if offered.peek().is_none() {
                return Err(unknown_name(
                    "variant set",
                    set,
                    sets.map(|it| it.name.as_str()),
                ));
            }
            let names = Vec::from_iter(offered.flat_map(VariantSet::names));
            if !names.contains(&name.as_str()) {
                return Err(unknown_name(&format!("variant of {set}"), name, names));
            }
        }
        let clips = scene.clips.iter().map(|it| it.name.as_str());
        match &self.animation {
            Some(name) if !clips.clone().any(|it| it == name) => {
                Err(unknown_name("animation", name, clips))
            }
            _ => Ok(()),
        }
    }
}

impl FieldValue for Vec<PathBuf> {
    fn syntax(&self) -> Syntax {
        Syntax::Repeated
    }

    fn set(&mut self, text: &OsStr) -> Result<(), String> {
        PathBuf::parse(text).map(|path| self.push(path))
    }

    fn texts(&self) -> Vec<String> {
        self.iter().map(Value::text).collect()
    }
}

impl FieldValue for Variants {
    fn syntax(&self) -> Syntax {
        Syntax::Repeated
    }

    fn set(&mut self, text: &OsStr) -> Result<(), String> {
        let text = text.to_string_lossy();
        let (set, name) = text.split_once('=').ok_or("expected SET=NAME")?;
        self.0.insert(set.to_owned(), name.to_owned());
        Ok(())
    }

    fn texts(&self) -> Vec<String> {
        Vec::from_iter(self.0.iter().map(|(set, name)| format!("{set}={name}")))
    }
}
