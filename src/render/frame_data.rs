//! Descriptor set 0: the numbers that change from frame to frame.

use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage, DescriptorType as Kind};
use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Mat3, Mat4, Vec3, Vec4};

use super::aim::Aim;
use super::draw_list::relative_to;
use super::materials::Materials;
use crate::Result;
use crate::gpu::{Binding, Buffer, Descriptor, DescriptorSet, Device, Location, SetLayout};
use crate::pages::srgb_to_linear;
use crate::scene::{Instance, Light, LightKind, Pose, Settings};

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct GpuFrame {
    pub pixel_to_ray: [Vec4; 3],
    pub background: Vec3,
    pub exposure: f32,
    pub light_count: u32,
    pub shadow_view_count: u32,
    pub probe_shadow_view_count: u32,
    padding: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct GpuInstance {
    pub model_to_world: Mat4,
    pub normal_to_world: [Vec4; 3],
    pub handedness: f32,
    padding: [u32; 3],
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct GpuLight {
    pub place: Vec4,
    pub intensity: Vec3,
    pub inverse_range: f32,
}

/// Bindings 0 to 3, which are mapped buffers.
const TABLES: [&str; 4] = ["frame", "views", "instances", "lights"];

/// One frame in flight's copy.
pub struct FrameData {
    device: Arc<Device>,
    pub set: DescriptorSet,
    tables: [Option<Buffer>; TABLES.len()],
}

impl FrameData {
    pub fn layout(device: &Arc<Device>) -> Result<SetLayout> {
        let (all, fragment) = (vk::ShaderStageFlags::ALL, vk::ShaderStageFlags::FRAGMENT);
        let readers_of_maps = fragment | vk::ShaderStageFlags::TESSELLATION_EVALUATION;
        let bindings = [
            Binding::new(Kind::UNIFORM_BUFFER, all),
            Binding::new(Kind::STORAGE_BUFFER, all),
            Binding::new(Kind::STORAGE_BUFFER, all),
            Binding::new(Kind::STORAGE_BUFFER, fragment),
            Binding::new(Kind::STORAGE_BUFFER, readers_of_maps),
            Binding::new(Kind::COMBINED_IMAGE_SAMPLER, fragment),
            Binding::new(Kind::STORAGE_BUFFER, readers_of_maps),
        ];
        SetLayout::new(device, "frame", &bindings)
    }

    pub fn new(device: &Arc<Device>, layout: &SetLayout) -> Result<Self> {
        Ok(Self {
            device: device.clone(),
            set: DescriptorSet::new(layout, "frame", &[])?,
            tables: Default::default(),
        })
    }

    pub fn point_at(&mut self, materials: &Materials, shadow_map: Descriptor) {
        self.set.write(4, 0, Descriptor::Buffer(&materials.buffer));
        self.set
            .write(6, 0, Descriptor::Buffer(&materials.polycubes));
        self.set.write(5, 0, shadow_map);
    }

    pub fn write(&mut self, pose: &Pose, settings: &Settings, aim: &Aim) -> Result<()> {
        let Aim {
            lens,
            views,
            shadow_counts,
            draws,
        } = aim;
        let eye = pose.camera.eye;
        let frame = GpuFrame {
            pixel_to_ray: columns(lens.pixel_to_ray(views[0].size)),
            background: settings
                .background
                .unwrap_or_default()
                .map(|byte| srgb_to_linear(f32::from(byte) / 255.0))
                .into(),
            exposure: settings.exposure.exp2(),
            light_count: pose.lights.len() as u32,
            shadow_view_count: shadow_counts[0] as u32,
            probe_shadow_view_count: shadow_counts[1] as u32,
            padding: 0,
        };
        self.fill(0, 1, [(0, frame)].into_iter())?;
        self.fill(
            1,
            views.len(),
            views.iter().map(|it| it.to_gpu()).enumerate(),
        )?;
        let instance = |&index: &usize| (index, gpu_instance(&pose.instances[index], eye));
        self.fill(
            2,
            pose.instances.len(),
            draws.instances().iter().map(instance),
        )?;
        let lights = pose.lights.iter().map(|it| gpu_light(it, eye));
        self.fill(3, lights.len(), lights.enumerate())
    }

    /// Writes some rows, each at its index, of a table of `count`.
    fn fill<T: Pod>(
        &mut self,
        binding: usize,
        count: usize,
        rows: impl Iterator<Item = (usize, T)>,
    ) -> Result<()> {
        let size = (count.max(1) * size_of::<T>()) as u64;
        let table = match &mut self.tables[binding] {
            Some(table) if table.size() >= size => table,
            too_small => {
                let usage = Usage::UNIFORM_BUFFER | Usage::STORAGE_BUFFER;
                let table =
                    Buffer::new(&self.device, TABLES[binding], size, usage, Location::Upload)?;
                self.set
                    .write(binding as u32, 0, Descriptor::Buffer(&table));
                too_small.insert(table)
            }
        };
        for (index, row) in rows {
            table.write((index * size_of::<T>()) as u64, &[row]);
        }
        Ok(())
    }
}

fn gpu_instance(instance: &Instance, eye: DVec3) -> GpuInstance {
    // Cofactors rather than an inverse, so that an instance squashed flat keeps its normals.
    let matrix = instance.transform.matrix3;
    let (x, y, z) = (matrix.x_axis, matrix.y_axis, matrix.z_axis);
    let cofactors = [y.cross(z), z.cross(x), x.cross(y)];
    let longest = cofactors
        .iter()
        .map(|it| it.length())
        .fold(f64::MIN_POSITIVE, f64::max);
    let handedness = if matrix.determinant() < 0.0 {
        -1.0
    } else {
        1.0
    };
    GpuInstance {
        model_to_world: relative_to(eye, &instance.transform).into(),
        normal_to_world: cofactors.map(|it| (it / longest).as_vec3().extend(0.0) * handedness),
        handedness,
        padding: [0; 3],
    }
}

fn gpu_light(light: &Light, eye: DVec3) -> GpuLight {
    let (place, range) = match light.kind {
        LightKind::Directional { direction } => {
            ((-direction).normalize_or(Vec3::Y).extend(0.0), None)
        }
        LightKind::Point { position, range } => ((position - eye).as_vec3().extend(1.0), range),
    };
    GpuLight {
        place,
        intensity: light.intensity,
        inverse_range: range.map_or(0.0, f32::recip),
    }
}

pub(super) fn columns(matrix: Mat3) -> [Vec4; 3] {
    [0, 1, 2].map(|index| matrix.col(index).extend(0.0))
}
