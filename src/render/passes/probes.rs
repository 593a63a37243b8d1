//! The scene as each probe sees it, filtered for the passes that follow.

use std::collections::hash_map::Entry;
use std::sync::Arc;
use std::{mem, slice};

use bytemuck::{Pod, Zeroable};
use glam::Vec4;
use rustc_hash::FxHashMap;

use super::sorted;
use crate::Result;
use crate::gpu::{
    Attachment, Commands, Depth, Device, GraphicsDesc, Image, Load, Pipeline, PipelineLayout,
    Rendering, SetLayout, shader,
};
use crate::render::culling::Sieve;
use crate::render::draw_list::DrawList;
use crate::render::environment::Form;
use crate::render::painter::{Stroke, Surfaces};
use crate::render::pipelines::{Look, Sink};
use crate::render::targets::{COLOR_FORMAT, DEPTH_FORMAT};
use crate::render::view::{Frustum, View};

/// The push constants of the sky.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(in crate::render) struct SkyFace {
    pub first: u32,
    pub side: u32,
    pub exposure: f32,
}

pub struct ProbePass {
    layout: PipelineLayout,
    /// By the sky's form and the number of views.
    skies: FxHashMap<(Form, u32), Pipeline>,
    /// The draws of the probe at hand, kept for their memory.
    seen: DrawList,
}

impl ProbePass {
    pub fn new(device: &Arc<Device>, surroundings: &SetLayout) -> Result<Self> {
        let push_bytes = size_of::<SkyFace>() as u32;
        Ok(Self {
            layout: PipelineLayout::new(device, "probe sky", &[surroundings], push_bytes)?,
            skies: FxHashMap::default(),
            seen: DrawList::default(),
        })
    }

    /// Does this frame's jobs, each with six of `views`.
    pub fn draw(
        &mut self,
        commands: &mut Commands,
        surfaces: &mut Surfaces,
        draws: &DrawList,
        views: &[View],
    ) -> Result<()> {
        let (probes, main_look) = (&surfaces.environment.probes, surfaces.look);
        let multiview = surfaces.settings.multiview && allows_multiview(commands.device());
        let mut seen = mem::take(&mut self.seen);
        for (job, views) in probes.jobs.iter().zip(views.chunks(6)) {
            let probe = &probes.all[job.probe];
            seen.rebuild_from(draws, probe.detail().eye, &probe.rule.instances);
            let draws = &seen;
            let at_once = multiview && job.count == 6;
            surfaces.look = Look {
                samples: 1,
                views: if at_once { 6 } else { 1 },
                ..main_look
            };
            if !probe.is_drawn.get() {
                surfaces.compile(
                    draws
                        .all()
                        .iter()
                        .map(|it| (Stroke::new(Sink::Color, &views[0]), it)),
                )?;
            }
            commands.pass("probe", &[], |commands| {
                if at_once {
                    // Only the control shader, which knows the face, can cull.
                    let view = View {
                        frustum: Frustum([Vec4::W; 6]),
                        ..views[0]
                    };
                    return self.faces(commands, surfaces, draws, &view, 0, &probe.whole);
                }
                job.faces().try_for_each(|face| {
                    let (view, targets) = (&views[face as usize], &probe.faces[face as usize]);
                    self.faces(commands, surfaces, draws, view, face, targets)
                })
            })?;
            commands.pass("probe filter", &[], |commands| {
                probe.cubes.halve(commands);
                if probe.needs_blur {
                    probe.cubes.blur(commands);
                }
            });
            probe.is_drawn.set(true);
        }
        (surfaces.look, self.seen) = (main_look, seen);
        Ok(())
    }

    /// Draws as many faces, from `first` on, as the targets have layers.
    fn faces(
        &mut self,
        commands: &mut Commands,
        surfaces: &mut Surfaces,
        draws: &DrawList,
        view: &View,
        first: u32,
        targets: &[Image; 2],
    ) -> Result<()> {
        let sky = surfaces.environment.sky();
        let key = (sky.form, surfaces.look.views);
        let pipeline = match self.skies.entry(key) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(sky_pipeline(&self.layout, key)?),
        };
        let constants = SkyFace {
            first,
            side: view.size[0],
            exposure: surfaces.settings.exposure.exp2(),
        };
        let load = Load::Clear;
        let [color, depth] = targets.each_ref().map(|image| Attachment { image, load });
        let rendering = Rendering {
            size: view.size,
            colors: &[color],
            depth: Some(depth),
        };
        surfaces.cull(commands, Sieve::InView, slice::from_ref(view), |it| {
            draws.seen_by(it)
        })?;
        commands.render(&rendering, |commands| {
            surfaces.draw(commands, Stroke::new(Sink::Color, view), draws.opaque(view))?;
            commands.set_faces(Default::default(), Default::default());
            commands.bind_pipeline(pipeline);
            commands.bind_set(&self.layout, 0, sky.set(surfaces.slot));
            commands.push(&self.layout, 0, &constants);
            commands.draw(0..3, 0..1);
            sorted::blend(commands, surfaces, draws, view)
        })
    }
}

pub fn allows_multiview(device: &Device) -> bool {
    let has = device.capabilities;
    has.multiview && has.multiview_tessellation && !device.quirks.multiview_loses_triangles
}

fn sky_pipeline(layout: &PipelineLayout, (form, views): (Form, u32)) -> Result<Pipeline> {
    let desc = GraphicsDesc {
        shaders: &[
            shader!("fullscreen.vert.spvasm"),
            shader!("environment/sky.frag"),
        ],
        constants: &[form.constant(), (11, u32::from(views > 1))],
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
