//! The descriptor set behind glsl/environment/surroundings.glsl.

use std::sync::Arc;

use ash::vk::{self, DescriptorType as Kind};
use bytemuck::{Pod, Zeroable};
use glam::{Mat3, Vec3, Vec4};

use super::cubes::{Cubes, Filter, cube_image};
use crate::Result;
use crate::gpu::{
    Access, Binding, Buffer, Commands, Descriptor, DescriptorSet, Device, FRAMES_IN_FLIGHT, Image,
    ImageDesc, Sampler, SetLayout,
};
use crate::render::frame_data::columns;
use crate::render::targets::COLOR_FORMAT;

/// How a shader reads its surroundings, in the order of its `FORM_` constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Studio,
    Cube,
    Sphere,
    Paraboloid,
    Lookup,
    Matcap,
    Clay,
}

impl Form {
    pub fn constant(self) -> (u32, u32) {
        (10, self as u32)
    }

    /// Whether it colours a surface outright, with no lights.
    pub fn replaces_lighting(self) -> bool {
        matches!(self, Self::Lookup | Self::Matcap | Self::Clay)
    }
}

#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub(in crate::render) struct GpuSurroundings {
    pub world_to_map: [Vec4; 3],
    pub center: Vec3,
    pub gain: f32,
    pub box_min: Vec3,
    pub has_box: u32,
    pub box_max: Vec3,
    pub sky_alpha: f32,
    pub behind: Vec3,
    pub finest_alpha: f32,
    pub cube_texel: f32,
    pub disc_texel: f32,
    padding: [u32; 2],
}

/// The images of one map. Those that its form does not read may be missing.
#[derive(Default)]
pub struct Images {
    pub cubes: Option<Arc<Cubes>>,
    /// In place of the sharp cube, and not filtered.
    pub table: Option<Image>,
    pub discs: Option<Image>,
    /// What a sphere map's rim holds.
    pub behind: Vec3,
}

/// What all surroundings are made with.
pub struct Kit {
    pub layout: SetLayout,
    device: Arc<Device>,
    trilinear: Sampler,
    nearest: Sampler,
    /// These stand in for missing images.
    blank_cube: Image,
    blank_discs: Image,
    /// Made on first use, so that a scene with no maps compiles nothing.
    filter: Option<Arc<Filter>>,
}

impl Kit {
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
        let kit = Self {
            layout: SetLayout::new(device, "surroundings", &bindings)?,
            device: device.clone(),
            trilinear: Sampler::new(device, "surroundings", &trilinear)?,
            nearest: Sampler::new(device, "lookup", &nearest)?,
            blank_cube: cube_image(device, "blank cube", 1, 1)?,
            blank_discs: disc_image(device, [1, 1], 1)?,
            filter: None,
        };
        blacken(commands, &kit.blank_cube);
        blacken(commands, &kit.blank_discs);
        Ok(kit)
    }

    pub fn cubes(&mut self, side: u32) -> Result<Arc<Cubes>> {
        let filter = match &self.filter {
            Some(filter) => filter,
            None => self.filter.insert(Arc::new(Filter::new(&self.device)?)),
        };
        Cubes::new(&self.device, filter.clone(), &self.trilinear, side).map(Arc::new)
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
pub fn blacken(commands: &mut Commands, image: &Image) {
    commands.clear(image, vk::ClearColorValue::default());
    commands.barrier(&[image.used_as(Access::ShaderRead)]);
}

pub struct Surroundings {
    pub form: Form,
    /// Those that the images decide.
    numbers: GpuSurroundings,
    /// By frame slot.
    slots: Vec<(Buffer, DescriptorSet)>,
    _images: Images,
}

impl Surroundings {
    /// `gain` times a texel is the light that it stands for.
    pub fn new(kit: &Kit, form: Form, images: Images, gain: f32) -> Result<Self> {
        let cubes = images.cubes.as_deref();
        let blank = [&kit.blank_cube; 3];
        let [sharp, glossy, diffuse] =
            cubes.map_or(blank, |it| [&it.sharp, &it.glossy, &it.diffuse]);
        let discs = images.discs.as_ref().unwrap_or(&kit.blank_discs);
        let numbers = GpuSurroundings {
            gain,
            behind: images.behind,
            finest_alpha: cubes.map_or(1.0, Cubes::finest_alpha),
            // A face's texels are widest at its middle, where they span 2 / side.
            cube_texel: 2.0 / sharp.desc.size[0] as f32,
            disc_texel: 2.0 / discs.desc.size[1] as f32,
            ..GpuSurroundings::default()
        };
        let table = images.table.as_ref();
        let (sharp, sampler) = table.map_or((sharp, &kit.trilinear), |it| (it, &kit.nearest));
        let [sharp, glossy, diffuse, discs] =
            [sharp, glossy, diffuse, discs].map(Descriptor::Image);
        let sampler = Descriptor::Sampler(sampler);
        let slot = |_| {
            let usage = vk::BufferUsageFlags::UNIFORM_BUFFER;
            let buffer = Buffer::mapped(&kit.device, "surroundings", usage, &[numbers])?;
            let descriptors = [
                Descriptor::Buffer(&buffer),
                sharp,
                glossy,
                diffuse,
                discs,
                sampler,
            ];
            let set = DescriptorSet::new(&kit.layout, "surroundings", &descriptors)?;
            Ok((buffer, set))
        };
        Ok(Self {
            form,
            numbers,
            slots: (0..FRAMES_IN_FLIGHT).map(slot).collect::<Result<_>>()?,
            _images: images,
        })
    }

    pub fn set(&self, slot: usize) -> &DescriptorSet {
        &self.slots[slot].1
    }

    /// Sets this frame's numbers. `finish` may set more of them.
    pub(in crate::render) fn write(
        &mut self,
        slot: usize,
        world_to_map: Mat3,
        intensity: f32,
        finish: impl FnOnce(&mut GpuSurroundings),
    ) {
        let mut numbers = self.numbers;
        numbers.world_to_map = columns(world_to_map);
        numbers.gain *= intensity;
        finish(&mut numbers);
        self.slots[slot].0.write(0, &[numbers]);
    }
}
