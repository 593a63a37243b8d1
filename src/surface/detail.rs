//! How far each patch strays from its triangles at each tessellation level.
//!
//! The control shader divides these distances by the distance to the eye, so an edge gets many
//! segments only where the surface curves or the map has detail.

use glam::{IVec2, Mat2, Vec2, Vec3, Vec4};
use rayon::prelude::*;

use super::relief::OffsetRange;
use super::tree::SurfacePoint;
use super::{Domain, EdgeDetail, Patchwork, Relief};

/// In model units, with 1, 2, 4 … 64 segments a side.
pub type Errors = [f32; 7];

/// A patch is sampled on a grid with this many steps a side.
const STEPS: i32 = 4;

pub struct PatchDetail {
    /// Centre and radius, before displacement.
    pub bounds: Vec4,
    offsets: OffsetRange,
    /// Along a quad's u and v. A triangle's three sides share one inner level, and the first.
    errors: [Errors; 2],
    /// Of each side, in the displacement map.
    uv_lengths: [f32; 4],
    /// The start, middle and end of each side.
    sides: [[SurfacePoint; 3]; 4],
}

pub fn segments(octave: usize) -> f32 {
    (1 << octave) as f32
}

fn raise(errors: &mut Errors, to: impl Fn(usize) -> f32) {
    for (octave, error) in errors.iter_mut().enumerate() {
        *error = error.max(to(octave));
    }
}

pub fn measure(patchwork: &Patchwork, reliefs: &[Option<Relief>]) -> Vec<PatchDetail> {
    let measure = |patch: usize| measure_patch(patchwork, patch, patchwork.relief(patch, reliefs));
    (0..patchwork.len()).into_par_iter().map(measure).collect()
}

fn measure_patch(patchwork: &Patchwork, patch: usize, relief: Option<&Relief>) -> PatchDetail {
    let domain = patchwork.domain(patch);
    let first_corner = patchwork.cage.faces.corners(patch).start;
    let uv_transform = relief.map(|relief| relief.uv_transform).unwrap_or_default();
    let mut uvs = [0, 1, 2, 3].map(|index| {
        uv_transform
            .transform_point2(patchwork.corner_texcoord(first_corner + index % domain.sides()))
    });
    let mut uv_lengths = [0, 1, 2, 3].map(|side| uvs[side].distance(uvs[(side + 1) % 4]));
    if let Some(mapping) = &patchwork.cage.mapping {
        // The patch may lie on tiles anywhere in the image.
        uvs = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];
        uv_lengths = patchwork
            .mapped_sides(mapping, patch)
            .map(|squares| squares * mapping.square_size());
    }
    let uv_box = [Vec2::min, Vec2::max].map(|pick| uvs.into_iter().fold(uvs[0], pick));
    let offsets = relief
        .map(|relief| relief.offsets_in(uv_box))
        .unwrap_or_default();

    let grid = Grid::new(patchwork, patch, offsets.reach());
    let (centre, radius) = grid.sphere();
    let twist = grid.twist(uvs);

    let along = |sides: &[usize]| {
        let bend = sides
            .iter()
            .map(|&side| grid.bend(side))
            .fold(0.0, f32::max);
        // Both directions bend at once in the middle of a cell.
        let curvature = 2.0 * bend + twist;
        let mut errors = std::array::from_fn(|octave| curvature / segments(octave).powi(2));
        if !patchwork.shapes[patch].root.is_leaf() {
            for &side in sides {
                let measured = errors_at_ends(patchwork, first_corner + side, offsets.reach());
                raise(&mut errors, |octave| measured[octave]);
            }
        }
        if let Some(relief) = relief {
            let uv_length = sides
                .iter()
                .map(|&side| uv_lengths[side])
                .fold(0.0, f32::max);
            for (octave, error) in errors.iter_mut().enumerate() {
                *error += relief.error_in(uv_box, uv_length / segments(octave));
            }
        }
        errors
    };
    let errors = match domain {
        Domain::Quad => [along(&[0, 2]), along(&[1, 3])],
        Domain::Triangle => [along(&[0, 1, 2]); 2],
    };

    let between_samples = errors[0][2] + errors[1][2];
    PatchDetail {
        bounds: centre.extend(radius + between_samples.min(radius)),
        offsets,
        errors,
        uv_lengths,
        sides: [0, 1, 2, 3].map(|side| grid.side(side % domain.sides())),
    }
}

/// How far the middle of three points lies from the chord, once they are displaced by `reach`.
fn sag([start, middle, end]: [SurfacePoint; 3], reach: f32) -> f32 {
    middle
        .position
        .distance(start.position.midpoint(end.position))
        + middle.normal.distance(start.normal.midpoint(end.normal)) * reach
}

/// Extraordinary vertices and creases bend a patch most in its first and last segments, at a
/// scale that the grid misses.
fn errors_at_ends(patchwork: &Patchwork, side: usize, reach: f32) -> Errors {
    let mut errors = Errors::default();
    for (end, inward) in [(0.0, 1.0), (1.0, -1.0)] {
        let point = |distance: f32| {
            let (patch, uv) = patchwork.on_side(side, end + inward * distance);
            patchwork.evaluate(patch, uv)
        };
        let corner = point(0.0);
        let points: [_; 7] = std::array::from_fn(|octave| point(1.0 / segments(octave)));
        raise(&mut errors, |octave| match points.get(octave + 1) {
            Some(&middle) => sag([corner, middle, points[octave]], reach),
            None => 0.0,
        });
    }
    errors
}

/// What the patches at an edge need of it. `owner` is the side that owns it.
pub fn of_edge(patchwork: &Patchwork, patches: &[PatchDetail], owner: usize) -> EdgeDetail {
    let topology = &patchwork.topology;
    let edge = topology.edge(owner);
    let locate = |side: usize| (&patches[topology.face(side)], topology.index_in_face(side));
    let (owning, index) = locate(owner);
    let [start, middle, end] = owning.sides[index];
    let half_length = middle
        .position
        .distance(start.position)
        .max(middle.position.distance(end.position));

    let mut errors = Errors::default();
    let mut spread = owning.offsets.spread;
    for (patch, index) in topology.sides(edge).map(locate) {
        raise(&mut errors, |octave| patch.errors[index % 2][octave]);
        let apart = (patch.offsets.height - owning.offsets.height).abs() + patch.offsets.spread;
        spread = spread.max(apart);
        // Above one segment a patch gains inner vertices, which it displaces by itself. Where
        // that may differ from what the edge does, they must appear before the step would show.
        let turn = patch.sides[index][1].normal.distance(middle.normal) * patch.offsets.reach();
        let mismatch = if patchwork.is_seam(edge) {
            apart + owning.offsets.spread
        } else {
            0.0
        };
        raise(&mut errors, |octave| {
            (turn + mismatch) / segments(octave).powi(3)
        });
    }

    let centre = middle.position + middle.normal * owning.offsets.height;
    let length = topology
        .sides(edge)
        .map(|side| locate(side).0.offsets.drawn_length(2.0 * half_length))
        .fold(0.0, f32::max);
    EdgeDetail::new(
        centre.extend(half_length + spread),
        length,
        errors,
        owning.uv_lengths[index],
    )
}

impl EdgeDetail {
    /// Makes the level a gentle function of distance, and never asks for segments shorter than
    /// four times the error that is allowed: shading shows what is finer, at far less cost.
    /// `length` is the edge's, as [`OffsetRange::drawn_length`] gives it.
    pub fn new(bounds: Vec4, length: f32, mut errors: Errors, uv_length: f32) -> Self {
        for (octave, error) in errors.iter_mut().enumerate() {
            *error = error
                .min(length / 4.0 / segments(octave))
                .clamp(1e-30, 1e30);
        }
        for octave in (1..errors.len()).rev() {
            errors[octave - 1] = errors[octave - 1].max(errors[octave] * std::f32::consts::SQRT_2);
        }
        for octave in 1..errors.len() {
            errors[octave] = errors[octave].max(errors[octave - 1] / 8.0);
        }
        Self {
            bounds,
            log_errors: errors.map(f32::log2),
            uv_length,
        }
    }

    /// With `2^octave` segments.
    pub fn error(&self, octave: usize) -> f32 {
        self.log_errors[octave].exp2()
    }
}

/// Samples of one patch.
struct Grid {
    domain: Domain,
    points: [[SurfacePoint; STEPS as usize + 1]; STEPS as usize + 1],
    reach: f32,
}

impl Grid {
    fn new(patchwork: &Patchwork, patch: usize, reach: f32) -> Self {
        let mut grid = Self {
            domain: patchwork.domain(patch),
            points: Default::default(),
            reach,
        };
        for at in Self::nodes(grid.domain) {
            grid.points[at.y as usize][at.x as usize] =
                patchwork.evaluate(patch, at.as_vec2() / STEPS as f32);
        }
        grid
    }

    fn nodes(domain: Domain) -> impl Iterator<Item = IVec2> + Clone {
        (0..=STEPS).flat_map(move |y| {
            let last = if domain == Domain::Quad {
                STEPS
            } else {
                STEPS - y
            };
            (0..=last).map(move |x| IVec2::new(x, y))
        })
    }

    fn get(&self, at: IVec2) -> Option<SurfacePoint> {
        let inside = self.domain == Domain::Quad || at.x + at.y <= STEPS;
        self.points
            .get(at.y as usize)?
            .get(at.x as usize)
            .copied()
            .filter(|_| inside)
    }

    /// The first node of a side, and one step along it.
    fn walk(&self, side: usize) -> (IVec2, IVec2) {
        let [start, end] = [0.0, 1.0].map(|t| self.domain.on_side(side, t).as_ivec2());
        (start * STEPS, end - start)
    }

    fn side(&self, side: usize) -> [SurfacePoint; 3] {
        let (start, step) = self.walk(side);
        [0, STEPS / 2, STEPS].map(|steps| self.get(start + step * steps).unwrap_or_default())
    }

    /// The sag of one segment along a side, if the whole patch bent as its worst part does.
    fn bend(&self, side: usize) -> f32 {
        let (_, step) = self.walk(side);
        let sag_at = |at: IVec2| {
            Some(sag(
                [self.get(at - step)?, self.get(at)?, self.get(at + step)?],
                self.reach,
            ))
        };
        Self::nodes(self.domain)
            .filter_map(sag_at)
            .fold(0.0, f32::max)
            * (STEPS * STEPS / 4) as f32
    }

    /// The same for the fold along a quad's diagonal. Within the surface the fold only makes the
    /// texture slide, and not even that as far as the texture coordinates `uvs` fold alike.
    fn twist(&self, uvs: [Vec2; 4]) -> f32 {
        let uv_twist = (uvs[0] - uvs[1] + uvs[2] - uvs[3]) / (STEPS * STEPS) as f32;
        let twist_at = |at: IVec2| {
            let [a, b, c, d] =
                [IVec2::ZERO, IVec2::X, IVec2::ONE, IVec2::Y].map(|step| self.get(at + step));
            let (normal, [a, b, c, d]) = (a?.normal, [a?, b?, c?, d?].map(|point| point.position));
            let [_, by_u, by_v] = Domain::Quad
                .weights((at.as_vec2() + 0.5) / STEPS as f32)
                .map(|weights| {
                    uvs.iter()
                        .zip(weights)
                        .map(|(uv, weight)| uv * weight)
                        .sum::<Vec2>()
                });
            let in_cells = Mat2::from_cols(by_u, by_v).inverse() * uv_twist * STEPS as f32;
            let twist = a - b + c - d;
            let followed = ((b - a + c - d) * in_cells.x + (d - a + c - b) * in_cells.y) / 2.0;
            let seen = if in_cells.is_finite() {
                (twist - followed).length()
            } else {
                twist.dot(normal).abs()
            };
            Some(seen / 4.0)
        };
        let cells = Self::nodes(self.domain).filter(|_| self.domain == Domain::Quad);
        cells.filter_map(twist_at).fold(0.0, f32::max) * (STEPS * STEPS) as f32
    }

    fn sphere(&self) -> (Vec3, f32) {
        let positions = Self::nodes(self.domain).filter_map(|at| Some(self.get(at)?.position));
        let (low, high) = positions
            .clone()
            .fold((Vec3::MAX, Vec3::MIN), |(low, high), p| {
                (low.min(p), high.max(p))
            });
        let centre = low.midpoint(high);
        (
            centre,
            positions
                .map(|position| position.distance(centre))
                .fold(0.0, f32::max),
        )
    }
}
