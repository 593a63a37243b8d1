//! A radiance cube, and the prefiltered and irradiance cubes that rough and diffuse surfaces read.

use std::sync::Arc;

use ash::vk::{self, DescriptorType as Kind, ImageUsageFlags as Usage};
use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::gpu::{
    Access, Binding, Commands, Descriptor, DescriptorSet, Device, Image, ImageDesc, Pipeline,
    PipelineLayout, Sampler, SetLayout, Shader, shader,
};
use crate::render::glsl::{ALPHA_STEP, CUBE_GROUP_SIDE};
use crate::render::resources::targets::COLOR_FORMAT;

/// The side of the prefiltered level whose alpha is 1. Each finer level has twice the side.
const ROUGHEST_SIDE: u32 = 8;
const MAX_PREFILTERED_SIDE: u32 = 128;
const IRRADIANCE_SIDE: u32 = 16;
/// The least side of a radiance cube that can be filtered.
pub const MIN_SIDE: u32 = 16;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Lobe {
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

    fn step(&self, cube: &Image, level: u32, source: Descriptor) -> Result<Dispatch> {
        let target = cube.subview("cube level", level, 0..6)?;
        let descriptors = [Descriptor::Image(&target), source];
        Ok(Dispatch {
            set: DescriptorSet::new(&self.sets, "cube level", &descriptors)?,
            side: cube.desc.size[0] >> level,
            target,
        })
    }

    fn run(&self, commands: &mut Commands, step: &Dispatch) {
        commands.barrier(&[step.target.used_as(Access::ComputeReadWrite)]);
        commands.bind_pipeline(&self.pipeline);
        commands.bind_compute_set(&self.layout, 0, &step.set);
        let groups = step.side.div_ceil(CUBE_GROUP_SIDE);
        commands.dispatch([groups, groups, 6]);
    }
}

/// One run of a kernel, which fills one level.
struct Dispatch {
    set: DescriptorSet,
    target: Image,
    side: u32,
}

/// The pipelines that all cubes are filtered with.
pub struct CubeFilter {
    downsample: Kernel,
    convolve: Kernel,
}

impl CubeFilter {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let kernel = |shader, source| Kernel::new(device, shader, source);
        Ok(Self {
            downsample: kernel(shader!("environment/downsample.comp"), Kind::STORAGE_IMAGE)?,
            convolve: kernel(
                shader!("environment/convolve.comp"),
                Kind::COMBINED_IMAGE_SAMPLER,
            )?,
        })
    }
}

pub struct FilteredCubes {
    pub radiance: Image,
    pub prefiltered: Image,
    pub irradiance: Image,
    /// Level 0 of `radiance`, which the first downsampling's descriptor set refers to.
    _faces: Image,
    filter: Arc<CubeFilter>,
    mip_steps: Vec<Dispatch>,
    convolutions: Vec<(Dispatch, Lobe)>,
}

impl FilteredCubes {
    /// `side` is a power of two, and at least [`MIN_SIDE`].
    pub fn new(
        device: &Arc<Device>,
        filter: Arc<CubeFilter>,
        sampler: &Sampler,
        side: u32,
    ) -> Result<Self> {
        let finest_side = (side / 2).min(MAX_PREFILTERED_SIDE);
        let levels = (finest_side / ROUGHEST_SIDE).ilog2() + 1;
        let radiance = cube_image(device, "radiance cube", side, side.ilog2() + 1)?;
        let prefiltered = cube_image(device, "prefiltered cube", finest_side, levels)?;
        let irradiance = cube_image(device, "irradiance cube", IRRADIANCE_SIDE, 1)?;

        let faces = radiance.subview("cube faces", 0, 0..6)?;
        let mut mip_steps: Vec<Dispatch> = Vec::new();
        for level in 1..radiance.desc.mip_levels {
            let finer = mip_steps.last().map_or(&faces, |step| &step.target);
            mip_steps.push(
                filter
                    .downsample
                    .step(&radiance, level, Descriptor::Image(finer))?,
            );
        }
        let convolution = |cube, level, alpha| {
            let source = Descriptor::Combined(&radiance, sampler);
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
                summed_side: MIN_SIDE,
            };
            Ok((step, lobe))
        };
        let convolutions = (0..levels)
            .map(|level| convolution(&prefiltered, level, alpha_at(finest_side >> level)))
            .chain([convolution(&irradiance, 0, 1.0)])
            .collect::<Result<_>>()?;
        Ok(Self {
            radiance,
            prefiltered,
            irradiance,
            _faces: faces,
            filter,
            mip_steps,
            convolutions,
        })
    }

    pub fn finest_alpha(&self) -> f32 {
        alpha_at(self.prefiltered.desc.size[0])
    }

    /// Makes the radiance cube's mip levels from its faces, and leaves it ready to sample.
    pub fn generate_mips(&self, commands: &mut Commands) {
        for step in &self.mip_steps {
            self.filter.downsample.run(commands, step);
        }
        commands.barrier(&[self.radiance.used_as(Access::ShaderRead)]);
    }

    /// Makes the prefiltered and irradiance cubes from the radiance cube's mip levels, and leaves
    /// them ready to sample.
    pub fn prefilter(&self, commands: &mut Commands) {
        let kernel = &self.filter.convolve;
        for (step, lobe) in &self.convolutions {
            commands.push(&kernel.layout, 0, lobe);
            kernel.run(commands, step);
        }
        commands.barrier(
            &[&self.prefiltered, &self.irradiance].map(|it| it.used_as(Access::ShaderRead)),
        );
    }
}
