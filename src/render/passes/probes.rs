//! The scene as each probe sees it, filtered for the passes that follow.

use bytemuck::{Pod, Zeroable};
use glam::Vec4;

use super::culling::Culler;
use super::sorted;
use crate::Result;
use crate::gpu::{
    Commands, Depth, Device, GraphicsDesc, Image, Load, Pipeline, PipelineLayout, shader,
};
use crate::render::draw::context::DrawContext;
use crate::render::draw::params::{PassParams, PassTarget, ShadingInputs};
use crate::render::draw::pipeline_cache::PipelineCache;
use crate::render::glsl::Spec;
use crate::render::plan::draw_list::DrawList;
use crate::render::resources::bounds::Frustum;
use crate::render::resources::environment::env_map::EnvMapKind;
use crate::render::resources::scene::GpuScene;
use crate::render::resources::targets::{COLOR_FORMAT, DEPTH_FORMAT, render_into};

/// The push constants of the sky.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct SkyFace {
    pub first: u32,
    pub side: u32,
    pub exposure: f32,
}

pub struct ProbePass {
    sky_layout: PipelineLayout,
    /// By the sky's kind and the number of views.
    sky_pipelines: PipelineCache<(EnvMapKind, u32)>,
    /// The draws of the probe at hand, kept for their memory.
    draws: DrawList,
}

impl ProbePass {
    pub fn new(scene: &GpuScene) -> Result<Self> {
        let (sets, push_bytes) = ([scene.environment.layout()], size_of::<SkyFace>() as u32);
        Ok(Self {
            sky_layout: PipelineLayout::new(&scene.device, "probe sky", &sets, push_bytes)?,
            sky_pipelines: PipelineCache::new(),
            draws: DrawList::default(),
        })
    }

    /// Does the plan's probe updates. Each is lit by `lighting` and by the updates before it.
    pub fn draw<'a>(
        &mut self,
        commands: &mut Commands,
        context: &DrawContext,
        culler: &mut Culler,
        mut lighting: ShadingInputs<'a>,
    ) -> Result<ShadingInputs<'a>> {
        let (plan, probes) = (context.plan, &context.scene.environment.probes);
        let multiview = context.settings.multiview && allows_multiview(commands.device());
        for (update, views) in plan
            .probes
            .updates
            .iter()
            .zip(plan.views.probe_faces().chunks(6))
        {
            let (probe, placed) = (&probes[update.probe], &plan.probes.placed[update.probe]);
            (self.draws).rebuild_from(&plan.draws, placed.center(), &probe.desc.instances);
            let at_once = multiview && update.count == 6;
            // Under multiview only the control shader, which knows the face, can cull.
            let mut all_faces = views[0];
            all_faces.frustum = Frustum([Vec4::W; 6]);
            let mut params = context
                .params(PassTarget::Color, &all_faces)
                .lit_by(lighting);
            (params.key.samples, params.key.views) = (1, if at_once { 6 } else { 1 });
            if !placed.is_ready(lighting.probe_updates) {
                context.precompile(self.draws.all().iter().map(|draw| (params, draw)))?;
            }

            commands.pass("probe", &lighting.reads(), |commands| {
                if at_once {
                    return self.faces(commands, context, culler, params, 0, &probe.all_faces);
                }
                update.faces().try_for_each(|face| {
                    let (view, targets) = (&views[face as usize], &probe.faces[face as usize]);
                    let params = PassParams { view, ..params };
                    self.faces(commands, context, culler, params, face, targets)
                })
            })?;
            commands.pass("probe filter", &[], |commands| {
                probe.cubes.generate_mips(commands);
                if probe.needs_prefilter {
                    probe.cubes.prefilter(commands);
                }
            });
            lighting.probe_updates += 1;
        }
        Ok(lighting)
    }

    /// Draws as many faces, from `first` on, as the targets have layers.
    fn faces(
        &self,
        commands: &mut Commands,
        context: &DrawContext,
        culler: &mut Culler,
        params: PassParams,
        first: u32,
        targets: &[Image; 2],
    ) -> Result<()> {
        let (view, draws, layout) = (params.view, &self.draws, &self.sky_layout);
        let params =
            params.culled(culler.cull_view(commands, context, view, draws.seen_by(view))?);
        let sky = context.scene.environment.ambient();
        let constants = SkyFace {
            first,
            side: view.size[0],
            exposure: context.settings.exposure.exp2(),
        };
        render_into(commands, targets.each_ref(), Load::Clear, |commands| {
            context.draw(commands, params, draws.opaque(view))?;
            commands.set_culling(Default::default(), Default::default());
            let key = (sky.kind, params.key.views);
            (self.sky_pipelines).bind(commands, key, |key| sky_pipeline(layout, key))?;
            commands.bind_set(layout, 0, sky.set(context.slot));
            commands.push(layout, 0, &constants);
            commands.draw(0..3, 0..1);
            sorted::blend(commands, context, params, draws)
        })
    }
}

pub fn allows_multiview(device: &Device) -> bool {
    let has = device.capabilities;
    has.multiview && has.multiview_tessellation && !device.quirks.multiview_loses_triangles
}

fn sky_pipeline(layout: &PipelineLayout, (kind, views): (EnvMapKind, u32)) -> Result<Pipeline> {
    let desc = GraphicsDesc {
        shaders: &[
            shader!("fullscreen.vert.spvasm"),
            shader!("environment/sky.frag"),
        ],
        constants: &[
            Spec::ENV_KIND.set(kind as u32),
            Spec::MULTIVIEW.set(views > 1),
        ],
        colors: &[COLOR_FORMAT],
        depth: Some(Depth {
            format: DEPTH_FORMAT,
            write: false,
        }),
        views,
        ..GraphicsDesc::default()
    };
    Pipeline::graphics(layout, "probe sky", &desc)
}
