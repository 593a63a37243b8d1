//! Builds a cage with new faces, and carries the attributes over from the old ones.

use std::iter::Sum;
use std::ops::{Add, Mul};

use super::{Cage, Faces, SubdivisionTags};

/// Where a new corner's attributes come from.
#[derive(Clone, Copy, Debug)]
pub enum CornerSource {
    Corner(u32),
    Midpoint(u32, u32),
    FaceCentre(u32),
}

/// New faces, each cut from one face of a cage.
#[derive(Default)]
pub struct CageBuilder {
    faces: Faces,
    parents: Vec<u32>,
    sources: Vec<CornerSource>,
}

impl CageBuilder {
    /// Adds a face from its corners' vertices and attributes.
    pub fn push(&mut self, parent: usize, corners: impl IntoIterator<Item = (u32, CornerSource)>) {
        self.parents.push(parent as u32);
        self.faces.push(corners.into_iter().map(|(vertex, source)| {
            self.sources.push(source);
            vertex
        }));
    }

    /// Adds a face made of some of `cage`'s own corners.
    pub fn keep(&mut self, cage: &Cage, parent: usize, corners: impl IntoIterator<Item = usize>) {
        let vertices = cage.faces.corner_vertices();
        let kept = |corner: usize| (vertices[corner], CornerSource::Corner(corner as u32));
        self.push(parent, corners.into_iter().map(kept));
    }

    pub fn apply(self, cage: &Cage) -> Cage {
        Cage {
            origin: cage.origin,
            positions: cage.positions.clone(),
            face_materials: self.per_face(&cage.face_materials),
            smoothing_groups: self.per_face(&cage.smoothing_groups),
            faces_without_uvs: self.children(cage, &cage.faces_without_uvs),
            uvs: self.per_corner(cage, &cage.uvs),
            second_uvs: self.per_corner(cage, &cage.second_uvs),
            normals: self.per_corner(cage, &cage.normals),
            tangents: self.per_corner(cage, &cage.tangents),
            colors: self.per_corner(cage, &cage.colors),
            tags: SubdivisionTags {
                holes: self.children(cage, &cage.tags.holes),
                ..cage.tags.clone()
            },
            mapping: cage.mapping.clone(),
            deformer: cage.deformer.clone(),
            faces: self.faces,
        }
    }

    fn per_face(&self, values: &[u32]) -> Vec<u32> {
        let inherited = |&parent: &u32| values.get(parent as usize).copied();
        self.parents.iter().map_while(inherited).collect()
    }

    fn children(&self, cage: &Cage, listed: &[u32]) -> Vec<u32> {
        let is_listed = cage.faces.mask(listed);
        let faces = (0..).zip(&self.parents);
        faces
            .filter(|(_, parent)| is_listed[**parent as usize])
            .map(|(face, _)| face)
            .collect()
    }

    fn per_corner<T>(&self, cage: &Cage, values: &[T]) -> Vec<T>
    where
        T: Copy + Add<Output = T> + Mul<f32, Output = T> + Sum,
    {
        if values.is_empty() {
            return Vec::new();
        }
        let blended = |source: &CornerSource| match *source {
            CornerSource::Corner(corner) => values[corner as usize],
            CornerSource::Midpoint(a, b) => (values[a as usize] + values[b as usize]) * 0.5,
            CornerSource::FaceCentre(face) => {
                let corners = &values[cage.faces.corners(face as usize)];
                corners.iter().copied().sum::<T>() * (1.0 / corners.len() as f32)
            }
        };
        self.sources.iter().map(blended).collect()
    }
}
