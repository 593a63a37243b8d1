//! How far a scene reaches.

use glam::{DMat3, DVec3, Vec2, Vec3};

use super::displacement::DEFAULT_SCALE;
use super::{Deformation, Displacement, DisplacementSpace, Instance, Model, Scene};
use crate::mesh::Cage;
use crate::surface::{Domain, PatchTable, Subdivision, SurfaceOptions, TerrainShape};

/// An axis-aligned box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: DVec3,
    pub max: DVec3,
}

impl Bounds {
    /// The box around `points`, or the origin if there are none.
    pub fn around(points: impl IntoIterator<Item = DVec3>) -> Self {
        let mut points = points.into_iter();
        let first = points.next().unwrap_or_default();
        let extend = |(min, max): (DVec3, DVec3), point| (min.min(point), max.max(point));
        let (min, max) = points.fold((first, first), extend);
        Self { min, max }
    }

    pub fn center(&self) -> DVec3 {
        self.min.midpoint(self.max)
    }

    pub fn size(&self) -> DVec3 {
        self.max - self.min
    }

    pub fn diagonal(&self) -> f64 {
        self.size().length()
    }

    pub fn corners(&self) -> [DVec3; 8] {
        let high = |corner: usize| [1, 2, 4].map(|bit| corner & bit != 0).into();
        std::array::from_fn(|corner| DVec3::select(high(corner), self.max, self.min))
    }
}

/// Points whose convex hull, once grown by `reach`, holds a model's displaced surface.
struct Hull {
    points: Vec<DVec3>,
    reach: f64,
}

/// Past this many points in all, models are stood in for by their boxes.
const MAX_HULL_POINTS: usize = 1 << 21;

/// A cage of so few faces can be twice the size of its surface, so the surface is measured.
const COARSE_CAGE: usize = 256;

/// How many moments of a motion are looked at.
const TIME_SAMPLES: u32 = 48;

/// The same for a deforming cage, and how many of its vertices are kept for each.
const POSE_SAMPLES: u32 = 24;
const MAX_POSED_POINTS: usize = 2048;

impl Scene {
    /// The box round the displaced scene throughout its animation. Curves and motions are sampled,
    /// so it is good for framing but not for culling.
    pub(crate) fn bounds(&self) -> Bounds {
        let spheres = self.covering_spheres();
        Bounds::around(spheres.flat_map(|(center, radius)| [center - radius, center + radius]))
    }

    /// World-space centres and radii of spheres whose convex hull holds the displaced scene.
    pub(super) fn covering_spheres(&self) -> impl Iterator<Item = (DVec3, f64)> {
        let placements = self.placements();
        let vertices = |instance: &Instance| {
            let cage = &self.models[instance.model].cage;
            let poses = cage.deformer.as_ref().map_or(1, |_| POSE_SAMPLES as usize);
            cage.positions
                .len()
                .max(poses * cage.positions.len().min(MAX_POSED_POINTS))
        };
        let exact = placements.iter().map(vertices).sum::<usize>() <= MAX_HULL_POINTS;
        let hulls: Vec<_> = self
            .models
            .iter()
            .map(|model| self.hull(model, exact))
            .collect();
        placements.into_iter().flat_map(move |instance| {
            let hull = &hulls[instance.model];
            let radius = hull.reach * stretch(instance.transform.matrix3);
            let place = |&point| (instance.transform.transform_point3(point), radius);
            hull.points.iter().map(place).collect::<Vec<_>>()
        })
    }

    /// Each still instance, and each moving one at many moments.
    fn placements(&self) -> Vec<Instance> {
        let mut placements = self.instances.clone();
        for (index, motion) in &self.moving_instances {
            let step = motion.period().unwrap_or(0.0) / f64::from(TIME_SAMPLES);
            let at = |moment| self.instances[*index].moved(motion.at(step * f64::from(moment)));
            placements.extend((1..TIME_SAMPLES).map(at));
            placements[*index] = placements[*index].moved(motion.at(0.0));
        }
        placements.retain(|it| !self.is_hidden(it.model));
        placements
    }

    fn hull(&self, model: &Model, exact: bool) -> Hull {
        let cage = &model.cage;
        let subdivision = self.subdivision(model);
        let mut points = if cage.deformer.is_some() {
            self.posed_points(model)
        } else if subdivision != Subdivision::None && cage.faces.len() <= COARSE_CAGE {
            surface_points(model, subdivision)
        } else {
            used_vertices(cage, &cage.positions)
        };
        points.iter_mut().for_each(|point| *point += cage.origin);
        let bounds = Bounds::around(points.iter().copied());
        let reach = (model.materials.iter())
            .filter_map(|&material| self.materials[material].displacement.as_ref())
            .map(|displacement| reach(displacement, cage, bounds.diagonal()))
            .fold(0.0, f64::max);
        if let Some(TerrainShape::Globe { radius }) = model.surface.terrain_shape {
            return Hull {
                points: vec![DVec3::ZERO],
                reach: radius + reach,
            };
        }
        let points = if exact {
            points
        } else {
            bounds.corners().into()
        };
        Hull { points, reach }
    }
}

impl Scene {
    /// A deforming cage's vertices at many moments, or if they are many the corners of their boxes.
    fn posed_points(&self, model: &Model) -> Vec<DVec3> {
        let is_own =
            |it: &Deformation| std::ptr::eq(&self.models[self.instances[it.instance].model], model);
        let mut moments = Vec::from_iter(self.deformations_at(0.0).into_iter().filter(is_own));
        moments.dedup_by(|a, b| a.points == b.points);
        let period = model.cage.deformer.as_ref().and_then(|it| it.period());
        if let (Some(period), Some(first)) = (period, moments.first().cloned()) {
            moments.extend((0..POSE_SAMPLES).map(|sample| Deformation {
                seconds: period * f64::from(sample) / f64::from(POSE_SAMPLES),
                ..first.clone()
            }));
        }
        // A pose that cannot be read is reported when it is drawn.
        let poses = moments.iter().filter_map(|it| it.points(model).ok());
        let points = Vec::from_iter(poses.flat_map(|positions| {
            match used_vertices(&model.cage, &positions) {
                points if points.len() <= MAX_POSED_POINTS => points,
                points => Bounds::around(points).corners().into(),
            }
        }));
        match points.is_empty() {
            true => used_vertices(&model.cage, &model.cage.positions),
            false => points,
        }
    }
}

/// Files hold stray vertices that no face uses.
pub(super) fn used_vertices(cage: &Cage, positions: &[Vec3]) -> Vec<DVec3> {
    let used = cage.used_vertices();
    let points = positions.iter().zip(used).filter(|(_, used)| *used);
    points.map(|(point, _)| point.as_dvec3()).collect()
}

/// A grid of points on each patch of the limit surface.
fn surface_points(model: &Model, subdivision: Subdivision) -> Vec<DVec3> {
    const STEPS: u8 = 4;
    let options = SurfaceOptions {
        subdivision: Some(subdivision),
        ..model.surface
    };
    let patch_table = PatchTable::new(&model.cage, &options, &vec![None; model.materials.len()]);
    let mut points = Vec::new();
    for patch in 0..patch_table.len() {
        let is_quad = patch_table.domain(patch) == Domain::Quad;
        for v in 0..=STEPS {
            for u in 0..=if is_quad { STEPS } else { STEPS - v } {
                let uv = Vec2::new(u.into(), v.into()) / f32::from(STEPS);
                let point = patch_table.evaluate(patch, uv).position;
                points.push(point.as_dvec3() + patch_table.origin.as_dvec3());
            }
        }
    }
    points
}

/// At least the most that a matrix lengthens a vector, and exactly that unless it shears.
pub fn stretch(matrix: DMat3) -> f64 {
    let bound = |squares: DMat3| (squares.abs() * DVec3::ONE).max_element();
    bound(matrix.transpose() * matrix)
        .min(bound(matrix * matrix.transpose()))
        .sqrt()
        .max(1e-30)
}

/// The farthest that a map can move a point. With no scale given, that is the default's.
fn reach(displacement: &Displacement, cage: &Cage, model_size: f64) -> f64 {
    if let Some(texture) = displacement
        .map
        .opened
        .clone()
        .filter(|it| !it.is_unsigned() || displacement.scale.is_some())
    {
        let reach = displacement.resolve(texture, cage).max_offset();
        return f64::from(reach.min(f32::MAX));
    }
    let scale = displacement
        .scale
        .map_or(f64::from(DEFAULT_SCALE) * model_size, f64::from);
    let mid = f64::from(displacement.mid.unwrap_or(0.5));
    let offset = |sample: f64| ((sample - mid) * scale + f64::from(displacement.base)).abs();
    let axes: f64 = if displacement.space == DisplacementSpace::Scalar {
        1.0
    } else {
        3.0
    };
    offset(0.0).max(offset(1.0)) * axes.sqrt()
}
