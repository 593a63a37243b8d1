//! All the views of one frame, as the shaders index them.

use super::draw_list::DrawList;
use super::request::FrameRequest;
use super::shadow_views;
use super::view::{LodParams, Projection, View};
use crate::scene::Pose;

#[derive(Default)]
pub struct FrameViews {
    /// The main camera's projection.
    pub camera: Projection,
    /// The main view, those of the shadow map, then six for each update of a probe.
    pub all: Vec<View>,
    /// How many of the shadow map's serve the main view, and how many after them serve probes.
    pub shadow_counts: [usize; 2],
}

impl FrameViews {
    /// Makes the main view the only one. `altitude` is the eye's, above a terrain or a globe.
    pub fn start(&mut self, request: &FrameRequest, draws: &DrawList, altitude: Option<f64>) {
        self.camera = Projection::main(&request.pose.camera, request.size, &draws.bounds());
        if let Some(altitude) = altitude {
            // A planet's size says nothing of how near its ground is.
            let near = self.camera.near;
            self.camera.near = near.min(1e-3 * altitude as f32).max(1e-6 * near);
        }
        self.all.clear();
        self.all.push(View::main(&self.camera, request.size));
        self.shadow_counts = [0; 2];
    }

    /// `probe` is the level of detail for the probes' shadows, if any probe is drawn.
    pub fn add_shadow_views(
        &mut self,
        pose: &Pose,
        draws: &DrawList,
        probe: Option<LodParams>,
        max_width: u32,
    ) {
        let views = &mut self.all;
        shadow_views::fit_to_camera(views, pose, &self.camera, draws, max_width, probe.is_some());
        let for_camera = views.len() - 1;
        if let Some(lod) = probe {
            shadow_views::fit_to_scene(views, pose, draws, lod, max_width);
        }
        self.shadow_counts = [for_camera, views.len() - 1 - for_camera];
    }

    pub fn main(&self) -> &View {
        &self.all[0]
    }

    pub fn shadow(&self) -> &[View] {
        &self.all[1..][..self.shadow_counts.iter().sum()]
    }

    pub fn probe_faces(&self) -> &[View] {
        &self.all[1 + self.shadow().len()..]
    }
}
