//! Putting scenes together.

use std::path::Path;
use std::sync::Arc;

use glam::DAffine3;

use super::{Atmosphere, Instance, Light, LightKind, Material, Model, Motion, Probe, Scene};
use crate::mesh::Cage;
use crate::surface::SurfaceOptions;

impl Scene {
    /// A scene of the one cage in the file at `path`.
    pub(crate) fn of_cage(path: &Path, cage: Cage, materials: Vec<Material>) -> Self {
        let name = path.file_name().unwrap_or_default();
        let model = Model {
            name: name.to_string_lossy().into_owned(),
            cage: Arc::new(cage),
            materials: (0..materials.len()).collect(),
            surface: SurfaceOptions::default(),
        };
        Self {
            models: vec![model],
            materials,
            instances: vec![Instance {
                model: 0,
                transform: DAffine3::IDENTITY,
            }],
            ..Self::default()
        }
    }

    pub(crate) fn add_instance(&mut self, instance: Instance, motion: Motion) {
        if motion.period().is_some() {
            self.moving_instances.push((self.instances.len(), motion));
            self.instances.push(instance);
        } else {
            self.instances.push(instance.moved(motion.at(0.0)));
        }
    }

    pub(crate) fn add_light(&mut self, light: Light, motion: Motion) {
        if motion.period().is_some() {
            self.moving_lights.push((self.lights.len(), motion));
            self.lights.push(light);
        } else {
            self.lights.push(light.moved(motion.at(0.0)));
        }
    }

    /// Adds a file's lights. A sun, if there is one, becomes the main light.
    pub(crate) fn add_lights_sun_first(&mut self, mut lights: Vec<(Light, Motion)>) {
        lights.sort_by_key(|(light, _)| matches!(light.kind, LightKind::Point { .. }));
        for (light, motion) in lights {
            self.add_light(light, motion);
        }
    }

    /// Adds the instances, probes and lights of `part` once for each placement; they share its models.
    /// A placement has the seconds by which the part's own animation is ahead. Named cameras go with the first. A model's own environment is kept if there is no other.
    pub(crate) fn add_part(&mut self, part: Self, placements: &[(Motion, f64)]) {
        let (first_model, first_material) = (self.models.len(), self.materials.len());
        let instances = with_motions(part.instances, part.moving_instances);
        let lights = with_motions(part.lights, part.moving_lights);
        for (placement, time_offset) in placements {
            let placed = |motion: &Motion| placement.compose(&motion.advanced(*time_offset));
            let first = self.instances.len();
            self.probes.extend(part.probes.iter().map(|probe| Probe {
                instances: first + probe.instances.start..first + probe.instances.end,
                ..probe.clone()
            }));
            for (instance, motion) in &instances {
                if part.models[instance.model].cage.deformer.is_some() {
                    self.playbacks
                        .entry(self.instances.len())
                        .or_default()
                        .offset = *time_offset;
                }
                let model = first_model + instance.model;
                self.add_instance(Instance { model, ..*instance }, placed(motion));
            }
            for (light, motion) in &lights {
                self.add_light(*light, placed(motion));
            }
        }
        for (name, mut rig) in part.named_cameras {
            if let Some((placement, _)) = placements.first() {
                rig.parent = placement.compose(&rig.parent);
                self.named_cameras.push((name, rig));
            }
        }
        if part.has_model_environment && self.environment.is_none() {
            (self.environment, self.has_model_environment) = (part.environment, true);
            self.settings.environment = part.settings.environment;
        }
        self.atmosphere = self.atmosphere.or(part.atmosphere.map(|it| Atmosphere {
            model: first_model + it.model,
            ..it
        }));
        (self.left_out).append(part.left_out, first_model, first_material);
        add_new(&mut self.variant_sets, part.variant_sets);
        add_new(&mut self.clips, part.clips);
        self.materials.extend(part.materials);
        self.models.extend(part.models.into_iter().map(|model| {
            Model {
                materials: model
                    .materials
                    .iter()
                    .map(|index| first_material + index)
                    .collect(),
                ..model
            }
        }));
    }
}

fn with_motions<T>(things: Vec<T>, motions: Vec<(usize, Motion)>) -> Vec<(T, Motion)> {
    let mut all: Vec<_> = things
        .into_iter()
        .map(|thing| (thing, Motion::default()))
        .collect();
    for (index, motion) in motions {
        all[index].1 = motion;
    }
    all
}

fn add_new<T: PartialEq>(known: &mut Vec<T>, others: Vec<T>) {
    for other in others {
        if !known.contains(&other) {
            known.push(other);
        }
    }
}
