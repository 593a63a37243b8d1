//! Polygons going in, and triangles coming out.

use glam::{Vec2, Vec3};

use crate::mesh::{Cage, Crease, Faces, TriangleMesh};
use crate::surface::Subdivision;

/// A cage of polygons, for [`Scene::add_mesh`](crate::Scene::add_mesh), which checks it.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub(super) cage: Cage,
    pub(super) subdivision: Option<Subdivision>,
}

impl Mesh {
    /// Each face lists indices of `points`, counter-clockwise as seen from its front.
    pub fn new(
        points: impl IntoIterator<Item = [f32; 3]>,
        faces: impl IntoIterator<Item = impl IntoIterator<Item = u32>>,
    ) -> Self {
        let mut list = Faces::default();
        faces.into_iter().for_each(|face| list.push(face));
        let cage = Cage {
            positions: points.into_iter().map(Vec3::from).collect(),
            face_materials: vec![0; list.len()],
            faces: list,
            ..Cage::default()
        };
        Self {
            cage,
            subdivision: None,
        }
    }

    /// One UV for each corner of each face, in order. (0, 0) is an image's bottom left.
    pub fn with_uvs(mut self, uvs: impl IntoIterator<Item = [f32; 2]>) -> Self {
        self.cage.uvs = uvs.into_iter().map(Vec2::from).collect();
        self
    }

    /// For each face, an index into the materials that the mesh is added with. At first all are 0.
    pub fn with_face_materials(mut self, indices: impl IntoIterator<Item = u32>) -> Self {
        self.cage.face_materials = indices.into_iter().collect();
        self
    }

    /// Creases the edge between two points. A sharpness of 0 is smooth, and 10 infinitely sharp.
    pub fn with_crease(mut self, ends: [u32; 2], sharpness: f32) -> Self {
        self.cage.tags.creases.push(Crease { ends, sharpness });
        self
    }

    /// Sharpens one point, on the scale of [`Self::with_crease`].
    pub fn with_corner(mut self, point: u32, sharpness: f32) -> Self {
        self.cage.tags.corners.push((point, sharpness));
        self
    }

    /// Sets the scheme, which is otherwise chosen from the mesh.
    pub fn with_subdivision(mut self, scheme: Subdivision) -> Self {
        self.subdivision = Some(scheme);
        self
    }
}

/// One instance's displaced surface, in world space and welded by exact position.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Triangles {
    /// Each is used by at least one triangle. Far from zero they are rounded, as exported files are not.
    pub positions: Vec<[f32; 3]>,
    /// Into `positions`, counter-clockwise from the front.
    pub indices: Vec<[u32; 3]>,
    /// Texture coordinates. A position on a seam has several.
    pub uvs: Vec<[f32; 2]>,
    /// Into `uvs`, for the same triangles.
    pub uv_indices: Vec<[u32; 3]>,
}

impl Triangles {
    pub(super) fn new(mesh: TriangleMesh) -> Self {
        let mesh = mesh.measured_from_zero();
        Self {
            positions: bytemuck::cast_vec(mesh.positions),
            indices: mesh.triangles,
            uvs: bytemuck::cast_vec(mesh.uvs),
            uv_indices: mesh.uv_triangles,
        }
    }
}
