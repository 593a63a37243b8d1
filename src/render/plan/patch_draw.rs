//! Which hardware patches one draw has, and how finely they may be cut.

use std::ops::Range;

use glam::{Affine3A, Mat3, Mat4, Vec4};

use super::draw_list::Draw;
use super::patch_instances::PatchInstance;
use super::view::View;
use crate::render::resources::bounds::Frustum;
use crate::render::resources::patches::PatchModel;
use crate::render::resources::patches::blocks::PatchRun;
use crate::scene::{Tessellation, stretch};

/// Every device with a tessellator reaches this level; with fractional odd spacing, one less.
pub const MAX_LEVEL: u32 = 64;

/// Leaves in view need about half of this. It keeps the coarse ones out of view cheap.
const MAX_LEAF_LEVEL: u32 = 17;

/// One part of one instance of a patch model.
#[derive(Clone, Copy)]
pub struct PatchDraw<'a> {
    pub model: &'a PatchModel,
    pub instance: &'a PatchInstance,
    pub draw: &'a Draw,
}

impl<'a> PatchDraw<'a> {
    pub fn run(self) -> &'a PatchRun {
        &self.model.runs[self.draw.part]
    }

    pub fn is_refined(self) -> bool {
        self.instance.refinement.is_some()
    }

    /// Its patches, or its leaves if the instance is refined.
    pub fn hardware_patches(self) -> Range<u32> {
        match &self.instance.refinement {
            Some(refinement) => 0..refinement.leaf_count(self.draw.part),
            None => self.run().patches.clone(),
        }
    }

    /// The highest level that a side may get; under uniform tessellation, the level of every side.
    pub fn max_level(self, tessellation: Tessellation) -> u32 {
        match (tessellation, self.is_refined()) {
            _ if self.model.table.is_plain => 1,
            (Tessellation::Uniform { level }, false) if self.model.table.split => level.div_ceil(2),
            (Tessellation::Uniform { level }, _) => level,
            (Tessellation::Adaptive { .. }, false) => MAX_LEVEL - 1,
            (Tessellation::Adaptive { .. }, true) => MAX_LEAF_LEVEL,
        }
    }

    /// The farthest that displacement moves a point, in world units.
    pub fn max_offset(self) -> f32 {
        let offset = self.model.max_offset;
        offset.in_model * max_scale(&self.draw.model_to_world) + offset.in_world
    }

    /// The patches of the blocks that `view` may see.
    pub fn blocks_in_view(self, view: &View) -> impl Iterator<Item = Range<u32>> + use<'a> {
        // The view's planes, pushed out by the displacement and taken to model space.
        let to_model = Mat4::from(self.draw.model_to_world).transpose();
        let margin = self.max_offset();
        let push_out = |plane: Vec4| match self.model.rig {
            None => to_model * (plane + Vec4::W * margin * plane.truncate().length()),
            // Only the device knows where a posed block is. Everything is inside this plane.
            Some(_) => Vec4::W,
        };
        self.run().visible(Frustum(view.frustum.0.map(push_out)))
    }

    /// One range that holds all of [`Self::blocks_in_view`], for a device on which draws are dear.
    pub fn span_in_view(self, view: &View) -> Range<u32> {
        let blocks = self.blocks_in_view(view);
        (blocks.reduce(|first, last| first.start..last.end)).unwrap_or_default()
    }
}

/// The most that a transform scales a length.
pub fn max_scale(transform: &Affine3A) -> f32 {
    stretch(Mat3::from(transform.matrix3).as_dmat3()) as f32
}
