//! How far each patch strays from its triangles at each tessellation level.
//!
//! The control shader divides these distances by the distance to the eye, so an edge gets many
//! segments only where the surface curves or the map has detail.

use glam::{Vec2, Vec4};
use rayon::prelude::*;

use super::displacement_map::OffsetRange;
use super::grid::{Gauge, Grid};
use super::tree::SurfacePoint;
use super::{DisplacementMap, Domain, EdgeDetail, PatchTable};

/// In model units, with 1, 2, 4 … 64 segments a side.
pub type Errors = [f32; 7];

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

pub fn measure(
    patch_table: &PatchTable,
    displacement_maps: &[Option<DisplacementMap>],
) -> Vec<PatchDetail> {
    let measure = |patch: usize| {
        measure_patch(
            patch_table,
            patch,
            patch_table.displacement_map(patch, displacement_maps),
        )
    };
    (0..patch_table.len())
        .into_par_iter()
        .map(measure)
        .collect()
}

/// What [`PatchTable::corner_points`] would evaluate again.
pub fn corner_points(patch_table: &PatchTable, patches: &[PatchDetail]) -> Vec<SurfacePoint> {
    let sides = |(patch, detail): (usize, &PatchDetail)| {
        detail
            .sides
            .into_iter()
            .take(patch_table.domain(patch).sides())
    };
    patches
        .iter()
        .enumerate()
        .flat_map(sides)
        .map(|[start, ..]| start)
        .collect()
}

fn measure_patch(
    patch_table: &PatchTable,
    patch: usize,
    displacement_map: Option<&DisplacementMap>,
) -> PatchDetail {
    let domain = patch_table.domain(patch);
    let first_corner = patch_table.cage.faces.corners(patch).start;
    let uv_transform = displacement_map
        .map(|displacement_map| displacement_map.uv_transform)
        .unwrap_or_default();
    let mut uvs = [0, 1, 2, 3].map(|index| {
        uv_transform
            .transform_point2(patch_table.corner_texcoord(first_corner + index % domain.sides()))
    });
    let mut uv_lengths = [0, 1, 2, 3].map(|side| uvs[side].distance(uvs[(side + 1) % 4]));
    if let Some(mapping) = &patch_table.cage.mapping {
        // The patch may lie on tiles anywhere in the image.
        uvs = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];
        uv_lengths = patch_table
            .mapped_sides(mapping, patch)
            .map(|squares| squares * mapping.square_size());
    }
    let uv_box = [Vec2::min, Vec2::max].map(|pick| uvs.into_iter().fold(uvs[0], pick));
    let offsets = displacement_map
        .map(|displacement_map| displacement_map.offsets_in(uv_box))
        .unwrap_or_default();

    let gauge = Gauge::new(patch_table, patch, offsets.reach());
    let grid = Grid::new(patch_table, patch, gauge, uvs);
    let axes: [&[usize]; 2] = match domain {
        Domain::Quad => [&[0, 2], &[1, 3]],
        Domain::Triangle => [&[0, 1, 2]; 2],
    };
    let mut errors = bare_errors(patch_table, patch, &grid, gauge, axes);
    let (centre, radius) = grid.sphere();
    // Errors along the surface were given less than their full weight.
    let between_samples = 2.0 * (errors[0][2] + errors[1][2]);
    if let Some(displacement_map) = displacement_map {
        let mut roughness = displacement_map.roughness_in(uv_box);
        for (errors, sides) in errors.iter_mut().zip(axes) {
            let uv_length = sides.iter().map(|&it| uv_lengths[it]).fold(0.0, f32::max);
            // The cage's worst error and the map's are seldom in one place and one direction.
            for (octave, error) in errors.iter_mut().enumerate() {
                *error = Vec2::new(*error, roughness(uv_length / segments(octave))).length();
            }
        }
    }
    PatchDetail {
        bounds: centre.extend(radius + between_samples.min(radius)),
        offsets,
        errors,
        uv_lengths,
        sides: [0, 1, 2, 3].map(|side| grid.side(side % domain.sides())),
    }
}

/// The errors of the undisplaced surface along each of `axes`, which are lists of sides.
fn bare_errors(
    patch_table: &PatchTable,
    patch: usize,
    grid: &Grid,
    gauge: Gauge,
    axes: [&[usize]; 2],
) -> [Errors; 2] {
    let (is_quad, twist) = (patch_table.domain(patch) == Domain::Quad, grid.twist());
    let measured = match is_quad {
        true => [grid.measured_error::<1>(), grid.measured_error::<2>()],
        false => [f32::MAX; 2],
    };
    let along = |sides: &[usize]| {
        // A quad's opposite sides run the same way.
        let ways = &sides[..if is_quad { 1 } else { 3 }];
        let bend = ways.iter().map(|&side| grid.bend(side)).fold(0.0, f32::max);
        // At worst both directions bend at once in the middle of a cell.
        let curvature = 2.0 * bend + twist;
        let mut errors: Errors = std::array::from_fn(|octave| curvature / segments(octave).powi(2));
        for (error, measured) in errors.iter_mut().zip(measured) {
            *error = error.min(measured);
        }
        if !patch_table.shapes[patch].root.is_leaf() {
            let first = patch_table.cage.faces.corners(patch).start;
            for &side in sides {
                let at_ends = errors_at_ends(patch_table, first + side, gauge);
                raise(&mut errors, |octave| at_ends[octave]);
            }
        }
        errors
    };
    let first = along(axes[0]);
    [first, if is_quad { along(axes[1]) } else { first }]
}

/// Extraordinary vertices and creases bend a patch most in its first and last segments, at a
/// scale that the grid misses.
fn errors_at_ends(patch_table: &PatchTable, side: usize, gauge: Gauge) -> Errors {
    let mut errors = Errors::default();
    for (end, inward) in [(0.0, 1.0), (1.0, -1.0)] {
        let point = |distance: f32| {
            let (patch, uv) = patch_table.on_side(side, end + inward * distance);
            patch_table.evaluate(patch, uv)
        };
        let (patch, uv) = patch_table.on_side(side, end);
        if patch_table.is_plain_at(patch, uv) {
            continue;
        }
        let corner = point(0.0);
        let points: [_; 7] = std::array::from_fn(|octave| point(1.0 / segments(octave)));
        raise(&mut errors, |octave| match points.get(octave + 1) {
            Some(&middle) => gauge.sag([corner, middle, points[octave]]),
            None => 0.0,
        });
    }
    errors
}

/// What the patches at an edge need of it. `owner` is the side that owns it.
pub fn of_edge(patch_table: &PatchTable, patches: &[PatchDetail], owner: usize) -> EdgeDetail {
    let topology = &patch_table.topology;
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
        let mismatch = if patch_table.is_seam(edge) {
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

/// In allowed errors: four on a smooth surface, where twice the segments `gain` a factor of four,
/// and six on a rough one, where they gain little. Shading shows what is finer at far less cost.
fn shortest_segment(gain: f32) -> f32 {
    match gain {
        ..2.0 => 6.0,
        2.0..3.0 => 10.0 - 2.0 * gain,
        _ => 4.0,
    }
}

impl EdgeDetail {
    /// Makes the level a gentle function of distance, and never asks for segments shorter than
    /// [`shortest_segment`]. `length` is the edge's, as [`OffsetRange::drawn_length`] gives it.
    pub fn new(bounds: Vec4, length: f32, measured: Errors, uv_length: f32) -> Self {
        let mut errors: Errors = std::array::from_fn(|octave| {
            let finer = (octave + 1).min(measured.len() - 1);
            let shortest = shortest_segment(measured[finer - 1] / measured[finer]);
            (measured[octave].min(length / shortest / segments(octave))).clamp(1e-30, 1e30)
        });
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
