//! One environment map on the device: the descriptor set behind `glsl/environment/env_map.glsl`.

use std::sync::Arc;

use ash::vk::{self, DescriptorType as Kind};
use bytemuck::{Pod, Zeroable};
use glam::{Mat3, Vec3, Vec4};

use super::cubes::{CubeFilter, FilteredCubes, cube_image};
use crate::Result;
use crate::gpu::{
    Access, Binding, Buffer, Commands, Descriptor, DescriptorSet, Device, FRAMES_IN_FLIGHT, Image,
    ImageDesc, Sampler, SetLayout,
};
use crate::render::glsl;
use crate::render::resources::targets::COLOR_FORMAT;

/// How a shader reads an environment map.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u32)]
pub enum EnvMapKind {
    Studio = glsl::ENV_STUDIO,
    Cube = glsl::ENV_CUBE,
    Sphere = glsl::ENV_SPHERE,
    Paraboloid = glsl::ENV_PARABOLOID,
    Lookup = glsl::ENV_LOOKUP,
    Matcap = glsl::ENV_MATCAP,
    Clay = glsl::ENV_CLAY,
}

impl EnvMapKind {
    /// Whether it colours a surface outright, with no lights.
    pub fn replaces_lighting(self) -> bool {
        matches!(self, Self::Lookup | Self::Matcap | Self::Clay)
    }
}

#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub struct EnvUniforms {
    pub world_to_map: [Vec4; 3],
    pub center: Vec3,
    pub gain: f32,
    pub box_min: Vec3,
    pub has_box: u32,
    pub box_max: Vec3,
    pub sky_alpha: f32,
    pub rim_color: Vec3,
    pub finest_alpha: f32,
    pub cube_texel: f32,
    pub disc_texel: f32,
    pub is_sunless: u32,
    pub is_probe: u32,
}

/// The images of one map. Those that its kind does not read may be missing.
#[derive(Default)]
pub struct EnvMapImages {
    pub cubes: Option<Arc<FilteredCubes>>,
    /// A lookup table, which is bound instead of the radiance cube and is not filtered.
    pub table: Option<Image>,
    pub discs: Option<Image>,
    /// What a sphere map's rim holds.
    pub rim_color: Vec3,
}

/// The layout, samplers and pipelines that all environment maps share.
pub struct EnvMapFactory {
    pub layout: SetLayout,
    device: Arc<Device>,
    trilinear: Sampler,
    nearest: Sampler,
    /// Black stand-ins for missing images.
    blank_cube: Image,
    blank_discs: Image,
    /// Made on first use, so that a scene with no maps compiles nothing.
    filter: Option<Arc<CubeFilter>>,
}

impl EnvMapFactory {
    pub fn new(commands: &mut Commands) -> Result<Self> {
        let device = &commands.device().clone();
        let binding = |kind| Binding::new(kind, vk::ShaderStageFlags::FRAGMENT);
        let mut bindings = [binding(Kind::SAMPLED_IMAGE); 6];
        bindings[0] = binding(Kind::UNIFORM_BUFFER);
        bindings[5] = binding(Kind::SAMPLER);
        let nearest = vk::SamplerCreateInfo::default()
            .address_mode_u(vk::SamplerAddressMode::CLAMP_TO_EDGE)
            .address_mode_v(vk::SamplerAddressMode::CLAMP_TO_EDGE);
        let trilinear = nearest
            .mag_filter(vk::Filter::LINEAR)
            .min_filter(vk::Filter::LINEAR)
            .mipmap_mode(vk::SamplerMipmapMode::LINEAR)
            .max_lod(vk::LOD_CLAMP_NONE);
        let factory = Self {
            layout: SetLayout::new(device, "environment", &bindings)?,
            device: device.clone(),
            trilinear: Sampler::new(device, "environment", &trilinear)?,
            nearest: Sampler::new(device, "lookup", &nearest)?,
            blank_cube: cube_image(device, "blank cube", 1, 1)?,
            blank_discs: disc_image(device, [1, 1], 1)?,
            filter: None,
        };
        clear_to_black(commands, &factory.blank_cube);
        clear_to_black(commands, &factory.blank_discs);
        Ok(factory)
    }

    pub fn cubes(&mut self, side: u32) -> Result<Arc<FilteredCubes>> {
        let filter = match &self.filter {
            Some(filter) => filter,
            None => self.filter.insert(Arc::new(CubeFilter::new(&self.device)?)),
        };
        FilteredCubes::new(&self.device, filter.clone(), &self.trilinear, side).map(Arc::new)
    }
}

pub fn disc_image(device: &Arc<Device>, size: [u32; 2], mip_levels: u32) -> Result<Image> {
    let usage = vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_DST;
    let desc = ImageDesc {
        mip_levels,
        ..ImageDesc::new(size, COLOR_FORMAT, usage)
    };
    Image::new(device, "discs", desc)
}

/// Clears an image, and leaves it ready to sample.
pub fn clear_to_black(commands: &mut Commands, image: &Image) {
    commands.clear(image, vk::ClearColorValue::default());
    commands.barrier(&[image.used_as(Access::ShaderRead)]);
}

pub struct GpuEnvMap {
    pub kind: EnvMapKind,
    /// The uniforms that depend on the images alone.
    uniforms: EnvUniforms,
    /// By frame slot.
    slots: Vec<(Buffer, DescriptorSet)>,
    _images: EnvMapImages,
}

impl GpuEnvMap {
    /// `gain` times a texel is the light that it stands for.
    pub fn new(
        factory: &EnvMapFactory,
        kind: EnvMapKind,
        images: EnvMapImages,
        gain: f32,
    ) -> Result<Self> {
        let cubes = images.cubes.as_deref();
        let blank = [&factory.blank_cube; 3];
        let [radiance, prefiltered, irradiance] =
            cubes.map_or(blank, |it| [&it.radiance, &it.prefiltered, &it.irradiance]);
        let discs = images.discs.as_ref().unwrap_or(&factory.blank_discs);
        let uniforms = EnvUniforms {
            gain,
            rim_color: images.rim_color,
            finest_alpha: cubes.map_or(1.0, FilteredCubes::finest_alpha),
            // A face's texels are widest at its middle, where they span 2 / side.
            cube_texel: 2.0 / radiance.desc.size[0] as f32,
            disc_texel: 2.0 / discs.desc.size[1] as f32,
            ..EnvUniforms::default()
        };
        let table = images.table.as_ref();
        let (radiance, sampler) =
            table.map_or((radiance, &factory.trilinear), |it| (it, &factory.nearest));
        let [radiance, prefiltered, irradiance, discs] =
            [radiance, prefiltered, irradiance, discs].map(Descriptor::Image);
        let sampler = Descriptor::Sampler(sampler);
        let slot = |_| {
            let usage = vk::BufferUsageFlags::UNIFORM_BUFFER;
            let buffer = Buffer::mapped(&factory.device, "environment", usage, &[uniforms])?;
            let block = Descriptor::Buffer(&buffer);
            let bound = [block, radiance, prefiltered, irradiance, discs, sampler];
            let set = DescriptorSet::new(&factory.layout, "environment", &bound)?;
            Ok((buffer, set))
        };
        Ok(Self {
            kind,
            uniforms,
            slots: (0..FRAMES_IN_FLIGHT).map(slot).collect::<Result<_>>()?,
            _images: images,
        })
    }

    pub fn set(&self, slot: usize) -> &DescriptorSet {
        &self.slots[slot].1
    }

    /// Writes this frame's uniforms. `adjust` may set more of them.
    pub fn write(
        &mut self,
        slot: usize,
        world_to_map: Mat3,
        intensity: f32,
        adjust: impl FnOnce(&mut EnvUniforms),
    ) {
        let mut uniforms = self.uniforms;
        uniforms.world_to_map = glsl::mat3(world_to_map);
        uniforms.gain *= intensity;
        adjust(&mut uniforms);
        self.slots[slot].0.write(0, &[uniforms]);
    }
}
