//! One instance's ROAM leaves, from frame to frame.

use std::sync::Arc;

use serde::Serialize;

use crate::Result;
use crate::gpu::{DescriptorSet, Device, FRAMES_IN_FLIGHT};
use crate::render::resources::patches::PatchModel;
use crate::render::resources::patches::leaves::{LeafBuffer, Nadir};
use crate::roam::{Refiner, UpdateStats, Viewpoint};

/// What ROAM did for one frame, over all instances.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct RefinementStats {
    /// Triangles that went to the tessellator as patches.
    pub leaves: usize,
    /// Diamonds that were split.
    pub splits: u32,
    /// Diamonds that were merged.
    pub merges: u32,
    /// The budget kept some triangle from being split.
    pub over_budget: bool,
    /// CPU time, uploads included.
    pub milliseconds: f64,
}

pub struct Refinement {
    refiner: Refiner,
    /// The budget, while the leaves are still those of one first update from the base mesh.
    first_update: Option<(usize, UpdateStats)>,
    updated: bool,
    /// By part, then by frame slot.
    buffers: Vec<[LeafBuffer; FRAMES_IN_FLIGHT]>,
}

impl Refinement {
    pub fn new(model: &PatchModel, viewpoint: Viewpoint) -> Self {
        let starts = model.runs.iter().map(|run| run.patches.start).collect();
        let refiner = Refiner::new(model.table.clone(), &model.displacements, starts, viewpoint);
        Self {
            buffers: refiner.lists.iter().map(|_| Default::default()).collect(),
            refiner,
            first_update: None,
            updated: false,
        }
    }

    /// Whether the leaves are just what a new refinement would arrive at.
    pub fn equals_new(&self, viewpoint: &Viewpoint, budget: usize) -> bool {
        self.refiner.viewpoint() == viewpoint
            && self.first_update.is_some_and(|(used, _)| used == budget)
    }

    pub fn update(&mut self, viewpoint: Viewpoint, budget: usize, stats: &mut RefinementStats) {
        let work = match self.first_update {
            Some((_, first)) if self.equals_new(&viewpoint, budget) => UpdateStats {
                over_budget: first.over_budget,
                ..UpdateStats::default()
            },
            _ => {
                let work = self.refiner.update(viewpoint, budget);
                self.first_update =
                    (!std::mem::replace(&mut self.updated, true)).then_some((budget, work));
                work
            }
        };
        stats.leaves += self.refiner.leaf_count();
        stats.splits += work.splits;
        stats.merges += work.merges;
        stats.over_budget |= work.over_budget;
    }

    /// Brings the buffers of `slot`, whose last frame has finished, up to date.
    pub fn upload(
        &mut self,
        device: &Arc<Device>,
        model: &PatchModel,
        slot: usize,
        nadir: Nadir,
    ) -> Result<()> {
        for (list, buffers) in self.refiner.lists.iter_mut().zip(&mut self.buffers) {
            buffers
                .iter_mut()
                .for_each(|it| it.mark_dirty(&list.changed));
            list.changed.clear();
            buffers[slot].write(device, &model.buffers, nadir, &list.leaves)?;
        }
        Ok(())
    }

    pub fn leaf_count(&self, part: usize) -> u32 {
        self.refiner.lists[part].leaves.len() as u32
    }

    pub fn set(&self, part: usize, slot: usize) -> &DescriptorSet {
        self.buffers[part][slot].set()
    }
}
