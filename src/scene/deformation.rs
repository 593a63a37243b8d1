//! The instances whose cages move, each at a moment of its own.

use std::sync::Arc;

use glam::Vec3;

use super::{Instance, Model, Scene};
use crate::mesh::{Cage, CagePose};
use crate::{Error, Result};

/// An animation that a model's file holds.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Clip {
    pub name: String,
    pub seconds: f64,
    pub is_playing: bool,
}

/// How one instance goes through its cage's animation. The default follows the scene's time.
#[derive(Clone, Debug, Default)]
pub struct Playback {
    /// The moment that it shows at the scene's start.
    pub offset: f64,
    pub is_frozen: bool,
    /// In place of the cage's positions.
    pub points: Option<Arc<[Vec3]>>,
}

/// One instance's cage at one moment.
#[derive(Clone, Debug, PartialEq)]
pub struct Deformation {
    pub instance: usize,
    pub seconds: f64,
    pub points: Option<Arc<[Vec3]>>,
}

impl Deformation {
    /// `name` is the cage's, for errors.
    pub fn pose(&self, name: &str, cage: &Cage) -> Result<CagePose> {
        let Some(deformer) = &cage.deformer else {
            return Ok(CagePose::default());
        };
        let pose = deformer.pose(self.seconds, cage.positions.len());
        let mut pose = pose.map_err(|cause| Error::input(format_args!("{name}: {cause}")))?;
        pose.points = self.points.clone().or(pose.points);
        Ok(pose)
    }

    /// The cage's positions, found on the CPU.
    pub fn points(&self, model: &Model) -> Result<Vec<Vec3>> {
        let (rest, pose) = (&model.cage.positions, self.pose(&model.name, &model.cage)?);
        let deformer = model.cage.deformer.as_ref();
        Ok(deformer.map_or_else(|| rest.clone(), |it| it.apply(rest, &pose)))
    }
}

impl Scene {
    /// One for each instance of a deforming cage, in their order.
    pub(crate) fn deformations_at(&self, time: f64) -> Vec<Deformation> {
        if self.models.iter().all(|it| it.cage.deformer.is_none()) {
            return Vec::new();
        }
        let deformation = |(index, instance): (usize, &Instance)| {
            let deformer = self.models[instance.model].cage.deformer.as_ref()?;
            let playback = self.playbacks.get(&index).cloned().unwrap_or_default();
            let runs = !playback.is_frozen && deformer.period().is_some();
            Some(Deformation {
                instance: index,
                seconds: playback.offset + if runs { time } else { 0.0 },
                points: playback.points,
            })
        };
        Vec::from_iter(self.instances.iter().enumerate().filter_map(deformation))
    }

    pub(super) fn freeze_deformations(&mut self, time: f64) {
        for deformation in self.deformations_at(time) {
            let playback = self.playbacks.entry(deformation.instance).or_default();
            (playback.offset, playback.is_frozen) = (deformation.seconds, true);
        }
    }

    /// The scene as it is at `time`, with a still cage for each instance that deforms. Such a cage
    /// has no normals or tangents of its own.
    pub(crate) fn posed(&self, time: f64) -> Result<Self> {
        let mut still = self.clone();
        still.freeze(time);
        for deformation in self.deformations_at(time) {
            let model = &self.models[self.instances[deformation.instance].model];
            let cage = Cage {
                positions: deformation.points(model)?,
                normals: Vec::new(),
                tangents: Vec::new(),
                deformer: None,
                ..Cage::clone(&model.cage)
            };
            if self.is_hidden(self.instances[deformation.instance].model) {
                still.left_out.hidden.insert(still.models.len());
            }
            still.instances[deformation.instance].model = still.models.len();
            still.models.push(Model {
                cage: cage.into(),
                surface: self.resolved_surface(model),
                ..model.clone()
            });
        }
        Ok(still)
    }
}
