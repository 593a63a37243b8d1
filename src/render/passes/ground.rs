//! The shadow on a floor that is otherwise unseen, wherever no opaque surface is nearer.
//!
//! It is blended into the colour target and writes no depth, so transparent surfaces and any
//! backdrop treat it as they do a partly covered pixel.

use ash::vk::{self, DescriptorType as Kind};

use crate::Result;
use crate::gpu::{
    Access, Attachment, Binding, Blend, Buffer, Commands, Descriptor, DescriptorSet,
    FRAMES_IN_FLIGHT, GraphicsDesc, Load, Pipeline, PipelineLayout, Rendering, SetLayout, shader,
};
use crate::render::draw::context::{DrawConstants, DrawContext};
use crate::render::draw::params::ShadingInputs;
use crate::render::draw::pipeline_cache::PipelineCache;
use crate::render::glsl::Spec;
use crate::render::plan::ground::GpuGround;
use crate::render::resources::environment::env_map::EnvMapKind;
use crate::render::resources::scene::GpuScene;
use crate::render::resources::targets::{COLOR_FORMAT, Targets};

const NAME: &str = "ground";

/// Everything that the pipeline is specialised on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    samples: u32,
    sky: EnvMapKind,
}

pub struct GroundPass {
    layout: PipelineLayout,
    /// By frame slot: the set, and the buffer for its [`GpuGround`].
    sets: Vec<(DescriptorSet, Buffer)>,
    pipelines: PipelineCache<Key>,
}

impl GroundPass {
    pub fn new(scene: &GpuScene, frame: &SetLayout) -> Result<Self> {
        let device = &scene.device;
        let bindings = [Kind::SAMPLED_IMAGE, Kind::UNIFORM_BUFFER]
            .map(|kind| Binding::new(kind, vk::ShaderStageFlags::FRAGMENT));
        let own = SetLayout::new(device, NAME, &bindings)?;
        let set = |_| {
            let usage = vk::BufferUsageFlags::UNIFORM_BUFFER;
            let buffer = Buffer::mapped(device, NAME, usage, &[0_u8; size_of::<GpuGround>()])?;
            Ok((DescriptorSet::new(&own, NAME, &[])?, buffer))
        };
        let layouts = [frame, &own, scene.environment.layout()];
        let push_bytes = size_of::<DrawConstants>() as u32;
        Ok(Self {
            layout: PipelineLayout::new(device, NAME, &layouts, push_bytes)?,
            sets: (0..FRAMES_IN_FLIGHT).map(set).collect::<Result<_>>()?,
            pipelines: PipelineCache::new(),
        })
    }

    pub fn draw(
        &mut self,
        commands: &mut Commands,
        context: &DrawContext,
        lighting: ShadingInputs,
        targets: &mut Targets,
    ) -> Result<()> {
        let has_shadows = context.key.shadows || context.key.sky_shadows;
        let Some(ground) = context.plan.ground.filter(|_| has_shadows) else {
            return Ok(());
        };
        let ((set, buffer), layout) = (&mut self.sets[context.slot], &self.layout);
        buffer.write(0, &[ground]);
        set.write(0, 0, Descriptor::Image(&targets.depth));
        set.write(1, 0, Descriptor::Buffer(buffer));

        let sky = context.scene.environment.ambient();
        let key = Key {
            samples: targets.samples(),
            sky: sky.kind,
        };
        let (image, load) = (&targets.color, Load::Keep);
        let rendering = Rendering {
            size: targets.size(),
            colors: &[Attachment { image, load }],
            depth: None,
        };
        let [shadow_map, sky_shadow_map] = lighting.reads();
        let uses = [
            shadow_map,
            sky_shadow_map,
            targets.depth.used_as(Access::FragmentRead),
        ];
        commands.render_pass(NAME, &uses, &rendering, |commands| {
            (self.pipelines).bind(commands, key, |key| build(layout, key))?;
            commands.bind_set(layout, 0, context.frame_set);
            commands.bind_set(layout, 1, set);
            commands.bind_set(layout, 2, sky.set(context.slot));
            // Shadows are looked up as for a draw of the main view.
            commands.push(layout, 0, &DrawConstants::default());
            commands.draw(0..3, 0..1);
            Ok(())
        })
    }
}

fn build(layout: &PipelineLayout, key: Key) -> Result<Pipeline> {
    let fragment = match key.samples {
        1 => shader!("ground.frag"),
        _ => shader!("ground.frag", "msaa"),
    };
    let desc = GraphicsDesc {
        shaders: &[shader!("fullscreen.vert.spvasm"), fragment],
        constants: &[
            Spec::SAMPLES.set(key.samples),
            Spec::ENV_KIND.set(key.sky as u32),
        ],
        samples: key.samples,
        colors: &[COLOR_FORMAT],
        blend: Blend::Over,
        ..GraphicsDesc::default()
    };
    Pipeline::graphics(layout, NAME, &desc)
}
