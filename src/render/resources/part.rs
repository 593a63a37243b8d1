//! The unit of drawing and of coarse culling.

use super::bounds::Aabb;

/// The faces of a model that have one material.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    /// An index into the scene's materials.
    pub material: usize,
    /// In model space, displacement included.
    pub bounds: Aabb,
    /// How far displacement in world space may take it beyond `bounds`.
    pub world_margin: f32,
}
