//! Cutting part of a surface in two: two seeds claim their ends of it, and a minimum cut places
//! the seam between them (Katz and Tal, 2003).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use glam::Vec3;
use rustc_hash::FxHashMap;

use super::flow::FlowNetwork;
use super::graph::FaceGraph;

/// The fraction of the area that each seed claims.
const SEED_FRACTION: f32 = 0.25;
/// The most faces in the band that the minimum cut runs through.
const MAX_BAND_FACES: usize = 8000;
/// Seam costs are counted in whole numbers, this many to the unit.
const COST_STEPS: f32 = 1e6;

/// The connected pieces of the two halves of `faces`, which are connected and two or more.
pub fn bisect(graph: &FaceGraph, faces: &[usize]) -> Vec<Vec<usize>> {
    let part = Part {
        graph,
        faces,
        indices: faces.iter().copied().zip(0..).collect(),
    };
    // One cut goes round a limb, and the other along it.
    let (across, along) = rayon::join(
        || part.cut(&part.by_distance()),
        || part.cut(&part.by_normal()),
    );
    let is_first = if part.score(&along) > part.score(&across) {
        along
    } else {
        across
    };
    let half = |wanted: bool| {
        let chosen = faces.iter().zip(&is_first).filter(|(_, is)| **is == wanted);
        graph.connected_parts(&chosen.map(|(&face, _)| face).collect::<Vec<_>>())
    };
    [half(true), half(false)].concat()
}

/// Within a part, faces are numbered by their index in `faces`.
struct Part<'a> {
    graph: &'a FaceGraph,
    faces: &'a [usize],
    indices: FxHashMap<usize, usize>,
}

impl Part<'_> {
    fn neighbours(&self, index: usize) -> impl Iterator<Item = (usize, usize)> {
        let neighbours = self.graph.neighbours(self.faces[index]);
        neighbours.filter_map(|(side, face)| Some((side, *self.indices.get(&face)?)))
    }

    fn greatest(&self, value: impl Fn(usize) -> f32) -> usize {
        let found = (0..self.faces.len()).max_by(|&a, &b| value(a).total_cmp(&value(b)));
        found.unwrap_or(0)
    }

    /// Dijkstra's distances from `seed`. `cost_factor` scales distance by a face's normal.
    fn distances(&self, seed: usize, cost_factor: impl Fn(Vec3) -> f32) -> Vec<f32> {
        let mut distances = vec![f32::INFINITY; self.faces.len()];
        // The bits of numbers that are not negative are in their order.
        let mut queue = BinaryHeap::from([Reverse((0, seed))]);
        while let Some(Reverse((bits, index))) = queue.pop() {
            if distances[index].is_finite() {
                continue;
            }
            distances[index] = f32::from_bits(bits);
            for (_, other) in self.neighbours(index) {
                let (from, to) = (self.faces[index], self.faces[other]);
                let step = self.graph.centres[from].distance(self.graph.centres[to]);
                let distance = distances[index] + step * cost_factor(self.graph.normals[to]);
                queue.push(Reverse((distance.to_bits(), other)));
            }
        }
        distances
    }

    /// The distances from two faces that are far apart.
    fn by_distance(&self) -> [Vec<f32>; 2] {
        let from_farthest = |known: &[f32]| self.distances(self.greatest(|at| known[at]), |_| 1.0);
        let first = from_farthest(&self.distances(0, |_| 1.0));
        let second = from_farthest(&first);
        [first, second]
    }

    /// The distances from two faces with opposite normals, weighted by the change of normal.
    fn by_normal(&self) -> [Vec<f32>; 2] {
        let graph = self.graph;
        let weighted = || {
            self.faces
                .iter()
                .map(|&face| (graph.normals[face], graph.areas[face]))
        };
        let total: f32 = weighted().map(|(_, area)| area).sum();
        let sum: Vec3 = weighted().map(|(normal, area)| normal * area).sum();
        let mean = sum / total.max(f32::MIN_POSITIVE);
        // Power iteration finds the axis that the normals vary most along.
        let mut axis = Vec3::new(0.48, 0.6, 0.64);
        for _ in 0..16 {
            let pulls = weighted().map(|(it, area)| (it - mean) * ((it - mean).dot(axis) * area));
            axis = pulls.sum::<Vec3>().normalize_or(axis);
        }
        [axis, -axis].map(|way| {
            let seed = self.greatest(|at| {
                let face = self.faces[at];
                way.dot(graph.normals[face] + graph.centres[face])
            });
            self.distances(seed, |normal| 1.05 - normal.dot(way))
        })
    }

    /// For each face, whether it goes with the first of two seeds. Neither half is empty.
    fn cut(&self, [first, second]: &[Vec<f32>; 2]) -> Vec<bool> {
        let count = self.faces.len();
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by(|&a, &b| (first[a] - second[a]).total_cmp(&(first[b] - second[b])));
        let mut total = 0.0;
        let add = |&index: &usize| {
            total += f64::from(self.graph.areas[self.faces[index]]);
            total
        };
        let sums: Vec<f64> = order.iter().map(add).collect();
        let rank = |fraction: f32| {
            let rank = sums.partition_point(|&sum| sum < total * f64::from(fraction));
            // A few huge faces must not make the recursion as deep as the rest are many.
            rank.clamp(count.div_ceil(16), count - count.div_ceil(16))
        };
        let start = rank(SEED_FRACTION).max(rank(0.5).saturating_sub(MAX_BAND_FACES / 2));
        let end = rank(1.0 - SEED_FRACTION).min(start + MAX_BAND_FACES);

        let mut nodes = vec![0; count];
        for (rank, &index) in order.iter().enumerate() {
            nodes[index] = rank.clamp(start - 1, end) - (start - 1);
        }
        let mut network = FlowNetwork::new(end - start + 2);
        for index in 0..count {
            for (side, other) in self.neighbours(index) {
                if nodes[index] < nodes[other] {
                    let cost = (self.graph.seam_cost(side) * COST_STEPS) as u32 + 1;
                    network.link(nodes[index], nodes[other], cost);
                }
            }
        }
        let with_source = network.minimum_cut();
        nodes.iter().map(|&node| with_source[node]).collect()
    }

    /// How much flatter the halves are than the whole, for the cost of the seam.
    fn score(&self, is_first: &[bool]) -> f32 {
        let (mut sums, mut cost) = ([Vec3::ZERO; 2], f32::MIN_POSITIVE);
        for (index, &face) in self.faces.iter().enumerate() {
            sums[usize::from(is_first[index])] += self.graph.normals[face] * self.graph.areas[face];
            let cut = self
                .neighbours(index)
                .filter(|&(_, at)| is_first[at] != is_first[index]);
            cost += cut.map(|(side, _)| self.graph.seam_cost(side)).sum::<f32>();
        }
        (sums[0].length() + sums[1].length() - (sums[0] + sums[1]).length()) / cost
    }
}
