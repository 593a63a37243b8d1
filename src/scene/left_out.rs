//! Hidden models and muted maps, and the names that pick them.

use std::collections::{BTreeMap, BTreeSet};

use super::{Map, MapSlot, Scene};

/// What a scene has but does not draw.
#[derive(Clone, Debug, Default)]
pub struct LeftOut {
    /// Indices into the scene's models.
    pub hidden: BTreeSet<usize>,
    /// By material. The map is here once [`Scene::remove_muted_maps`] has taken it from there.
    pub muted: BTreeMap<(usize, MapSlot), Option<Map>>,
}

impl LeftOut {
    /// Takes in that of a scene whose models and materials are appended at these indices.
    pub(super) fn append(&mut self, part: Self, first_model: usize, first_material: usize) {
        (self.hidden).extend(part.hidden.iter().map(|it| first_model + it));
        for ((material, slot), map) in part.muted {
            self.muted.insert((first_material + material, slot), map);
        }
    }
}

impl Scene {
    /// Each model's name, made unique.
    pub(crate) fn model_labels(&self) -> Vec<String> {
        unique(self.models.iter().map(|it| it.name.as_str()))
    }

    /// Each material's name, made unique.
    pub(crate) fn material_labels(&self) -> Vec<String> {
        unique(self.materials.iter().map(|it| it.name.as_str()))
    }

    pub(crate) fn is_hidden(&self, model: usize) -> bool {
        self.left_out.hidden.contains(&model)
    }

    pub(crate) fn muted_map(&self, material: usize, slot: MapSlot) -> Option<&Map> {
        self.left_out.muted.get(&(material, slot))?.as_ref()
    }

    /// Each muted map gives way to the value that it has where a tile is missing.
    pub(crate) fn remove_muted_maps(&mut self) {
        // Displacement has a say in the scheme, and the surface under it must stay the same.
        let mutes_displacement = |material: &usize| {
            (self.left_out.muted).contains_key(&(*material, MapSlot::Displacement))
        };
        for index in 0..self.models.len() {
            if self.models[index].materials.iter().any(mutes_displacement) {
                self.models[index].surface = self.resolved_surface(&self.models[index]);
            }
        }
        for (&(index, slot), kept) in &mut self.left_out.muted {
            let material = &mut self.materials[index];
            let removed = match slot {
                MapSlot::Displacement => material.displacement.take().map(|it| it.map),
                _ => material.maps.remove(&slot),
            };
            let Some(map) = removed else {
                continue;
            };
            let neutral = slot.row().missing;
            match slot {
                MapSlot::Color => material.base_color *= neutral.extend(1.0),
                MapSlot::Emission => material.emission *= neutral,
                MapSlot::SheenColor => material.lobes.sheen_color *= neutral,
                MapSlot::SubsurfaceColor => material.lobes.subsurface_color = None,
                _ => material.set_factor(slot, material.factor(slot) * neutral.x),
            }
            *kept = Some(map);
        }
    }
}

/// The second `arm` is `arm #2`.
fn unique<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let (mut counts, mut taken) = (BTreeMap::new(), BTreeSet::new());
    let label = |name: &'a str| loop {
        let name = if name.is_empty() { "unnamed" } else { name };
        let count = counts.entry(name).and_modify(|it| *it += 1).or_insert(1);
        let label = match *count {
            1 => name.to_owned(),
            count => format!("{name} #{count}"),
        };
        if taken.insert(label.clone()) {
            break label;
        }
    };
    names.map(label).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn labels_differ_even_where_a_name_looks_like_one() {
        let labels = super::unique(["arm", "arm #2", "arm", "", ""].into_iter());
        assert_eq!(labels, ["arm", "arm #2", "arm #3", "unnamed", "unnamed #2"]);
    }
}
