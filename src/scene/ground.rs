//! Where the floor that catches shadows lies.

use glam::DVec3;

use super::bounds::used_vertices;
use super::{Bounds, GroundDisc, Instance, Model, Scene};
use crate::Result;
use crate::surface::{DisplacedGrids, PatchTable, Subdivision};

/// The floor's radius, over that of the scene's shadow under a light at 45 degrees.
const REACH: f64 = 1.6;
/// About this many points of the surfaces are searched for the lowest.
const SEARCH_POINTS: usize = 1 << 18;
/// With more faces than this in all, the search would keep the user waiting.
const MAX_SEARCHED_FACES: usize = 1 << 20;

impl Scene {
    /// Lays the floor that the settings ask for, under the scene throughout its animation.
    pub(crate) fn place_ground(&mut self) {
        let up = self.camera.up_axis().unwrap_or(DVec3::Y);
        let place = || {
            let height = (self.settings.ground_height).or_else(|| self.lowest_point(up));
            GroundDisc::under(self.bounds(), up, height)
        };
        self.settings.ground_disc = self.settings.ground.then(place);
    }

    /// Whether the floor that was laid for `old`, which has the same models, still lies right.
    pub(crate) fn keeps_ground_of(&self, old: &Self) -> bool {
        let floor = |it: &Self| {
            let asked = (it.settings.ground, it.settings.ground_height);
            (asked, it.settings.ground_disc, it.camera.up_axis())
        };
        self.is_rigid_and_still()
            && old.is_rigid_and_still()
            && floor(self) == floor(old)
            && self.instances == old.instances
            && self.materials == old.materials
    }

    fn is_rigid_and_still(&self) -> bool {
        self.moving_instances.is_empty() && self.models.iter().all(|it| it.cage.deformer.is_none())
    }

    /// The least height of the displaced surfaces, unless they move or are too large to search.
    fn lowest_point(&self, up: DVec3) -> Option<f64> {
        let faces = |it: &Instance| self.models[it.model].cage.faces.len();
        let has_terrain = (self.models.iter()).any(|it| it.surface.terrain_shape.is_some());
        if !self.is_rigid_and_still()
            || has_terrain
            || self.instances.iter().map(faces).sum::<usize>() > MAX_SEARCHED_FACES
        {
            return None;
        }
        let mut instances = self.instances.clone();
        instances.sort_by_key(|it| it.model);
        let mut lowest = f64::INFINITY;
        for copies in instances.chunk_by(|a, b| a.model == b.model) {
            // A map that cannot be read is reported when it is drawn.
            let height = self.lowest_of(&self.models[copies[0].model], copies, up);
            lowest = lowest.min(height.ok()?);
        }
        lowest.is_finite().then_some(lowest)
    }

    fn lowest_of(&self, model: &Model, instances: &[Instance], up: DVec3) -> Result<f64> {
        let (cage, mut lowest) = (&model.cage, f64::INFINITY);
        if !self.is_displaced(model) && self.subdivision(model) == Subdivision::None {
            for point in used_vertices(cage, &cage.positions) {
                let height =
                    |it: &Instance| it.transform.transform_point3(cage.origin + point).dot(up);
                lowest = instances.iter().map(height).fold(lowest, f64::min);
            }
            return Ok(lowest);
        }
        let maps = self.displacement_maps(model)?;
        let table = PatchTable::new(cage, &model.surface, &maps);
        let budget = SEARCH_POINTS / self.instances.len();
        for instance in instances {
            let origin = instance.transform.transform_point3(cage.origin);
            let placement = table.placement(instance.transform, origin);
            let points = DisplacedGrids::new(&table, &maps, placement, budget)?.points;
            let heights = points.iter().map(|it| (origin + it.as_dvec3()).dot(up));
            lowest = heights.fold(lowest, f64::min);
        }
        Ok(lowest)
    }
}

impl GroundDisc {
    fn under(bounds: Bounds, up: DVec3, height: Option<f64>) -> Self {
        let (middle, half_height) = (bounds.center().dot(up), bounds.size().dot(up).abs() / 2.0);
        let height = height.unwrap_or(middle - half_height);
        let footprint = bounds.size().reject_from_normalized(up).length() / 2.0;
        Self {
            center: bounds.center() + up * (height - middle),
            up,
            radius: REACH * (footprint + (middle + half_height - height).max(0.0)),
        }
    }
}
