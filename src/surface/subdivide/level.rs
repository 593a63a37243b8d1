//! A control mesh at one depth of subdivision, with its sharpness.

use glam::DVec3;

use super::point::{Point, Stencil};
use crate::mesh::{BoundaryRule, Cage, Topology};
use crate::surface::Domain;

pub const INFINITELY_SHARP: f32 = 10.0;

#[derive(Clone, Copy, Debug)]
pub struct Rules {
    /// Quads for Catmull-Clark, triangles for Loop.
    pub domain: Domain,
    pub chaikin: bool,
    pub smooth_triangles: bool,
}

#[derive(Clone, Debug)]
pub struct Level<P = DVec3> {
    pub rules: Rules,
    pub topology: Topology,
    pub points: Vec<P>,
    pub edge_sharpness: Vec<f32>,
    pub vertex_sharpness: Vec<f32>,
}

/// Which mask moves a vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VertexRule {
    Smooth,
    /// One sharp edge ends here. It moves as a smooth vertex does.
    Dart,
    /// A crease passes through, from one of these vertices to the other.
    Crease([usize; 2]),
    Corner,
}

impl VertexRule {
    /// `edges` gives the sharpness and far end of each edge at the vertex.
    pub fn new(sharpness: f32, edges: impl Iterator<Item = (f32, usize)>) -> Self {
        let mut sharp = edges
            .filter(|&(sharpness, _)| sharpness > 0.0)
            .map(|(_, far)| far);
        match (sharp.next(), sharp.next(), sharp.next()) {
            _ if sharpness > 0.0 => Self::Corner,
            (None, ..) => Self::Smooth,
            (_, None, _) => Self::Dart,
            (Some(a), Some(b), None) => Self::Crease([a, b]),
            _ => Self::Corner,
        }
    }
}

pub fn is_semi_sharp(sharpness: f32) -> bool {
    sharpness > 0.0 && sharpness < INFINITELY_SHARP
}

impl Level {
    pub fn from_cage(cage: &Cage, domain: Domain, boundary: BoundaryRule) -> Self {
        let tags = &cage.tags;
        let rules = Rules {
            domain,
            chaikin: tags.chaikin,
            smooth_triangles: tags.smooth_triangles,
        };
        let topology = cage.topology();

        let mut side_sharpness = vec![0.0; topology.corner_count()];
        for crease in &tags.creases {
            if let Some(edge) = topology.edge_between(crease.ends) {
                side_sharpness[topology.first_side(edge)] = crease.sharpness.max(0.0);
            }
        }
        let mut vertex_sharpness = vec![0.0; cage.positions.len()];
        for &(vertex, sharpness) in &tags.corners {
            vertex_sharpness[vertex as usize] = sharpness.max(0.0);
        }
        for (vertex, sharpness) in vertex_sharpness.iter_mut().enumerate() {
            if is_pinned(&topology, vertex, boundary) {
                *sharpness = INFINITELY_SHARP;
            }
        }

        let points = cage.positions.iter().map(|it| it.as_dvec3()).collect();
        Self::new(rules, topology, points, vertex_sharpness, |side| {
            side_sharpness[side]
        })
    }

    /// The same mesh, in which each point stands for its own vertex.
    pub fn stencils(&self) -> Level<Stencil> {
        Level {
            rules: self.rules,
            topology: self.topology.clone(),
            points: (0..self.points.len()).map(Stencil::of_vertex).collect(),
            edge_sharpness: self.edge_sharpness.clone(),
            vertex_sharpness: self.vertex_sharpness.clone(),
        }
    }
}

impl<P: Point> Level<P> {
    /// Open and non-manifold edges are made infinitely sharp.
    pub fn new(
        rules: Rules,
        topology: Topology,
        points: Vec<P>,
        vertex_sharpness: Vec<f32>,
        side_sharpness: impl Fn(usize) -> f32,
    ) -> Self {
        let sharpness = |edge: usize| {
            let side = topology.first_side(edge);
            topology
                .twin(side)
                .map_or(INFINITELY_SHARP, |_| side_sharpness(side))
        };
        let edge_sharpness = (0..topology.edge_count()).map(sharpness).collect();
        Self {
            rules,
            topology,
            points,
            edge_sharpness,
            vertex_sharpness,
        }
    }

    pub fn side_sharpness(&self, side: usize) -> f32 {
        self.edge_sharpness[self.topology.edge(side)]
    }

    /// The sharpness and far end of each edge at a vertex.
    pub fn edges_at(&self, vertex: usize) -> impl Iterator<Item = (f32, usize)> + Clone {
        self.topology
            .edges_at(vertex)
            .map(|(edge, far)| (self.edge_sharpness[edge], far))
    }

    pub fn rule(&self, vertex: usize) -> VertexRule {
        VertexRule::new(self.vertex_sharpness[vertex], self.edges_at(vertex))
    }

    /// Whether the vertex's rule may still change with depth.
    pub fn is_semi_sharp(&self, vertex: usize) -> bool {
        is_semi_sharp(self.vertex_sharpness[vertex])
            || self
                .edges_at(vertex)
                .any(|(sharpness, _)| is_semi_sharp(sharpness))
    }

    pub fn at_vertex(&self, vertex: usize) -> P {
        self.points[vertex].clone()
    }

    pub fn point(&self, corner: usize) -> P {
        self.at_vertex(self.topology.vertex(corner))
    }
}

/// Whether a vertex is infinitely sharp without a tag: a boundary corner, the vertex of a
/// collapsed side, or a non-manifold vertex that is not on a chain of non-manifold edges.
fn is_pinned(topology: &Topology, vertex: usize, boundary: BoundaryRule) -> bool {
    let mut sides = topology.corners_at(vertex);
    let face_count = sides.len();
    if sides.any(|side| topology.is_collapsed(side)) {
        return true;
    }
    if !topology.is_non_manifold_vertex(vertex) {
        return face_count == 1 && boundary == BoundaryRule::EdgeAndCorner;
    }
    let edges = topology.edges_at(vertex).map(|(edge, _)| edge);
    let is_non_manifold = |&edge: &usize| topology.is_non_manifold_edge(edge);
    let is_on_chain = edges.clone().filter(is_non_manifold).count() == 2
        && !edges.clone().any(|edge| topology.is_open(edge))
        && face_count > edges.count();
    !is_on_chain
}
