//! The limit position and normal of a control vertex.

use std::f64::consts::{PI, TAU};

use super::level::{INFINITELY_SHARP, Level, VertexRule};
use super::point::Point;
use super::refine::loop_neighbour_weight;
use crate::surface::Domain;

impl<P: Point> Level<P> {
    /// The faces round a corner's vertex that no infinitely sharp edge cuts off from it.
    pub fn sector(&self, corner: usize) -> Vec<usize> {
        self.topology
            .fan(corner, |edge| self.edge_sharpness[edge] < INFINITELY_SHARP)
    }

    /// The limit position and normal of a sector's vertex.
    pub fn limit(&self, sector: &[usize]) -> [P::Stored; 2] {
        let vertex = self.topology.vertex(sector[0]);
        let point = self.at_vertex(vertex);
        let (position, normal) = match self.rule(vertex) {
            VertexRule::Smooth => (self.smooth_limit(sector), self.smooth_normal(sector)),
            VertexRule::Dart => (self.smooth_limit(sector), None),
            VertexRule::Crease([a, b]) => (
                (self.at_vertex(a) + point * 4.0 + self.at_vertex(b)) / 6.0,
                None,
            ),
            VertexRule::Corner => (point, None),
        };
        let normal = normal.or_else(|| self.mean_normal(sector));
        [position.stored(), normal.unwrap_or_default()]
    }

    /// From a corner's vertex to the next one of its face, and to the one after that.
    fn spoke_and_diagonal(&self, corner: usize) -> (P, P) {
        let (next, point) = (self.topology.next(corner), self.point(corner));
        (
            self.point(next) - point.clone(),
            self.point(self.topology.next(next)) - point,
        )
    }

    fn smooth_limit(&self, ring: &[usize]) -> P {
        let valence = ring.len() as f64;
        let offsets = ring.iter().map(|&corner| self.spoke_and_diagonal(corner));
        let offset = match self.rules.domain {
            Domain::Quad => {
                let sum: P = offsets
                    .map(|(spoke, diagonal)| spoke * 4.0 + diagonal)
                    .sum();
                sum / (valence * (valence + 5.0))
            }
            Domain::Triangle => {
                let sum: P = offsets.map(|(spoke, _)| spoke).sum();
                sum / (valence + 0.375 / loop_neighbour_weight(valence))
            }
        };
        self.point(ring[0]) + offset
    }

    /// From the tangent masks of Halstead et al. (1993) and Loop (1987). Valence 2 has none.
    fn smooth_normal(&self, ring: &[usize]) -> Option<P::Stored> {
        if ring.len() < 3 {
            return None;
        }
        let valence = ring.len() as f64;
        let step = TAU / valence;
        let spoke_weight =
            1.0 + step.cos() + (PI / valence).cos() * (18.0 + 2.0 * step.cos()).sqrt();
        let tangent = |wave: fn(f64) -> f64| -> P {
            let term = |(index, &corner): (usize, &usize)| {
                let (spoke, diagonal) = self.spoke_and_diagonal(corner);
                let (here, onward) = (wave(step * index as f64), wave(step * (index + 1) as f64));
                match self.rules.domain {
                    Domain::Quad => spoke * spoke_weight * here + diagonal * (here + onward),
                    Domain::Triangle => spoke * here,
                }
            };
            ring.iter().enumerate().map(term).sum()
        };
        P::normal([[tangent(f64::cos), tangent(f64::sin)]].into_iter())
    }

    /// Sharp vertices need not have a tangent plane; where they do, this converges to it.
    fn mean_normal(&self, sector: &[usize]) -> Option<P::Stored> {
        let sides = |&corner: &usize| {
            let behind = self.point(self.topology.previous(corner)) - self.point(corner);
            [self.spoke_and_diagonal(corner).0, behind]
        };
        P::normal(sector.iter().map(sides))
    }
}
