//! Descriptor set 0: the numbers that change from frame to frame.

use std::ops::Range;
use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage, DescriptorType as Kind};
use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DVec3, Mat4, Vec2, Vec3, Vec4};

use crate::Result;
use crate::gpu::{Binding, Descriptor, DescriptorSet, Device, GrowableBuffer, Location, SetLayout};
use crate::pages::srgb_to_linear;
use crate::render::glsl;
use crate::render::plan::FramePlan;
use crate::render::plan::draw_list::relative_to;
use crate::render::plan::request::FrameRequest;
use crate::render::plan::view::View;
use crate::render::resources::scene::GpuScene;
use crate::scene::{Cone, Light, LightKind};

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct GpuFrame {
    pub pixel_to_ray: [Vec4; 3],
    pub background: Vec3,
    pub exposure: f32,
    pub light_count: u32,
    pub sun_count: u32,
    pub sky_sample_count: u32,
    pub first_sky_view: u32,
    pub sky_center: Vec3,
    pub sky_radius: f32,
    pub sky_jitter: Vec2,
    pub sun_radius: f32,
    padding: u32,
    pub sky_samples: [GpuSkySample; glsl::MAX_SKY_SAMPLES as usize],
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct GpuSkySample {
    pub direction: Vec3,
    pub solid_angle: f32,
    pub radiance: Vec3,
    padding: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct GpuView {
    pub world_to_clip: Mat4,
    pub eye: Vec3,
    pub pixels_per_radian: f32,
    pub size: Vec2,
    pub pixel_size: f32,
    pub tolerance_pixels: f32,
    pub tile: Vec2,
    padding: [u32; 2],
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct GpuInstance {
    pub model_to_world: Mat4,
    pub normal_to_world: [Vec4; 3],
    pub handedness: f32,
    padding: [u32; 3],
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct GpuLight {
    pub position: Vec4,
    pub intensity: Vec3,
    pub inverse_range: f32,
    pub cone: Vec4,
    pub shadow_views: [u32; 2],
    pub probe_shadow_views: [u32; 2],
}

/// Bindings 0 to 3, which are mapped buffers.
const TABLES: [&str; 4] = ["frame", "views", "instances", "lights"];

/// The set of one frame in flight, and its buffers.
pub struct FrameData {
    device: Arc<Device>,
    pub set: DescriptorSet,
    tables: [GrowableBuffer; TABLES.len()],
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
            Binding::new(Kind::SAMPLED_IMAGE, fragment),
            Binding::new(Kind::STORAGE_BUFFER, readers_of_maps),
            Binding::new(Kind::SAMPLED_IMAGE, fragment),
            Binding::new(Kind::SAMPLED_IMAGE, fragment),
            Binding::new(Kind::SAMPLER, fragment),
        ];
        SetLayout::new(device, "frame", &bindings)
    }

    pub fn new(device: &Arc<Device>, layout: &SetLayout) -> Result<Self> {
        let usage = Usage::UNIFORM_BUFFER | Usage::STORAGE_BUFFER;
        Ok(Self {
            device: device.clone(),
            set: DescriptorSet::new(layout, "frame", &[])?,
            tables: TABLES.map(|name| GrowableBuffer::new(name, usage, Location::Upload)),
        })
    }

    pub fn write(
        &mut self,
        request: &FrameRequest,
        plan: &FramePlan,
        scene: &GpuScene,
        [shadow_map, sky_shadow_map, shadow_sampler]: [Descriptor; 3],
    ) -> Result<()> {
        let (pose, settings, views) = (request.pose, request.settings, &plan.views);
        let (eye, background) = (pose.camera.eye, settings.background.unwrap_or_default());
        let mut frame = GpuFrame {
            pixel_to_ray: glsl::mat3(views.camera.pixel_to_ray(request.size)),
            background: Vec3::from(background.map(|byte| srgb_to_linear(f32::from(byte) / 255.0))),
            exposure: settings.exposure.exp2(),
            light_count: plan.lights.all.len() as u32,
            sun_count: plan.lights.has_sun.into(),
            sky_sample_count: views.sky().len() as u32,
            first_sky_view: views.sky().first().map_or(0, |view| view.index),
            sky_center: plan.sky.center,
            sky_radius: plan.sky.radius,
            sky_jitter: request.kind.sample().map_or(Vec2::ZERO, |it| it.in_pixel()),
            sun_radius: scene.environment.sun().map_or(0.0, |it| it.radius),
            ..GpuFrame::zeroed()
        };
        for (row, sample) in frame.sky_samples.iter_mut().zip(&plan.sky.directions) {
            (row.direction, row.radiance) = (sample.direction, sample.radiance);
            row.solid_angle = sample.solid_angle / plan.sky.directions.len() as f32;
        }
        let instance = |&index: &usize| {
            (
                index,
                gpu_instance(&scene.placement(&pose.instances[index]), eye),
            )
        };
        let instances = plan.draws.instances().iter().map(instance);
        let lights = plan.lights.all.iter().enumerate().map(|(index, light)| {
            let for_probes = Some(&views.for_probes).filter(|_| index == 0);
            gpu_light(light, eye, [views.by_light.get(index), for_probes])
        });
        self.fill(0, 1, [(0, frame)].into_iter())?;
        self.fill(
            1,
            views.all.len(),
            views.all.iter().map(gpu_view).enumerate(),
        )?;
        self.fill(2, pose.instances.len(), instances)?;
        self.fill(3, lights.len(), lights.enumerate())?;
        let materials = &scene.materials;
        let [table, polycubes] = [&materials.buffer, &materials.polycubes].map(Descriptor::Buffer);
        let descriptors = [table, shadow_map, polycubes, sky_shadow_map, shadow_sampler];
        for (descriptor, binding) in descriptors.into_iter().zip([4, 5, 6, 8, 9]) {
            self.set.write(binding, 0, descriptor);
        }
        Ok(())
    }

    pub fn write_scattered_light(&mut self, image: Descriptor) {
        self.set.write(7, 0, image);
    }

    /// Writes some rows, each at its index, of a table of `count`.
    fn fill<T: Pod>(
        &mut self,
        binding: usize,
        count: usize,
        rows: impl Iterator<Item = (usize, T)>,
    ) -> Result<()> {
        let table = &mut self.tables[binding];
        if table.reserve(&self.device, (count.max(1) * size_of::<T>()) as u64)? {
            self.set.write(binding as u32, 0, Descriptor::Buffer(table));
        }
        for (index, row) in rows {
            table.write((index * size_of::<T>()) as u64, &[row]);
        }
        Ok(())
    }
}

fn gpu_view(view: &View) -> GpuView {
    let size = Vec2::from(view.size.map(|side| side as f32));
    GpuView {
        world_to_clip: view.world_to_clip,
        eye: view.lod.eye,
        pixels_per_radian: view.lod.pixels_per_radian,
        size,
        pixel_size: 2.0 / (size.x * view.world_to_clip.row(0).truncate().length()),
        tolerance_pixels: view.lod.tolerance_pixels,
        tile: Vec2::from(view.tile.map(|it| it as f32)),
        padding: [0; 2],
    }
}

fn gpu_instance(placement: &DAffine3, eye: DVec3) -> GpuInstance {
    // Cofactors rather than an inverse, so that an instance squashed flat keeps its normals.
    let matrix = placement.matrix3;
    let (x, y, z) = (matrix.x_axis, matrix.y_axis, matrix.z_axis);
    let cofactors = [y.cross(z), z.cross(x), x.cross(y)];
    let lengths = cofactors.iter().map(|it| it.length());
    let longest = lengths.fold(f64::MIN_POSITIVE, f64::max);
    let mirrors = matrix.determinant() < 0.0;
    let handedness = if mirrors { -1.0 } else { 1.0 };
    GpuInstance {
        model_to_world: relative_to(eye, placement).into(),
        normal_to_world: cofactors.map(|it| (it / longest).as_vec3().extend(0.0) * handedness),
        handedness,
        padding: [0; 3],
    }
}

/// `shadow_views` are those that serve the main view, and those that serve probes.
fn gpu_light(light: &Light, eye: DVec3, shadow_views: [Option<&Range<u32>>; 2]) -> GpuLight {
    let [shadow_views, probe_shadow_views] =
        shadow_views.map(|views| views.map_or([0; 2], |it| [it.start, it.end]));
    let (position, range, cone) = match light.kind {
        LightKind::Directional { direction } => {
            ((-direction).normalize_or(Vec3::Y).extend(0.0), None, None)
        }
        LightKind::Point {
            position,
            range,
            cone,
        } => ((position - eye).as_vec3().extend(1.0), range, cone),
    };
    // The falloff of KHR_lights_punctual.
    let ramp = |Cone { axis, inner, outer }| {
        -axis.extend(outer.cos()) / (inner.cos() - outer.cos()).max(1e-3)
    };
    GpuLight {
        position,
        intensity: light.intensity,
        inverse_range: range.map_or(0.0, f32::recip),
        cone: cone.map_or(Vec4::W, ramp),
        shadow_views,
        probe_shadow_views,
    }
}
