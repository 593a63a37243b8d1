//! Changes to single models and materials, which the viewer makes and saved views hold.

use std::collections::BTreeMap;

use super::material::MaterialOptions;
use crate::Result;
use crate::scene::{MapSlot, Scene};

/// Each is keyed by a label, as [`Scene::model_labels`] and [`Scene::material_labels`] give them.
/// `false` undoes what the view underneath has said.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Edits {
    pub hidden: BTreeMap<String, bool>,
    pub muted: BTreeMap<String, BTreeMap<MapSlot, bool>>,
    pub materials: BTreeMap<String, MaterialOptions>,
}

impl Edits {
    pub fn apply(&self, scene: &mut Scene) -> Result<()> {
        if *self == Self::default() {
            return Ok(());
        }
        let (models, materials) = (scene.model_labels(), scene.material_labels());
        for (model, &is_hidden) in by_index("model", &models, &self.hidden) {
            match is_hidden {
                true => scene.left_out.hidden.insert(model),
                false => scene.left_out.hidden.remove(&model),
            };
        }
        for (material, options) in by_index("material", &materials, &self.materials) {
            options.apply_by_index(scene, |it| it == material)?;
        }
        for (material, slots) in by_index("material", &materials, &self.muted) {
            for (&slot, &is_muted) in slots {
                match is_muted {
                    true => scene.left_out.muted.insert((material, slot), None),
                    false => scene.left_out.muted.remove(&(material, slot)),
                };
            }
        }
        Ok(())
    }
}

/// An unknown label is no error, since the next export or another variant may lack a part.
fn by_index<'a, T>(
    kind: &str,
    labels: &[String],
    edits: &'a BTreeMap<String, T>,
) -> Vec<(usize, &'a T)> {
    let indices: BTreeMap<_, _> = labels.iter().zip(0..).collect();
    let find = |(label, edit): (&String, &'a T)| {
        if !indices.contains_key(label) {
            log::warn!("there is no {kind} named {label}, so the changes to it do nothing");
        }
        Some((*indices.get(label)?, edit))
    };
    edits.iter().filter_map(find).collect()
}
