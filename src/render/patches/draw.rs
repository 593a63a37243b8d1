//! Recording the draws of one part of one instance.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{Affine3A, Mat4, Vec3, Vec4};

use super::PatchModel;
use super::refinement::Refinement;
use crate::gpu::Commands;
use crate::render::culling::{Remains, Sieve, Subject, chunks};
use crate::render::draw_list::Draw;
use crate::render::painter::Painter;
use crate::render::pipelines::Sink;
use crate::render::view::{Frustum, View};
use crate::scene::{Tessellation, stretch};

/// Every device with a tessellator reaches this level; with fractional odd spacing, one less.
const HIGHEST_LEVEL: u32 = 64;

/// Leaves in view need about half of this. It keeps the coarse ones out of view cheap.
const HIGHEST_LEAF_LEVEL: u32 = 17;

/// The control shader culls fewer patches than this for less than a dispatch costs.
const FEWEST_SWEPT: usize = 256;

/// What a draw tells the shaders, as `glsl/surface/placement.glsl` reads it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Placement {
    world_origin: Vec3,
    world_stretch: f32,
    world_reach: f32,
    highest_level: f32,
    error_pixels: f32,
    /// The material's index, above a bit that says whether leaves' bounds can be trusted.
    displacement_map: u32,
}

impl PatchModel {
    pub(super) fn refinement(&self, draw: &Draw) -> Option<&Refinement> {
        self.placed[&draw.instance].refinement.as_ref()
    }

    /// Its patches, or its leaves if the instance is refined.
    fn hardware_patches(&self, draw: &Draw) -> Range<u32> {
        match self.refinement(draw) {
            Some(refinement) => 0..refinement.leaf_count(draw.part),
            None => self.runs[draw.part].patches.clone(),
        }
    }

    /// Under uniform tessellation, the level of every side.
    fn highest_level(&self, draw: &Draw, tessellation: Tessellation) -> u32 {
        match (tessellation, self.refinement(draw)) {
            (Tessellation::Uniform { level }, None) if self.patch_table.split => level.div_ceil(2),
            (Tessellation::Uniform { level }, _) => level,
            (Tessellation::Adaptive { .. }, None) => HIGHEST_LEVEL - 1,
            (Tessellation::Adaptive { .. }, Some(_)) => HIGHEST_LEAF_LEVEL,
        }
    }

    /// The draw's hardware patches, in batches that make at most `triangles` each.
    pub fn batches(
        &self,
        draw: &Draw,
        tessellation: Tessellation,
        triangles: u32,
    ) -> impl Iterator<Item = Range<u32>> + use<> {
        let level = self.highest_level(draw, tessellation);
        chunks(self.hardware_patches(draw), triangles / (2 * level * level))
    }

    /// Draws what the view may see of a part, or captures without culling.
    pub fn draw(&self, painter: &mut Painter, draw: &Draw) {
        let placement = self.bind(painter, draw);
        let vertices = |level: u32| (level + 1) * (level + 1);
        let most_per_draw = painter.commands.device().quirks.max_patches_per_draw;
        let most_per_draw = most_per_draw.map_or(u32::MAX, |most| {
            most * vertices(HIGHEST_LEVEL) / vertices(placement.highest_level as u32)
        });
        let draw_patches = |commands: &mut Commands, patches: Range<u32>| {
            chunks(patches, most_per_draw).for_each(|patches| commands.draw(patches, 0..1));
        };

        let stroke = painter.stroke;
        if let Some(batch) = stroke.batch {
            let draw_batch =
                |commands: &mut Commands| draw_patches(commands, batch.patches.clone());
            painter
                .commands
                .capture(batch.vertices, batch.byte_count, draw_batch);
        } else if stroke.sink == Sink::Capture || self.refinement(draw).is_some() {
            draw_patches(painter.commands, self.hardware_patches(draw));
        } else if let Remains::Listed(lists, listed) = painter.remains.clone() {
            lists.draw(painter.commands, listed);
        } else {
            for patches in self.blocks_in_view(stroke.view, draw) {
                draw_patches(painter.commands, patches);
            }
        }
    }

    fn world_reach(&self, draw: &Draw) -> f32 {
        self.reach.in_model * stretch_of(&draw.model_to_world) + self.reach.in_world
    }

    fn blocks_in_view(
        &self,
        view: &View,
        draw: &Draw,
    ) -> impl Iterator<Item = Range<u32>> + use<'_> {
        // The view's planes, pushed out by the displacement and taken to model space.
        let (to_model, reach) = (
            Mat4::from(draw.model_to_world).transpose(),
            self.world_reach(draw),
        );
        let push_out =
            |plane: Vec4| to_model * (plane + Vec4::W * reach * plane.truncate().length());
        self.runs[draw.part].visible(Frustum(view.frustum.0.map(push_out)))
    }

    /// What culling in compute needs of a draw, if that is worth a dispatch.
    pub fn subject(
        &self,
        view: &View,
        draw: &Draw,
        sieve: Sieve,
    ) -> Option<Subject<'_, impl Iterator<Item = Range<u32>> + use<'_>>> {
        if self.runs[draw.part].patches.len() < FEWEST_SWEPT
            || self.refinement(draw).is_some()
            || (sieve == Sieve::InView && view.frustum.holds(&draw.bounds))
        {
            return None;
        }
        let to_world = Affine3A {
            translation: self.placed[&draw.instance].world_origin.as_vec3a(),
            ..draw.model_to_world
        };
        let to_records = Some(to_world.inverse()).filter(Affine3A::is_finite)?;
        Some(Subject {
            records: &self.buffers.set,
            to_clip: view.world_to_clip * to_world,
            eye: to_records.transform_point3(view.detail.eye),
            reach: self.reach.in_model + self.reach.in_world * stretch_of(&to_records),
            blocks: self.blocks_in_view(view, draw),
        })
    }

    fn bind(&self, painter: &mut Painter, draw: &Draw) -> Placement {
        let (run, refinement) = (&self.runs[draw.part], self.refinement(draw));
        let tessellation = painter.settings.tessellation;
        painter.bind_geometry(
            refinement.map_or(&self.buffers.set, |it| it.set(draw.part, painter.slot)),
        );

        let placement = Placement {
            world_origin: self.placed[&draw.instance].world_origin.as_vec3(),
            world_stretch: stretch_of(&draw.model_to_world),
            world_reach: self.world_reach(draw),
            highest_level: self.highest_level(draw, tessellation) as f32,
            error_pixels: tessellation.error_pixels(),
            displacement_map: run.material << 1
                | u32::from(self.placed[&draw.instance].bounds_hold),
        };
        painter.push_geometry(&placement);
        placement
    }
}

fn stretch_of(transform: &Affine3A) -> f32 {
    stretch(glam::Mat3::from(transform.matrix3).as_dmat3()) as f32
}
