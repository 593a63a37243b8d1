//! The search among conventions, by successive halving: many are tried on a few points, and the
//! best of them on more.

use glam::DMat3;
use rayon::prelude::*;

use super::candidate::{Candidate, Given};
use super::conventions::{Conventions, axis_orders};
use super::surfaces::SampledSurface;
use crate::mesh::TriangleBvh;
use crate::options::Overrides;
use crate::scene::{AxisOrder, DisplacementSpace, Instance};

/// The first estimate uses every n-th point.
const ESTIMATE_STRIDE: usize = 7;

pub struct Heat {
    candidates: usize,
    /// Every n-th point is used. A prime does not fall in step with the patches.
    stride: usize,
    rounds: usize,
}

/// An estimate sees only motion along the normal, so the first heat must be wide enough for the
/// eight ways to lay two channels along the surface, on each of several surfaces. The last takes
/// all six UV rules, which may differ on only a few faces.
#[rustfmt::skip]
pub const HEATS: [Heat; 4] = [
    Heat { candidates: 160, stride: 61, rounds: 3 },
    Heat { candidates: 32, stride: 13, rounds: 3 },
    Heat { candidates: 8, stride: 3, rounds: 3 },
    Heat { candidates: 6, stride: 1, rounds: 2 },
];

/// Candidates whose mean distances differ by less than this factor are taken in their order.
const TIE: f32 = 1.0002;

pub struct Search<'a> {
    sculpt: &'a TriangleBvh,
    radius: f32,
    /// Each with its place in the order of likelihood; the best first.
    ranked: Vec<(usize, Candidate<'a>)>,
}

impl<'a> Search<'a> {
    /// Ranks every candidate that `typed` allows by its first estimate.
    pub fn new(
        surfaces: &'a [SampledSurface],
        instances: &[Instance],
        typed: &Overrides,
        sculpt: &'a TriangleBvh,
        radius: f32,
    ) -> Self {
        let given = Given {
            scale: typed.material.displacement_scale.map(|it| it.0),
            mid: typed.material.displacement_mid.map(|it| it.0),
        };
        let encodings = encodings(instances, typed);
        let mut all = Vec::new();
        for surface in surfaces {
            let points = surface.points.par_iter().step_by(ESTIMATE_STRIDE);
            let nearest: Vec<_> = points
                .map(|it| sculpt.nearest(it.position, radius))
                .collect();
            let first = all.len();
            for reading in &surface.readings {
                let fitting = encodings.iter().filter(|it| it.0.role() == reading.role);
                all.extend(fitting.map(|&(space, axes)| {
                    let conventions = Conventions {
                        subdivision: surface.subdivision,
                        uv_smoothing: surface.uv_smoothing,
                        flip_v: reading.flip_v,
                        states_flip: reading.flip_v,
                        space,
                        axes,
                        scale: 0.0,
                        mid: 0.0,
                    };
                    Candidate::new(conventions, &surface.points, &reading.values, given)
                }));
            }
            let new = all[first..].par_iter_mut();
            new.for_each(|candidate| candidate.estimate(&nearest, ESTIMATE_STRIDE));
        }
        // The opposite axes with a positive scale are the same surface.
        let has_opposite = typed.material.displacement_axes.is_none() && given.scale.is_none();
        all.retain(|Candidate { conventions, .. }| {
            !has_opposite
                || conventions.space == DisplacementSpace::Scalar
                || conventions.scale >= 0.0
        });
        all.sort_by_key(|it| it.conventions.space as u8);
        let mut search = Self {
            sculpt,
            radius,
            ranked: all.into_iter().enumerate().collect(),
        };
        search.rank();
        search
    }

    pub fn run(&mut self, heat: &Heat) {
        self.ranked.truncate(heat.candidates);
        self.ranked.par_iter_mut().for_each(|(_, candidate)| {
            candidate.refine(self.sculpt, self.radius, heat.stride, heat.rounds);
        });
        self.rank();
    }

    /// The best first.
    pub fn finish(self) -> impl Iterator<Item = Candidate<'a>> {
        self.ranked.into_iter().map(|it| it.1)
    }

    fn rank(&mut self) {
        self.ranked.sort_by(|a, b| a.1.mean.total_cmp(&b.1.mean));
        let best = self.ranked.first().map_or(0.0, |it| it.1.mean);
        let tied = self.ranked.partition_point(|it| it.1.mean <= best * TIE);
        self.ranked[..tied].sort_by_key(|it| it.0);
    }
}

/// The spaces and axis orders that `typed` leaves open.
fn encodings(instances: &[Instance], typed: &Overrides) -> Vec<(DisplacementSpace, AxisOrder)> {
    use DisplacementSpace::{Object, Scalar, Tangent, World};
    let is_turned = |it: &Instance| !it.transform.matrix3.abs_diff_eq(DMat3::IDENTITY, 1e-6);
    let spaces = match typed.material.displacement_space {
        Some(space) => vec![space],
        None if instances.iter().any(is_turned) => vec![Scalar, Tangent, Object, World],
        None => vec![Scalar, Tangent, Object],
    };
    let with_axes = |space: DisplacementSpace| match (space, typed.material.displacement_axes) {
        (Scalar, _) => vec![(space, AxisOrder::default())],
        (_, Some(axes)) => vec![(space, axes)],
        (_, None) => axis_orders().map(|axes| (space, axes)).collect(),
    };
    spaces.into_iter().flat_map(with_axes).collect()
}
