//! Models that are subdivided or displaced, drawn through the hardware tessellator.

mod blocks;
pub(super) mod buffers;
mod draw;
pub(super) mod refinement;
mod stages;

use std::sync::Arc;

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

pub use buffers::set_layout;
pub use refinement::RefinementStats;
pub use stages::Stages;

use super::assets::DisplacedSurface;
use super::geometry::Part;
use super::textures::Catalog;
use super::view::View;
use crate::Result;
use crate::gpu::{SetLayout, Uploader};
use crate::pages::Sampler;
use crate::roam::{Refiner, Viewpoint};
use crate::scene::{Model, Refine, Settings, Tessellation, stretch};
use crate::surface::{DisplacementMap, DisplacementSpace, Landform, PatchTable, Seams};
use blocks::Run;
use buffers::Buffers;
use refinement::{Nadir, Refinement, Shortfall};

/// The farthest that any material's displacement moves a point. An edge may belong to any of them.
#[derive(Clone, Copy, Default)]
struct Reach {
    in_model: f32,
    in_world: f32,
}

/// What a frame knows before it draws, by which each instance's patches are readied.
#[derive(Clone, Copy)]
pub struct Outlook<'a> {
    pub eye: DVec3,
    /// The main view.
    pub view: &'a View,
    pub settings: &'a Settings,
    pub slot: usize,
    pub purpose: Purpose,
    /// No coarser page stands in for one that displacement needs.
    pub textures_settled: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// One frame of many: refinement carries on from the last.
    Motion,
    /// A picture that must not depend on those before it.
    Picture,
    /// The same, with nothing out of view.
    Capture,
}

/// One instance, in this frame.
#[derive(Default)]
struct Placed {
    /// The point of the model that the shaders' positions are measured from.
    origin: DVec3,
    /// The same point, from the eye.
    world_origin: DVec3,
    refinement: Option<Refinement>,
    /// Whether the surface is where its leaves' bounds say.
    bounds_hold: bool,
    /// Frames since it was last drawn.
    age: u32,
}

pub struct PatchModel {
    buffers: Buffers,
    patch_table: Arc<PatchTable>,
    seams: Seams,
    corner_attributes: bool,
    /// Some edge is displaced by another island or material than a patch beside it.
    has_seams: bool,
    /// By the cage's material index.
    displacement_maps: Vec<Option<DisplacementMap>>,
    reach: Reach,
    parts: Vec<Part>,
    /// One for each part.
    runs: Vec<Run>,
    shortfall: Shortfall,
    /// A landform's heights.
    ground: Option<Sampler>,
    /// By the instance's index in the pose.
    placed: FxHashMap<usize, Placed>,
}

impl PatchModel {
    pub fn new(
        uploader: &mut Uploader,
        layout: &Arc<SetLayout>,
        textures: &Catalog,
        model: &Model,
        DisplacedSurface {
            surface,
            displacement_maps,
        }: DisplacedSurface,
    ) -> Result<Self> {
        let mut reach = Reach::default();
        for displacement_map in displacement_maps.iter().flatten() {
            if displacement_map.space == DisplacementSpace::World {
                reach.in_world = reach.in_world.max(displacement_map.reach());
                reach.in_model = reach.in_model.max(displacement_map.base.abs());
            } else {
                reach.in_model = reach.in_model.max(displacement_map.reach());
            }
        }
        let runs = blocks::runs(&surface);
        let part = |run: &Run| Part {
            material: model.materials[run.material as usize],
            bounds: run.bounds().grown(reach.in_model),
            world_reach: reach.in_world,
        };
        let texture_id = |&index: &usize| textures.displacement(index).map_or(0, |(id, _)| id);
        let texture_ids = model.materials.iter().map(texture_id);
        Ok(Self {
            buffers: Buffers::new(
                uploader,
                layout,
                &model.name,
                &surface,
                displacement_maps.iter().zip(texture_ids),
            )?,
            seams: surface.seams,
            corner_attributes: !surface.attributes.is_empty(),
            ground: model
                .surface
                .landform
                .and(displacement_maps.iter().flatten().next())
                .map(DisplacementMap::sampler),
            has_seams: model.surface.landform.is_none()
                && (0..surface.edges.len()).any(|edge| surface.patch_table.is_seam(edge)),
            displacement_maps,
            reach,
            parts: runs.iter().map(part).collect(),
            runs,
            shortfall: Shortfall::new(&surface),
            patch_table: Arc::new(surface.patch_table),
            placed: FxHashMap::default(),
        })
    }

    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    pub fn displacement_maps(&self) -> &[Option<DisplacementMap>] {
        &self.displacement_maps
    }

    /// The point of the model that an instance's captured positions are measured from.
    pub fn origin(&self, instance: usize) -> DVec3 {
        self.placed[&instance].origin
    }

    /// How far `eye` is above the ground, if this model is a terrain or a globe.
    pub fn altitude(&mut self, transform: &DAffine3, eye: DVec3) -> Option<f64> {
        let landform = self.patch_table.landform?;
        let eye = transform.inverse().transform_point3(eye);
        let (uv, above_zero) = landform.below(eye);
        let height = self
            .displacement_maps
            .iter()
            .flatten()
            .zip(&mut self.ground)
            .find_map(|(displacement_map, sampler)| {
                let sample = sampler
                    .bilinear(displacement_map.uv_transform.transform_point2(uv))
                    .ok()?;
                Some(displacement_map.offsets((sample, sample)).height)
            });
        let altitude =
            (above_zero - f64::from(height.unwrap_or(0.0))).hypot(landform.distance_beside(eye));
        Some(altitude * stretch(transform.matrix3)).filter(|altitude| altitude.is_finite())
    }

    /// Starts a frame, and frees the refinements of instances that have long been out of view.
    pub fn forget_unseen(&mut self) {
        /// Long enough for a camera to look away and back.
        const MOST_FRAMES: u32 = 120;
        self.placed.retain(|_, placed| {
            placed.age += 1;
            placed.age <= MOST_FRAMES
        });
    }

    /// Readies one instance for the frame's draws, and refines it if it needs that.
    pub fn place(
        &mut self,
        instance: usize,
        transform: &DAffine3,
        outlook: &Outlook,
        stats: &mut RefinementStats,
    ) -> Result<()> {
        let settings = outlook.settings;
        let viewpoint = self.viewpoint(transform, outlook);
        let (nadir, origin) = match self.patch_table.landform {
            Some(Landform::Globe { radius }) => Nadir::under(viewpoint.eye, radius),
            _ => (Nadir::default(), self.patch_table.origin.as_dvec3()),
        };
        let refines = match (settings.refine, settings.tessellation) {
            // Refinement measures a triangle's map over one rectangle, not over several tiles.
            _ if self.patch_table.cage.mapping.is_some() => false,
            _ if self.is_globe() => true,
            (Refine::Roam, _) => true,
            (Refine::Off, _) | (Refine::Auto, Tessellation::Uniform { .. }) => false,
            (Refine::Auto, Tessellation::Adaptive { .. }) => self.shortfall.shows_from(&viewpoint),
        };
        // Only leaves can draw a globe, so with refinement off it gets the base mesh.
        let budget = if settings.refine == Refine::Off {
            0
        } else {
            settings.refine_budget as usize
        };

        let placed = self.placed.entry(instance).or_default();
        placed.age = 0;
        (placed.origin, placed.world_origin) =
            (origin, transform.transform_point3(origin) - outlook.eye);
        placed.refinement.take_if(|kept| {
            !refines
                || (outlook.purpose != Purpose::Motion && !kept.is_pristine_for(&viewpoint, budget))
        });
        placed.bounds_hold =
            refines && outlook.textures_settled && !self.has_seams && self.reach.in_world == 0.0;
        if !refines {
            return Ok(());
        }
        let refinement = placed.refinement.get_or_insert_with(|| {
            let list_starts = self.runs.iter().map(|run| run.patches.start).collect();
            Refinement::new(Refiner::new(
                self.patch_table.clone(),
                &self.displacement_maps,
                list_starts,
                viewpoint,
            ))
        });
        refinement.update(viewpoint, budget, stats);
        refinement.upload(&self.buffers, outlook.slot, nadir)
    }

    fn is_globe(&self) -> bool {
        matches!(self.patch_table.landform, Some(Landform::Globe { .. }))
    }

    fn viewpoint(&self, transform: &DAffine3, outlook: &Outlook) -> Viewpoint {
        // An instance that is squashed flat has no inside to see from; take it to be far away.
        let Some(to_model) = Some(transform.inverse()).filter(DAffine3::is_finite) else {
            return Viewpoint {
                eye: DVec3::ZERO,
                sides: [DVec3::ZERO; 4],
                tolerance: f64::INFINITY,
                core: 0.0,
            };
        };
        let side = |index: usize| match outlook.purpose {
            Purpose::Capture => DVec3::ZERO,
            _ => (transform.matrix3.transpose()
                * outlook.view.frustum.0[index].truncate().as_dvec3())
            .normalize(),
        };
        let unevenness = stretch(transform.matrix3) * stretch(to_model.matrix3);
        let pixels = outlook.settings.tessellation.error_pixels();
        Viewpoint {
            eye: to_model.transform_point3(outlook.eye) - self.patch_table.origin.as_dvec3(),
            sides: std::array::from_fn(side),
            tolerance: f64::from(pixels / outlook.view.detail.pixels_per_radian) / unevenness,
            core: match (self.patch_table.landform, outlook.purpose) {
                (Some(Landform::Globe { radius }), Purpose::Motion | Purpose::Picture) => {
                    radius - f64::from(self.reach.in_model)
                }
                _ => 0.0,
            },
        }
    }
}
