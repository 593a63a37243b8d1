//! What a pass asks of its draws.

use std::ops::Range;

use ash::vk;

use super::cull_result::CullResult;
use crate::gpu::{Access, Buffer, Image, Use};
use crate::render::plan::view::View;
use crate::scene::{Filter, Shading};

/// Where a pass sends its fragments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PassTarget {
    ShadowMap,
    Color,
    ABuffer,
    /// The light that enters a surface, for the subsurface pass.
    Irradiance,
    /// Albedo and normal, for an EXR.
    Layers,
    /// Nowhere: the rasterizer is off, and the triangles may be read back.
    Capture,
}

impl PassTarget {
    pub fn shades(self) -> bool {
        matches!(
            self,
            Self::Color | Self::ABuffer | Self::Irradiance | Self::Layers
        )
    }
}

/// How a whole view is shaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ShadingKey {
    pub shading: Shading,
    pub filter: Filter,
    pub shadows: bool,
    /// Ambient light goes through the sky's shadow maps.
    pub sky_shadows: bool,
    /// Surfaces also write what the occlusion pass reads.
    pub occlusion_inputs: bool,
    /// Only the edges of triangles are drawn.
    pub lines: bool,
    pub samples: u32,
    /// 6 in a multiview pass, and otherwise 1.
    pub views: u32,
}

/// What earlier passes have drawn for lit surfaces to read.
#[derive(Clone, Copy)]
pub struct ShadingInputs<'a> {
    /// The lights' and the sky's.
    pub shadow_maps: [&'a Image; 2],
    /// How many of the plan's probe updates are done.
    pub probe_updates: usize,
}

impl<'a> ShadingInputs<'a> {
    /// What a pass that shades must declare. The probes' filter leaves their cubes ready to sample.
    pub fn reads(self) -> [Use<'a>; 2] {
        self.shadow_maps.map(|it| it.used_as(Access::FragmentRead))
    }
}

#[derive(Clone, Copy)]
pub struct PassParams<'a> {
    pub target: PassTarget,
    pub view: &'a View,
    pub key: ShadingKey,
    /// How many of the plan's probe updates come before the pass.
    pub probe_updates: usize,
    /// With `None`, patches are culled by the control shader alone.
    pub culled: Option<&'a CullResult>,
    /// Faces to leave out, besides those that a material leaves out.
    pub cull_faces: vk::CullModeFlags,
    /// The band of the A-buffer that is being filled.
    pub band: u32,
    /// With [`PassTarget::Capture`], what to keep. Without one every patch runs and none is kept.
    pub batch: Option<&'a CaptureBatch<'a>>,
}

impl<'a> PassParams<'a> {
    pub fn lit_by(mut self, lighting: ShadingInputs) -> Self {
        self.probe_updates = lighting.probe_updates;
        self
    }

    pub fn culled(mut self, result: &'a CullResult) -> Self {
        self.culled = Some(result);
        self
    }
}

/// Some patches of one draw, and the buffers that take their triangles.
pub struct CaptureBatch<'a> {
    pub patches: Range<u32>,
    /// Keep each vertex's domain coordinates instead of its texture coordinates.
    pub in_domain: bool,
    pub vertices: &'a Buffer,
    pub byte_count: &'a Buffer,
}
