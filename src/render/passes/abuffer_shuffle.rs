//! Lavapipe runs each pixel's fragments in the order of drawing, and a GPU does not. For tests,
//! this pass shuffles the A-buffer's lists.

use ash::vk::{self, DescriptorType as Kind};
use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::gpu::{
    Access, Binding, Buffer, Commands, Descriptor, DescriptorSet, Image, Pipeline, PipelineLayout,
    SetLayout, shader,
};

const NAME: &str = "shuffle A-buffer";

/// The push constants.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Shuffle {
    pub seed: u32,
    /// With 1, nothing but the order of the nodes is left to break a tie.
    pub erases_primitives: u32,
}

impl Shuffle {
    pub fn record(self, commands: &mut Commands, heads: &Image, nodes: &Buffer) -> Result<()> {
        let device = commands.device();
        let bindings = [Kind::STORAGE_IMAGE, Kind::STORAGE_BUFFER]
            .map(|kind| Binding::new(kind, vk::ShaderStageFlags::COMPUTE));
        let set_layout = SetLayout::new(device, NAME, &bindings)?;
        let descriptors = [Descriptor::Image(heads), Descriptor::Buffer(nodes)];
        let set = DescriptorSet::new(&set_layout, NAME, &descriptors)?;
        let layout = PipelineLayout::new(device, NAME, &[&set_layout], size_of::<Self>() as u32)?;
        let pipeline = Pipeline::compute(&layout, shader!("abuffer/shuffle.comp"), &[])?;
        let access = Access::ComputeReadWrite;
        let uses = [heads.used_as(access), nodes.used_as(access)];
        commands.pass(NAME, &uses, |commands| {
            commands.bind_pipeline(&pipeline);
            commands.bind_compute_set(&layout, 0, &set);
            commands.push(&layout, 0, &self);
            let [width, height] = heads.desc.size;
            commands.dispatch([width, height, 1]);
        });
        Ok(())
    }
}
