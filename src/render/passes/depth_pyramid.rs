//! The depth pyramid, which says how far off the farthest sample in any part of the picture is.

use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage, DescriptorType as Kind};
use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::gpu::{
    Access, Binding, Commands, Descriptor, DescriptorSet, Device, FRAMES_IN_FLIGHT, GrowableBuffer,
    Image, Location, Pipeline, PipelineLayout, SetLayout, shader,
};
use crate::render::draw::pipeline_cache::PipelineCache;
use crate::render::glsl::{PYRAMID_GROUP_SIDE, Spec, TILE_SHIFT};

const NAME: &str = "depth pyramid";

/// The push constants of a dispatch.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct PyramidLevel {
    pub size: [u32; 2],
    pub level: u32,
}

pub struct DepthPyramid {
    pub set_layout: SetLayout,
    pub cells: GrowableBuffer,
    /// By frame slot.
    pub sets: Vec<DescriptorSet>,
    layout: PipelineLayout,
    /// By the depth's number of samples.
    pipelines: PipelineCache<u32>,
}

impl DepthPyramid {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let bindings = [Kind::STORAGE_BUFFER, Kind::SAMPLED_IMAGE]
            .map(|kind| Binding::new(kind, vk::ShaderStageFlags::COMPUTE));
        let set_layout = SetLayout::new(device, NAME, &bindings)?;
        let set = |_| DescriptorSet::new(&set_layout, NAME, &[]);
        let push_bytes = size_of::<PyramidLevel>() as u32;
        Ok(Self {
            layout: PipelineLayout::new(device, NAME, &[&set_layout], push_bytes)?,
            pipelines: PipelineCache::new(),
            cells: GrowableBuffer::new(NAME, Usage::STORAGE_BUFFER, Location::Device),
            sets: (0..FRAMES_IN_FLIGHT).map(set).collect::<Result<_>>()?,
            set_layout,
        })
    }

    /// Starts a frame in `slot` that draws into `depth`.
    pub fn fit(&mut self, device: &Arc<Device>, slot: usize, depth: &Image) -> Result<()> {
        let size = depth.desc.size;
        let count = |level| cells_in(size, level).map(u64::from).iter().product::<u64>();
        let bytes = (0..level_count(size)).map(count).sum::<u64>() * size_of::<f32>() as u64;
        self.cells.reserve(device, bytes)?;
        self.sets[slot].write(0, 0, Descriptor::Buffer(&self.cells));
        self.sets[slot].write(1, 0, Descriptor::Image(depth));
        Ok(())
    }

    pub fn build(&mut self, commands: &mut Commands, slot: usize, depth: &Image) -> Result<()> {
        let (size, layout) = (depth.desc.size, &self.layout);
        commands.pass(NAME, &[depth.used_as(Access::ShaderRead)], |commands| {
            self.pipelines
                .bind(commands, depth.desc.samples, |samples| {
                    let shader = match samples {
                        1 => shader!("culling/pyramid.comp"),
                        _ => shader!("culling/pyramid.comp", "msaa"),
                    };
                    Pipeline::compute(layout, shader, &[Spec::SAMPLES.set(samples)])
                })?;
            commands.bind_compute_set(layout, 0, &self.sets[slot]);
            for level in 0..level_count(size) {
                commands.barrier(&[self.cells.used_as(Access::ComputeReadWrite)]);
                commands.push(layout, 0, &PyramidLevel { size, level });
                let [x, y] = cells_in(size, level).map(|cells| cells.div_ceil(PYRAMID_GROUP_SIDE));
                commands.dispatch([x, y, 1]);
            }
            Ok(())
        })
    }
}

fn cells_in(size: [u32; 2], level: u32) -> [u32; 2] {
    size.map(|pixels| pixels.div_ceil(1 << (TILE_SHIFT + level)))
}

/// Culling reads the finest level in which its box is at most five cells across.
fn level_count(size: [u32; 2]) -> u32 {
    let [columns, rows] = cells_in(size, 0);
    columns.max(rows).ilog2().max(1)
}
