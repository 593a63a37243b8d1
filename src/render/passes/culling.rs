//! Culling patches in compute, into lists that indirect draws read.
//!
//! The CPU drops whole draws and large blocks of patches. What is left of a large draw is tested
//! by `glsl/culling/patches.comp`. Nothing is carried from one frame to the next, and only patches
//! that could be seen at no sample are dropped.

use std::ops::Range;

use ash::vk;
use bytemuck::{Pod, Zeroable};
use glam::{Affine3A, Mat4, Vec3};

use super::depth_pyramid::DepthPyramid;
use crate::Result;
use crate::gpu::{
    Access, Binding, Commands, Descriptor, DescriptorSet, Pipeline, PipelineLayout, SetLayout,
    shader,
};
use crate::render::draw::context::DrawContext;
use crate::render::draw::cull_result::{CullResult, MAX_COMMANDS_PER_CALL};
use crate::render::draw::pipeline_cache::PipelineCache;
use crate::render::glsl;
use crate::render::plan::draw_list::Draw;
use crate::render::plan::patch_draw::{PatchDraw, max_scale};
use crate::render::plan::view::View;
use crate::render::resources::patches::blocks::chunks;
use crate::render::resources::scene::GpuScene;

const NAME: &str = "culling";

/// The patches of one workgroup and of one indirect draw, unless the driver allows a draw fewer.
const PATCHES_PER_COMMAND: u32 = 64;

/// The control shader culls fewer patches than this for less than a dispatch costs.
const MIN_PATCHES: usize = 256;

/// A pass of more patches than this leaves the rest of its draws to their control shaders.
const MAX_PATCHES: u32 = 1 << 22;

/// Which of the patches in the frustum are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum CullMode {
    /// Every patch in the frustum.
    Frustum = glsl::CULL_FRUSTUM,
    /// The patches that face the eye, and so hide most of the rest.
    FrontFacing = glsl::CULL_FRONT_FACING,
    /// The patches that face away, unless the depth pyramid hides them.
    Occlusion = glsl::CULL_OCCLUSION,
}

/// The push constants of a dispatch, in the space of the patches' records.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct CullConstants {
    pub rows: Mat4,
    pub eye: Vec3,
    pub max_offset: f32,
    pub size: [u32; 2],
    pub mode: u32,
    pub first_patch: u32,
    pub end_patch: u32,
    pub first_command: u32,
    padding: [u32; 2],
}

pub struct Culler {
    /// If not, the control shader culls all that the CPU leaves.
    pub enabled: bool,
    pub pyramid: DepthPyramid,
    result: CullResult,
    result_layout: SetLayout,
    /// `None` while the result's buffers are newer than any set.
    result_set: Option<DescriptorSet>,
    layout: PipelineLayout,
    /// By the number of patches in a command.
    pipelines: PipelineCache<u32>,
}

impl Culler {
    pub fn new(scene: &GpuScene) -> Result<Self> {
        let device = &scene.device;
        let pyramid = DepthPyramid::new(device)?;
        let compute = vk::ShaderStageFlags::COMPUTE;
        let list = Binding::new(vk::DescriptorType::STORAGE_BUFFER, compute);
        let result_layout = SetLayout::new(device, NAME, &[list; 2])?;
        let sets = [&pyramid.set_layout, &result_layout, &scene.patch_layout];
        Ok(Self {
            layout: PipelineLayout::new(device, NAME, &sets, size_of::<CullConstants>() as u32)?,
            enabled: device.capabilities.multi_draw_indirect
                && !device.quirks.patch_draws_restart_pass,
            pyramid,
            result: CullResult::new(),
            result_layout,
            result_set: None,
            pipelines: PipelineCache::new(),
        })
    }

    /// Culls one view's draws to its frustum. Not inside rendering.
    pub fn cull_view<'a>(
        &mut self,
        commands: &mut Commands,
        context: &DrawContext<'a>,
        view: &'a View,
        draws: impl Iterator<Item = &'a Draw> + Clone,
    ) -> Result<&CullResult> {
        self.cull(
            commands,
            context,
            CullMode::Frustum,
            draws.map(|draw| (view, draw)),
        )
    }

    /// Culls each draw for its view. Not inside rendering.
    pub fn cull<'a>(
        &mut self,
        commands: &mut Commands,
        context: &DrawContext<'a>,
        mode: CullMode,
        draws: impl Iterator<Item = (&'a View, &'a Draw)> + Clone,
    ) -> Result<&CullResult> {
        let (device, result) = (&context.scene.device, &mut self.result);
        let per_command = (device.quirks.max_patches_per_draw).unwrap_or(PATCHES_PER_COMMAND);
        let commands_for = |patches: Range<u32>| (patches.len() as u32).div_ceil(per_command);
        let inputs = draws.filter(|_| self.enabled).filter_map(|(view, draw)| {
            let model = context.scene.models[draw.model].patches()?;
            let patches = context.plan.patch_draw(model, draw);
            Some((view, patches, constants(patches, view, mode)?))
        });

        result.ranges.clear();
        let mut count = 0;
        for (view, patches, _) in inputs.clone() {
            let end = count + patches.blocks_in_view(view).map(commands_for).sum::<u32>();
            if end <= MAX_PATCHES / per_command {
                let key = CullResult::key(view, patches.draw);
                result.ranges.insert(key, count..end);
                count = end;
            }
        }
        if count == 0 {
            result.ranges.clear();
            return Ok(result);
        }
        let list_bytes = per_command as usize * size_of::<u32>();
        let command_bytes = size_of::<vk::DrawIndexedIndirectCommand>();
        for (buffer, bytes) in [
            (&mut result.patches, list_bytes),
            (&mut result.commands, command_bytes),
        ] {
            if buffer.reserve(device, u64::from(count) * bytes as u64)? {
                self.result_set = None;
            }
        }
        let outputs = [&*result.patches, &*result.commands];
        let result_set = match &mut self.result_set {
            Some(set) => set,
            none => {
                let descriptors = outputs.map(Descriptor::Buffer);
                none.insert(DescriptorSet::new(&self.result_layout, NAME, &descriptors)?)
            }
        };

        let [list, draws] = outputs.map(|it| it.used_as(Access::ComputeReadWrite));
        let uses = [self.pyramid.cells.used_as(Access::ShaderRead), list, draws];
        let layout = &self.layout;
        commands.pass(NAME, &uses, |commands| {
            self.pipelines.bind(commands, per_command, |size| {
                let constants = [(glsl::CULL_GROUP_SIZE_ID, size)];
                Pipeline::compute(layout, shader!("culling/patches.comp"), &constants)
            })?;
            commands.bind_compute_set(layout, 0, &self.pyramid.sets[context.slot]);
            commands.bind_compute_set(layout, 1, result_set);
            for (view, patches, mut constants) in inputs {
                let Some(range) = result.range(view, patches.draw) else {
                    continue;
                };
                commands.bind_compute_set(layout, 2, patches.model.records(patches.draw.instance));
                constants.first_command = range.start;
                let blocks = patches.blocks_in_view(view);
                for block in blocks.flat_map(|it| chunks(it, MAX_COMMANDS_PER_CALL * per_command)) {
                    (constants.first_patch, constants.end_patch) = (block.start, block.end);
                    let groups = commands_for(block);
                    commands.push(layout, 0, &constants);
                    commands.dispatch([groups, 1, 1]);
                    constants.first_command += groups;
                }
            }
            commands.barrier(&outputs.map(|it| it.used_as(Access::DrawParameters)));
            Ok(&*result)
        })
    }
}

/// What all of a draw's dispatches share, if the draw is worth any.
fn constants(patches: PatchDraw, view: &View, mode: CullMode) -> Option<CullConstants> {
    if patches.run().patches.len() < MIN_PATCHES
        || patches.is_refined()
        || (mode == CullMode::Frustum && view.frustum.contains(&patches.draw.bounds))
    {
        return None;
    }
    let to_world = Affine3A {
        translation: patches.instance.world_origin.as_vec3a(),
        ..patches.draw.model_to_world
    };
    let to_records = Some(to_world.inverse()).filter(Affine3A::is_finite)?;
    let offset = patches.model.max_offset;
    Some(CullConstants {
        rows: (view.world_to_clip * to_world).transpose(),
        eye: to_records.transform_point3(view.lod.eye),
        max_offset: offset.in_model + offset.in_world * max_scale(&to_records),
        size: view.size,
        mode: mode as u32,
        ..CullConstants::default()
    })
}
