//! One frame, the same for a window and for a file.

use std::sync::Arc;
use std::time::Instant;

use super::draw_list::DrawList;
use super::environment::{Environment, Form};
use super::frame_data::FrameData;
use super::geometry::Geometry;
use super::materials::{self, Materials};
use super::painter::{Names, Stroke, Surfaces};
use super::passes::abuffer::ABuffer;
use super::passes::output::{Destination, Output, Sources};
use super::passes::probes::ProbePass;
use super::passes::shadow::ShadowMap;
use super::passes::{opaque, shadow_views, sorted, wireframe};
use super::patches::{self, Outlook, Purpose, RefinementStats};
use super::pipelines::{Look, Pipelines, Sink};
use super::stats::Stats;
use super::targets::Targets;
use super::textures::Textures;
use super::view::{Lens, View};
use crate::Result;
use crate::gpu::{Commands, Device, FRAMES_IN_FLIGHT, Uploader};
use crate::scene::{Pose, Refine, Scene, Settings, Shading, Transparency};

/// Everything that frames are drawn with.
pub struct FramePath {
    device: Arc<Device>,
    pub models: Vec<Geometry>,
    materials: Materials,
    names: Names,
    pub textures: Textures,
    pub environment: Environment,
    pipelines: Pipelines,
    draws: DrawList,
    views: Vec<View>,
    /// By frame slot.
    frame_data: Vec<FrameData>,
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
        let size = destination.display.desc.size;
        let lit = settings.shading == Shading::Lit && self.materials.any_lit();
        self.draws
            .rebuild(pose, &self.models, &self.materials, settings.shading);
        let (lens, refinement) = self.aim(slot, pose, settings, size, purpose)?;
        let (draws, view) = (&self.draws, &{ self.views[0] });
        let probes = &mut self.environment.probes;
        probes.place(slot, pose, settings, draws);
        let mut shadow_counts = [0; 2];
        if lit && settings.shadows {
            let (views, widest) = (&mut self.views, self.device.limits.max_image_dimension2_d);
            shadow_views::aim(views, pose, &lens, draws, widest);
            shadow_counts[0] = views.len() - 1;
            if let Some(detail) = probes.first_detail() {
                shadow_counts[1] = shadow_views::aim_everywhere(views, pose, draws, detail, widest);
            }
        }
        probes.aim(&mut self.views);
        let (shadow_views, probe_views) = self.views[1..].split_at(shadow_counts.iter().sum());
        let transparency = draws
            .transparent(view)
            .next()
            .map(|_| settings.transparency);

        // Give the GPU this frame's numbers.
        self.textures.update(commands, slot)?;
        let targets = Targets::fit(&mut self.targets, &self.device, size, settings.msaa)?;
        self.shadow_map.fit(&self.device, shadow_views)?;
        let data = &mut self.frame_data[slot];
        data.write(pose, settings, &lens, &self.views, shadow_counts)?;
        data.point_at(&self.materials, self.shadow_map.descriptor());
        self.environment.write(slot, &settings.environment);
        let surfaces = &mut Surfaces {
            models: &mut self.models,
            materials: &self.materials,
            names: &self.names,
            textures: &self.textures,
            environment: &self.environment,
            pipelines: &mut self.pipelines,
            frame_set: &data.set,
            settings,
            look: Look {
                shading: settings.shading,
                shadows: !shadow_views.is_empty(),
                wires: false,
                samples: targets.samples(),
                views: 1,
            },
            slot,
            draw_count: 0,
        };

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
        let sky = self.environment.sky();
        let sources = Sources {
            sky,
            frame_set: &data.set,
            targets,
            settings,
            tone_map: lit || (settings.shading == Shading::Lit && sky.form != Form::Studio),
            slot,
        };
        if transparency == Some(Transparency::ABuffer) {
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
            probe_faces: self.environment.probes.finish(),
            refinement,
            ..Stats::default()
        });
        self.textures.collect_feedback(commands, slot);
        Ok(())
    }

    /// Makes the main view the only one, and readies every instance's patches for it.
    fn aim(
        &mut self,
        slot: usize,
        pose: &Pose,
        settings: &Settings,
        size: [u32; 2],
        purpose: Purpose,
    ) -> Result<(Lens, RefinementStats)> {
        let mut lens = Lens::main(&pose.camera, size, &self.draws.bounds());
        if let Some(altitude) = self.altitude(pose) {
            // A planet's size says nothing of how near its ground is.
            lens.near = lens.near.min(1e-3 * altitude as f32).max(1e-6 * lens.near);
        }
        self.views.clear();
        self.views.push(View::main(&lens, size));

        let outlook = Outlook {
            eye: pose.camera.eye,
            view: &self.views[0],
            settings,
            slot,
            purpose,
            textures_settled: self.textures.is_settled(),
        };
        let (start, mut stats) = (Instant::now(), RefinementStats::default());
        for (index, instance) in pose.instances.iter().enumerate() {
            if let Geometry::Patches(model) = &mut self.models[instance.model] {
                model.place(index, &instance.transform, &outlook, &mut stats)?;
            }
        }
        stats.milliseconds = start.elapsed().as_secs_f64() * 1e3;
        if stats.over_budget && settings.refine != Refine::Off {
            static WARNING: std::sync::Once = std::sync::Once::new();
            WARNING.call_once(|| log::warn!("refinement has used up its triangles, so the surface is coarser than asked; raise --refine-budget"));
        }
        Ok((lens, stats))
    }

    /// How far the eye is from the ground of the nearest terrain or globe.
    pub fn altitude(&mut self, pose: &Pose) -> Option<f64> {
        let altitudes =
            pose.instances
                .iter()
                .filter_map(|instance| match &mut self.models[instance.model] {
                    Geometry::Patches(model) => {
                        model.altitude(&instance.transform, pose.camera.eye)
                    }
                    Geometry::Plain(_) => None,
                });
        altitudes.reduce(f64::min)
    }

    /// Readies `slot` for drawing `pose` with the rasterizer off.
    pub fn aim_capture<'a>(
        &'a mut self,
        slot: usize,
        pose: &Pose,
        settings: &'a Settings,
    ) -> Result<(Surfaces<'a>, &'a DrawList, Stroke<'a>)> {
        self.draws
            .rebuild(pose, &self.models, &self.materials, Shading::Unlit);
        let (lens, _) = self.aim(slot, pose, settings, settings.size, Purpose::Capture)?;
        let data = &mut self.frame_data[slot];
        data.write(pose, settings, &lens, &self.views, [0; 2])?;
        data.point_at(&self.materials, self.shadow_map.descriptor());
        let surfaces = Surfaces {
            models: &mut self.models,
            materials: &self.materials,
            names: &self.names,
            textures: &self.textures,
            environment: &self.environment,
            pipelines: &mut self.pipelines,
            frame_set: &data.set,
            settings,
            look: Look {
                shading: Shading::Unlit,
                shadows: false,
                wires: false,
                samples: 1,
                views: 1,
            },
            slot,
            draw_count: 0,
        };
        Ok((
            surfaces,
            &self.draws,
            Stroke::new(Sink::Capture, &self.views[0]),
        ))
    }

    /// Takes in what the GPU sent back from the frame in `slot`, which `commands` has waited for.
    pub fn frame_finished(&mut self, slot: usize, commands: &Commands) {
        let Some(mut stats) = self.in_flight[slot].take() else {
            return;
        };
        self.abuffer.frame_finished(slot);
        stats.add_passes(commands.pass_stats());
        stats.transparency = self.abuffer.stats();
        self.finished = stats;
    }

    pub fn stats(&self) -> Stats {
        Stats {
            device: self.device.info.name.clone(),
            memory_bytes: self.device.allocated_bytes(),
            textures: self.textures.stats(),
            ..self.finished.clone()
        }
    }

    pub fn new(device: &Arc<Device>, scene: &Scene) -> Result<Self> {
        let mut uploader = Uploader::new(device)?;
        let environment = Environment::new(&mut uploader, scene)?;
        let maps: Vec<_> = scene.materials.iter().map(materials::maps).collect();
        let mut textures = Textures::new(device, &maps)?;
        let materials = Materials::new(&mut uploader, scene, &textures)?;
        let geometry_layout = patches::set_layout(device)?;
        let models = scene.models.iter();
        let models = models
            .map(|model| {
                Geometry::new(&mut uploader, &geometry_layout, &mut textures, scene, model)
            })
            .collect::<Result<_>>()?;
        uploader.finish()?;

        let frame_layout = FrameData::layout(device)?;
        let abuffer = ABuffer::new(device)?;
        let sets = [
            &frame_layout,
            textures.layout(),
            &geometry_layout,
            &abuffer.layout,
            &environment.kit.layout,
        ];
        let frame_data = |_| FrameData::new(device, &frame_layout);
        Ok(Self {
            device: device.clone(),
            models,
            materials,
            names: Names::new(scene),
            pipelines: Pipelines::new(device, sets)?,
            textures,
            draws: DrawList::default(),
            views: Vec::new(),
            frame_data: (0..FRAMES_IN_FLIGHT)
                .map(frame_data)
                .collect::<Result<_>>()?,
            targets: None,
            shadow_map: ShadowMap::new(device)?,
            probe_pass: ProbePass::new(device, &environment.kit.layout)?,
            output: Output::new(
                device,
                &frame_layout,
                &abuffer.layout,
                &environment.kit.layout,
            )?,
            environment,
            abuffer,
            in_flight: Default::default(),
            finished: Stats::default(),
            frame_count: 0,
        })
    }
}
