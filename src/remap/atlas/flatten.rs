//! As-rigid-as-possible (ARAP) flattening of a chart (Liu et al., "A Local/Global Approach to
//! Mesh Parameterization", 2008).

use std::f32::consts::TAU;

use glam::{DVec2, Vec2};
use rustc_hash::{FxHashMap, FxHashSet};

use super::cholesky::Cholesky;
use super::graph::FaceGraph;
use crate::mesh::{self, DisjointSets};
use crate::remap::raster::{mean_and_tail, principal_scales};

const ITERATIONS: usize = 16;
/// On 99% of a chart, stretch may exceed 1 by this many times what the mean stretch may.
const LOCAL_STRETCH_FACTOR: f64 = 6.0;
/// Every side is lengthened by this fraction of the median, at right angles to all others, so that
/// even a face with no area has a shape to keep.
const MOLLIFIER: f64 = 0.04;

/// Faces laid flat at their own size, with none flipped and none overlapping.
#[derive(Clone)]
pub struct Chart {
    pub faces: Vec<usize>,
    /// The flattened position of each corner of `faces`, in order.
    pub points: Vec<Vec2>,
    pub outline: Vec<[Vec2; 2]>,
}

impl Chart {
    /// `None` if the faces, which are connected, do not lie flat within the stretch limit.
    pub fn new(graph: &FaceGraph, faces: &[usize]) -> Option<Self> {
        let chart = ChartMesh::new(graph, faces)?;
        let triangles = chart.triangles();
        let points = solve_arap(&triangles, chart.vertex_count);
        let outline: Vec<[usize; 2]> = chart.outline().collect();
        if !is_within_stretch(&triangles, &points, graph.max_stretch)
            || crosses_itself(&outline, &points)
        {
            return None;
        }
        let point = |vertex: usize| points[vertex].as_vec2();
        Some(Self {
            points: Vec::from_iter(chart.vertices.iter().map(|&at| point(at as usize))),
            outline: outline.iter().map(|ends| ends.map(point)).collect(),
            faces: chart.faces,
        })
    }

    /// A regular polygon, for a face too twisted or thin to lie flat as it is.
    pub fn regular(graph: &FaceGraph, face: usize) -> Self {
        let count = graph.cage.faces.corners(face).len();
        let radius = (graph.areas[face] / 2.0).sqrt().max(1e-4);
        let point = |index: usize| Vec2::from_angle(TAU * index as f32 / count as f32) * radius;
        Self {
            faces: vec![face],
            points: (0..count).map(point).collect(),
            outline: (0..count)
                .map(|at| [point(at), point((at + 1) % count)])
                .collect(),
        }
    }

    pub fn area(&self) -> f32 {
        self.outline.iter().map(|[a, b]| a.perp_dot(*b) / 2.0).sum()
    }

    /// The chart's bounding box, once it is rotated by a unit complex number.
    pub fn extent(&self, rotation: Vec2) -> [Vec2; 2] {
        let points = self
            .outline
            .iter()
            .map(|[point, _]| rotation.rotate(*point));
        points.fold([Vec2::MAX, Vec2::MIN], |[low, high], it| {
            [low.min(it), high.max(it)]
        })
    }

    pub fn span(&self) -> f32 {
        let [low, high] = self.extent(Vec2::X);
        low.distance(high)
    }
}

/// A chart with vertices of its own. Its corners are those of `faces`, in order.
struct ChartMesh<'a> {
    graph: &'a FaceGraph,
    /// From one end of the chart to the other, which keeps the matrix narrow.
    faces: Vec<usize>,
    first_corners: FxHashMap<usize, usize>,
    vertices: Vec<u32>,
    vertex_count: usize,
}

impl<'a> ChartMesh<'a> {
    /// `None` if the faces are closed.
    fn new(graph: &'a FaceGraph, faces: &[usize]) -> Option<Self> {
        let all: FxHashSet<usize> = faces.iter().copied().collect();
        let far_end = graph.flood([faces[0]], &mut all.clone()).pop();
        let faces = graph.flood(far_end, &mut all.clone());
        let (mut first_corners, mut count) = (FxHashMap::default(), 0);
        for &face in &faces {
            first_corners.insert(face, count);
            count += graph.cage.faces.corners(face).len();
        }
        let mut chart = Self {
            graph,
            faces,
            first_corners,
            vertices: Vec::new(),
            vertex_count: 0,
        };
        let mut sets = DisjointSets::new(count);
        for side in chart.sides() {
            if let Some(twin) = chart.twin(side) {
                sets.join(chart.corner(side), chart.corner(graph.topology.next(twin)));
            }
        }
        (chart.vertices, chart.vertex_count) = sets.into_labels();
        let is_open = chart.outline().next().is_some();
        is_open.then_some(chart)
    }

    fn sides(&self) -> impl Iterator<Item = usize> {
        let faces = &self.graph.cage.faces;
        self.faces.iter().flat_map(|&face| faces.corners(face))
    }

    fn twin(&self, side: usize) -> Option<usize> {
        let topology = &self.graph.topology;
        let is_inside = |&twin: &usize| self.first_corners.contains_key(&topology.face(twin));
        topology.twin(side).filter(is_inside)
    }

    /// The chart's index for one of the cage's corners.
    fn corner(&self, corner: usize) -> usize {
        let topology = &self.graph.topology;
        self.first_corners[&topology.face(corner)] + topology.index_in_face(corner)
    }

    fn vertex(&self, corner: usize) -> usize {
        self.vertices[self.corner(corner)] as usize
    }

    fn outline(&self) -> impl Iterator<Item = [usize; 2]> {
        let open = self.sides().filter(|&side| self.twin(side).is_none());
        open.map(|side| [side, self.graph.topology.next(side)].map(|at| self.vertex(at)))
    }

    /// A first guess at which way each corner's side points: faces unfolded from the middle out.
    fn unfolded(&self) -> Vec<DVec2> {
        let (graph, topology) = (self.graph, &self.graph.topology);
        let all: FxHashSet<usize> = self.faces.iter().copied().collect();
        let boundary = self.sides().filter(|&side| self.twin(side).is_none());
        let middle = graph
            .flood(boundary.map(|side| topology.face(side)), &mut all.clone())
            .pop();
        let mut directions: Vec<Option<DVec2>> = vec![None; self.vertices.len()];
        for face in graph.flood(middle, &mut all.clone()) {
            let outline = mesh::outline(&graph.cage, face);
            let corners = graph.cage.faces.corners(face);
            let along = |index: usize| outline[(index + 1) % outline.len()] - outline[index];
            let rotation = corners.enumerate().find_map(|(index, side)| {
                let across = directions[self.corner(self.twin(side)?)]?;
                rotation_between(along(index), -across).try_normalize()
            });
            for index in 0..outline.len() {
                let side = rotation.unwrap_or(DVec2::X).rotate(along(index));
                directions[self.first_corners[&face] + index] = Some(side);
            }
        }
        directions
            .into_iter()
            .map(Option::unwrap_or_default)
            .collect()
    }

    fn triangles(&self) -> Vec<Triangle> {
        let (cage, directions) = (&self.graph.cage, self.unfolded());
        let mut lengths: Vec<f32> = self.sides().map(|side| self.graph.length(side)).collect();
        let middle = lengths.len() / 2;
        let median = *lengths.select_nth_unstable_by(middle, f32::total_cmp).1;
        let mollifier = (f64::from(median) * MOLLIFIER).max(1e-6).powi(2);

        let (mut triangles, mut of_face) = (Vec::new(), Vec::new());
        for &face in &self.faces {
            let corners = cage.faces.corners(face);
            // A quad is cut both ways, so that it stays convex and either diagonal will do.
            if corners.len() == 4 && (self.graph.subdivided || mesh::is_convex(cage, face)) {
                let ears = [[0, 1, 2], [1, 2, 3], [2, 3, 0], [3, 0, 1]];
                of_face.extend(ears.map(|ear| ear.map(|at| corners.start as u32 + at)));
            } else {
                mesh::triangulate(cage, face, &mut of_face);
            }
            let weight_scale = (corners.len() - 2) as f64 / of_face.len() as f64;
            for triangle in of_face.drain(..) {
                let triangle = triangle.map(|corner| corner as usize);
                let points = triangle.map(|corner| cage.corner_position(corner).as_dvec3());
                let squares = [0, 1, 2].map(|at| points[at].distance_squared(points[(at + 1) % 3]));
                let guess = triangle.map(|corner| {
                    directions[self.corner(corners.start)..self.corner(corner)]
                        .iter()
                        .sum()
                });
                let vertices = triangle.map(|corner| self.vertex(corner));
                let squares = squares.map(|it| it + mollifier);
                triangles.push(Triangle::new(vertices, squares, weight_scale, guess));
            }
        }
        triangles
    }
}

/// The complex number that rotates `from` toward `to`; its length is the product of theirs.
fn rotation_between(from: DVec2, to: DVec2) -> DVec2 {
    DVec2::new(from.dot(to), from.perp_dot(to))
}

struct Triangle {
    vertices: [usize; 3],
    /// The sides at rest, up to a rotation.
    sides: [DVec2; 3],
    /// The cotangent of the angle opposite each side.
    weights: [f64; 3],
    area: f64,
    guess: [DVec2; 3],
}

impl Triangle {
    /// `squares` are those of the lengths of its sides, and `weight_scale` is how much of it
    /// counts.
    fn new(vertices: [usize; 3], squares: [f64; 3], weight_scale: f64, guess: [DVec2; 3]) -> Self {
        let base = squares[0].sqrt();
        let x = (squares[0] + squares[2] - squares[1]) / (2.0 * base);
        let apex = DVec2::new(x, (squares[2] - x * x).sqrt());
        let sides = [DVec2::X * base, apex - DVec2::X * base, -apex];
        let cotangent = |at: usize| -sides[(at + 1) % 3].dot(sides[(at + 2) % 3]) / (base * apex.y);
        Self {
            vertices,
            sides,
            weights: [0, 1, 2].map(|side| weight_scale * cotangent(side)),
            area: weight_scale * base * apex.y / 2.0,
            guess,
        }
    }

    fn ends(&self, side: usize) -> (usize, usize) {
        (self.vertices[side], self.vertices[(side + 1) % 3])
    }

    fn best_rotation(&self, at: [DVec2; 3]) -> DVec2 {
        let vote = |side: usize| {
            rotation_between(self.sides[side], at[(side + 1) % 3] - at[side]) * self.weights[side]
        };
        (vote(0) + vote(1) + vote(2)).normalize_or(DVec2::X)
    }
}

/// Alternates the local step (each triangle's best rotation) and the global one (the points).
fn solve_arap(triangles: &[Triangle], vertex_count: usize) -> Vec<DVec2> {
    // The first entry holds one vertex at the origin.
    let mut entries = vec![(0, 0, 1.0)];
    for triangle in triangles {
        for (side, weight) in triangle.weights.into_iter().enumerate() {
            let (a, b) = triangle.ends(side);
            if a != b {
                entries.extend([
                    (a, a, weight),
                    (b, b, weight),
                    (a.max(b), a.min(b), -weight),
                ]);
            }
        }
    }
    let laplacian = Cholesky::new(vertex_count, &entries);
    let mut points = Vec::new();
    for _ in 0..ITERATIONS {
        let mut solution = vec![DVec2::ZERO; vertex_count];
        for triangle in triangles {
            let rotation = triangle.best_rotation(match points.is_empty() {
                true => triangle.guess,
                false => triangle.vertices.map(|vertex| points[vertex]),
            });
            for side in 0..3 {
                let (from, to) = triangle.ends(side);
                let term = rotation.rotate(triangle.sides[side]) * triangle.weights[side];
                solution[from] -= term;
                solution[to] += term;
            }
        }
        laplacian.solve(&mut solution);
        points = solution;
    }
    points
}

/// Whether no triangle is flipped or nearly so, and the stretch is within `limit`.
fn is_within_stretch(triangles: &[Triangle], points: &[DVec2], limit: f64) -> bool {
    let measure = |triangle: &Triangle| {
        let [a, b, c] = triangle.vertices.map(|vertex| points[vertex]);
        let squares = |sides: [DVec2; 3]| sides.map(DVec2::length_squared);
        let [most, least] =
            principal_scales(squares(triangle.sides), squares([b - a, c - b, a - c]));
        let is_upright = (b - a).perp_dot(c - a) > 0.0 && least > 0.05;
        is_upright.then_some((most.max(1.0 / least), triangle.area))
    };
    let measured: Option<Vec<_>> = triangles.iter().map(measure).collect();
    let is_within = |[mean, tail]: [f64; 2]| {
        mean <= limit && tail - 1.0 <= LOCAL_STRETCH_FACTOR * (limit - 1.0)
    };
    measured.map(mean_and_tail).is_some_and(is_within)
}

fn crosses_itself(outline: &[[usize; 2]], points: &[DVec2]) -> bool {
    let left = |&[a, b]: &[usize; 2]| points[a].x.min(points[b].x);
    let straddles = |line: [usize; 2], ends: [usize; 2]| {
        let [from, to] = line.map(|vertex| points[vertex]);
        let [a, b] = ends.map(|vertex| (to - from).perp_dot(points[vertex] - from));
        a * b < -1e-18 * from.distance_squared(to)
    };
    let mut sorted = outline.to_vec();
    sorted.sort_by(|a, b| left(a).total_cmp(&left(b)));
    sorted.iter().enumerate().any(|(index, &side)| {
        let right = points[side[0]].x.max(points[side[1]].x);
        let mut near = sorted[index + 1..]
            .iter()
            .take_while(|other| left(other) <= right);
        near.any(|&other| straddles(side, other) && straddles(other, side))
    })
}
