//! The kinds of geometry that a model can be drawn as.

use std::ops::Range;
use std::sync::Arc;

use super::assets::DisplacedSurface;
use super::culling::{Sieve, Subject};
use super::draw_list::Draw;
use super::painter::{Painter, Stroke};
use super::patches::PatchModel;
use super::pipelines::FrontEnd;
use super::plain::PlainMesh;
use super::textures::Catalog;
use super::view::{Aabb, View};
use crate::Result;
use crate::gpu::{SetLayout, Uploader};
use crate::scene::{Model, Scene, Settings};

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
        textures: &Catalog,
        scene: &Scene,
        model: &Model,
        surface: Option<DisplacedSurface>,
    ) -> Result<Self> {
        match surface {
            Some(it) => PatchModel::new(uploader, layout, textures, model, it).map(Self::Patches),
            None => PlainMesh::new(uploader, scene, model).map(Self::Plain),
        }
    }

    pub fn parts(&self) -> &[Part] {
        match self {
            Self::Plain(mesh) => mesh.parts(),
            Self::Patches(model) => model.parts(),
        }
    }

    /// What culling in compute needs of a draw, if that is worth a dispatch.
    pub fn subject(
        &self,
        view: &View,
        draw: &Draw,
        sieve: Sieve,
    ) -> Option<Subject<'_, impl Iterator<Item = Range<u32>>>> {
        match self {
            Self::Plain(_) => None,
            Self::Patches(model) => model.subject(view, draw, sieve),
        }
    }

    pub fn front_end(&self, draw: &Draw, stroke: &Stroke, settings: &Settings) -> FrontEnd {
        match self {
            Self::Plain(mesh) => FrontEnd::Plain(mesh.stages()),
            Self::Patches(it) => FrontEnd::Patches(it.stages(draw, stroke, settings.tessellation)),
        }
    }

    /// Records one part of one instance, inside rendering.
    pub fn draw(&self, painter: &mut Painter, draw: &Draw) {
        match self {
            Self::Plain(mesh) => mesh.draw(painter.commands, draw),
            Self::Patches(model) => model.draw(painter, draw),
        }
    }
}
