//! The geometric error between each patch and its triangles at each tessellation level.
//!
//! The control shader divides these distances by the distance to the eye, so an edge gets many
//! segments only where the surface curves or the map has detail.

use glam::{Vec2, Vec3, Vec4};
use rayon::prelude::*;

use super::displacement_map::OffsetRange;
use super::grid::{ErrorNorm, SampleGrid};
use super::tree::SurfacePoint;
use super::{DisplacementMap, Domain, EdgeDetail, PatchTable};

/// The geometric error in model units, with 1, 2, 4 … 64 segments a side.
pub type Errors = [f32; 7];

pub struct PatchDetail {
    /// The bounding sphere's centre and radius, before displacement.
    pub bounds: Vec4,
    offsets: OffsetRange,
    /// Along a quad's u and v. A triangle has one inner level, so its two entries are equal.
    errors: [Errors; 2],
    /// The length of each side in the displacement map's UV space.
    uv_lengths: [f32; 4],
    /// The start, middle and end of each side.
    sides: [[SurfacePoint; 3]; 4],
}

pub fn segments(octave: usize) -> f32 {
    (1 << octave) as f32
}

fn max_assign(errors: &mut Errors, to: impl Fn(usize) -> f32) {
    for (octave, error) in errors.iter_mut().enumerate() {
        *error = error.max(to(octave));
    }
}

pub fn measure(table: &PatchTable, maps: &[Option<DisplacementMap>]) -> Vec<PatchDetail> {
    let measure = |patch| measure_patch(table, patch, table.displacement_map(patch, maps));
    let mut patches: Vec<_> = (0..table.len()).into_par_iter().map(measure).collect();
    if maps.iter().any(Option::is_some) {
        add_hard_corner_errors(table, &mut patches);
    }
    patches
}

/// At a hard corner the surface moves along the mean normal, and beside it along the patch's own.
/// That step shears the texture across the patch's last segments, on all sides of it.
fn add_hard_corner_errors(table: &PatchTable, patches: &mut [PatchDetail]) {
    let topology = &table.topology;
    let mut sums = vec![Vec3::ZERO; topology.vertex_count()];
    for (corner, point) in corner_points(table, patches).iter().enumerate() {
        sums[topology.vertex(corner)] += point.normal;
    }
    for (patch, detail) in patches.iter_mut().enumerate() {
        let corners = table.cage.faces.vertices(patch).iter().zip(&detail.sides);
        let turn = |(&vertex, [start, ..]): (&u32, &[SurfacePoint; 3])| {
            let mean = sums[vertex as usize].normalize_or(start.normal);
            mean.distance(start.normal)
        };
        let step = corners.map(turn).fold(0.0, f32::max) * detail.offsets.max_offset();
        for errors in &mut detail.errors {
            max_assign(errors, |octave| step / segments(octave));
        }
    }
}

/// The same as [`PatchTable::corner_points`], from points that are already evaluated.
pub fn corner_points(table: &PatchTable, patches: &[PatchDetail]) -> Vec<SurfacePoint> {
    let sides = |(patch, detail): (usize, &PatchDetail)| {
        let count = table.domain(patch).sides();
        detail
            .sides
            .map(|[start, ..]| start)
            .into_iter()
            .take(count)
    };
    patches.iter().enumerate().flat_map(sides).collect()
}

fn measure_patch(table: &PatchTable, patch: usize, map: Option<&DisplacementMap>) -> PatchDetail {
    let domain = table.domain(patch);
    let first_corner = table.cage.faces.corners(patch).start;
    let uv_transform = map.map(|map| map.uv_transform).unwrap_or_default();
    let mut uvs = [0, 1, 2, 3].map(|index| {
        uv_transform.transform_point2(table.corner_texcoord(first_corner + index % domain.sides()))
    });
    let mut uv_lengths = [0, 1, 2, 3].map(|side| uvs[side].distance(uvs[(side + 1) % 4]));
    if let Some(mapping) = &table.cage.mapping {
        // The patch may lie on tiles anywhere in the image.
        uvs = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];
        uv_lengths = table
            .mapped_sides(mapping, patch)
            .map(|squares| squares * mapping.square_size());
    }
    let uv_box = [Vec2::min, Vec2::max].map(|pick| uvs.into_iter().fold(uvs[0], pick));
    let offsets = map.map(|map| map.offsets_in(uv_box)).unwrap_or_default();

    let norm = ErrorNorm::new(table, patch, offsets.max_offset());
    let grid = SampleGrid::new(table, patch, norm, uvs);
    let axes: [&[usize]; 2] = match domain {
        Domain::Quad => [&[0, 2], &[1, 3]],
        Domain::Triangle => [&[0, 1, 2]; 2],
    };
    let mut errors = undisplaced_errors(table, patch, &grid, norm, axes);
    let (centre, radius) = grid.sphere();
    // Errors along the surface were given less than their full weight.
    let between_samples = 2.0 * (errors[0][2] + errors[1][2]);
    if let Some(map) = map {
        let mut map_error = map.sampling_error_in(uv_box);
        for (errors, sides) in errors.iter_mut().zip(axes) {
            let uv_length = sides.iter().map(|&it| uv_lengths[it]).fold(0.0, f32::max);
            // The cage's worst error and the map's are seldom in one place and one direction.
            for (octave, error) in errors.iter_mut().enumerate() {
                *error = Vec2::new(*error, map_error(uv_length / segments(octave))).length();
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
fn undisplaced_errors(
    table: &PatchTable,
    patch: usize,
    grid: &SampleGrid,
    norm: ErrorNorm,
    axes: [&[usize]; 2],
) -> [Errors; 2] {
    let (is_quad, twist) = (table.domain(patch) == Domain::Quad, grid.twist());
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
        if !table.shapes[patch].root.is_leaf() {
            let first = table.cage.faces.corners(patch).start;
            for &side in sides {
                let at_ends = errors_at_ends(table, first + side, norm);
                max_assign(&mut errors, |octave| at_ends[octave]);
            }
        }
        errors
    };
    let first = along(axes[0]);
    [first, if is_quad { along(axes[1]) } else { first }]
}

/// Extraordinary vertices and creases bend a patch most in its first and last segments, at a
/// scale that the grid misses.
fn errors_at_ends(table: &PatchTable, side: usize, norm: ErrorNorm) -> Errors {
    let mut errors = Errors::default();
    for (end, inward) in [(0.0, 1.0), (1.0, -1.0)] {
        let point = |distance: f32| {
            let (patch, uv) = table.on_side(side, end + inward * distance);
            table.evaluate(patch, uv)
        };
        let (patch, uv) = table.on_side(side, end);
        if table.is_polynomial_at(patch, uv) {
            continue;
        }
        let corner = point(0.0);
        let points: [_; 7] = std::array::from_fn(|octave| point(1.0 / segments(octave)));
        max_assign(&mut errors, |octave| match points.get(octave + 1) {
            Some(&middle) => norm.sag([corner, middle, points[octave]]),
            None => 0.0,
        });
    }
    errors
}

/// An edge's level-of-detail record, from all its patches. `owner` is the side that owns it.
pub fn of_edge(table: &PatchTable, patches: &[PatchDetail], owner: usize) -> EdgeDetail {
    let topology = &table.topology;
    let edge = topology.edge(owner);
    let locate = |side: usize| (&patches[topology.face(side)], topology.index_in_face(side));
    let (owning, index) = locate(owner);
    let [start, middle, end] = owning.sides[index];
    let to_middle = |end: SurfacePoint| middle.position.distance(end.position);
    let half_length = to_middle(start).max(to_middle(end));

    let mut errors = Errors::default();
    let mut spread = owning.offsets.spread;
    for (patch, index) in topology.sides(edge).map(locate) {
        max_assign(&mut errors, |octave| patch.errors[index % 2][octave]);
        let apart = (patch.offsets.height - owning.offsets.height).abs() + patch.offsets.spread;
        spread = spread.max(apart);
        // Above one segment a patch gains inner vertices, which it displaces by itself. Where
        // that may differ from what the edge does, they must appear before the step would show.
        let normal_error =
            patch.sides[index][1].normal.distance(middle.normal) * patch.offsets.max_offset();
        let mismatch = if table.is_seam(edge) {
            apart + owning.offsets.spread
        } else {
            0.0
        };
        max_assign(&mut errors, |octave| {
            (normal_error + mismatch) / segments(octave).powi(3)
        });
    }

    let centre = middle.position + middle.normal * owning.offsets.height;
    let length = topology
        .sides(edge)
        .map(|side| locate(side).0.offsets.displaced_length(2.0 * half_length))
        .fold(0.0, f32::max);
    let bounds = centre.extend(half_length + spread);
    EdgeDetail::new(bounds, length, errors, owning.uv_lengths[index])
}

/// The shortest useful segment, in multiples of the allowed error; shading shows finer detail at
/// far less cost. `gain` is the factor by which doubling the segments cuts the error: four on a
/// smooth surface, and little on a rough one.
fn shortest_segment(gain: f32) -> f32 {
    match gain {
        ..2.0 => 6.0,
        2.0..3.0 => 10.0 - 2.0 * gain,
        _ => 4.0,
    }
}

impl EdgeDetail {
    /// Makes the level a smooth function of distance, and never asks for segments shorter than
    /// [`shortest_segment`]. `length` is the edge's, as [`OffsetRange::displaced_length`] gives it.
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

    /// The geometric error with `2^octave` segments.
    pub fn error(&self, octave: usize) -> f32 {
        self.log_errors[octave].exp2()
    }
}
