//! Adjacency for any polygon soup, manifold or not.

use super::{DisjointSets, Faces, Groups};

/// A *side* is a half-edge. It has the number of the corner that it leaves.
#[derive(Clone, Debug)]
pub struct Topology {
    faces: Faces,
    corner_faces: Vec<u32>,
    corner_edges: Vec<u32>,
    vertex_corners: Groups,
    edge_sides: Groups,
    /// Each side's opposite half-edge, or the side itself if it has none.
    twins: Vec<u32>,
}

impl Topology {
    pub fn new(faces: Faces, vertex_count: usize) -> Self {
        let corner_count = faces.corner_vertices().len();
        let mut corner_faces = Vec::with_capacity(corner_count);
        for face in 0..faces.len() {
            corner_faces.extend(faces.corners(face).map(|_| face as u32));
        }
        let mut topology = Self {
            vertex_corners: Groups::by_key(faces.corner_vertices(), vertex_count),
            faces,
            corner_faces,
            corner_edges: Vec::new(),
            edge_sides: Groups::by_key(&[], 0),
            twins: (0..corner_count as u32).collect(),
        };
        topology.find_edges();
        topology
    }

    /// Numbers each edge from its lower vertex, in time linear in the number of corners.
    fn find_edges(&mut self) {
        let mut corner_edges = vec![0; self.corner_count()];
        let mut last_seen = vec![(usize::MAX, 0); self.vertex_count()];
        let mut edge_count = 0;
        for vertex in 0..self.vertex_count() {
            for corner in self.corners_at(vertex) {
                let (next, previous) = (self.next(corner), self.previous(corner));
                for (side, far) in [(corner, next), (previous, previous)] {
                    let far = self.vertex(far);
                    if far < vertex {
                        continue;
                    }
                    if last_seen[far].0 != vertex {
                        last_seen[far] = (vertex, edge_count);
                        edge_count += 1;
                    }
                    corner_edges[side] = last_seen[far].1;
                }
            }
        }
        self.edge_sides = Groups::by_key(&corner_edges, edge_count as usize);
        self.corner_edges = corner_edges;
        for edge in 0..self.edge_count() {
            if let &[a, b] = self.edge_sides.get(edge)
                && self.vertex(a as usize) != self.vertex(b as usize)
            {
                self.twins.swap(a as usize, b as usize);
            }
        }
    }

    pub fn faces(&self) -> &Faces {
        &self.faces
    }

    pub fn vertex_count(&self) -> usize {
        self.vertex_corners.len()
    }

    pub fn edge_count(&self) -> usize {
        self.edge_sides.len()
    }

    pub fn corner_count(&self) -> usize {
        self.corner_faces.len()
    }

    pub fn vertex(&self, corner: usize) -> usize {
        self.faces.corner_vertices()[corner] as usize
    }

    pub fn face(&self, corner: usize) -> usize {
        self.corner_faces[corner] as usize
    }

    pub fn edge(&self, side: usize) -> usize {
        self.corner_edges[side] as usize
    }

    /// Which of its face's corners this is.
    pub fn index_in_face(&self, corner: usize) -> usize {
        corner - self.faces.corners(self.face(corner)).start
    }

    pub fn face_size(&self, corner: usize) -> usize {
        self.faces.corners(self.face(corner)).len()
    }

    pub fn next(&self, corner: usize) -> usize {
        let corners = self.faces.corners(self.face(corner));
        if corner + 1 == corners.end {
            corners.start
        } else {
            corner + 1
        }
    }

    pub fn previous(&self, corner: usize) -> usize {
        let corners = self.faces.corners(self.face(corner));
        if corner == corners.start {
            corners.end - 1
        } else {
            corner - 1
        }
    }

    pub fn corners_at(&self, vertex: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.vertex_corners
            .get(vertex)
            .iter()
            .map(|&corner| corner as usize)
    }

    /// The face sides that lie on an edge.
    pub fn sides(&self, edge: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.edge_sides.get(edge).iter().map(|&side| side as usize)
    }

    pub fn first_side(&self, edge: usize) -> usize {
        self.edge_sides.get(edge)[0] as usize
    }

    pub fn ends(&self, side: usize) -> [usize; 2] {
        [self.vertex(side), self.vertex(self.next(side))]
    }

    /// Each edge at a vertex once, with the vertex at its far end.
    pub fn edges_at(&self, vertex: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.corners_at(vertex)
            .flat_map(|corner| {
                let previous = self.previous(corner);
                [(corner, self.next(corner)), (previous, previous)]
            })
            .filter(|&(side, _)| self.first_side(self.edge(side)) == side)
            .map(|(side, far)| (self.edge(side), self.vertex(far)))
    }

    pub fn edge_between(&self, [near, far]: [u32; 2]) -> Option<usize> {
        let mut edges = self.edges_at(near as usize);
        edges
            .find(|&(_, end)| end == far as usize)
            .map(|(edge, _)| edge)
    }

    /// Whether a side joins a vertex to itself, as at the pole of a sphere made of quads.
    pub fn is_collapsed(&self, side: usize) -> bool {
        self.vertex(side) == self.vertex(self.next(side))
    }

    pub fn is_open(&self, edge: usize) -> bool {
        self.sides(edge).len() == 1
    }

    /// The side across the edge, if exactly two consistently wound faces meet there.
    pub fn twin(&self, side: usize) -> Option<usize> {
        Some(self.twins[side] as usize).filter(|&twin| twin != side)
    }

    /// The corner of the next face counter-clockwise round the same vertex.
    pub fn swing_ccw(&self, corner: usize) -> Option<usize> {
        self.twin(self.previous(corner))
    }

    pub fn swing_cw(&self, corner: usize) -> Option<usize> {
        self.twin(corner).map(|twin| self.next(twin))
    }

    /// Whether more than two faces meet at the edge, or two that are wound against each other.
    pub fn is_non_manifold_edge(&self, edge: usize) -> bool {
        !self.is_open(edge) && self.twin(self.first_side(edge)).is_none()
    }

    /// Whether the faces round the vertex fail to form a single fan.
    pub fn is_non_manifold_vertex(&self, vertex: usize) -> bool {
        let Some(start) = self.corners_at(vertex).next() else {
            return false;
        };
        self.fan(start, |_| true).len() != self.corners_at(vertex).len()
            || self
                .edges_at(vertex)
                .any(|(edge, _)| self.is_non_manifold_edge(edge))
    }

    /// The corners reached from `corner` round its vertex across edges that `passable` allows,
    /// counter-clockwise.
    pub fn fan(&self, corner: usize, passable: impl Fn(usize) -> bool) -> Vec<usize> {
        let right = |&at: &usize| self.swing_cw(at).filter(|_| passable(self.edge(at)));
        let left = |&at: &usize| self.swing_ccw(at).filter(|&to| passable(self.edge(to)));
        let first = std::iter::successors(right(&corner), right)
            .take_while(|&at| at != corner)
            .last()
            .unwrap_or(corner);
        let rest = std::iter::successors(left(&first), left).take_while(|&at| at != first);
        std::iter::once(first).chain(rest).collect()
    }

    /// Groups the corners at each vertex into fans, joined wherever `continuous(side, twin)`.
    pub fn wedges(&self, continuous: impl Fn(usize, usize) -> bool) -> (Vec<u32>, usize) {
        let mut wedges = DisjointSets::new(self.corner_count());
        for side in 0..self.corner_count() {
            if let Some(twin) = self.twin(side).filter(|&twin| continuous(side, twin)) {
                wedges.join(side, self.next(twin));
            }
        }
        wedges.into_labels()
    }

    /// Whether two sides of one edge carry the same per-corner values at both ends.
    pub fn agree<T: PartialEq>(&self, values: &[T], side: usize, other: usize) -> bool {
        let mut across = [other, self.next(other)];
        if self.vertex(other) != self.vertex(side) {
            across.reverse();
        }
        values.get(side) == values.get(across[0])
            && values.get(self.next(side)) == values.get(across[1])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn topology(polygons: &[&[u32]]) -> Topology {
        let mut faces = Faces::default();
        polygons
            .iter()
            .for_each(|polygon| faces.push(polygon.iter().copied()));
        Topology::new(faces, 8)
    }

    #[test]
    fn a_tetrahedron_is_closed_and_manifold() {
        let tetrahedron = topology(&[&[0, 1, 2], &[0, 2, 3], &[0, 3, 1], &[1, 3, 2]]);
        assert_eq!(tetrahedron.edge_count(), 6);
        for side in 0..12 {
            assert_eq!(
                tetrahedron.twin(tetrahedron.twin(side).unwrap()),
                Some(side)
            );
            assert_eq!(tetrahedron.fan(side, |_| true).len(), 3);
        }
        assert_eq!(tetrahedron.edges_at(0).count(), 3);
        assert!(!tetrahedron.is_non_manifold_vertex(0));
    }

    #[test]
    fn fins_flips_and_bow_ties_are_non_manifold() {
        let fins = topology(&[&[0, 1, 2], &[1, 0, 3], &[0, 1, 4]]);
        assert!(fins.is_non_manifold_edge(fins.edge(0)));
        let flipped = topology(&[&[0, 1, 2], &[0, 1, 3]]);
        assert!(flipped.is_non_manifold_edge(flipped.edge(0)));
        let bow_tie = topology(&[&[0, 1, 2], &[0, 3, 4]]);
        assert!(bow_tie.is_non_manifold_vertex(0));
        assert!(!bow_tie.is_non_manifold_vertex(1));
    }
}
