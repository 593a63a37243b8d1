//! Models that are subdivided or displaced, drawn through the hardware tessellator.

pub mod blocks;
pub mod buffers;
mod edge_errors;
pub mod leaves;
pub mod posed;
pub mod rig;

use std::cell::RefCell;
use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::assets::DisplacedSurface;
use super::part::Part;
use super::textures::Catalog;
use crate::Result;
use crate::gpu::{DescriptorSet, SetLayout, Uploader};
use crate::pages::Sampler;
use crate::scene::{Model, stretch};
use crate::surface::{
    DisplacementMap, DisplacementSpace, PatchStencils, PatchTable, Seams, TerrainShape,
};
use blocks::PatchRun;
use buffers::{GpuDisplacementMap, PatchBuffers};
use edge_errors::EdgeErrorIndex;
use posed::PosedSurface;
use rig::{GpuRig, RigLayouts};

/// The farthest that any material's displacement moves a point. An edge may belong to any of them.
#[derive(Clone, Copy, Default)]
pub struct MaxOffset {
    pub in_model: f32,
    pub in_world: f32,
}

pub struct PatchModel {
    pub buffers: PatchBuffers,
    /// With one, all else here is of the rest pose.
    pub rig: Option<Box<GpuRig>>,
    pub table: Arc<PatchTable>,
    /// Kept, like the table, for when the displacement changes.
    pub stencils: Option<Arc<PatchStencils>>,
    pub seams: Seams,
    pub corner_attributes: bool,
    /// Some edge is displaced by another island or material than a patch beside it.
    pub has_seams: bool,
    /// By the cage's material index.
    pub displacements: Vec<Option<DisplacementMap>>,
    pub max_offset: MaxOffset,
    pub parts: Vec<Part>,
    /// One for each part.
    pub runs: Vec<PatchRun>,
    pub edge_errors: EdgeErrorIndex,
    /// Reads the heights of a terrain or a globe, through a cache of pages.
    heights: Option<RefCell<Sampler>>,
}

impl PatchModel {
    pub fn new(
        uploader: &mut Uploader,
        (layout, rig_layouts): (&SetLayout, &RigLayouts),
        catalog: &Catalog,
        model: &Model,
        displaced: DisplacedSurface,
    ) -> Result<Self> {
        let (surface, displacements) = (displaced.surface, displaced.displacements);
        let mut max_offset = MaxOffset::default();
        for map in displacements.iter().flatten() {
            let (in_model, in_world) = match map.space {
                DisplacementSpace::World => (map.base.abs(), map.max_offset()),
                _ => (map.max_offset(), 0.0),
            };
            max_offset.in_model = max_offset.in_model.max(in_model);
            max_offset.in_world = max_offset.in_world.max(in_world);
        }
        let runs = blocks::runs(&surface);
        let part = |run: &PatchRun| Part {
            material: model.materials[run.material as usize],
            bounds: run.bounds().grown(max_offset.in_model),
            world_margin: max_offset.in_world,
        };
        let record = |(map, &material): (&Option<_>, &usize)| {
            let (texture_id, _) = catalog.displacement(material)?;
            Some(GpuDisplacementMap::new(map.as_ref()?, texture_id))
        };
        let records = displacements.iter().zip(&model.materials).map(record);
        let records: Vec<_> = records.map(Option::unwrap_or_default).collect();
        let terrain_shape = model.surface.terrain_shape;
        let heights = terrain_shape.and(displacements.iter().flatten().next());
        let rig = (model.cage.deformer.as_ref().zip(displaced.posing))
            .map(|(deformer, tables)| GpuRig::new(uploader, rig_layouts, model, deformer, tables));
        Ok(Self {
            rig: rig.transpose()?.map(Box::new),
            buffers: PatchBuffers::new(
                uploader,
                layout,
                &model.name,
                &surface,
                &records,
                &displaced.sculpt_distances,
            )?,
            seams: surface.seams,
            corner_attributes: !surface.attributes.is_empty(),
            heights: heights.map(|map| map.sampler().into()),
            has_seams: terrain_shape.is_none()
                && (0..surface.edges.len()).any(|edge| surface.patch_table.is_seam(edge)),
            displacements,
            max_offset,
            parts: runs.iter().map(part).collect(),
            runs,
            edge_errors: EdgeErrorIndex::new(&surface),
            table: surface.patch_table,
            stencils: displaced.stencils,
        })
    }

    /// `None` if the model does not deform.
    pub fn posed(&self, instance: usize) -> Option<&PosedSurface> {
        let rig = self.rig.as_ref()?;
        Some(&rig.surfaces[rig.surface_of(instance)?])
    }

    /// The records that an instance's whole patches are drawn from.
    pub fn records(&self, instance: usize) -> &DescriptorSet {
        (self.posed(instance)).map_or(&self.buffers.rest.set, |it| &it.geometry.set)
    }

    pub fn globe_radius(&self) -> Option<f64> {
        match self.table.terrain_shape {
            Some(TerrainShape::Globe { radius }) => Some(radius),
            _ => None,
        }
    }

    /// How far `eye` is above the ground, if this model is a terrain or a globe.
    pub fn altitude(&self, transform: &DAffine3, eye: DVec3) -> Option<f64> {
        let terrain_shape = self.table.terrain_shape?;
        let eye = transform.inverse().transform_point3(eye);
        let (uv, above_zero) = terrain_shape.project(eye);
        let mut maps = self.displacements.iter().flatten().zip(&self.heights);
        let height = maps.find_map(|(map, sampler)| {
            let uv = map.uv_transform.transform_point2(uv);
            let sample = sampler.borrow_mut().bilinear(uv).ok()?;
            Some(map.offsets((sample, sample)).height)
        });
        let altitude = (above_zero - f64::from(height.unwrap_or(0.0)))
            .hypot(terrain_shape.horizontal_distance(eye));
        Some(altitude * stretch(transform.matrix3)).filter(|altitude| altitude.is_finite())
    }
}
