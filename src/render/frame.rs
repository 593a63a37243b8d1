//! One frame, the same for a window and for a file.

use std::slice;
use std::sync::Arc;

use super::aim::Aim;
use super::assets::Assets;
use super::culling::Sieve;
use super::draw_list::DrawList;
use super::environment::Form;
use super::painter::{Stroke, Surfaces};
use super::passes::abuffer::ABuffer;
use super::passes::output::{Destination, Output, Sources};
use super::passes::probes::ProbePass;
use super::passes::shadow::ShadowMap;
use super::passes::{opaque, sorted, wireframe};
use super::patches::Purpose;
use super::pipelines::{Look, Sink};
use super::stats::Stats;
use super::stock::Stock;
use super::targets::Targets;
use crate::Result;
use crate::gpu::{Commands, Device, FRAMES_IN_FLIGHT};
use crate::scene::{Pose, Scene, Settings, Shading, Transparency};

/// Everything that frames are drawn with.
pub struct FramePath {
    device: Arc<Device>,
    pub stock: Stock,
    aim: Aim,
    /// The look that pipelines were last made ahead for.
    compiled: Option<Look>,
    targets: Option<Targets>,
    shadow_map: ShadowMap,
    probe_pass: ProbePass,
    pub abuffer: ABuffer,
    output: Output,
    /// By frame slot: what is known of a frame that has not yet been seen to finish.
    in_flight: [Option<Stats>; FRAMES_IN_FLIGHT],
    finished: Stats,
    frame_count: u64,
}

impl FramePath {
    pub fn record(
        &mut self,
        slot: usize,
        commands: &mut Commands,
        pose: &Pose,
        settings: &Settings,
        destination: Destination,
        purpose: Purpose,
    ) -> Result<()> {
        // Decide what is drawn, and from where.
        let (device, stock, aim) = (&self.device, &mut self.stock, &mut self.aim);
        let size = destination.display.desc.size;
        let lit = settings.shading == Shading::Lit && stock.materials.any_lit();
        aim.start(stock, pose, settings.shading, size);
        let probes = &mut stock.environment.probes;
        probes.place(slot, pose, settings, &aim.draws);
        if lit && settings.shadows {
            aim.add_shadow_views(pose, probes, device.limits.max_image_dimension2_d);
        }
        probes.aim(&mut aim.views);
        aim.draws
            .settle(|draw| aim.views.iter().any(|it| it.frustum.may_see(&draw.bounds)));
        let refinement = stock.place(slot, pose, settings, aim, purpose)?;
        let (draws, view, (shadow_views, probe_views)) = (&aim.draws, aim.main(), aim.others());
        let transparency = draws
            .transparent(view)
            .next()
            .map(|_| settings.transparency);

        // Give the GPU this frame's numbers.
        stock.textures.update(commands, slot)?;
        let targets = Targets::fit(&mut self.targets, device, size, settings.msaa)?;
        stock.culler.pyramid.fit(device, slot, &targets.depth)?;
        self.shadow_map.fit(device, shadow_views)?;
        stock.write(slot, pose, settings, aim, self.shadow_map.descriptor())?;
        let look = Look {
            shadows: !shadow_views.is_empty(),
            samples: targets.samples(),
            ..Look::plain(settings.shading)
        };
        let surfaces = &mut stock.surfaces(slot, settings, look);
        if self.compiled.replace(look) != Some(look) {
            surfaces.compile(aim.strokes(settings.transparency))?;
        }

        // The passes.
        self.shadow_map
            .draw(commands, surfaces, draws, shadow_views)?;
        self.probe_pass
            .draw(commands, surfaces, draws, probe_views)?;
        opaque::draw(commands, surfaces, draws, view, targets)?;
        if settings.shading == Shading::Wireframe {
            wireframe::draw(commands, surfaces, draws, view, targets)?;
        }
        if transparency == Some(Transparency::Sorted) {
            sorted::draw(commands, surfaces, draws, view, targets)?;
        }
        let sky = surfaces.environment.sky();
        let sources = Sources {
            sky,
            frame_set: surfaces.frame_set,
            targets,
            settings,
            tone_map: lit || (settings.shading == Shading::Lit && sky.form != Form::Studio),
            slot,
        };
        if transparency == Some(Transparency::ABuffer) {
            surfaces.cull(commands, Sieve::InView, slice::from_ref(view), |it| {
                draws.transparent(it)
            })?;
            for band in self.abuffer.begin(commands, size)? {
                self.abuffer
                    .collect(commands, surfaces, draws, view, targets, &band)?;
                self.output
                    .draw(commands, &sources, &self.abuffer, Some(&band), destination)?;
            }
            self.abuffer.end(commands, slot);
        } else {
            self.output
                .draw(commands, &sources, &self.abuffer, None, destination)?;
        }

        self.frame_count += 1;
        self.in_flight[slot] = Some(Stats {
            size,
            samples: targets.samples(),
            frames: self.frame_count,
            draws: surfaces.draw_count,
            shadow_views: shadow_views.len() as u32,
            probe_faces: self.stock.environment.probes.finish(),
            refinement,
            ..Stats::default()
        });
        self.stock.textures.collect_feedback(commands, slot);
        Ok(())
    }

    /// Readies `slot` for drawing all of `pose` with the rasterizer off.
    pub fn aim_capture<'a>(
        &'a mut self,
        slot: usize,
        pose: &Pose,
        settings: &'a Settings,
    ) -> Result<(Surfaces<'a>, &'a DrawList, Stroke<'a>)> {
        let (stock, aim) = (&mut self.stock, &mut self.aim);
        aim.start(stock, pose, Shading::Unlit, settings.size);
        aim.draws.settle(|_| true);
        stock.place(slot, pose, settings, aim, Purpose::Capture)?;
        stock.write(slot, pose, settings, aim, self.shadow_map.descriptor())?;
        let surfaces = stock.surfaces(slot, settings, Look::plain(Shading::Unlit));
        Ok((surfaces, &aim.draws, Stroke::new(Sink::Capture, aim.main())))
    }

    /// Takes in what the GPU sent back from the frame in `slot`, which `commands` has waited for.
    pub fn frame_finished(&mut self, slot: usize, commands: &Commands) {
        let Some(mut stats) = self.in_flight[slot].take() else {
            return;
        };
        self.abuffer.frame_finished(slot);
        stats.passes = std::mem::take(&mut self.finished.passes);
        stats.set_passes(commands.pass_stats());
        stats.transparency = self.abuffer.stats();
        self.finished = stats;
    }

    pub fn stats(&self) -> Stats {
        Stats {
            device: self.device.info.name.clone(),
            memory_bytes: self.device.allocated_bytes(),
            textures: self.stock.textures.stats(),
            ..self.finished.clone()
        }
    }

    pub fn new(device: &Arc<Device>, scene: &Scene, assets: Assets) -> Result<Self> {
        let abuffer = ABuffer::new(device)?;
        let stock = Stock::new(device, scene, assets, &abuffer.layout)?;
        let surroundings = &stock.environment.kit.layout;
        Ok(Self {
            device: device.clone(),
            aim: Aim::default(),
            compiled: None,
            targets: None,
            shadow_map: ShadowMap::new(device)?,
            probe_pass: ProbePass::new(device, surroundings)?,
            output: Output::new(device, &stock.frame_layout, &abuffer.layout, surroundings)?,
            stock,
            abuffer,
            in_flight: Default::default(),
            finished: Stats::default(),
            frame_count: 0,
        })
    }
}
