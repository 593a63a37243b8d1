//! The index buffer of a polygon mesh.

use std::ops::Range;

/// Polygons as runs of corners. Corners are numbered across the whole mesh.
#[derive(Clone, Debug, PartialEq)]
pub struct Faces {
    starts: Vec<u32>,
    vertices: Vec<u32>,
}

impl Default for Faces {
    fn default() -> Self {
        Self {
            starts: vec![0],
            vertices: Vec::new(),
        }
    }
}

impl Faces {
    /// Adds a face whose vertices run counter-clockwise as seen from its front.
    pub fn push(&mut self, vertices: impl IntoIterator<Item = u32>) {
        self.vertices.extend(vertices);
        self.starts.push(self.vertices.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn corners(&self, face: usize) -> Range<usize> {
        self.starts[face] as usize..self.starts[face + 1] as usize
    }

    pub fn vertices(&self, face: usize) -> &[u32] {
        &self.vertices[self.corners(face)]
    }

    /// The vertex at every corner of the mesh.
    pub fn corner_vertices(&self) -> &[u32] {
        &self.vertices
    }

    /// The same faces with another vertex at every corner.
    pub fn with_vertices(&self, vertices: Vec<u32>) -> Self {
        assert_eq!(vertices.len(), self.vertices.len());
        Self {
            starts: self.starts.clone(),
            vertices,
        }
    }

    /// For every face, whether it is among `listed`.
    pub fn mask(&self, listed: &[u32]) -> Vec<bool> {
        let mut mask = vec![false; self.len()];
        for &face in listed {
            mask[face as usize] = true;
        }
        mask
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        (0..self.len()).map(|face| self.vertices(face))
    }
}
