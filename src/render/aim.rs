//! What one frame draws, and from where.

use super::draw_list::{Draw, DrawList};
use super::environment::probes::Probes;
use super::materials::Opacity;
use super::painter::Stroke;
use super::passes::shadow_views;
use super::pipelines::Sink;
use super::stock::Stock;
use super::view::{Lens, View};
use crate::scene::{Pose, Shading, Transparency};

/// Kept from frame to frame for its memory alone.
#[derive(Default)]
pub struct Aim {
    pub draws: DrawList,
    pub lens: Lens,
    /// The main one, those of the shadow map, then the probes'.
    pub views: Vec<View>,
    /// How many of the shadow map's serve the main view, and how many after them serve probes.
    pub shadow_counts: [usize; 2],
}

impl Aim {
    /// Lists every draw, and makes the main view the only one.
    pub fn start(&mut self, stock: &mut Stock, pose: &Pose, shading: Shading, size: [u32; 2]) {
        self.draws
            .rebuild(pose, &stock.models, &stock.materials, shading);
        self.lens = Lens::main(&pose.camera, size, &self.draws.bounds());
        if let Some(altitude) = stock.altitude(pose) {
            // A planet's size says nothing of how near its ground is.
            let near = self.lens.near;
            self.lens.near = near.min(1e-3 * altitude as f32).max(1e-6 * near);
        }
        self.views.clear();
        self.views.push(View::main(&self.lens, size));
        self.shadow_counts = [0; 2];
    }

    /// The shadow map may be `widest` texels wide.
    pub fn add_shadow_views(&mut self, pose: &Pose, probes: &Probes, widest: u32) {
        let (views, draws, detail) = (&mut self.views, &self.draws, probes.first_detail());
        shadow_views::aim(views, pose, &self.lens, draws, widest, detail.is_some());
        self.shadow_counts[0] = views.len() - 1;
        if let Some(detail) = detail {
            self.shadow_counts[1] =
                shadow_views::aim_everywhere(views, pose, draws, detail, widest);
        }
    }

    pub fn main(&self) -> &View {
        &self.views[0]
    }

    /// The shadow map's views, and the probes'.
    pub fn others(&self) -> (&[View], &[View]) {
        self.views[1..].split_at(self.shadow_counts.iter().sum())
    }

    /// The draws of the main view and of the shadow map, each with what its pass asks of it.
    pub fn strokes(&self, transparency: Transparency) -> impl Iterator<Item = (Stroke<'_>, &Draw)> {
        let sink = move |view: &'_ View, draw: &Draw| match (view.index, draw.opacity, transparency)
        {
            (1.., ..) => Sink::ShadowMap,
            (0, Opacity::Blended, Transparency::ABuffer) => Sink::ABuffer,
            (0, ..) => Sink::Color,
        };
        self.views[..=self.others().0.len()]
            .iter()
            .flat_map(move |view| {
                let seen = self.draws.seen_by(view);
                seen.map(move |draw| (Stroke::new(sink(view, draw), view), draw))
            })
    }
}
