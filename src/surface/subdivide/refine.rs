//! One step of subdivision.

use std::f64::consts::TAU;

use super::level::{INFINITELY_SHARP, Level, VertexRule, is_semi_sharp};
use super::point::Point;
use crate::mesh::{Faces, Topology};
use crate::surface::Domain;

/// The weight of a triangle's centre in an edge point under the smooth-triangles rule.
const SMOOTH_TRIANGLE_WEIGHT: f64 = 0.47;

pub struct Refined<P> {
    pub level: Level<P>,
    /// For each face that was refined whole, the first of its consecutive children.
    pub first_children: Vec<u32>,
}

/// The weight of each neighbour when Loop's rule moves a smooth vertex.
pub fn loop_neighbour_weight(valence: f64) -> f64 {
    (0.625 - (0.375 + (TAU / valence).cos() / 4.0).powi(2)) / valence
}

fn decayed(sharpness: f32) -> f32 {
    if sharpness >= INFINITELY_SHARP {
        sharpness
    } else {
        (sharpness - 1.0).max(0.0)
    }
}

impl<P: Point> Level<P> {
    /// Makes the child faces that touch the `kept` vertices. A child keeps its parent's
    /// orientation: the child at corner k has that vertex as its own corner k.
    pub fn refine(&self, kept: impl Fn(usize) -> bool) -> Refined<P> {
        let (topology, domain) = (&self.topology, self.rules.domain);
        let mut children = Children::new(self);
        let mut first_children = Vec::with_capacity(topology.faces().len());
        for face in 0..topology.faces().len() {
            first_children.push(children.faces.len() as u32);
            let corners = topology.faces().corners(face);
            let mut kept_corners = 0;
            for corner in corners.clone().filter(|&it| kept(topology.vertex(it))) {
                children.push_corner(corner);
                kept_corners += 1;
            }
            if domain == Domain::Triangle && kept_corners >= 2 {
                children.push_centre(corners.start);
            }
        }

        let Children {
            faces,
            points,
            vertex_sharpness,
            side_sharpness,
            ..
        } = children;
        let topology = Topology::new(faces, points.len());
        let level = Level::new(self.rules, topology, points, vertex_sharpness, |side| {
            side_sharpness[side]
        });
        Refined {
            level,
            first_children,
        }
    }

    /// The sharpness of the half of an edge that stays at `vertex`.
    fn child_sharpness(&self, sharpness: f32, vertex: usize) -> f32 {
        if !self.rules.chaikin || !is_semi_sharp(sharpness) {
            return decayed(sharpness);
        }
        let semi_sharp = self
            .edges_at(vertex)
            .map(|(s, _)| s)
            .filter(|&s| is_semi_sharp(s));
        match semi_sharp.clone().count() - 1 {
            0 => decayed(sharpness),
            others => {
                let mean = (semi_sharp.sum::<f32>() - sharpness) / others as f32;
                decayed(0.75 * sharpness + 0.25 * mean)
            }
        }
    }

    fn face_point(&self, face: usize) -> P {
        let corners = self.topology.faces().corners(face);
        let count = corners.len() as f64;
        corners.map(|corner| self.point(corner)).sum::<P>() / count
    }

    fn edge_point(&self, side: usize) -> P {
        let topology = &self.topology;
        let (ends, sharpness) = (topology.ends(side), self.side_sharpness(side));
        let midpoint = self.at_vertex(ends[0]).midpoint(self.at_vertex(ends[1]));
        let stays_sharp = ends
            .iter()
            .all(|&end| self.child_sharpness(sharpness, end) > 0.0);
        let Some(twin) = topology.twin(side).filter(|_| !stays_sharp) else {
            return midpoint;
        };

        let face_term = |side: usize| match self.rules.domain {
            Domain::Triangle => (self.point(topology.previous(side)), 0.25),
            Domain::Quad => {
                let rounder = self.rules.smooth_triangles && topology.face_size(side) == 3;
                let weight = if rounder {
                    2.0 * SMOOTH_TRIANGLE_WEIGHT
                } else {
                    0.5
                };
                (self.face_point(topology.face(side)), weight)
            }
        };
        let ((a, weight_a), (b, weight_b)) = (face_term(side), face_term(twin));
        let smooth = midpoint
            .clone()
            .lerp(a.midpoint(b), f64::midpoint(weight_a, weight_b));
        smooth.lerp(midpoint, sharpness.into())
    }

    fn vertex_point(&self, vertex: usize) -> P {
        let rule = self.rule(vertex);
        let moved = self.apply_mask(rule, vertex);
        if matches!(rule, VertexRule::Smooth | VertexRule::Dart) {
            return moved;
        }
        let own = self.vertex_sharpness[vertex];
        let edges = self
            .edges_at(vertex)
            .map(|(s, far)| (s, self.child_sharpness(s, vertex), far));
        let child_rule = VertexRule::new(decayed(own), edges.clone().map(|(_, s, far)| (s, far)));
        if child_rule == rule {
            return moved;
        }
        // Sharpness that runs out in this step blends the two rules by what was left of it.
        let steps = edges
            .map(|(before, after, _)| (before, after))
            .chain([(own, decayed(own))]);
        let spent = steps.filter(|&(before, after)| before > 0.0 && after <= 0.0);
        let weight = spent.clone().map(|(before, _)| before).sum::<f32>() / spent.count() as f32;
        self.apply_mask(child_rule, vertex)
            .lerp(moved, weight.min(1.0).into())
    }

    fn apply_mask(&self, rule: VertexRule, vertex: usize) -> P {
        let (topology, point) = (&self.topology, || self.at_vertex(vertex));
        let corners = topology.corners_at(vertex);
        let valence = corners.len() as f64;
        let toward_neighbours = corners
            .clone()
            .map(|at| self.point(topology.next(at)) - point());
        match (rule, self.rules.domain) {
            (VertexRule::Corner, _) => point(),
            (VertexRule::Crease([a, b]), _) => {
                (self.at_vertex(a) + point() * 6.0 + self.at_vertex(b)) / 8.0
            }
            (_, Domain::Triangle) => {
                point() + toward_neighbours.sum::<P>() * loop_neighbour_weight(valence)
            }
            (_, Domain::Quad) => {
                let toward_faces = corners.map(|at| self.face_point(topology.face(at)) - point());
                point() + toward_neighbours.chain(toward_faces).sum::<P>() / (valence * valence)
            }
        }
    }
}

#[derive(Clone, Copy)]
enum Parent {
    Vertex(usize),
    Side(usize),
    Face(usize),
}

/// The next level under construction. Its points are computed when a face first needs them.
struct Children<'a, P> {
    parent: &'a Level<P>,
    /// The child vertex of each parent vertex, then edge, then face.
    made: Vec<Option<u32>>,
    faces: Faces,
    points: Vec<P>,
    vertex_sharpness: Vec<f32>,
    side_sharpness: Vec<f32>,
}

impl<'a, P: Point> Children<'a, P> {
    fn new(parent: &'a Level<P>) -> Self {
        let topology = &parent.topology;
        let parents = topology.vertex_count() + topology.edge_count() + topology.faces().len();
        Self {
            parent,
            made: vec![None; parents],
            faces: Faces::default(),
            points: Vec::new(),
            vertex_sharpness: Vec::new(),
            side_sharpness: Vec::new(),
        }
    }

    fn vertex(&mut self, of: Parent) -> u32 {
        let (level, topology) = (self.parent, &self.parent.topology);
        let slot = match of {
            Parent::Vertex(vertex) => vertex,
            Parent::Side(side) => topology.vertex_count() + topology.edge(side),
            Parent::Face(face) => topology.vertex_count() + topology.edge_count() + face,
        };
        *self.made[slot].get_or_insert_with(|| {
            let (point, sharpness) = match of {
                Parent::Vertex(vertex) => (
                    level.vertex_point(vertex),
                    decayed(level.vertex_sharpness[vertex]),
                ),
                Parent::Side(side) if topology.is_collapsed(side) => {
                    (level.point(side), INFINITELY_SHARP)
                }
                Parent::Side(side) => (level.edge_point(side), 0.0),
                Parent::Face(face) => (level.face_point(face), 0.0),
            };
            self.points.push(point);
            self.vertex_sharpness.push(sharpness);
            self.points.len() as u32 - 1
        })
    }

    fn push_corner(&mut self, corner: usize) {
        let (level, topology) = (self.parent, &self.parent.topology);
        let (vertex, previous) = (topology.vertex(corner), topology.previous(corner));
        let half = |side: usize| level.child_sharpness(level.side_sharpness(side), vertex);
        let own = (Parent::Vertex(vertex), half(corner));
        let ahead = (Parent::Side(corner), 0.0);
        let centre = (Parent::Face(topology.face(corner)), 0.0);
        let behind = (Parent::Side(previous), half(previous));
        let child: &mut [_] = match level.rules.domain {
            Domain::Quad => &mut [own, ahead, centre, behind],
            Domain::Triangle => &mut [own, ahead, behind],
        };
        if topology.face_size(corner) == child.len() {
            child.rotate_right(topology.index_in_face(corner));
        }
        self.push(child);
    }

    /// A triangle's middle child, which is its parent rotated by 180°.
    fn push_centre(&mut self, first_corner: usize) {
        self.push(&[1, 2, 0].map(|side| (Parent::Side(first_corner + side), 0.0)));
    }

    /// Adds a face from each corner's parent and the sharpness of the side that leaves it.
    fn push(&mut self, corners: &[(Parent, f32)]) {
        let mut vertices = [0; 4];
        for (vertex, &(parent, sharpness)) in vertices.iter_mut().zip(corners) {
            *vertex = self.vertex(parent);
            self.side_sharpness.push(sharpness);
        }
        self.faces.push(vertices.into_iter().take(corners.len()));
    }
}
