//! The shaders that tessellate a draw, and what they are specialised on.

use super::params::{PassParams, PassTarget};
use crate::gpu::{Shader, shader};
use crate::render::glsl::Spec;
use crate::render::plan::patch_draw::PatchDraw;
use crate::scene::Tessellation;
use crate::surface::{DisplacementSpace, Domain, Subdivision};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PatchStages {
    /// `None` for ROAM's leaves.
    domain: Option<Domain>,
    adaptive: bool,
    captures: bool,
    pub constants: [(u32, u32); 12],
}

impl PatchStages {
    pub fn new(patches: PatchDraw, params: &PassParams, tessellation: Tessellation) -> Self {
        let (model, run) = (patches.model, patches.run());
        let adaptive = matches!(tessellation, Tessellation::Adaptive { .. });
        let captures = params.target == PassTarget::Capture;
        let mut maps = model.displacements.iter().flatten();
        let is_displaced = model.displacements[run.material as usize].is_some();
        Self {
            domain: (!patches.is_refined()).then_some(run.domain),
            adaptive,
            captures,
            constants: [
                Spec::SEAMS.set(model.seams as u32),
                Spec::FLAT_FACES.set(model.table.subdivision == Subdivision::None),
                Spec::TRIANGLES.set(run.domain == Domain::Triangle),
                Spec::ADAPTIVE.set(adaptive),
                Spec::SMOOTH_UVS.set(model.table.smooth_uvs),
                Spec::MODEL_DISPLACED.set(maps.clone().next().is_some()),
                Spec::VECTOR_DISPLACEMENT.set(maps.any(|it| it.space != DisplacementSpace::Scalar)),
                Spec::CORNER_ATTRIBUTES.set(model.corner_attributes),
                Spec::MATERIAL_DISPLACED.set(!captures && is_displaced),
                Spec::FRUSTUM_CULLING.set(!captures),
                Spec::GLOBE.set(model.globe_radius().is_some()),
                Spec::CAPTURE_DOMAIN.set(params.batch.is_some_and(|it| it.in_domain)),
            ],
        }
    }

    /// With `stores`, a capture stores its vertices itself, for want of transform feedback.
    #[rustfmt::skip]
    pub fn shaders(self, stores: bool) -> Vec<Shader> {
        use Domain::{Quad, Triangle};
        let Self { domain, adaptive, captures, .. } = self;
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
}
