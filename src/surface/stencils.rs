//! How a patch table's geometry follows from its cage's vertices, in any pose.

use super::subdivide::{self, Level, Point, PointStencil, Stencil};
use super::tree::PatchTrees;
use crate::mesh::Cage;

pub enum PatchStencils {
    /// The faces as they are. The cage is welded and has normals, but its polygons are not yet cut.
    Flat(Box<Cage>),
    Limit(LimitStencils),
}

pub struct LimitStencils {
    /// For the first of the trees' points; any others are texture coordinates.
    pub points: Vec<PointStencil>,
    /// For the vertices of the table's cage, or empty if those are the model's own.
    pub control: Vec<PointStencil>,
    /// By patch: the other vertices of the faces that touch it, holes among them.
    pub rings: Vec<Vec<u32>>,
}

impl LimitStencils {
    /// `faces` are those of the patches, in `level` once it is refined if it is to be `split`.
    pub fn new(level: Level<Stencil>, split: bool, faces: &[usize]) -> Self {
        let level = match split {
            true => level.refine(|_| true).level,
            false => level,
        };
        let mut trees = PatchTrees::default();
        // Trees depend on topology and sharpness alone, so these are shaped as the table's are.
        subdivide::isolate(&level, faces, &mut trees);

        let topology = &level.topology;
        let ring = |&face: &usize| {
            let own = topology.faces().vertices(face);
            let corners = own.iter().flat_map(|&it| topology.corners_at(it as usize));
            let around = corners.flat_map(|it| topology.faces().vertices(topology.face(it)));
            let mut ring = Vec::from_iter(around.copied().filter(|it| !own.contains(it)));
            ring.sort_unstable();
            ring.dedup();
            ring
        };
        Self {
            points: trees.points,
            rings: faces.iter().map(ring).collect(),
            control: Vec::from_iter(
                level
                    .points
                    .into_iter()
                    .filter(|_| split)
                    .map(Point::stored),
            ),
        }
    }
}
