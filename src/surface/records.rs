//! What the shaders read, laid out as in `glsl/surface/records.glsl`.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec4};

use super::Domain;
use super::tree::Node;

/// One side of one patch, or the corner that the side leaves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct PatchSide(pub u32);

impl PatchSide {
    /// A `reversed` side runs against its edge's owner.
    pub fn new(patch: usize, domain: Domain, side: usize, reversed: bool) -> Self {
        let is_triangle = u32::from(domain == Domain::Triangle);
        Self((patch as u32) << 4 | is_triangle << 3 | u32::from(reversed) << 2 | side as u32)
    }

    pub fn patch(self) -> usize {
        (self.0 >> 4) as usize
    }

    pub fn side(self) -> usize {
        (self.0 & 3) as usize
    }
}

/// A patch side's edge index, shifted left by 5, with flags in the low bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct SideLink(pub u32);

impl SideLink {
    /// The side runs against the edge's owner.
    pub const REVERSED: u32 = 1;
    /// The faces at the edge have tangent planes of their own.
    pub const HARD: u32 = 2;
    /// Texture coordinates or the material change across the edge.
    pub const SEAM: u32 = 4;
    /// The edge is a boundary: no other patch shares it.
    pub const OPEN: u32 = 8;
    /// Both ends are one vertex, and so is every point of the side.
    pub const COLLAPSED: u32 = 16;

    pub fn new(edge: usize, flags: u32) -> Self {
        Self((edge as u32) << 5 | flags)
    }

    pub fn edge(self) -> usize {
        (self.0 >> 5) as usize
    }
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Patch {
    pub sides: [SideLink; 4],
    pub corners: [u32; 4],
    pub root: Node,
    /// The tree of smooth texture coordinates, if they are smooth.
    pub uv_root: Node,
    pub material: u32,
    /// Where the patch's corners start in the per-corner arrays.
    pub first_corner: u32,
}

/// All that an edge's tessellation level depends on, besides the view.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct EdgeDetail {
    /// The bounding sphere's centre and radius, after displacement.
    pub bounds: Vec4,
    /// The log₂ of the distance from the true surface with 1, 2, 4 … 64 segments.
    pub log_errors: [f32; 7],
    /// The edge's length in the UV space of the owner's displacement map.
    pub uv_length: f32,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Edge {
    pub owner: PatchSide,
    /// The side that shares a hard edge's direction with the owner; on an open edge, the owner.
    pub partner: PatchSide,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Corner {
    pub owner: PatchSide,
    /// The edge whose vertex spacing sets this corner's mip level.
    pub edge: u32,
}

/// The undisplaced surface at a corner. Each `w` is padding.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct CornerPoint {
    pub position: Vec4,
    /// The mean normal of the patches that meet here.
    pub direction: Vec4,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct CornerAttributes {
    pub color: [half::f16; 4],
    pub second_uv: Vec2,
}
