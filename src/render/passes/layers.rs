//! The depth, normal and albedo of the nearest surface, for an EXR.

use std::sync::Arc;

use ash::vk::{self, ImageUsageFlags as Usage};

use super::culling::Culler;
use crate::Result;
use crate::gpu::{
    Access, Attachment, Binding, Commands, Descriptor, DescriptorSet, Device, GraphicsDesc, Image,
    ImageDesc, Load, Pipeline, PipelineLayout, Rendering, SetLayout, shader,
};
use crate::render::draw::context::DrawContext;
use crate::render::draw::params::PassTarget;
use crate::render::draw::pipeline_cache::PipelineCache;
use crate::render::glsl::Spec;
use crate::render::resources::targets::{COLOR_FORMAT, Targets};

const NAME: &str = "layers";

/// Albedo; and the normal, with depth in its alpha.
pub const FORMATS: [vk::Format; 2] = [COLOR_FORMAT, vk::Format::R32G32B32A32_SFLOAT];

pub struct LayerPass {
    set_layout: SetLayout,
    layout: PipelineLayout,
    /// By the number of samples.
    resolve: PipelineCache<u32>,
}

impl LayerPass {
    pub fn new(device: &Arc<Device>, frame: &SetLayout) -> Result<Self> {
        let target = Binding::new(
            vk::DescriptorType::SAMPLED_IMAGE,
            vk::ShaderStageFlags::FRAGMENT,
        );
        let set_layout = SetLayout::new(device, NAME, &[target; 3])?;
        Ok(Self {
            layout: PipelineLayout::new(device, NAME, &[frame, &set_layout], 0)?,
            set_layout,
            resolve: PipelineCache::new(),
        })
    }

    /// Is a whole frame: it takes `targets` for the albedo and depth. `to` has [`FORMATS`].
    pub fn draw(
        &self,
        commands: &mut Commands,
        context: &DrawContext,
        culler: &mut Culler,
        targets: &mut Targets,
        to: &[Image; 2],
    ) -> Result<()> {
        let (view, size, samples) = (context.plan.views.main(), targets.size(), targets.samples());
        let desc = ImageDesc::new(size, COLOR_FORMAT, Usage::COLOR_ATTACHMENT | Usage::SAMPLED);
        let normals = Image::new(commands.device(), "normals", ImageDesc { samples, ..desc })?;
        let drawn = [&targets.color, &normals, &targets.depth];

        let draws = context.plan.draws.seen_by(view);
        let culled = culler.cull_view(commands, context, view, draws.clone())?;
        let params = context.params(PassTarget::Layers, view).culled(culled);
        let load = Load::Clear;
        let [albedo, normal, depth] = drawn.map(|image| Attachment { image, load });
        let rendering = Rendering {
            size,
            colors: &[albedo, normal],
            depth: Some(depth),
        };
        commands.render_pass(NAME, &[], &rendering, |commands| {
            context.draw(commands, params, draws)
        })?;

        let set = DescriptorSet::new(&self.set_layout, NAME, &drawn.map(Descriptor::Image))?;
        let uses = drawn.map(|it| it.used_as(Access::FragmentRead));
        let load = Load::Discard;
        let rendering = Rendering {
            size,
            colors: &to.each_ref().map(|image| Attachment { image, load }),
            depth: None,
        };
        commands.render_pass(NAME, &uses, &rendering, |commands| {
            (self.resolve).bind(commands, samples, |samples| build(&self.layout, samples))?;
            commands.bind_set(&self.layout, 0, context.frame_set);
            commands.bind_set(&self.layout, 1, &set);
            commands.draw(0..3, 0..1);
            Ok(())
        })
    }
}

fn build(layout: &PipelineLayout, samples: u32) -> Result<Pipeline> {
    let fragment = match samples {
        1 => shader!("layers/resolve.frag"),
        _ => shader!("layers/resolve.frag", "msaa"),
    };
    let desc = GraphicsDesc {
        shaders: &[shader!("fullscreen.vert.spvasm"), fragment],
        constants: &[Spec::SAMPLES.set(samples)],
        colors: &FORMATS,
        ..GraphicsDesc::default()
    };
    Pipeline::graphics(layout, "resolve layers", &desc)
}
