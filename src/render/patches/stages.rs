//! The shaders that tessellate a draw, and what they are specialised on.

use super::PatchModel;
use crate::gpu::{Shader, shader};
use crate::render::draw_list::Draw;
use crate::render::materials::mapping_constant;
use crate::render::painter::Stroke;
use crate::render::pipelines::Sink;
use crate::scene::Tessellation;
use crate::surface::{DisplacementSpace, Domain, Subdivision};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Stages {
    /// `None` for ROAM's leaves.
    domain: Option<Domain>,
    adaptive: bool,
    captures: bool,
    /// A capture stores its vertices itself where there is no transform feedback.
    stores: bool,
    constants: [(u32, u32); 13],
}

impl PatchModel {
    pub fn stages(&self, draw: &Draw, stroke: &Stroke, tessellation: Tessellation) -> Stages {
        let run = &self.runs[draw.part];
        let adaptive = matches!(tessellation, Tessellation::Adaptive { .. });
        let captures = stroke.sink == Sink::Capture;
        let mut spaces = self
            .displacement_maps
            .iter()
            .flatten()
            .map(|displacement_map| displacement_map.space);
        let is_displaced = self.displacement_maps[run.material as usize].is_some();
        Stages {
            domain: self.refinement(draw).is_none().then_some(run.domain),
            adaptive,
            captures,
            stores: !self.buffers.device.capabilities.transform_feedback,
            // As `glsl/surface/records.glsl` numbers them.
            constants: [
                (40, self.seams as u32),
                (
                    41,
                    (self.patch_table.subdivision == Subdivision::None).into(),
                ),
                (42, (run.domain == Domain::Triangle).into()),
                (43, adaptive.into()),
                (44, self.patch_table.smooth_uvs.into()),
                (
                    45,
                    self.displacement_maps.iter().any(Option::is_some).into(),
                ),
                (46, spaces.any(|it| it != DisplacementSpace::Scalar).into()),
                (47, self.corner_attributes.into()),
                (48, (!captures && is_displaced).into()),
                (49, (!captures).into()),
                (50, self.is_globe().into()),
                (51, stroke.batch.is_some_and(|it| it.in_domain).into()),
                mapping_constant(&self.patch_table.cage),
            ],
        }
    }
}

impl Stages {
    #[rustfmt::skip]
    pub fn shaders(self) -> Vec<Shader> {
        use Domain::{Quad, Triangle};
        let Self { domain, adaptive, captures, stores, .. } = self;
        let control = if domain.is_some() { shader!("surface/patch.tesc") } else { shader!("surface/leaf.tesc") };
        let evaluation = match (domain, adaptive, captures) {
            (Some(Quad), false, false) => shader!("surface/patch.tese"),
            (Some(Quad), true, false) => shader!("surface/patch.tese", "quads-adaptive"),
            (Some(Quad), false, true) if stores => shader!("surface/patch.tese", "quads-store"),
            (Some(Quad), false, true) => shader!("surface/patch.tese", "quads-capture"),
            (Some(Quad), true, true) if stores => shader!("surface/patch.tese", "quads-adaptive-store"),
            (Some(Quad), true, true) => shader!("surface/patch.tese", "quads-adaptive-capture"),
            (Some(Triangle), false, false) => shader!("surface/patch.tese", "triangles"),
            (Some(Triangle), true, false) => shader!("surface/patch.tese", "triangles-adaptive"),
            (Some(Triangle), false, true) if stores => shader!("surface/patch.tese", "triangles-store"),
            (Some(Triangle), false, true) => shader!("surface/patch.tese", "triangles-capture"),
            (Some(Triangle), true, true) if stores => shader!("surface/patch.tese", "triangles-adaptive-store"),
            (Some(Triangle), true, true) => shader!("surface/patch.tese", "triangles-adaptive-capture"),
            (None, false, false) => shader!("surface/patch.tese", "leaves"),
            (None, true, false) => shader!("surface/patch.tese", "leaves-adaptive"),
            (None, false, true) if stores => shader!("surface/patch.tese", "leaves-store"),
            (None, false, true) => shader!("surface/patch.tese", "leaves-capture"),
            (None, true, true) if stores => shader!("surface/patch.tese", "leaves-adaptive-store"),
            (None, true, true) => shader!("surface/patch.tese", "leaves-adaptive-capture"),
        };
        vec![shader!("surface/patch.vert"), control, evaluation]
    }

    pub fn constants(self) -> Vec<(u32, u32)> {
        self.constants.into()
    }
}
