//! Inflates a surface onto its polycube, and removes the folds by Laplacian smoothing.
//!
//! Vertices end where the cubes' occupancy is one half. That is the polycube with its edges
//! rounded off, so the faces between them stay near enough to be projected.

use glam::Vec3;
use rayon::prelude::*;

use super::grid_mesh::GridMesh;
use crate::mesh::Mapping;

/// In cubes, how far a vertex marches along its normal to leave the solid, and in what steps.
const MAX_MARCH: f32 = 2.5;
const STEP: f32 = 0.1;
const NORMAL_SMOOTHINGS: usize = 4;
/// Each round reweighs the mesh, and then smooths it several times.
const ROUNDS: usize = 12;
/// How many vertices one thread smooths at a time.
const BLOCK: usize = 4096;

/// Each vertex's neighbours with their mean-value weights (Floater, 2003), under which a flat
/// piece of the surface does not move.
struct Laplacian {
    of_vertex: Vec<Vec<(usize, f32)>>,
    /// Whether each vertex is on an open edge, which smoothing would shrink.
    is_open: Vec<bool>,
}

impl Laplacian {
    fn new(mesh: &GridMesh) -> Self {
        let mut of_vertex = vec![Vec::<(usize, f32)>::new(); mesh.points.len()];
        let mut balance = vec![0; mesh.points.len()];
        for &[a, b, c] in &mesh.triangles {
            for [own, ahead, behind] in [[a, b, c], [b, c, a], [c, a, b]] {
                // Round a closed fan, every neighbour comes twice.
                balance[own] ^= ahead ^ behind;
                let spokes = [ahead, behind].map(|other| mesh.points[other] - mesh.points[own]);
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

    /// The mean of a vertex's neighbours, with each one's weight scaled by its `stiffness`.
    fn mean(&self, vertex: usize, value: impl Fn(usize) -> Vec3, stiffness: &[f32]) -> Vec3 {
        let (mut sum, mut total) = (Vec3::ZERO, 0.0);
        for &(other, weight) in &self.of_vertex[vertex] {
            sum += value(other) * (weight * stiffness[other]);
            total += weight * stiffness[other];
        }
        if total > 0.0 {
            sum / total
        } else {
            value(vertex)
        }
    }

    /// Moves each vertex in turn to the mean of its neighbours. Blocks run in parallel,
    /// and see each other's vertices where they were, so the result is the same on any machine.
    fn sweep(&self, mapping: &Mapping, points: &mut [Vec3], stiffness: &[f32]) {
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
                    own[vertex - first] =
                        project_to_isosurface(mapping, self.mean(vertex, point, stiffness));
                }
            });
    }
}

/// A coordinate for each vertex.
pub fn onto(mesh: &GridMesh, mapping: &Mapping) -> Vec<Vec3> {
    let (laplacian, vertices) = (Laplacian::new(mesh), 0..mesh.points.len());
    let mut stiffness = vec![1.0; mesh.points.len()];
    let mut normals: Vec<Vec3> = mesh
        .vector_areas
        .iter()
        .map(|it| it.normalize_or_zero())
        .collect();
    for _ in 0..NORMAL_SMOOTHINGS {
        let smoothed = |at: usize| {
            (normals[at] + laplacian.mean(at, |other| normals[other], &stiffness))
                .normalize_or_zero()
        };
        normals = vertices.clone().map(smoothed).collect();
    }
    let inflate = |(&point, &normal): (&Vec3, &Vec3)| {
        let mut path =
            (0..(MAX_MARCH / STEP) as usize).map(|step| point + normal * (step as f32 * STEP));
        let outside = path.find(|&at| occupancy(mapping, at).0 <= 0.5);
        project_to_isosurface(mapping, outside.unwrap_or(point))
    };
    let mut points: Vec<Vec3> = mesh.points.iter().zip(&normals).map(inflate).collect();

    // A fold is about a cube across, and smoothing spreads with the square root of its steps.
    let own_areas = areas(mesh, &mesh.points);
    let mut sorted = own_areas.clone();
    sorted.retain(|&area| area > 0.0);
    sorted.sort_by(f32::total_cmp);
    let small = sorted.get(sorted.len() / 4).copied().unwrap_or(1.0);
    let sweeps = (0.5 / small).clamp(3.0, 30.0) as usize;
    let covered = |points: &[Vec3]| areas(mesh, points).iter().sum::<f32>();
    let least_covered = covered(&points) / 2.0;
    for round in 0..ROUNDS {
        let before = points.clone();
        // Stretched regions get stiffer, which spreads out the compressed ones.
        if round > 0 {
            for ((factor, area), own) in stiffness
                .iter_mut()
                .zip(areas(mesh, &points))
                .zip(&own_areas)
            {
                *factor = (*factor * (area / own.max(1e-12)).clamp(0.1, 10.0)).sqrt();
            }
        }
        for _ in 0..sweeps {
            laplacian.sweep(mapping, &mut points, &stiffness);
        }
        // On a polycube of one or two cubes, smoothing would collapse the mesh to a point.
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
fn project_to_isosurface(mapping: &Mapping, mut point: Vec3) -> Vec3 {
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
fn areas(mesh: &GridMesh, points: &[Vec3]) -> Vec<f32> {
    let mut areas = vec![0.0; points.len()];
    for triangle in &mesh.triangles {
        let [a, b, c] = triangle.map(|vertex| points[vertex]);
        let share = (b - a).cross(c - a).length() / 6.0;
        triangle.iter().for_each(|&vertex| areas[vertex] += share);
    }
    areas
}
