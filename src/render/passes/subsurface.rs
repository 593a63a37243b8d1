//! Subsurface scattering in screen space: the light that enters each pixel, blurred by the
//! diffusion profile.
//!
//! It comes before the opaque pass, which reads the result in place of its own diffuse light. So
//! highlights and texture stay sharp, and no later pass needs to know of it.

use std::sync::Arc;

use ash::vk::{self, ImageUsageFlags as Usage};

use super::culling::{CullMode, Culler};
use crate::Result;
use crate::gpu::{
    Access, Attachment, Binding, Commands, Descriptor, DescriptorSet, Device, GraphicsDesc, Image,
    ImageDesc, Load, Pipeline, PipelineLayout, Rendering, SetLayout, Use, shader,
};
use crate::render::draw::context::DrawContext;
use crate::render::draw::params::{PassTarget, ShadingInputs};
use crate::render::draw::pipeline_cache::PipelineCache;
use crate::render::plan::FramePlan;
use crate::render::plan::draw_list::Draw;
use crate::render::resources::scene::GpuScene;
use crate::render::resources::targets::{DEPTH_FORMAT, IRRADIANCE_FORMATS};

/// The direction of each blur, in pixels.
const AXES: [[i32; 2]; 2] = [[1, 0], [0, 1]];

pub struct SubsurfacePass {
    /// Of one pixel until something scatters.
    images: Images,
    set_layout: SetLayout,
    layout: PipelineLayout,
    blur: PipelineCache<()>,
}

struct Images {
    /// Each blur reads one and writes the other, so the light begins and ends in the first.
    light: [Image; 2],
    radius: Image,
    depth: Image,
    /// By blur.
    sets: [DescriptorSet; 2],
}

impl SubsurfacePass {
    pub fn new(device: &Arc<Device>, frame: &SetLayout) -> Result<Self> {
        let image = Binding::new(
            vk::DescriptorType::SAMPLED_IMAGE,
            vk::ShaderStageFlags::FRAGMENT,
        );
        let set_layout = SetLayout::new(device, "subsurface", &[image; 2])?;
        let push_bytes = size_of_val(&AXES[0]) as u32;
        Ok(Self {
            images: Images::new(device, &set_layout, [1, 1])?,
            layout: PipelineLayout::new(device, "subsurface", &[frame, &set_layout], push_bytes)?,
            set_layout,
            blur: PipelineCache::new(),
        })
    }

    /// Makes room for the frame, and returns the image that its surfaces will read.
    pub fn fit(&mut self, scene: &GpuScene, plan: &FramePlan) -> Result<Descriptor<'_>> {
        let size = plan.views.main().size;
        if size != self.images.depth.desc.size && scattering(scene, plan).next().is_some() {
            self.images = Images::new(&scene.device, &self.set_layout, size)?;
        }
        Ok(Descriptor::Image(&self.images.light[0]))
    }

    /// Every shader that shades names the result, whether or not this pass has run.
    pub fn reads(&self) -> Use<'_> {
        self.images.light[0].used_as(Access::FragmentRead)
    }

    pub fn draw(
        &self,
        commands: &mut Commands,
        context: &DrawContext,
        culler: &mut Culler,
        lighting: ShadingInputs,
    ) -> Result<()> {
        let (view, draws) = (
            context.plan.views.main(),
            scattering(context.scene, context.plan),
        );
        if draws.clone().next().is_none() {
            return Ok(());
        }
        // What shows of a patch that faces away keeps its own light.
        let in_view = draws.clone().map(|draw| (view, draw));
        let facing = culler.cull(commands, context, CullMode::FrontFacing, in_view)?;
        let mut params = context
            .params(PassTarget::Irradiance, view)
            .lit_by(lighting);
        params.key.samples = 1;

        let Images {
            light,
            radius,
            depth,
            ..
        } = &self.images;
        let load = Load::Clear;
        let rendering = Rendering {
            size: view.size,
            colors: &[&light[0], radius].map(|image| Attachment { image, load }),
            depth: Some(Attachment { image: depth, load }),
        };
        commands.render_pass(
            "subsurface light",
            &lighting.reads(),
            &rendering,
            |commands| context.draw(commands, params.culled(facing), draws),
        )?;
        (0..AXES.len()).try_for_each(|index| self.draw_blur(commands, context, index))?;
        commands.barrier(&[self.reads()]);
        Ok(())
    }

    fn draw_blur(
        &self,
        commands: &mut Commands,
        context: &DrawContext,
        index: usize,
    ) -> Result<()> {
        let (images, layout) = (&self.images, &self.layout);
        let uses =
            [&images.light[index], &images.radius].map(|it| it.used_as(Access::FragmentRead));
        let (image, load) = (&images.light[1 - index], Load::Discard);
        let rendering = Rendering {
            size: image.desc.size,
            colors: &[Attachment { image, load }],
            depth: None,
        };
        commands.render_pass("subsurface blur", &uses, &rendering, |commands| {
            self.blur.bind(commands, (), |()| {
                let desc = GraphicsDesc {
                    shaders: &[
                        shader!("fullscreen.vert.spvasm"),
                        shader!("subsurface/blur.frag"),
                    ],
                    colors: &[image.desc.format],
                    ..GraphicsDesc::default()
                };
                Pipeline::graphics(layout, "subsurface blur", &desc)
            })?;
            commands.bind_set(layout, 0, context.frame_set);
            commands.bind_set(layout, 1, &images.sets[index]);
            commands.push(layout, 0, &AXES[index]);
            commands.draw(0..3, 0..1);
            Ok(())
        })
    }
}

impl Images {
    fn new(device: &Arc<Device>, layout: &SetLayout, size: [u32; 2]) -> Result<Self> {
        let image =
            |name, format, usage| Image::new(device, name, ImageDesc::new(size, format, usage));
        let color = |name, format| image(name, format, Usage::COLOR_ATTACHMENT | Usage::SAMPLED);
        let [light_format, radius_format] = IRRADIANCE_FORMATS;
        let light = [
            color("subsurface light", light_format)?,
            color("subsurface light, blurred across", light_format)?,
        ];
        let radius = color("subsurface radius", radius_format)?;
        let set = |light| {
            DescriptorSet::new(
                layout,
                "subsurface",
                &[light, &radius].map(Descriptor::Image),
            )
        };
        Ok(Self {
            sets: [set(&light[0])?, set(&light[1])?],
            depth: image(
                "subsurface depth",
                DEPTH_FORMAT,
                Usage::DEPTH_STENCIL_ATTACHMENT,
            )?,
            light,
            radius,
        })
    }
}

/// The draws in the main view whose light scatters.
fn scattering<'a>(
    scene: &'a GpuScene,
    plan: &'a FramePlan,
) -> impl Iterator<Item = &'a Draw> + Clone {
    let draws = plan.draws.opaque(plan.views.main());
    draws.filter(|draw| plan.is_lit && scene.materials.keys[draw.material].scatters())
}
