//! Which objects reflect the scene around them.

use std::ops::Range;

use serde::Deserialize;

use super::{Bounds, MapSlot, Material, Scene};

/// `--probes` adds no more than this, because each costs six views of the scene.
const MAX_AUTOMATIC: usize = 16;

/// A cube map of the scene, drawn from the centre of an object and without it.
#[derive(Clone, Debug, PartialEq)]
pub struct Probe {
    /// The object.
    pub instances: Range<usize>,
    /// Of a face, in texels: a power of two.
    pub side: u32,
    pub refresh: Refresh,
    /// The most that a window redraws in one frame, from 1 to 6.
    pub faces_per_frame: u32,
    /// What the probe sees is taken to lie on this box, rather than infinitely far away.
    pub parallax_box: Option<Bounds>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Refresh {
    OnChange,
    Always,
}

impl Probe {
    pub fn new(instances: Range<usize>) -> Self {
        Self {
            instances,
            side: 256,
            refresh: Refresh::OnChange,
            faces_per_frame: 6,
            parallax_box: None,
        }
    }
}

impl Scene {
    pub(crate) fn materials_of(&self, instances: Range<usize>) -> impl Iterator<Item = &Material> {
        let instances = self.instances[instances].iter();
        let indices = instances.flat_map(|instance| &self.models[instance.model].materials);
        indices.map(|&index| &self.materials[index])
    }

    /// Gives a probe to each polished instance that has none.
    pub(crate) fn add_probes(&mut self) {
        let is_polished = |material: &Material| {
            let may_shine = material.roughness <= 0.3 || material.map(MapSlot::Roughness).is_some();
            may_shine && !material.unlit && material.direction_map.is_none()
        };
        let lacks_one = |index: &usize| {
            self.probes.iter().all(|it| !it.instances.contains(index))
                && self.materials_of(*index..index + 1).any(is_polished)
        };
        let chosen: Vec<_> = (0..self.instances.len()).filter(lacks_one).collect();
        match chosen.len() {
            0 if self.probes.is_empty() => {
                log::warn!("nothing is polished enough for a probe; try --roughness 0.1");
            }
            ..=MAX_AUTOMATIC => {}
            count => log::warn!(
                "only the first {MAX_AUTOMATIC} of {count} polished objects get a probe; \
                 choose others in a scene file"
            ),
        }
        let chosen = chosen.into_iter().take(MAX_AUTOMATIC);
        self.probes
            .extend(chosen.map(|index| Probe::new(index..index + 1)));
    }
}
