//! One frame's decisions, made on the CPU before anything is recorded.

pub mod draw_list;
pub mod frame_views;
pub mod ground;
mod lights;
pub mod patch_draw;
mod patch_instances;
mod probe_schedule;
pub mod probes;
pub mod refinement;
pub mod request;
pub mod sampling;
mod shadow_views;
mod sky_views;
pub mod view;

use super::resources::patches::PatchModel;
use super::resources::scene::GpuScene;
use crate::Result;
use crate::scene::Shading;
use draw_list::{Draw, DrawList};
use frame_views::FrameViews;
use ground::GpuGround;
use lights::FrameLights;
use patch_draw::PatchDraw;
use patch_instances::PatchInstances;
use probes::ProbePlan;
use request::{FrameKind, FrameRequest};
use sky_views::SkySamples;

/// It is kept from frame to frame, for its memory and for what ROAM and the probes carry on from.
pub struct FramePlan {
    pub draws: DrawList,
    pub views: FrameViews,
    pub ground: Option<GpuGround>,
    pub lights: FrameLights,
    pub sky: SkySamples,
    pub probes: ProbePlan,
    pub patches: PatchInstances,
    /// Some surface is shaded by the lights.
    pub is_lit: bool,
    /// The diagonal of the box round every draw, seen or not.
    pub scene_size: f32,
}

impl FramePlan {
    pub fn new(scene: &GpuScene) -> Self {
        Self {
            draws: DrawList::default(),
            views: FrameViews::default(),
            ground: None,
            lights: FrameLights::default(),
            sky: SkySamples::default(),
            probes: ProbePlan::new(scene),
            patches: PatchInstances::default(),
            is_lit: false,
            scene_size: 0.0,
        }
    }

    pub fn update(&mut self, scene: &GpuScene, request: &FrameRequest) -> Result<()> {
        let (pose, settings) = (request.pose, request.settings);
        let (draws, views) = (&mut self.draws, &mut self.views);
        let is_capture = request.kind == FrameKind::Capture;
        self.is_lit = !is_capture && settings.shading == Shading::Lit && scene.materials.any_lit();

        draws.rebuild(pose, scene, settings.shading);
        self.ground = (settings.ground_disc).and_then(|it| GpuGround::seen(it, pose.camera.eye));
        draws.ground = self.ground.map(GpuGround::bounds);
        if settings.is_occluded() {
            self.scene_size = 2.0 * draws.bounds().half_size().length();
        }
        self.probes.update(scene, request, draws);
        views.start(request, draws, scene.altitude(pose));
        self.lights.update(&scene.environment, request, draws);
        self.sky.directions.clear();
        if self.is_lit && settings.shadows {
            let max_width = scene.device.limits.max_image_dimension2_d;
            let probe = self.probes.first_lod();
            views.add_shadow_views(&self.lights.shadowing, pose, draws, probe, max_width);
            if let Some(sky) = request.kind.sample().zip(scene.environment.distribution()) {
                self.sky.choose(sky, request, draws, views, max_width);
            }
        }
        self.probes.add_views(&mut views.all);
        draws.retain_and_sort(|draw| {
            is_capture || views.all.iter().any(|it| it.frustum.may_see(&draw.bounds))
        });
        self.patches.update(scene, request, views.main(), draws)
    }

    /// `model` is the draw's.
    pub fn patch_draw<'a>(&'a self, model: &'a PatchModel, draw: &'a Draw) -> PatchDraw<'a> {
        PatchDraw {
            model,
            instance: self.patches.of(draw),
            draw,
        }
    }
}
