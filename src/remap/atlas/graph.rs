//! A cage as a graph of faces, with what a seam would cost on each edge.

use glam::Vec3;
use rustc_hash::FxHashSet;

use crate::mesh::{self, Cage, Topology};
use crate::remap::visibility::visibility;

/// What a seam costs where nobody sees it, against 1 in full view.
const HIDDEN_COST: f32 = 0.1;
/// A bend of this many radians halves a seam's cost.
const CREASE_ANGLE: f32 = 0.6;
/// The fraction of its cost that a seam keeps on a tagged crease or between two materials.
const BORDER_COST: f32 = 0.1;

pub struct FaceGraph {
    /// Welded, and scaled to lie within a ball of unit diameter about the origin.
    pub cage: Cage,
    pub topology: Topology,
    pub areas: Vec<f32>,
    pub normals: Vec<Vec3>,
    pub centres: Vec<Vec3>,
    pub max_stretch: f64,
    pub subdivided: bool,
    /// Each edge's seam cost for a unit of length.
    seam_costs: Vec<f32>,
}

impl FaceGraph {
    pub fn new(cage: &Cage, max_stretch: f64, subdivided: bool) -> Self {
        let mut cage = mesh::weld(cage);
        let (low, high) = cage.extent();
        let (low, high) = (low.as_dvec3(), high.as_dvec3());
        for position in &mut cage.positions {
            *position = ((position.as_dvec3() - low.midpoint(high)) / low.distance(high)).as_vec3();
        }
        let faces = 0..cage.faces.len();
        let vectors = faces.clone().map(|face| mesh::polygon_normal(&cage, face));
        let mut graph = Self {
            topology: cage.topology(),
            areas: vectors.clone().map(|it| it.length() / 2.0).collect(),
            normals: vectors.map(Vec3::normalize_or_zero).collect(),
            centres: faces.map(|face| cage.face_centre(face)).collect(),
            max_stretch,
            subdivided,
            seam_costs: Vec::new(),
            cage,
        };
        graph.seam_costs = graph.weigh_edges();
        graph
    }

    /// Each side of a face that has a face across it, and that face.
    pub fn neighbours(&self, face: usize) -> impl Iterator<Item = (usize, usize)> {
        let across = |side: usize| Some((side, self.topology.face(self.topology.twin(side)?)));
        self.cage.faces.corners(face).filter_map(across)
    }

    pub fn length(&self, side: usize) -> f32 {
        let [from, to] = self.topology.ends(side);
        self.cage.positions[from].distance(self.cage.positions[to])
    }

    pub fn seam_cost(&self, side: usize) -> f32 {
        self.length(side) * self.seam_costs[self.topology.edge(side)]
    }

    /// Each part is in order of the number of steps from its first face.
    pub fn connected_parts(&self, faces: &[usize]) -> Vec<Vec<usize>> {
        let mut left: FxHashSet<usize> = faces.iter().copied().collect();
        let parts = faces.iter().map(|&face| self.flood([face], &mut left));
        parts.filter(|part| !part.is_empty()).collect()
    }

    /// Takes out of `left` the faces that can be reached from `seeds`, nearest first.
    pub fn flood(
        &self,
        seeds: impl IntoIterator<Item = usize>,
        left: &mut FxHashSet<usize>,
    ) -> Vec<usize> {
        let mut found: Vec<usize> = seeds.into_iter().filter(|seed| left.remove(seed)).collect();
        let mut next = 0;
        while let Some(&face) = found.get(next) {
            let others = self.neighbours(face).map(|(_, other)| other);
            found.extend(others.filter(|other| left.remove(other)));
            next += 1;
        }
        found
    }

    fn weigh_edges(&self) -> Vec<f32> {
        let (topology, visibility) = (&self.topology, visibility(&self.cage));
        let weigh = |edge: usize| {
            let side = topology.first_side(edge);
            let [a, b] = [side, topology.twin(side).unwrap_or(side)].map(|at| topology.face(at));
            let bend = self.normals[a].dot(self.normals[b]).clamp(-1.0, 1.0).acos();
            let between_materials = self.cage.face_material(a) != self.cage.face_material(b);
            let cost = HIDDEN_COST + visibility[a].midpoint(visibility[b]);
            cost / (1.0 + (bend / CREASE_ANGLE).powi(2))
                * if between_materials { BORDER_COST } else { 1.0 }
        };
        let mut costs: Vec<f32> = (0..topology.edge_count()).map(weigh).collect();
        let creases = self.cage.tags.creases.iter();
        for crease in creases.filter(|crease| crease.sharpness >= 1.0) {
            if let Some(edge) = topology.edge_between(crease.ends) {
                costs[edge] *= BORDER_COST;
            }
        }
        costs
    }
}
