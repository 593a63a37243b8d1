//! One frame, the same for a window and for a file.

use std::ops::Range;

use super::draw::context::{DrawContext, SurfacePipelines};
use super::draw::frame_data::FrameData;
use super::draw::params::{PassTarget, ShadingKey};
use super::passes::abuffer::ABuffer;
use super::passes::atmosphere::AtmospherePass;
use super::passes::cage::{CageLines, CagePass};
use super::passes::culling::Culler;
use super::passes::deform::DeformPass;
use super::passes::ground::GroundPass;
use super::passes::layers::LayerPass;
use super::passes::occlusion::OcclusionPass;
use super::passes::output::{Destination, OutputPass};
use super::passes::probes::ProbePass;
use super::passes::shadow::ShadowMaps;
use super::passes::subsurface::SubsurfacePass;
use super::passes::{capture, opaque, sorted, wireframe};
use super::plan::FramePlan;
use super::plan::request::FrameRequest;
use super::resources::materials::Opacity;
use super::resources::scene::GpuScene;
use super::resources::targets::Targets;
use super::stats::Stats;
use crate::Result;
use crate::gpu::{Commands, FRAMES_IN_FLIGHT, Image, SetLayout};
use crate::scene::{Shading, Transparency};

/// What the passes keep from frame to frame.
pub struct Passes {
    deform: DeformPass,
    pub culler: Culler,
    pub shadow_maps: ShadowMaps,
    occlusion: OcclusionPass,
    probes: ProbePass,
    atmosphere: AtmospherePass,
    subsurface: SubsurfacePass,
    ground: GroundPass,
    pub abuffer: ABuffer,
    layers: LayerPass,
    output: OutputPass,
    cage: CagePass,
}

impl Passes {
    fn record(
        &mut self,
        commands: &mut Commands,
        context: &DrawContext,
        targets: &mut Targets,
        to: Destination,
    ) -> Result<()> {
        let (culler, settings) = (&mut self.culler, context.settings);
        if let Some(layers) = to.layers {
            return self.layers.draw(commands, context, culler, targets, layers);
        }
        let view = context.plan.views.main();
        let transparent = context.plan.draws.transparent(view);
        let transparency = transparent.clone().next().map(|_| settings.transparency);

        commands.barrier(&[self.subsurface.reads()]);
        let lighting = self.shadow_maps.draw_lights(commands, context, culler)?;
        let lighting = self.probes.draw(commands, context, culler, lighting)?;
        self.subsurface.draw(commands, context, culler, lighting)?;
        opaque::draw(commands, context, culler, lighting, targets)?;
        self.occlusion.draw(commands, context, targets)?;
        self.atmosphere.draw(commands, context, targets)?;
        if settings.shading == Shading::Wireframe {
            wireframe::draw(commands, context, culler, targets)?;
        }
        self.ground.draw(commands, context, lighting, targets)?;
        if transparency == Some(Transparency::Sorted) {
            sorted::draw(commands, context, culler, lighting, targets)?;
        }
        let (abuffer, output) = (&mut self.abuffer, &mut self.output);
        if transparency != Some(Transparency::ABuffer) {
            return output.draw(commands, context, targets, abuffer.no_layers(), to);
        }
        let culled = culler.cull_view(commands, context, view, transparent)?;
        for band in abuffer.begin(commands, view.size)? {
            let layers = abuffer.collect(commands, context, culled, lighting, targets, band)?;
            output.draw(commands, context, targets, layers, to)?;
        }
        abuffer.end(commands, context.slot);
        Ok(())
    }
}

/// Plans frames of one scene, and records them.
pub struct FrameRecorder {
    pub scene: GpuScene,
    pub plan: FramePlan,
    pub passes: Passes,
    pub capture_layout: SetLayout,
    /// By frame slot.
    frame_data: Vec<FrameData>,
    targets: Option<Targets>,
    pipelines: SurfacePipelines,
    capture_pipelines: SurfacePipelines,
    /// The key that pipelines were last built ahead for.
    precompiled: Option<ShadingKey>,
}

impl FrameRecorder {
    pub fn new(scene: GpuScene) -> Result<Self> {
        let device = &scene.device;
        let (frame, abuffer) = (FrameData::layout(device)?, ABuffer::new(device)?);
        let capture_layout = capture::set_layout(device)?;
        let frame_data = (0..FRAMES_IN_FLIGHT).map(|_| FrameData::new(device, &frame));
        Ok(Self {
            plan: FramePlan::new(&scene),
            frame_data: frame_data.collect::<Result<_>>()?,
            targets: None,
            pipelines: SurfacePipelines::new(&scene, "surfaces", &frame, &abuffer.layout)?,
            capture_pipelines: SurfacePipelines::new(&scene, "capture", &frame, &capture_layout)?,
            precompiled: None,
            passes: Passes {
                deform: DeformPass::new(&scene)?,
                culler: Culler::new(&scene)?,
                shadow_maps: ShadowMaps::new(device)?,
                occlusion: OcclusionPass::new(&scene, &frame)?,
                probes: ProbePass::new(&scene)?,
                atmosphere: AtmospherePass::new(&scene)?,
                subsurface: SubsurfacePass::new(device, &frame)?,
                ground: GroundPass::new(&scene, &frame)?,
                layers: LayerPass::new(device, &frame)?,
                output: OutputPass::new(&scene, &frame, &abuffer.layout)?,
                cage: CagePass::new(device)?,
                abuffer,
            },
            capture_layout,
            scene,
        })
    }

    /// Records a frame, and returns what is known of it before the GPU has run it.
    pub fn record(
        &mut self,
        commands: &mut Commands,
        request: &FrameRequest,
        to: Destination,
    ) -> Result<Stats> {
        let (settings, slot) = (request.settings, request.slot);
        self.begin(commands, request)?;
        let device = &self.scene.device;
        let targets = Targets::fit(&mut self.targets, device, request.size, settings.msaa)?;
        targets.fit_occlusion_inputs(device, self.plan.is_lit && settings.is_occluded())?;
        (self.passes.culler.pyramid).fit(device, slot, &targets.depth)?;

        let (plan, set) = (&self.plan, &self.frame_data[slot].set);
        let mut context = DrawContext::new(&self.scene, plan, request, set, &self.pipelines);
        context.key.samples = targets.samples();
        let opaque_key = ShadingKey {
            occlusion_inputs: targets.occlusion_inputs.is_some(),
            ..context.key
        };
        if self.precompiled.replace(opaque_key) != Some(opaque_key) {
            precompile(&context, opaque_key)?;
        }
        self.passes.record(commands, &context, targets, to)?;

        let stats = Stats {
            size: request.size,
            samples: targets.samples(),
            draws: context.draw_count.get(),
            shadow_views: plan.views.shadow().len() as u32,
            probe_faces: plan.probes.updates.iter().map(|it| it.count).sum(),
            refinement: plan.patches.stats,
            ..Stats::default()
        };
        self.end(commands, request);
        Ok(stats)
    }

    /// Records some of the sky's shadow maps for a sampled frame, and nothing else of it.
    pub fn record_sky_shadows(
        &mut self,
        commands: &mut Commands,
        request: &FrameRequest,
        some: Range<u32>,
    ) -> Result<()> {
        self.begin(commands, request)?;
        if let Some(targets) = &self.targets {
            // Culling binds the pyramid even where it does not read it.
            (self.passes.culler.pyramid).fit(&self.scene.device, request.slot, &targets.depth)?;
        }
        let set = &self.frame_data[request.slot].set;
        let context = DrawContext::new(&self.scene, &self.plan, request, set, &self.pipelines);
        (self.passes.shadow_maps).draw_sky(commands, &context, &mut self.passes.culler, some)?;
        self.end(commands, request);
        Ok(())
    }

    /// Tessellates the shadow casters of sampled frames. It waits for the device.
    pub fn keep_casters(&mut self, commands: &mut Commands, request: &FrameRequest) -> Result<()> {
        self.begin(commands, request)?;
        // The captures run by themselves, and need the pages and poses that were just recorded.
        commands.submit()?;
        commands.begin()?;
        let (set, pipelines) = (&self.frame_data[request.slot].set, &self.capture_pipelines);
        let context = DrawContext::new(&self.scene, &self.plan, request, set, pipelines);
        (self.passes.shadow_maps).keep_casters(&context, &self.capture_layout)?;
        self.end(commands, request);
        Ok(())
    }

    /// Plans a frame, and records the page uploads and the poses that its surfaces need.
    fn begin(&mut self, commands: &mut Commands, request: &FrameRequest) -> Result<()> {
        self.prepare(request)?;
        if request.kind.streams() {
            self.scene.textures.update(commands, request.slot)?;
        }
        let pending = DeformPass::pending(&self.scene, &self.plan.draws);
        (self.passes.deform).record(commands, &mut self.scene, &pending, request.slot)
    }

    fn end(&mut self, commands: &mut Commands, request: &FrameRequest) {
        if request.kind.streams() {
            self.scene.textures.collect_feedback(commands, request.slot);
        }
    }

    /// Draws the cages over `image`, which holds the frame that was just recorded.
    pub fn record_cages(
        &mut self,
        commands: &mut Commands,
        lines: CageLines,
        request: &FrameRequest,
        image: &Image,
    ) -> Result<()> {
        let targets = self.targets.as_ref().expect("a frame was recorded");
        let frame = (&self.scene, &self.plan, request);
        (self.passes.cage).draw(commands, lines, frame, [image, &targets.depth])
    }

    /// Plans a frame for the capture pass, and poses its surfaces.
    pub fn capture_context<'a>(
        &'a mut self,
        request: &FrameRequest<'a>,
    ) -> Result<DrawContext<'a>> {
        self.prepare(request)?;
        let pending = DeformPass::pending(&self.scene, &self.plan.draws);
        if !pending.is_empty() {
            Commands::run(&self.scene.device.clone(), "deform", |commands| {
                (self.passes.deform).record(commands, &mut self.scene, &pending, request.slot)
            })?;
        }
        let (set, pipelines) = (&self.frame_data[request.slot].set, &self.capture_pipelines);
        let mut context = DrawContext::new(&self.scene, &self.plan, request, set, pipelines);
        context.key.shading = Shading::Unlit;
        Ok(context)
    }

    /// Plans a frame, and writes the uniforms and descriptors that its surfaces read.
    fn prepare(&mut self, request: &FrameRequest) -> Result<()> {
        let (scene, plan, shadow_maps) = (
            &mut self.scene,
            &mut self.plan,
            &mut self.passes.shadow_maps,
        );
        let (settings, slot, eye) = (request.settings, request.slot, request.pose.camera.eye);
        scene.assign_poses(request.pose)?;
        scene.environment.prepare(&scene.device, settings)?;
        plan.update(scene, request)?;
        shadow_maps.fit(&scene.device, &plan.views, request.kind)?;
        (self.passes.atmosphere).prepare(scene, request, plan.views.main());
        scene.environment.write(slot, &settings.environment);
        for (probe, placed) in scene.environment.probes.iter_mut().zip(&plan.probes.placed) {
            probe.write(slot, eye, placed.center(), settings.exposure);
        }
        self.frame_data[slot].write_scattered_light(self.passes.subsurface.fit(scene, plan)?);
        self.frame_data[slot].write(request, plan, scene, shadow_maps.descriptors())
    }
}

/// Builds the pipelines of the main view and the shadow map side by side.
fn precompile(context: &DrawContext, opaque_key: ShadingKey) -> Result<()> {
    let plan = context.plan;
    let uses_abuffer = context.settings.transparency == Transparency::ABuffer;
    let views = plan.views.all[..=plan.views.shadow().len()].iter();
    context.precompile(views.flat_map(|view| {
        plan.draws.seen_by(view).map(move |draw| {
            let target = match (view.index, draw.opacity) {
                (1.., _) => PassTarget::ShadowMap,
                (0, Opacity::Blended) if uses_abuffer => PassTarget::ABuffer,
                (0, _) => PassTarget::Color,
            };
            let mut params = context.params(target, view);
            if view.index == 0 && draw.opacity != Opacity::Blended {
                params.key = opaque_key;
            }
            params.probe_updates = plan.probes.updates.len();
            (params, draw)
        })
    }))
}
