//! Blowing a surface up against its polycube, and smoothing out the folds.
//!
//! Vertices end where the cubes' occupancy is one half. That is the polycube with its edges
//! rounded off, so the faces between them stay near enough to be projected.

use glam::Vec3;
use rayon::prelude::*;

use super::Skin;
use crate::mesh::Mapping;

/// In cubes, how far a vertex looks along its normal for the way out, and in what steps.
const REACH: f32 = 2.5;
const STEP: f32 = 0.1;
const NORMAL_SMOOTHINGS: usize = 4;
/// Each round reweighs the mesh, and then smooths it several times.
const ROUNDS: usize = 12;
/// How many vertices one thread smooths at a time.
const BLOCK: usize = 4096;

/// Each vertex's neighbours with their mean-value weights (Floater, 2003), under which a flat
/// piece of the surface is at rest.
struct Springs {
    of_vertex: Vec<Vec<(usize, f32)>>,
    /// The vertex is on an open edge, which smoothing would draw in.
    is_open: Vec<bool>,
}

impl Springs {
    fn new(skin: &Skin) -> Self {
        let mut of_vertex = vec![Vec::<(usize, f32)>::new(); skin.points.len()];
        let mut balance = vec![0; skin.points.len()];
        for &[a, b, c] in &skin.triangles {
            for [own, ahead, behind] in [[a, b, c], [b, c, a], [c, a, b]] {
                // Round a closed fan, every neighbour comes twice.
                balance[own] ^= ahead ^ behind;
                let spokes = [ahead, behind].map(|other| skin.points[other] - skin.points[own]);
                let [from, to] = spokes.map(Vec3::normalize_or_zero);
                let half_tangent =
                    (from.distance(to) / (from + to).length().max(1e-6)).clamp(0.02, 20.0);
                for (other, spoke) in [ahead, behind].into_iter().zip(spokes) {
                    let weight = half_tangent / spoke.length().max(1e-4);
                    match of_vertex[own].iter_mut().find(|(known, _)| *known == other) {
                        Some((_, sum)) => *sum += weight,
                        None => of_vertex[own].push((other, weight)),
                    }
                }
            }
        }
        let is_open = balance.iter().map(|&unpaired| unpaired != 0).collect();
        Self { of_vertex, is_open }
    }

    /// The mean of a vertex's neighbours, each of which pulls `pulls` times as hard as usual.
    fn mean(&self, vertex: usize, value: impl Fn(usize) -> Vec3, pulls: &[f32]) -> Vec3 {
        let (mut sum, mut total) = (Vec3::ZERO, 0.0);
        for &(other, weight) in &self.of_vertex[vertex] {
            sum += value(other) * (weight * pulls[other]);
            total += weight * pulls[other];
        }
        if total > 0.0 {
            sum / total
        } else {
            value(vertex)
        }
    }

    /// Moves each vertex in turn to the mean of its neighbours. Blocks of them go side by side,
    /// and see each other's vertices where they were, so the result is the same on any machine.
    fn sweep(&self, mapping: &Mapping, points: &mut [Vec3], pulls: &[f32]) {
        let before = points.to_vec();
        points
            .par_chunks_mut(BLOCK)
            .enumerate()
            .for_each(|(block, own)| {
                let first = block * BLOCK;
                for vertex in (first..first + own.len()).filter(|&vertex| !self.is_open[vertex]) {
                    let point = |other: usize| {
                        *own.get(other.wrapping_sub(first)).unwrap_or(&before[other])
                    };
                    own[vertex - first] = settled(mapping, self.mean(vertex, point, pulls));
                }
            });
    }
}

/// A coordinate for each vertex.
pub fn onto(skin: &Skin, mapping: &Mapping) -> Vec<Vec3> {
    let (springs, vertices) = (Springs::new(skin), 0..skin.points.len());
    let mut pulls = vec![1.0; skin.points.len()];
    let mut normals: Vec<Vec3> = skin
        .vector_areas
        .iter()
        .map(|it| it.normalize_or_zero())
        .collect();
    for _ in 0..NORMAL_SMOOTHINGS {
        let smoothed = |at: usize| {
            (normals[at] + springs.mean(at, |other| normals[other], &pulls)).normalize_or_zero()
        };
        normals = vertices.clone().map(smoothed).collect();
    }
    let way_out = |(&point, &normal): (&Vec3, &Vec3)| {
        let mut path =
            (0..(REACH / STEP) as usize).map(|step| point + normal * (step as f32 * STEP));
        settled(
            mapping,
            path.find(|&at| occupancy(mapping, at).0 <= 0.5)
                .unwrap_or(point),
        )
    };
    let mut points: Vec<Vec3> = skin.points.iter().zip(&normals).map(way_out).collect();

    // A fold is about a cube across, and smoothing spreads with the square root of its steps.
    let own_areas = areas(skin, &skin.points);
    let mut sorted: Vec<f32> = own_areas
        .iter()
        .copied()
        .filter(|&area| area > 0.0)
        .collect();
    sorted.sort_by(f32::total_cmp);
    let small = sorted.get(sorted.len() / 4).copied().unwrap_or(1.0);
    let sweeps = (0.5 / small).clamp(3.0, 30.0) as usize;
    let covered = |points: &[Vec3]| areas(skin, points).iter().sum::<f32>();
    let least_covered = covered(&points) / 2.0;
    for round in 0..ROUNDS {
        let before = points.clone();
        // Where the skin is stretched it pulls harder, which draws out what is crowded.
        if round > 0 {
            for ((pull, area), own) in pulls.iter_mut().zip(areas(skin, &points)).zip(&own_areas) {
                *pull = (*pull * (area / own.max(1e-12)).clamp(0.1, 10.0)).sqrt();
            }
        }
        for _ in 0..sweeps {
            springs.sweep(mapping, &mut points, &pulls);
        }
        // Nothing holds a skin on a cube or two, and it would slip off and shrink to a point.
        if covered(&points) < least_covered {
            return before;
        }
    }
    points
}

fn occupancy(mapping: &Mapping, point: Vec3) -> (f32, Vec3) {
    let (_, cell, within) = mapping.cell_at(point);
    cell.occupancy(within)
}

/// Newton's method toward an occupancy of one half. A point deep in the solid stays where it is.
fn settled(mapping: &Mapping, mut point: Vec3) -> Vec3 {
    for _ in 0..4 {
        let (value, gradient) = occupancy(mapping, point);
        if (value - 0.5).abs() < 0.01 {
            break;
        }
        point += (gradient * ((0.5 - value) / gradient.length_squared().max(1e-12)))
            .clamp_length_max(0.4);
    }
    point
}

/// The area of the triangles round each vertex.
fn areas(skin: &Skin, points: &[Vec3]) -> Vec<f32> {
    let mut areas = vec![0.0; points.len()];
    for triangle in &skin.triangles {
        let [a, b, c] = triangle.map(|vertex| points[vertex]);
        let share = (b - a).cross(c - a).length() / 6.0;
        triangle.iter().for_each(|&vertex| areas[vertex] += share);
    }
    areas
}
