//! From samples to pixels: transparent layers, backdrop, tone map and the MSAA resolve.

use ash::vk;

use super::abuffer::Layers;
use crate::Result;
use crate::gpu::{
    Access, Attachment, Binding, Commands, Descriptor, DescriptorSet, FRAMES_IN_FLIGHT,
    GraphicsDesc, Image, Load, Pipeline, PipelineLayout, Rendering, SetLayout, shader,
};
use crate::render::draw::context::DrawContext;
use crate::render::draw::pipeline_cache::PipelineCache;
use crate::render::glsl::{self, Spec};
use crate::render::resources::environment::env_map::EnvMapKind;
use crate::render::resources::scene::GpuScene;
use crate::render::resources::targets::Targets;
use crate::scene::{Shading, ToneMap};

/// Where a frame ends up.
#[derive(Clone, Copy)]
pub struct Destination<'a> {
    /// Tone-mapped sRGB.
    pub display: &'a Image,
    /// Linear light, with no tone map.
    pub linear: Option<&'a Image>,
    /// With these, the frame draws an EXR's layers in place of a picture.
    pub layers: Option<&'a [Image; 2]>,
    /// False for a window, which has nothing behind it to show.
    pub keeps_alpha: bool,
}

/// Everything that the pipeline is specialised on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    samples: u32,
    /// One of the shader's `BACKDROP_` constants.
    backdrop: u32,
    sky: EnvMapKind,
    tone_map: ToneMap,
    layers: bool,
    display: vk::Format,
    linear: Option<vk::Format>,
}

pub struct OutputPass {
    layout: PipelineLayout,
    /// By frame slot.
    sets: Vec<DescriptorSet>,
    pipelines: PipelineCache<Key>,
}

impl OutputPass {
    pub fn new(scene: &GpuScene, frame: &SetLayout, abuffer: &SetLayout) -> Result<Self> {
        let (device, fragment) = (&scene.device, vk::ShaderStageFlags::FRAGMENT);
        let target = Binding::new(vk::DescriptorType::SAMPLED_IMAGE, fragment);
        let targets = SetLayout::new(device, "targets", &[target; 2])?;
        let set = |_| DescriptorSet::new(&targets, "targets", &[]);
        let layouts = [frame, &targets, abuffer, scene.environment.layout()];
        Ok(Self {
            layout: PipelineLayout::new(device, "output", &layouts, 0)?,
            sets: (0..FRAMES_IN_FLIGHT).map(set).collect::<Result<_>>()?,
            pipelines: PipelineCache::new(),
        })
    }

    /// Draws the rows that `layers` are for.
    pub fn draw(
        &mut self,
        commands: &mut Commands,
        context: &DrawContext,
        targets: &Targets,
        layers: Layers,
        to: Destination,
    ) -> Result<()> {
        let (set, layout) = (&mut self.sets[context.slot], &self.layout);
        let mut load = Load::Keep;
        if layers.band.as_ref().is_none_or(|band| band.index == 0) {
            set.write(0, 0, Descriptor::Image(&targets.color));
            set.write(1, 0, Descriptor::Image(&targets.depth));
            load = Load::Discard;
        }

        let (settings, sky) = (context.settings, context.scene.environment.sky());
        let is_transparent = settings.transparent_background && to.keeps_alpha;
        let (backdrop, sky_kind) = match settings.background {
            _ if is_transparent => (glsl::BACKDROP_NONE, EnvMapKind::Studio),
            Some(_) => (glsl::BACKDROP_FLAT, EnvMapKind::Studio),
            None => (glsl::BACKDROP_SKY, sky.kind),
        };
        let has_lit_sky = settings.shading == Shading::Lit && sky.kind != EnvMapKind::Studio;
        let key = Key {
            samples: targets.samples(),
            backdrop,
            sky: sky_kind,
            tone_map: match context.plan.is_lit || has_lit_sky {
                true => settings.tone_map,
                false => ToneMap::None,
            },
            layers: layers.band.is_some(),
            display: to.display.desc.format,
            linear: to.linear.map(|image| image.desc.format),
        };

        let [color, depth] =
            [&targets.color, &targets.depth].map(|it| it.used_as(Access::FragmentRead));
        let uses = [color, depth, layers.reads[0], layers.reads[1]];
        let colors =
            [to.display, to.linear.unwrap_or(to.display)].map(|image| Attachment { image, load });
        let rendering = Rendering {
            size: targets.size(),
            colors: &colors[..1 + usize::from(to.linear.is_some())],
            depth: None,
        };
        commands.render_pass("output", &uses, &rendering, |commands| {
            if let Some(band) = &layers.band {
                band.scissor(commands, targets.size()[0]);
            }
            (self.pipelines).bind(commands, key, |key| build(layout, key))?;
            commands.bind_set(layout, 0, context.frame_set);
            commands.bind_set(layout, 1, set);
            commands.bind_set(layout, 2, layers.set);
            commands.bind_set(layout, 3, sky.set(context.slot));
            commands.draw(0..3, 0..1);
            Ok(())
        })
    }
}

/// Whether writing to this format turns linear values into sRGB.
pub fn is_srgb(format: vk::Format) -> bool {
    matches!(
        format,
        vk::Format::B8G8R8A8_SRGB | vk::Format::R8G8B8A8_SRGB
    )
}

fn build(layout: &PipelineLayout, key: Key) -> Result<Pipeline> {
    let fragment = match (key.samples, key.linear) {
        (1, None) => shader!("output.frag"),
        (1, Some(_)) => shader!("output.frag", "linear"),
        (_, None) => shader!("output.frag", "msaa"),
        (_, Some(_)) => shader!("output.frag", "msaa-linear"),
    };
    let colors: Vec<_> = [key.display].into_iter().chain(key.linear).collect();
    let desc = GraphicsDesc {
        shaders: &[shader!("fullscreen.vert.spvasm"), fragment],
        constants: &[
            Spec::SAMPLES.set(key.samples),
            Spec::BACKDROP.set(key.backdrop),
            Spec::ENV_KIND.set(key.sky as u32),
            Spec::TONE_MAP.set(key.tone_map as u32),
            Spec::ABUFFER.set(key.layers),
            Spec::ENCODE_SRGB.set(!is_srgb(key.display)),
        ],
        colors: &colors,
        ..GraphicsDesc::default()
    };
    Pipeline::graphics(layout, "output", &desc)
}
