//! Where the probes stand in a frame, and which of their faces it draws.

use glam::{Mat3, Vec2, Vec3};

use super::draw_list::DrawList;
use super::probe_schedule::{ProbeSchedule, ProbeUpdate};
use super::request::{FrameKind, FrameRequest};
use super::view::{LodParams, Projection, View};
use crate::envmap::cube::{FACES, FLIP_Z};
use crate::render::resources::bounds::Aabb;
use crate::render::resources::scene::GpuScene;
use crate::scene::{Probe, Shading};

pub struct PlacedProbe {
    side: u32,
    /// The bounds of its object.
    bounds: Aabb,
    /// How many of this frame's updates come before it can be read; 0 if an earlier frame drew it.
    ready_after: Option<usize>,
}

impl PlacedProbe {
    pub fn center(&self) -> Vec3 {
        self.bounds.center()
    }

    /// Until it is ready, its object reflects the sky.
    pub fn is_ready(&self, updates_done: usize) -> bool {
        self.ready_after.is_some_and(|count| count <= updates_done)
    }

    fn lod(&self) -> LodParams {
        LodParams {
            eye: self.center(),
            pixels_per_radian: self.side as f32 / 2.0,
            tolerance_pixels: 0.0,
        }
    }

    /// Vulkan's faces are mirrored, which would turn every triangle's winding over. So a probe
    /// holds the world under [`FLIP_Z`], and each face is an ordinary camera's picture.
    fn view(&self, index: u32, face: usize) -> View {
        let axes = FLIP_Z * FACES[face];
        let size = Some(self.bounds.half_size().length()).filter(|it| it.is_normal());
        let projection = Projection {
            eye: self.center(),
            axes: Mat3::from_cols(axes.x_axis, -axes.y_axis, -axes.z_axis),
            tan_half_fov: Vec2::ONE,
            near: 1e-4 * size.unwrap_or(1.0),
            orthographic: None,
        };
        View::new(
            index,
            projection.world_to_clip(),
            [self.side; 2],
            self.lod(),
        )
    }
}

pub struct ProbePlan {
    /// By probe.
    pub placed: Vec<PlacedProbe>,
    /// What this frame draws, in order.
    pub updates: Vec<ProbeUpdate>,
    pub schedule: ProbeSchedule,
}

impl ProbePlan {
    pub fn new(scene: &GpuScene) -> Self {
        let descs = scene.environment.probes.iter().map(|probe| &probe.desc);
        let unplaced = |desc: &Probe| PlacedProbe {
            side: desc.side,
            bounds: Aabb::EMPTY,
            ready_after: None,
        };
        Self {
            placed: descs.clone().map(unplaced).collect(),
            updates: Vec::new(),
            schedule: ProbeSchedule::new(descs),
        }
    }

    /// Takes every probe for undrawn.
    pub fn reset(&mut self) {
        self.placed.iter_mut().for_each(|it| it.ready_after = None);
        self.schedule.reset();
    }

    /// Chooses the frame's updates, and moves each probe to its object.
    pub fn update(&mut self, scene: &GpuScene, request: &FrameRequest, draws: &DrawList) {
        self.updates.clear();
        match request.kind {
            FrameKind::Capture | FrameKind::StillRepeated | FrameKind::Sampled(_) => {}
            _ if request.settings.shading != Shading::Lit => self.reset(),
            FrameKind::Still => {
                self.reset();
                self.updates.extend(self.schedule.all_updates());
            }
            FrameKind::Interactive => {
                let settled = scene.textures.is_settled();
                let due = self.schedule.next(request.pose, request.settings, settled);
                self.updates.extend(due);
            }
        }
        for (placed, probe) in self.placed.iter_mut().zip(&scene.environment.probes) {
            let all = draws.all().iter();
            let own = all.filter(|it| probe.desc.instances.contains(&it.instance));
            let bounds = own.map(|draw| draw.bounds).reduce(Aabb::union);
            placed.bounds = bounds.unwrap_or(Aabb::around([Vec3::ZERO]));
            placed.ready_after = placed.ready_after.and(Some(0));
        }
        for (update, count) in self.updates.iter().zip(1..) {
            self.placed[update.probe].ready_after.get_or_insert(count);
        }
    }

    /// Appends six views for each update.
    pub fn add_views(&self, views: &mut Vec<View>) {
        for update in &self.updates {
            for face in 0..6 {
                views.push(self.placed[update.probe].view(views.len() as u32, face));
            }
        }
    }

    /// The level of detail of the first probe that this frame draws.
    pub fn first_lod(&self) -> Option<LodParams> {
        Some(self.placed[self.updates.first()?.probe].lod())
    }
}
