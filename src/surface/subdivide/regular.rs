//! Recognising faces that are splines already, and finding their control points.

use super::level::{INFINITELY_SHARP, Level, VertexRule, is_semi_sharp};
use super::point::Point;
use crate::surface::Domain;

#[derive(Clone, Debug)]
pub enum ControlPoint<P> {
    Vertex(usize),
    /// A point past an infinitely sharp edge, placed so that the spline ends on the crease.
    Phantom(P),
}

/// In the order of `PatchTrees::push_spline`; a triangle leaves the last row unused.
pub type ControlNet<P> = [[ControlPoint<P>; 4]; 4];

/// A quad in a regular grid that has semi-sharp creases along two opposite sides at most.
pub struct CreasedStrip<P> {
    pub net: ControlNet<P>,
    /// 0 if u runs across the creases, 1 if v does.
    pub axis: usize,
    /// The sharpness where the parameter across the creases is 0, and where it is 1.
    pub sharpness: [f32; 2],
}

/// The corners of the faces round a vertex, counter-clockwise from the face in question.
type Ring = [Option<usize>; 6];

/// What the faces round a vertex must be like for the vertex to be part of a spline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Regularity {
    /// A full ring of the regular valence.
    Interior,
    /// Half the regular valence on each side of a crease.
    Crease,
    /// A sharp corner with one face in its sector.
    Corner,
    Irregular,
}

impl<P: Point> Level<P> {
    pub fn regularity(&self, vertex: usize) -> Regularity {
        let valence = self.topology.corners_at(vertex).len();
        match self.rule(vertex) {
            VertexRule::Smooth if valence == self.rules.domain.regular_valence() => {
                Regularity::Interior
            }
            VertexRule::Smooth | VertexRule::Dart => Regularity::Irregular,
            _ if self.vertex_sharpness[vertex] >= INFINITELY_SHARP => Regularity::Corner,
            _ if self.is_semi_sharp(vertex) => Regularity::Irregular,
            VertexRule::Crease(_) => Regularity::Crease,
            VertexRule::Corner => Regularity::Corner,
        }
    }

    /// The face's control points, if it is one spline. `regularity` is by vertex.
    pub fn spline(&self, face: usize, regularity: &[Regularity]) -> Option<ControlNet<P>> {
        let valence = self.rules.domain.regular_valence();
        self.control_net(face, |corner| {
            let needed = match regularity[self.topology.vertex(corner)] {
                Regularity::Interior => valence,
                Regularity::Crease => valence / 2,
                Regularity::Corner => 1,
                Regularity::Irregular => return None,
            };
            Some(self.ring(corner)).filter(|ring| ring.iter().flatten().count() == needed)
        })
    }

    pub fn creased_strip(&self, face: usize) -> Option<CreasedStrip<P>> {
        if self.rules.domain != Domain::Quad {
            return None;
        }
        let topology = &self.topology;
        let first = topology.faces().corners(face).start;
        let (axis, sharpness) = match [0, 1, 2, 3].map(|side| self.side_sharpness(first + side)) {
            [0.0, high, 0.0, low] => (0, [low, high]),
            [low, 0.0, high, 0.0] => (1, [low, high]),
            _ => return None,
        };
        let net = self.control_net(face, |corner| {
            let vertex = topology.vertex(corner);
            if topology.corners_at(vertex).len() != 4 || self.vertex_sharpness[vertex] > 0.0 {
                return None;
            }
            let ring = self.ring(corner);
            let spoke = |turn: usize| ring[turn].map(|corner| self.side_sharpness(corner));
            let runs_straight = |turn: usize| {
                spoke(turn) == spoke(turn + 2)
                    && spoke(turn).is_some_and(|s| s == 0.0 || is_semi_sharp(s))
            };
            (runs_straight(0) && runs_straight(1)).then_some(ring)
        })?;
        Some(CreasedStrip {
            net,
            axis,
            sharpness,
        })
    }

    /// Walks both ways round a corner's vertex, up to infinitely sharp edges.
    fn ring(&self, corner: usize) -> Ring {
        let (topology, valence) = (&self.topology, self.rules.domain.regular_valence());
        let passable = |side: usize| self.side_sharpness(side) < INFINITELY_SHARP;
        let mut ring = Ring::default();
        ring[0] = Some(corner);
        for turn in 1..valence {
            ring[turn] = ring[turn - 1]
                .and_then(|at| topology.swing_ccw(at))
                .filter(|&to| passable(to));
        }
        for turn in (1..valence).rev() {
            let from = ring[(turn + 1) % valence].filter(|&at| passable(at));
            ring[turn] = ring[turn].or_else(|| topology.swing_cw(from?));
        }
        ring
    }

    fn control_net(
        &self,
        face: usize,
        ring: impl Fn(usize) -> Option<Ring>,
    ) -> Option<ControlNet<P>> {
        /// For each corner, the (row, column) of its vertex, of the points behind and beside it,
        /// and of the diagonal between those.
        const GRID: [[(usize, usize); 4]; 4] = [
            [(1, 1), (1, 0), (0, 1), (0, 0)],
            [(1, 2), (0, 2), (1, 3), (0, 3)],
            [(2, 2), (2, 3), (3, 2), (3, 3)],
            [(2, 1), (3, 1), (2, 0), (3, 0)],
        ];
        let mut net = [const { [const { ControlPoint::Vertex(0) }; 4] }; 4];
        for (index, corner) in self.topology.faces().corners(face).enumerate() {
            let ring = ring(corner)?;
            match self.rules.domain {
                Domain::Triangle => net[index] = self.box_spline_corner(corner, &ring),
                Domain::Quad => {
                    let points = self.bicubic_corner(corner, &ring);
                    for ((row, column), point) in GRID[index].into_iter().zip(points) {
                        net[row][column] = point;
                    }
                }
            }
        }
        Some(net)
    }

    /// The vertex at the end of the edge between faces `turn − 1` and `turn` of the ring.
    fn spoke(&self, ring: &Ring, turn: usize) -> Option<usize> {
        let (topology, valence) = (&self.topology, self.rules.domain.regular_valence());
        let leaving = ring[turn % valence].map(|corner| topology.next(corner));
        let arriving =
            || ring[(turn + valence - 1) % valence].map(|corner| topology.previous(corner));
        leaving
            .or_else(arriving)
            .map(|corner| topology.vertex(corner))
    }

    pub fn position(&self, point: &ControlPoint<P>) -> P {
        match point {
            ControlPoint::Vertex(vertex) => self.at_vertex(*vertex),
            ControlPoint::Phantom(position) => position.clone(),
        }
    }

    fn bicubic_corner(&self, corner: usize, ring: &Ring) -> [ControlPoint<P>; 4] {
        let topology = &self.topology;
        let mirrored = |point: usize, pivot: &ControlPoint<P>| {
            ControlPoint::Phantom(self.position(pivot) * 2.0 - self.at_vertex(point))
        };
        let opposite = |corner: usize| topology.vertex(topology.next(topology.next(corner)));
        let own = ControlPoint::Vertex(topology.vertex(corner));
        let [behind, beside] =
            [(2, topology.next(corner)), (3, topology.previous(corner))].map(|(turn, facing)| {
                self.spoke(ring, turn).map_or_else(
                    || mirrored(topology.vertex(facing), &own),
                    ControlPoint::Vertex,
                )
            });
        let diagonal = match (ring[1], ring[2], ring[3]) {
            (_, Some(across), _) => ControlPoint::Vertex(opposite(across)),
            (Some(left), ..) => mirrored(opposite(left), &behind),
            (.., Some(right)) => mirrored(opposite(right), &beside),
            _ => {
                let outward =
                    self.position(&behind) + self.position(&beside) - self.point(corner) * 2.0;
                ControlPoint::Phantom(self.at_vertex(opposite(corner)) + outward * 2.0)
            }
        };
        [own, behind, beside, diagonal]
    }

    fn box_spline_corner(&self, corner: usize, ring: &Ring) -> [ControlPoint<P>; 4] {
        let point = || self.point(corner);
        let real = |turn: usize| self.spoke(ring, turn).map(|vertex| self.at_vertex(vertex));
        let spoke = |turn: usize| {
            // In a regular grid each spoke is its neighbour minus the one after, and the
            // reverse of the one opposite.
            let continued = |near: usize, far: usize| Some(point() + real(near)? - real(far)?);
            let phantom = || {
                continued(turn + 1, turn + 2)
                    .or_else(|| continued(turn + 5, turn + 4))
                    .unwrap_or_else(|| point() * 2.0 - real(turn + 3).unwrap_or_else(point))
            };
            self.spoke(ring, turn)
                .map_or_else(|| ControlPoint::Phantom(phantom()), ControlPoint::Vertex)
        };
        [
            ControlPoint::Vertex(self.topology.vertex(corner)),
            spoke(5),
            spoke(4),
            spoke(3),
        ]
    }
}
