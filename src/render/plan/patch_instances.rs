//! Each drawn instance of a patch model: where its origin is, and whether ROAM refines it.

use std::time::Instant;

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

use super::draw_list::{Draw, DrawList};
use super::refinement::{Refinement, RefinementStats};
use super::request::{FrameKind, FrameRequest};
use super::view::View;
use crate::Result;
use crate::render::resources::patches::PatchModel;
use crate::render::resources::patches::leaves::Nadir;
use crate::render::resources::scene::GpuScene;
use crate::roam::Viewpoint;
use crate::scene::{Refine, Settings, Tessellation, stretch};

/// An instance keeps its leaves for this many frames out of view, so a camera can look away and
/// back.
const MAX_UNSEEN_FRAMES: u32 = 120;

#[derive(Default)]
pub struct PatchInstance {
    /// The point of the model that the shaders' positions are measured from.
    pub origin: DVec3,
    /// `origin` in the world, measured from the eye.
    pub world_origin: DVec3,
    pub refinement: Option<Refinement>,
    /// Whether the surface is inside its leaves' bounds.
    pub leaf_bounds_valid: bool,
    unseen_frames: u32,
}

#[derive(Default)]
pub struct PatchInstances {
    /// By model, and by the instance's index in the pose.
    instances: FxHashMap<(usize, usize), PatchInstance>,
    /// What ROAM did for this frame.
    pub stats: RefinementStats,
}

impl PatchInstances {
    pub fn of(&self, draw: &Draw) -> &PatchInstance {
        &self.instances[&(draw.model, draw.instance)]
    }

    /// Readies each instance that has a draw, and refines those that need it for the main `view`.
    pub fn update(
        &mut self,
        scene: &GpuScene,
        request: &FrameRequest,
        view: &View,
        draws: &DrawList,
    ) -> Result<()> {
        let (pose, settings, start) = (request.pose, request.settings, Instant::now());
        // Only leaves can draw a globe, so with refinement off it gets the base mesh.
        let budget = match settings.refine {
            Refine::Off => 0,
            _ => settings.refine_budget as usize,
        };
        self.stats = RefinementStats::default();
        self.instances.retain(|_, it| {
            it.unseen_frames += 1;
            it.unseen_frames <= MAX_UNSEEN_FRAMES
        });
        for &index in draws.instances() {
            let (id, transform) = (
                pose.instances[index].model,
                &scene.placement(&pose.instances[index]),
            );
            let Some(model) = scene.models[id].patches() else {
                continue;
            };
            let viewpoint = viewpoint(model, transform, request, view);
            let (nadir, origin) = match model.globe_radius() {
                Some(radius) => Nadir::under(viewpoint.eye, radius),
                None => (Nadir::default(), model.table.origin.as_dvec3()),
            };
            let instance = self.instances.entry((id, index)).or_default();
            (instance.origin, instance.unseen_frames) = (origin, 0);
            instance.world_origin = transform.transform_point3(origin) - pose.camera.eye;
            let wants_roam = needs_roam(model, settings, &viewpoint);
            if wants_roam && model.rig.is_some() {
                static REPORT: std::sync::Once = std::sync::Once::new();
                let name = &scene.models[id].name;
                REPORT.call_once(|| log::info!("{name} deforms, so ROAM is off for it, and no edge gets more than 64 segments"));
            }
            if !wants_roam || model.rig.is_some() {
                instance.refinement = None;
                continue;
            }
            // A coarser page that stands in for a missing one may put the surface elsewhere.
            instance.leaf_bounds_valid =
                scene.textures.is_settled() && !model.has_seams && model.max_offset.in_world == 0.0;
            let kept = &mut instance.refinement;
            if !matches!(request.kind, FrameKind::Interactive | FrameKind::Sampled(_)) {
                kept.take_if(|it| !it.equals_new(&viewpoint, budget));
            }
            let refinement = kept.get_or_insert_with(|| Refinement::new(model, viewpoint));
            refinement.update(viewpoint, budget, &mut self.stats);
            refinement.upload(&scene.device, model, request.slot, nadir)?;
        }
        self.stats.milliseconds = start.elapsed().as_secs_f64() * 1e3;
        if self.stats.over_budget && settings.refine != Refine::Off {
            static WARNING: std::sync::Once = std::sync::Once::new();
            WARNING.call_once(|| log::warn!("refinement has used up its triangles, so the surface is coarser than asked; raise --refine-budget"));
        }
        Ok(())
    }
}

fn needs_roam(model: &PatchModel, settings: &Settings, viewpoint: &Viewpoint) -> bool {
    match (settings.refine, settings.tessellation) {
        // Refinement measures a triangle's map over one rectangle, not over several tiles.
        _ if model.table.cage.mapping.is_some() => false,
        _ if model.table.is_plain => false,
        _ if model.globe_radius().is_some() => true,
        (Refine::Roam, _) => true,
        (Refine::Off, _) | (Refine::Auto, Tessellation::Uniform { .. }) => false,
        (Refine::Auto, _) => model.edge_errors.exceeds_tolerance(viewpoint),
    }
}

/// The main view in the space of an instance's patch records.
fn viewpoint(
    model: &PatchModel,
    transform: &DAffine3,
    request: &FrameRequest,
    view: &View,
) -> Viewpoint {
    // An instance that is squashed flat has no inside to see from; take it to be far away.
    let Some(to_model) = Some(transform.inverse()).filter(DAffine3::is_finite) else {
        return Viewpoint {
            eye: DVec3::ZERO,
            sides: [DVec3::ZERO; 4],
            tolerance: f64::INFINITY,
            occluder_radius: 0.0,
        };
    };
    let culls = request.kind != FrameKind::Capture;
    // An orthographic view's sides are tilted to meet at its distant eye.
    let eye = view.lod.eye.as_dvec3();
    let tilt = eye / eye.length_squared().max(f64::MIN_POSITIVE);
    let normal = |side: usize| {
        let plane = view.frustum.0[side].as_dvec4();
        plane.truncate() - tilt * plane.w
    };
    let side = |side| match culls {
        true => (transform.matrix3.transpose() * normal(side)).normalize(),
        false => DVec3::ZERO,
    };
    let anisotropy = stretch(transform.matrix3) * stretch(to_model.matrix3);
    let pixels = request.settings.tessellation.error_pixels();
    let radius = model.globe_radius().filter(|_| culls);
    Viewpoint {
        eye: to_model.transform_point3(request.pose.camera.eye + eye)
            - model.table.origin.as_dvec3(),
        sides: std::array::from_fn(side),
        tolerance: f64::from(pixels / view.lod.pixels_per_radian) / anisotropy,
        occluder_radius: radius.map_or(0.0, |it| it - f64::from(model.max_offset.in_model)),
    }
}
