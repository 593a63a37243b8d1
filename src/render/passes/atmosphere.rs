//! A globe's air and clouds, and the space behind them, over the opaque surfaces.

use ash::vk;
use bytemuck::{Pod, Zeroable};
use glam::{DMat4, Mat4, Vec3};

use crate::Result;
use crate::gpu::{
    Access, Attachment, Binding, Blend, Commands, Descriptor, DescriptorSet, FRAMES_IN_FLIGHT,
    GraphicsDesc, Load, Pipeline, PipelineLayout, Rendering, SetLayout, shader,
};
use crate::render::draw::context::DrawContext;
use crate::render::draw::pipeline_cache::PipelineCache;
use crate::render::glsl::Spec;
use crate::render::plan::request::FrameRequest;
use crate::render::plan::view::View;
use crate::render::resources::scene::GpuScene;
use crate::render::resources::targets::{COLOR_FORMAT, Targets};
use crate::scene::LightKind;

/// The push constants. `glsl/atmosphere/atmosphere.frag` explains them.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Globe {
    pub pixel_to_point: Mat4,
    pub eye: Vec3,
    pub radius: f32,
    pub to_sun: Vec3,
    pub pixel_angle: f32,
    pub sunlight: Vec3,
    pub shows_space: u32,
}

impl Globe {
    /// `None` if the scene has no atmosphere, or nothing to light one.
    fn new(scene: &GpuScene, request: &FrameRequest, view: &View) -> Option<Self> {
        const KILOMETRE: f64 = 1000.0;
        let (atmosphere, pose, settings) = (scene.atmosphere?, request.pose, request.settings);
        let instance = (pose.instances.iter()).find(|it| it.model == atmosphere.model)?;
        let sun = pose.lights.first()?;
        let LightKind::Directional { direction } = sun.kind else {
            return None;
        };
        let to_model = instance.transform.inverse();
        let height = f64::from(view.size[1]);
        let pixel_to_point = DMat4::from_mat3(to_model.matrix3 / KILOMETRE) * view.pixel_to_world();
        let has_backdrop = settings.background.is_some() || settings.transparent_background;
        let to_sun = to_model.transform_vector3(-direction.as_dvec3());
        Some(Self {
            pixel_to_point: pixel_to_point.as_mat4(),
            eye: (to_model.transform_point3(pose.camera.eye) / KILOMETRE).as_vec3(),
            radius: (atmosphere.radius / KILOMETRE) as f32,
            to_sun: to_sun.try_normalize()?.as_vec3(),
            pixel_angle: (2.0 * (pose.camera.fov.to_radians() / 2.0).tan() / height) as f32,
            sunlight: sun.intensity * settings.exposure.exp2(),
            shows_space: (scene.has_model_environment && !has_backdrop).into(),
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    samples: u32,
    far_samples: bool,
}

pub struct AtmospherePass {
    layout: PipelineLayout,
    /// By frame slot.
    sets: Vec<DescriptorSet>,
    pipelines: PipelineCache<Key>,
    globe: Option<Globe>,
}

impl AtmospherePass {
    pub fn new(scene: &GpuScene) -> Result<Self> {
        let (device, fragment) = (&scene.device, vk::ShaderStageFlags::FRAGMENT);
        let binding = Binding::new(vk::DescriptorType::SAMPLED_IMAGE, fragment);
        let depth = SetLayout::new(device, "atmosphere", &[binding])?;
        let set = |_| DescriptorSet::new(&depth, "atmosphere", &[]);
        let push_bytes = size_of::<Globe>() as u32;
        Ok(Self {
            layout: PipelineLayout::new(device, "atmosphere", &[&depth], push_bytes)?,
            sets: (0..FRAMES_IN_FLIGHT).map(set).collect::<Result<_>>()?,
            pipelines: PipelineCache::new(),
            globe: None,
        })
    }

    /// Finds where the globe and the sun are in the frame to come.
    pub fn prepare(&mut self, scene: &GpuScene, request: &FrameRequest, view: &View) {
        self.globe = Globe::new(scene, request, view);
    }

    pub fn draw(
        &mut self,
        commands: &mut Commands,
        context: &DrawContext,
        targets: &mut Targets,
    ) -> Result<()> {
        let Some(globe) = self.globe.filter(|_| context.plan.is_lit) else {
            return Ok(());
        };
        let (set, layout) = (&mut self.sets[context.slot], &self.layout);
        set.write(0, 0, Descriptor::Image(&targets.depth));
        let (image, load, samples) = (&targets.color, Load::Keep, targets.samples());
        let rendering = Rendering {
            size: targets.size(),
            colors: &[Attachment { image, load }],
            depth: None,
        };
        let uses = [targets.depth.used_as(Access::FragmentRead)];
        commands.render_pass("atmosphere", &uses, &rendering, |commands| {
            for far_samples in [false, true].into_iter().take(samples as usize) {
                let key = Key {
                    samples,
                    far_samples,
                };
                (self.pipelines).bind(commands, key, |key| build(layout, key))?;
                commands.bind_set(layout, 0, set);
                commands.push(layout, 0, &globe);
                commands.draw(0..3, 0..1);
            }
            Ok(())
        })
    }
}

fn build(layout: &PipelineLayout, key: Key) -> Result<Pipeline> {
    let fragment = match key.samples {
        1 => shader!("atmosphere/atmosphere.frag"),
        _ => shader!("atmosphere/atmosphere.frag", "msaa"),
    };
    let desc = GraphicsDesc {
        shaders: &[shader!("fullscreen.vert.spvasm"), fragment],
        constants: &[
            Spec::SAMPLES.set(key.samples),
            Spec::FAR_SAMPLES.set(key.far_samples),
        ],
        samples: key.samples,
        colors: &[COLOR_FORMAT],
        blend: Blend::Over,
        ..GraphicsDesc::default()
    };
    Pipeline::graphics(layout, "atmosphere", &desc)
}
