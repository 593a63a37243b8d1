//! The kinds of geometry that a model can be drawn as.

use std::sync::Arc;

use super::draw_list::Draw;
use super::painter::Painter;
use super::patches::PatchModel;
use super::plain::PlainMesh;
use super::textures::Textures;
use super::view::Aabb;
use crate::Result;
use crate::gpu::{SetLayout, Uploader};
use crate::scene::{Model, Scene};
use crate::surface::Subdivision;

/// The faces of a model that have one material.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    /// An index into the scene's materials.
    pub material: usize,
    /// In model space, displacement included.
    pub bounds: Aabb,
    /// How far displacement in world space may take it beyond that.
    pub world_reach: f32,
}

/// One model on the GPU, shared by all its instances.
pub enum Geometry {
    Plain(PlainMesh),
    Patches(PatchModel),
}

impl Geometry {
    /// `layout` is that of descriptor set 2.
    pub fn new(
        uploader: &mut Uploader,
        layout: &Arc<SetLayout>,
        textures: &mut Textures,
        scene: &Scene,
        model: &Model,
    ) -> Result<Self> {
        let displaced = scene.is_displaced(model);
        if !displaced && model.surface.resolve(&model.cage, displaced) == Subdivision::None {
            return PlainMesh::new(uploader, scene, model).map(Self::Plain);
        }
        PatchModel::new(uploader, layout, textures, scene, model).map(Self::Patches)
    }

    pub fn parts(&self) -> &[Part] {
        match self {
            Self::Plain(mesh) => mesh.parts(),
            Self::Patches(model) => model.parts(),
        }
    }

    /// Records one part of one instance, inside rendering.
    pub fn draw(&mut self, painter: &mut Painter, draw: &Draw) -> Result<()> {
        match self {
            Self::Plain(mesh) => mesh.draw(painter, draw),
            Self::Patches(model) => model.draw(painter, draw),
        }
    }
}
