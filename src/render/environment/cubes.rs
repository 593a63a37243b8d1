//! A cube of light, and the blurred forms of it that rough and diffuse surfaces see.

use std::sync::Arc;

use ash::vk::{self, DescriptorType as Kind, ImageUsageFlags as Usage};
use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::gpu::{
    Access, Binding, Commands, Descriptor, DescriptorSet, Device, Image, ImageDesc, Pipeline,
    PipelineLayout, Sampler, SetLayout, Shader, shader,
};
use crate::render::targets::COLOR_FORMAT;

/// The side of the glossy level whose alpha is 1. Each finer level has twice the side.
const ROUGHEST_SIDE: u32 = 8;
/// The ratio of one glossy level's alpha to the next finer one's. A little over 2, it keeps every
/// lobe a few texels wide.
const ALPHA_STEP: f32 = 2.5;
const FINEST_GLOSSY_SIDE: u32 = 128;
const DIFFUSE_SIDE: u32 = 16;
/// The least side of a sharp cube that can be filtered.
pub const SMALLEST_SIDE: u32 = 16;
/// The compute shaders' work groups are this many texels a side.
const GROUP_SIDE: u32 = 8;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(in crate::render) struct Lobe {
    pub alpha: f32,
    pub sample_count: u32,
    pub summed_side: u32,
}

pub fn cube_image(device: &Arc<Device>, name: &str, side: u32, mip_levels: u32) -> Result<Image> {
    let usage = Usage::SAMPLED | Usage::STORAGE | Usage::TRANSFER_DST | Usage::COLOR_ATTACHMENT;
    let desc = ImageDesc {
        mip_levels,
        layers: 6,
        view_type: vk::ImageViewType::CUBE,
        flags: vk::ImageCreateFlags::CUBE_COMPATIBLE,
        ..ImageDesc::new([side; 2], COLOR_FORMAT, usage)
    };
    Image::new(device, name, desc)
}

fn alpha_at(side: u32) -> f32 {
    ALPHA_STEP.powi(-((side / ROUGHEST_SIDE).ilog2() as i32))
}

/// A compute shader that writes binding 0 from binding 1.
struct Kernel {
    sets: SetLayout,
    layout: PipelineLayout,
    pipeline: Pipeline,
}

impl Kernel {
    fn new(device: &Arc<Device>, shader: Shader, source: Kind) -> Result<Self> {
        let binding = |kind| Binding::new(kind, vk::ShaderStageFlags::COMPUTE);
        let bindings = [Kind::STORAGE_IMAGE, source].map(binding);
        let sets = SetLayout::new(device, shader.name, &bindings)?;
        let layout = PipelineLayout::new(device, shader.name, &[&sets], size_of::<Lobe>() as u32)?;
        Ok(Self {
            pipeline: Pipeline::compute(&layout, shader, &[])?,
            sets,
            layout,
        })
    }

    fn step(&self, cube: &Image, level: u32, source: Descriptor) -> Result<Step> {
        let target = cube.part("cube level", level, 0..6)?;
        let descriptors = [Descriptor::Image(&target), source];
        Ok(Step {
            set: DescriptorSet::new(&self.sets, "cube level", &descriptors)?,
            side: cube.desc.size[0] >> level,
            target,
        })
    }

    fn run(&self, commands: &mut Commands, step: &Step) {
        commands.barrier(&[step.target.used_as(Access::ComputeReadWrite)]);
        commands.bind_pipeline(&self.pipeline);
        commands.bind_compute_set(&self.layout, 0, &step.set);
        let groups = step.side.div_ceil(GROUP_SIDE);
        commands.dispatch([groups, groups, 6]);
    }
}

/// One run of a kernel, which fills one level.
struct Step {
    set: DescriptorSet,
    target: Image,
    side: u32,
}

/// The pipelines that all cubes are filtered with.
pub struct Filter {
    halve: Kernel,
    convolve: Kernel,
}

impl Filter {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let kernel = |shader, source| Kernel::new(device, shader, source);
        Ok(Self {
            halve: kernel(shader!("environment/halve.comp"), Kind::STORAGE_IMAGE)?,
            convolve: kernel(
                shader!("environment/convolve.comp"),
                Kind::COMBINED_IMAGE_SAMPLER,
            )?,
        })
    }
}

pub struct Cubes {
    pub sharp: Image,
    pub glossy: Image,
    pub diffuse: Image,
    /// Level 0 of `sharp`, which the first halving's descriptor set refers to.
    _faces: Image,
    filter: Arc<Filter>,
    halvings: Vec<Step>,
    blurs: Vec<(Step, Lobe)>,
}

impl Cubes {
    /// `side` is a power of two, and at least [`SMALLEST_SIDE`].
    pub fn new(
        device: &Arc<Device>,
        filter: Arc<Filter>,
        sampler: &Sampler,
        side: u32,
    ) -> Result<Self> {
        let glossy_side = (side / 2).min(FINEST_GLOSSY_SIDE);
        let glossy_levels = (glossy_side / ROUGHEST_SIDE).ilog2() + 1;
        let sharp = cube_image(device, "sharp cube", side, side.ilog2() + 1)?;
        let glossy = cube_image(device, "glossy cube", glossy_side, glossy_levels)?;
        let diffuse = cube_image(device, "diffuse cube", DIFFUSE_SIDE, 1)?;

        let faces = sharp.part("cube faces", 0, 0..6)?;
        let mut halvings: Vec<Step> = Vec::new();
        for level in 1..sharp.desc.mip_levels {
            let finer = halvings.last().map_or(&faces, |step| &step.target);
            halvings.push(filter.halve.step(&sharp, level, Descriptor::Image(finer))?);
        }
        let blur = |cube, level, alpha| {
            let source = Descriptor::Combined(&sharp, sampler);
            let step = filter.convolve.step(cube, level, source)?;
            let sample_count = match step.side {
                ..=16 => 0,
                32 => 192,
                64 => 96,
                _ => 48,
            };
            let lobe = Lobe {
                alpha,
                sample_count,
                summed_side: SMALLEST_SIDE,
            };
            Ok((step, lobe))
        };
        let blurs = (0..glossy_levels)
            .map(|level| blur(&glossy, level, alpha_at(glossy_side >> level)))
            .chain([blur(&diffuse, 0, 1.0)])
            .collect::<Result<_>>()?;
        Ok(Self {
            sharp,
            glossy,
            diffuse,
            _faces: faces,
            filter,
            halvings,
            blurs,
        })
    }

    pub fn finest_alpha(&self) -> f32 {
        alpha_at(self.glossy.desc.size[0])
    }

    /// Makes the sharp cube's mip levels from its faces, and leaves it ready to sample.
    pub fn halve(&self, commands: &mut Commands) {
        for step in &self.halvings {
            self.filter.halve.run(commands, step);
        }
        commands.barrier(&[self.sharp.used_as(Access::ShaderRead)]);
    }

    /// Then makes the other two cubes, and leaves them ready too.
    pub fn blur(&self, commands: &mut Commands) {
        let kernel = &self.filter.convolve;
        for (step, lobe) in &self.blurs {
            commands.push(&kernel.layout, 0, lobe);
            kernel.run(commands, step);
        }
        commands.barrier(&[&self.glossy, &self.diffuse].map(|it| it.used_as(Access::ShaderRead)));
    }
}
