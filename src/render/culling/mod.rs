//! Culling patches in compute, into lists that indirect draws read.
//!
//! The CPU drops whole draws and large blocks of patches. What is left of a large draw is swept
//! by `glsl/culling/patches.comp`. Nothing is carried from one frame to the next, and only patches
//! that could be seen at no sample are dropped.

pub(super) mod pyramid;

use std::ops::Range;
use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage};
use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3};
use rustc_hash::FxHashMap;

use super::draw_list::Draw;
use super::geometry::Geometry;
use super::view::View;
use crate::Result;
use crate::gpu::{
    Access, Binding, Buffer, Commands, Descriptor, DescriptorSet, Device, Location, Pipeline,
    PipelineLayout, SetLayout, shader,
};
use pyramid::Pyramid;

const NAME: &str = "culling";

/// The patches of one workgroup and of one indirect draw, unless the driver allows a draw fewer.
const PATCHES_PER_COMMAND: u32 = 64;

/// The least that Vulkan allows as the limit on a dispatch's workgroups, and on one call's draws.
const MOST_COMMANDS_PER_CALL: u32 = 65_535;

/// A sweep of more patches than this leaves the rest of its draws to their control shaders.
const MOST_LISTED: u32 = 1 << 22;

/// Which of the patches in view a sweep lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sieve {
    InView,
    /// Those that face the eye, and so hide most of the rest.
    Facing,
    /// The rest, unless the depth pyramid hides them.
    UnhiddenRest,
}

/// One part of one instance as a view sees it, in the space of its patches' records.
pub struct Subject<'a, Blocks> {
    pub records: &'a DescriptorSet,
    pub to_clip: Mat4,
    pub eye: Vec3,
    /// The farthest that displacement moves a point.
    pub reach: f32,
    /// The patches that the CPU could not rule out.
    pub blocks: Blocks,
}

/// The push constants of a dispatch.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Sweep {
    pub rows: Mat4,
    pub eye: Vec3,
    pub reach: f32,
    pub size: [u32; 2],
    pub sieve: u32,
    pub first_patch: u32,
    pub end_patch: u32,
    pub first_command: u32,
    padding: [u32; 2],
}

/// What the last sweep leaves of a draw.
#[derive(Clone)]
pub enum Remains<'a> {
    Everything,
    Listed(&'a Lists, Range<u32>),
    Nothing,
}

pub struct Lists {
    patches: Buffer,
    commands: Buffer,
    set: DescriptorSet,
    /// In commands.
    capacity: u32,
}

impl Lists {
    fn new(culler: &Culler, capacity: u32) -> Result<Self> {
        let buffer = |name, bytes: usize, usage| {
            let (size, usage) = (
                u64::from(capacity) * bytes as u64,
                usage | Usage::STORAGE_BUFFER,
            );
            Buffer::new(&culler.device, name, size, usage, Location::Device)
        };
        let list_bytes = culler.patches_per_command as usize * size_of::<u32>();
        let patches = buffer("listed patches", list_bytes, Usage::INDEX_BUFFER)?;
        let command_bytes = size_of::<vk::DrawIndexedIndirectCommand>();
        let commands = buffer("draw commands", command_bytes, Usage::INDIRECT_BUFFER)?;
        let descriptors = [&patches, &commands].map(Descriptor::Buffer);
        Ok(Self {
            set: DescriptorSet::new(&culler.lists_layout, NAME, &descriptors)?,
            patches,
            commands,
            capacity,
        })
    }

    /// Inside rendering, with a pipeline bound whose vertex index names a patch.
    pub fn draw(&self, commands: &mut Commands, listed: Range<u32>) {
        commands.bind_indices(&self.patches);
        for some in chunks(listed, MOST_COMMANDS_PER_CALL) {
            commands.draw_indexed_indirect(&self.commands, some);
        }
    }
}

pub struct Culler {
    device: Arc<Device>,
    /// Otherwise the control shader culls all that the CPU leaves.
    pub sweeps: bool,
    pub pyramid: Pyramid,
    lists_layout: SetLayout,
    layout: PipelineLayout,
    patches_per_command: u32,
    /// Made for the first sweep that has work.
    pipeline: Option<Pipeline>,
    lists: Option<Lists>,
    sieve: Sieve,
    /// The last sweep's commands, by view, instance and part.
    listed: FxHashMap<(u32, usize, usize), Range<u32>>,
}

impl Culler {
    /// `records` is the layout of a model's descriptor set.
    pub fn new(device: &Arc<Device>, records: &SetLayout) -> Result<Self> {
        let pyramid = Pyramid::new(device)?;
        let list = Binding::new(
            vk::DescriptorType::STORAGE_BUFFER,
            vk::ShaderStageFlags::COMPUTE,
        );
        let lists_layout = SetLayout::new(device, NAME, &[list; 2])?;
        let sets = [&pyramid.set_layout, &lists_layout, records];
        Ok(Self {
            device: device.clone(),
            layout: PipelineLayout::new(device, NAME, &sets, size_of::<Sweep>() as u32)?,
            sweeps: device.capabilities.multi_draw_indirect,
            pyramid,
            lists_layout,
            patches_per_command: device
                .quirks
                .max_patches_per_draw
                .unwrap_or(PATCHES_PER_COMMAND),
            pipeline: None,
            lists: None,
            sieve: Sieve::InView,
            listed: FxHashMap::default(),
        })
    }

    /// Until the next sweep, every draw is drawn whole.
    pub fn forget(&mut self) {
        self.listed.clear();
        self.sieve = Sieve::InView;
    }

    pub fn has_listed_any(&self) -> bool {
        !self.listed.is_empty()
    }

    pub fn remains(&self, view: &View, draw: &Draw) -> Remains<'_> {
        match (
            &self.lists,
            self.listed.get(&(view.index, draw.instance, draw.part)),
        ) {
            (Some(lists), Some(listed)) => Remains::Listed(lists, listed.clone()),
            // A draw that is not listed went whole with the facing patches.
            _ if self.sieve == Sieve::UnhiddenRest => Remains::Nothing,
            _ => Remains::Everything,
        }
    }

    /// Replaces the lists with those for the draws of the next pass. Not inside rendering.
    pub fn sweep<'a>(
        &mut self,
        commands: &mut Commands,
        models: &[Geometry],
        sieve: Sieve,
        draws: impl Iterator<Item = (&'a View, &'a Draw)> + Clone,
    ) -> Result<()> {
        self.listed.clear();
        self.sieve = sieve;
        if !self.sweeps {
            return Ok(());
        }
        let subjects = draws.filter_map(|(view, draw)| {
            let subject = models[draw.model].subject(view, draw, sieve)?;
            Some(((view.index, draw.instance, draw.part), view.size, subject))
        });
        let per_command = self.patches_per_command;
        let commands_for = |patches: &Range<u32>| (patches.len() as u32).div_ceil(per_command);

        let mut count = 0;
        for (key, _, subject) in subjects.clone() {
            let end = count
                + subject
                    .blocks
                    .map(|block| commands_for(&block))
                    .sum::<u32>();
            if end <= MOST_LISTED / per_command {
                self.listed.insert(key, count..end);
                count = end;
            }
        }
        if count == 0 {
            self.listed.clear();
            return Ok(());
        }
        let lists = match self.lists.take() {
            Some(lists) if lists.capacity >= count => lists,
            _ => Lists::new(self, count.next_power_of_two())?,
        };
        let lists = self.lists.insert(lists);
        let pipeline = match &mut self.pipeline {
            Some(pipeline) => pipeline,
            none => {
                let shader = shader!("culling/patches.comp");
                none.insert(Pipeline::compute(
                    &self.layout,
                    shader,
                    &[(0, per_command)],
                )?)
            }
        };

        let uses = [
            self.pyramid.cells.used_as(Access::ShaderRead),
            lists.patches.used_as(Access::ComputeReadWrite),
            lists.commands.used_as(Access::ComputeReadWrite),
        ];
        commands.pass(NAME, &uses, |commands| {
            commands.bind_pipeline(pipeline);
            commands.bind_compute_set(&self.layout, 0, self.pyramid.set());
            commands.bind_compute_set(&self.layout, 1, &lists.set);
            for (key, size, subject) in subjects {
                let Some(listed) = self.listed.get(&key) else {
                    continue;
                };
                commands.bind_compute_set(&self.layout, 2, subject.records);
                let mut first_command = listed.start;
                let most_patches = MOST_COMMANDS_PER_CALL * per_command;
                for patches in subject.blocks.flat_map(|block| chunks(block, most_patches)) {
                    let sweep = Sweep {
                        rows: subject.to_clip.transpose(),
                        eye: subject.eye,
                        reach: subject.reach,
                        size,
                        sieve: sieve as u32,
                        first_patch: patches.start,
                        end_patch: patches.end,
                        first_command,
                        padding: [0; 2],
                    };
                    commands.push(&self.layout, 0, &sweep);
                    commands.dispatch([commands_for(&patches), 1, 1]);
                    first_command += commands_for(&patches);
                }
            }
            let made = [&lists.patches, &lists.commands];
            commands.barrier(&made.map(|buffer| buffer.used_as(Access::DrawParameters)));
        });
        Ok(())
    }
}

pub fn chunks(range: Range<u32>, size: u32) -> impl Iterator<Item = Range<u32>> {
    let end = range.end;
    range
        .step_by(size as usize)
        .map(move |start| start..end.min(start.saturating_add(size)))
}
