//! All the views of one frame, as the shaders index them.

use std::ops::Range;

use super::draw_list::DrawList;
use super::request::FrameRequest;
use super::shadow_views;
use super::view::{LodParams, Projection, View};
use crate::scene::{LightKind, Pose};

#[derive(Default)]
pub struct FrameViews {
    /// The main camera's projection.
    pub camera: Projection,
    /// The main view, those of the shadow map, those of the sky's, then six for each update of a
    /// probe.
    pub all: Vec<View>,
    /// The views that serve the main view, for each light that casts a shadow.
    pub by_light: Vec<Range<u32>>,
    /// The first light's views of the whole scene, which serve probes.
    pub for_probes: Range<u32>,
    shadow_count: usize,
    sky_count: usize,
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
        if let Some(sample) = request.kind.sample() {
            // MSAA's samples already lie all over the pixel, so only the gaps are to be filled.
            let gap = (request.settings.msaa as f32).sqrt().recip();
            self.all[0].jitter(gap * sample.in_pixel());
        }
        self.by_light.clear();
        (self.for_probes, self.shadow_count, self.sky_count) = (0..0, 0, 0);
    }

    /// `probe` is the level of detail for the probes' shadows, if any probe is drawn.
    pub fn add_shadow_views(
        &mut self,
        lights: &[LightKind],
        pose: &Pose,
        draws: &DrawList,
        probe: Option<LodParams>,
        max_width: u32,
    ) {
        let (views, camera) = (&mut self.all, &self.camera);
        let Some(&first) = lights.first() else {
            return;
        };
        if draws.shows_receivers(&views[0]) {
            let seen = (draws, &views[0]);
            let side = shadow_views::side(lights, pose, camera, seen, max_width, probe.is_some());
            for &light in lights {
                let start = views.len() as u32;
                shadow_views::fit_to_camera(views, light, pose, camera, draws, side);
                self.by_light.push(start..views.len() as u32);
            }
        }
        if let Some(lod) = probe {
            let start = views.len() as u32;
            shadow_views::fit_to_scene(views, first, pose, draws, lod, max_width);
            self.for_probes = start..views.len() as u32;
        }
        for (view, place) in views[1..].iter_mut().zip(0..) {
            let columns = max_width / view.size[0];
            view.tile = [place % columns, place / columns];
        }
        self.shadow_count = views.len() - 1;
    }

    pub fn add_sky_view(&mut self, view: View) {
        self.all.push(view);
        self.sky_count += 1;
    }

    pub fn main(&self) -> &View {
        &self.all[0]
    }

    pub fn shadow(&self) -> &[View] {
        &self.all[1..][..self.shadow_count]
    }

    pub fn sky(&self) -> &[View] {
        &self.all[1 + self.shadow_count..][..self.sky_count]
    }

    pub fn probe_faces(&self) -> &[View] {
        &self.all[1 + self.shadow_count + self.sky_count..]
    }
}
