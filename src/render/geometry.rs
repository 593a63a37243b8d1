//! The kinds of geometry that a model can be drawn as.

use super::draw_list::Draw;
use super::painter::Painter;
use super::plain::PlainMesh;
use super::view::Aabb;
use crate::Result;
use crate::gpu::Uploader;
use crate::scene::{Model, Scene};

/// The faces of a model that have one material.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    /// An index into the scene's materials.
    pub material: usize,
    /// In model space, displacement included.
    pub bounds: Aabb,
}

/// One model on the GPU, shared by all its instances.
pub enum Geometry {
    Plain(PlainMesh),
}

impl Geometry {
    pub fn new(uploader: &mut Uploader, scene: &Scene, model: &Model) -> Result<Self> {
        PlainMesh::new(uploader, scene, model).map(Self::Plain)
    }

    pub fn parts(&self) -> &[Part] {
        match self {
            Self::Plain(mesh) => mesh.parts(),
        }
    }

    /// Records one part of one instance, inside rendering.
    pub fn draw(&mut self, painter: &mut Painter, draw: &Draw) -> Result<()> {
        match self {
            Self::Plain(mesh) => mesh.draw(painter, draw),
        }
    }
}
