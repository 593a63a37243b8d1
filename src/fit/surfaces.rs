//! The surfaces that a cage may stand for, each with what the map holds on it.

use glam::Vec3;
use rayon::prelude::*;
use strum::VariantArray;

use super::samples::{BasePoint, base_points, read_maps};
use crate::options::Overrides;
use crate::pages::Role;
use crate::scene::{DisplacementSpace, Instance, Model, Scene};
use crate::surface::{PatchTable, Subdivision, SurfaceOptions, UvSmoothing};
use crate::{Result, limits};

pub struct SampledSurface {
    pub subdivision: Subdivision,
    pub uv_smoothing: UvSmoothing,
    pub points: Vec<BasePoint>,
    pub readings: Vec<Reading>,
}

/// The map's values at a surface's points, when it is read in one way.
pub struct Reading {
    pub role: Role,
    pub flip_v: bool,
    pub values: Vec<Option<Vec3>>,
}

/// The schemes and UV rules that `typed` leaves open, the likeliest first.
pub fn choices(scene: &Scene, typed: &Overrides) -> Vec<(Subdivision, UvSmoothing)> {
    let cages = || scene.models.iter().map(|model| &model.cage);
    let can_subdivide = cages().all(|it| it.valence_above(limits::VALENCE.most as usize).is_none());
    let all_triangles = cages().all(|it| it.faces.iter().all(|face| face.len() == 3));
    let is_open = |scheme: &Subdivision| match (typed.surface.subdivision, scheme) {
        (Some(given), _) => given == *scheme,
        (None, Subdivision::None) => true,
        (None, Subdivision::CatmullClark) => can_subdivide,
        (None, Subdivision::Loop) => can_subdivide && all_triangles,
    };
    // The most linear come first, and are the commonest.
    let tagged = cages().find_map(|cage| cage.tags.uv_smoothing);
    let mut rules = Vec::from_iter(UvSmoothing::VARIANTS.iter().rev().copied());
    rules.retain(|&rule| typed.surface.uv_smoothing.is_none_or(|given| given == rule));
    rules.sort_by_key(|&rule| Some(rule) != tagged);
    let with_rules = |&scheme: &Subdivision| match scheme {
        Subdivision::None => vec![(scheme, UvSmoothing::Linear)],
        _ => rules.iter().map(|&rule| (scheme, rule)).collect(),
    };
    let schemes = Subdivision::VARIANTS.iter().filter(|it| is_open(it));
    schemes.flat_map(with_rules).collect()
}

impl SampledSurface {
    /// With no readings yet.
    pub fn new(
        scene: &Scene,
        instances: &[Instance],
        (subdivision, uv_smoothing): (Subdivision, UvSmoothing),
        origin: glam::DVec3,
    ) -> Self {
        let table = |model: &Model| {
            let options = SurfaceOptions {
                subdivision: Some(subdivision),
                uv_smoothing: Some(uv_smoothing),
                ..model.surface
            };
            PatchTable::new(&model.cage, &options, &[])
        };
        let tables: Vec<_> = scene.models.par_iter().map(table).collect();
        Self {
            subdivision,
            uv_smoothing,
            points: base_points(scene, instances, &tables, origin),
            readings: Vec::new(),
        }
    }

    /// On many layouts, several UV rules give the same coordinates.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let mut pairs = self.points.iter().zip(&other.points);
        self.subdivision == other.subdivision
            && pairs.all(|(a, b)| a.texcoord.abs_diff_eq(b.texcoord, 1e-5))
    }
}

/// Reads the map on every surface, as heights and as vectors, upright and flipped, as far as
/// `typed` leaves these open.
pub fn read(scene: &Scene, typed: &Overrides, surfaces: &mut [SampledSurface]) -> Result<()> {
    let flips: &[bool] = if typed.material.flip_v || typed.material.no_flip_v {
        &[false]
    } else {
        &[false, true]
    };
    let spaces = match typed.material.displacement_space {
        Some(space) => vec![space],
        None if typed.material.displacement_axes.is_some() => vec![DisplacementSpace::Tangent],
        None => vec![DisplacementSpace::Scalar, DisplacementSpace::Tangent],
    };
    let mut outcomes = Vec::new();
    for &space in &spaces {
        let keeps_grey = spaces.len() == 1;
        outcomes.push(read_as(scene, space, flips, keeps_grey, surfaces));
    }
    // A page file is baked for one role, and opens for no other.
    outcomes
        .into_iter()
        .reduce(|a, b| a.or_else(|error| b.or(Err(error))))
        .unwrap_or(Ok(()))
}

fn read_as(
    scene: &Scene,
    space: DisplacementSpace,
    flips: &[bool],
    keeps_grey: bool,
    surfaces: &mut [SampledSurface],
) -> Result<()> {
    let mut scene = scene.clone();
    let displacements = scene.materials.iter_mut();
    (displacements.flat_map(|it| &mut it.displacement)).for_each(|it| it.space = space);
    scene.open_displacement(|_| true)?;
    let role = space.role();

    let mut reads = Vec::new();
    for surface in surfaces.iter() {
        for &flip_v in flips {
            reads.extend(surface.points.iter().map(|point| (point, flip_v)));
        }
    }
    let values = read_maps(&scene, role, &reads)?;
    let is_grey = values.iter().flatten().all(|it| *it == Vec3::splat(it.x));
    if role == Role::Vector && is_grey && !keeps_grey {
        return Ok(());
    }
    let mut values = values.into_iter();
    for surface in surfaces {
        for &flip_v in flips {
            surface.readings.push(Reading {
                role,
                flip_v,
                values: values.by_ref().take(surface.points.len()).collect(),
            });
        }
    }
    Ok(())
}
