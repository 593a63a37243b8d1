//! The depth pyramid, which says how far off the farthest sample in any part of the picture is.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use ash::vk::{self, DescriptorType as Kind};
use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashMap;

use crate::Result;
use crate::gpu::{
    Access, Binding, Buffer, Commands, Descriptor, DescriptorSet, Device, FRAMES_IN_FLIGHT, Image,
    Location, Pipeline, PipelineLayout, SetLayout, shader,
};

/// As in `glsl/culling/pyramid.glsl` and `pyramid.comp`.
const TILE_PIXELS: u32 = 4;
const WORKGROUP_SIDE: u32 = 8;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(in crate::render) struct Level {
    pub size: [u32; 2],
    pub level: u32,
}

pub struct Pyramid {
    pub set_layout: SetLayout,
    layout: PipelineLayout,
    /// By the depth's number of samples.
    pipelines: FxHashMap<u32, Pipeline>,
    pub cells: Buffer,
    /// By frame slot.
    sets: Vec<DescriptorSet>,
    slot: usize,
}

impl Pyramid {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let bindings = [Kind::STORAGE_BUFFER, Kind::SAMPLED_IMAGE]
            .map(|kind| Binding::new(kind, vk::ShaderStageFlags::COMPUTE));
        let set_layout = SetLayout::new(device, NAME, &bindings)?;
        let set = |_| DescriptorSet::new(&set_layout, NAME, &[]);
        Ok(Self {
            layout: PipelineLayout::new(device, NAME, &[&set_layout], size_of::<Level>() as u32)?,
            pipelines: FxHashMap::default(),
            cells: cells(device, 0)?,
            sets: (0..FRAMES_IN_FLIGHT).map(set).collect::<Result<_>>()?,
            slot: 0,
            set_layout,
        })
    }

    /// Starts a frame in `slot` that draws into `depth`.
    pub fn fit(&mut self, device: &Arc<Device>, slot: usize, depth: &Image) -> Result<()> {
        let size = depth.desc.size;
        let count = |level| cells_in(size, level).map(u64::from).iter().product::<u64>();
        let bytes = (0..level_count(size)).map(count).sum::<u64>() * size_of::<f32>() as u64;
        if self.cells.size() < bytes {
            self.cells = cells(device, bytes)?;
        }
        self.slot = slot;
        self.sets[slot].write(0, 0, Descriptor::Buffer(&self.cells));
        self.sets[slot].write(1, 0, Descriptor::Image(depth));
        Ok(())
    }

    pub fn set(&self) -> &DescriptorSet {
        &self.sets[self.slot]
    }

    pub fn build(&mut self, commands: &mut Commands, depth: &Image) -> Result<()> {
        let (size, samples) = (depth.desc.size, depth.desc.samples);
        let pipeline = match self.pipelines.entry(samples) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let shader = match samples {
                    1 => shader!("culling/pyramid.comp"),
                    _ => shader!("culling/pyramid.comp", "msaa"),
                };
                entry.insert(Pipeline::compute(&self.layout, shader, &[(0, samples)])?)
            }
        };
        commands.pass(NAME, &[depth.used_as(Access::ShaderRead)], |commands| {
            commands.bind_pipeline(pipeline);
            commands.bind_compute_set(&self.layout, 0, &self.sets[self.slot]);
            for level in 0..level_count(size) {
                commands.barrier(&[self.cells.used_as(Access::ComputeReadWrite)]);
                commands.push(&self.layout, 0, &Level { size, level });
                let [x, y] = cells_in(size, level).map(|cells| cells.div_ceil(WORKGROUP_SIDE));
                commands.dispatch([x, y, 1]);
            }
        });
        Ok(())
    }
}

const NAME: &str = "depth pyramid";

fn cells(device: &Arc<Device>, bytes: u64) -> Result<Buffer> {
    let usage = vk::BufferUsageFlags::STORAGE_BUFFER;
    Buffer::new(device, NAME, bytes, usage, Location::Device)
}

fn cells_in(size: [u32; 2], level: u32) -> [u32; 2] {
    size.map(|pixels| pixels.div_ceil(TILE_PIXELS << level))
}

/// Culling reads the finest level in which its box is at most five cells across.
fn level_count(size: [u32; 2]) -> u32 {
    let [columns, rows] = cells_in(size, 0);
    columns.max(rows).ilog2().max(1)
}
