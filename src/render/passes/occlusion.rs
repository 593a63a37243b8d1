//! Ambient occlusion, after the opaque surfaces, because a depth pass before them would tessellate
//! everything twice. Each surface has said what share of its light is ambient, and this dims that.

use ash::vk::{self, ImageUsageFlags as Usage};
use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec2, Vec3, Vec4Swizzles};

use crate::Result;
use crate::gpu::{
    Access, Attachment, Binding, Blend, Commands, Descriptor, DescriptorSet, FRAMES_IN_FLIGHT,
    GraphicsDesc, Image, ImageDesc, Load, Pipeline, PipelineLayout, Rendering, SetLayout, shader,
};
use crate::render::draw::context::DrawContext;
use crate::render::draw::pipeline_cache::PipelineCache;
use crate::render::glsl::Spec;
use crate::render::plan::FramePlan;
use crate::render::resources::bounds::Aabb;
use crate::render::resources::environment::env_map::EnvMapKind;
use crate::render::resources::scene::GpuScene;
use crate::render::resources::targets::{COLOR_FORMAT, Targets};

const NAME: &str = "occlusion";
const HORIZONS_FORMAT: vk::Format = vk::Format::R32G32_UINT;

/// The push constants of both stages.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct OcclusionConstants {
    pub pixel_to_world: Mat4,
    pub scene_size: f32,
    padding: [u32; 3],
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stage {
    Horizons,
    Apply(EnvMapKind),
}

pub struct OcclusionPass {
    layout: PipelineLayout,
    /// By frame slot.
    sets: Vec<DescriptorSet>,
    horizons: Option<Image>,
    /// By stage, and by the targets' number of samples.
    pipelines: PipelineCache<(Stage, u32)>,
}

impl OcclusionPass {
    pub fn new(scene: &GpuScene, frame: &SetLayout) -> Result<Self> {
        let (device, fragment) = (&scene.device, vk::ShaderStageFlags::FRAGMENT);
        let image = Binding::new(vk::DescriptorType::SAMPLED_IMAGE, fragment);
        let images = SetLayout::new(device, NAME, &[image; 4])?;
        let set = |_| DescriptorSet::new(&images, NAME, &[]);
        let layouts = [frame, &images, scene.environment.layout()];
        let push_bytes = size_of::<OcclusionConstants>() as u32;
        Ok(Self {
            layout: PipelineLayout::new(device, NAME, &layouts, push_bytes)?,
            sets: (0..FRAMES_IN_FLIGHT).map(set).collect::<Result<_>>()?,
            horizons: None,
            pipelines: PipelineCache::new(),
        })
    }

    /// Dims the targets' colour, if they have the inputs for it.
    pub fn draw(
        &mut self,
        commands: &mut Commands,
        context: &DrawContext,
        targets: &mut Targets,
    ) -> Result<()> {
        let (Some([share, surface]), Some([corner, area])) =
            (&targets.occlusion_inputs, covered_pixels(context.plan))
        else {
            return Ok(());
        };
        let size = targets.size();
        let horizons = match self.horizons.take().filter(|it| it.desc.size == size) {
            Some(kept) => kept,
            None => {
                let desc = ImageDesc::new(
                    size,
                    HORIZONS_FORMAT,
                    Usage::COLOR_ATTACHMENT | Usage::SAMPLED,
                );
                Image::new(commands.device(), "horizons", desc)?
            }
        };
        let horizons = &*self.horizons.insert(horizons);
        let (set, layout) = (&mut self.sets[context.slot], &self.layout);
        let images = [&targets.depth, share, surface, horizons];
        for (image, binding) in images.into_iter().zip(0..) {
            set.write(binding, 0, Descriptor::Image(image));
        }

        let (sky, uses) = (
            context.scene.environment.ambient(),
            images.map(|it| it.used_as(Access::FragmentRead)),
        );
        let stages = [
            (Stage::Horizons, &uses[..3], horizons, Load::Clear),
            (
                Stage::Apply(sky.kind),
                &uses[..],
                &targets.color,
                Load::Keep,
            ),
        ];
        stages
            .into_iter()
            .try_for_each(|(stage, uses, image, load)| {
                let rendering = Rendering {
                    size,
                    colors: &[Attachment { image, load }],
                    depth: None,
                };
                commands.render_pass(NAME, uses, &rendering, |commands| {
                    commands.set_scissor(corner, area);
                    let key = (stage, targets.samples());
                    self.pipelines
                        .bind(commands, key, |key| build(layout, key))?;
                    commands.bind_set(layout, 0, context.frame_set);
                    commands.bind_set(layout, 1, set);
                    commands.bind_set(layout, 2, sky.set(context.slot));
                    commands.push(layout, 0, &constants(context.plan));
                    commands.draw(0..3, 0..1);
                    Ok(())
                })
            })
    }
}

fn constants(plan: &FramePlan) -> OcclusionConstants {
    OcclusionConstants {
        pixel_to_world: plan.views.main().pixel_to_world().as_mat4(),
        scene_size: plan.scene_size,
        padding: [0; 3],
    }
}

/// The corner and the size of a rectangle that holds every opaque surface, if there are any.
fn covered_pixels(plan: &FramePlan) -> Option<[[u32; 2]; 2]> {
    let view = plan.views.main();
    let bounds = plan
        .draws
        .opaque(view)
        .map(|it| it.bounds)
        .reduce(Aabb::union)?;
    let (mut low, mut high) = (Vec2::MAX, Vec2::MIN);
    for corner in 0..8 {
        let end = |axis: usize| [bounds.min, bounds.max][corner >> axis & 1][axis];
        let clip = view.world_to_clip * Vec3::from([0, 1, 2].map(end)).extend(1.0);
        (low, high) = match clip.w > 0.0 {
            true => (low.min(clip.xy() / clip.w), high.max(clip.xy() / clip.w)),
            false => (Vec2::MIN, Vec2::MAX),
        };
    }
    let size = Vec2::from(view.size.map(|side| side as f32));
    let [low, high] = [low, high].map(|it| (0.5 + 0.5 * it.clamp(Vec2::NEG_ONE, Vec2::ONE)) * size);
    let (low, high) = (low.floor().as_uvec2(), high.ceil().as_uvec2());
    Some([low.into(), high.saturating_sub(low).into()])
}

fn build(layout: &PipelineLayout, (stage, samples): (Stage, u32)) -> Result<Pipeline> {
    let fragment = match (stage, samples) {
        (Stage::Horizons, 1) => shader!("occlusion/horizons.frag"),
        (Stage::Horizons, _) => shader!("occlusion/horizons.frag", "msaa"),
        (Stage::Apply(_), 1) => shader!("occlusion/apply.frag"),
        (Stage::Apply(_), _) => shader!("occlusion/apply.frag", "msaa"),
    };
    let horizons = GraphicsDesc {
        shaders: &[shader!("fullscreen.vert.spvasm"), fragment],
        colors: &[HORIZONS_FORMAT],
        ..GraphicsDesc::default()
    };
    let Stage::Apply(sky) = stage else {
        return Pipeline::graphics(layout, fragment.name, &horizons);
    };
    let apply = GraphicsDesc {
        constants: &[Spec::SAMPLES.set(samples), Spec::ENV_KIND.set(sky as u32)],
        samples,
        colors: &[COLOR_FORMAT],
        blend: Blend::Multiply,
        ..horizons
    };
    Pipeline::graphics(layout, fragment.name, &apply)
}
