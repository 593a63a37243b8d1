//! An FBX mesh as a cage, with its polygons kept.

use glam::{DVec2, Vec2, Vec3, Vec4};

use super::convert::{rgb, vector};
use super::document::Document;
use super::subdivision;
use super::uv_sets::UvSets;
use crate::formats::common::color;
use crate::mesh::Cage;
use crate::surface::SurfaceOptions;

/// How many materials a mesh's faces choose among. Each of its nodes fills these slots anew.
pub fn slot_count(mesh: &ufbx::Mesh) -> usize {
    mesh.materials.len().max(1)
}

/// The cage has no points yet.
pub fn read(document: &Document, mesh: &ufbx::Mesh, uv_sets: &UvSets) -> (Cage, SurfaceOptions) {
    let (tags, surface) = subdivision::read(document, mesh);
    let mut cage = Cage {
        tags,
        ..Cage::default()
    };
    let corners = Corners(add_faces(document, mesh, &mut cage));

    let uvs = |set| uv_sets.get(set).map_or(Vec::new(), |it| corners.uvs(it));
    (cage.uvs, cage.second_uvs) = (uvs(0), uvs(1));
    // Where the file has no normals, `ufbx` makes them from its hard edges and smoothing groups.
    let has_smoothing = !(mesh.edge_smoothing.is_empty() && mesh.face_smoothing.is_empty());
    if has_smoothing || !mesh.generated_normals {
        cage.normals = corners.directions(&mesh.vertex_normal);
    }
    if let Some(set) = uv_sets.get(0) {
        let [along_u, along_v] = [&set.vertex_tangent, &set.vertex_bitangent]
            .map(|directions| corners.directions(directions));
        cage.tangents = signed_tangents(&cage.normals, &along_u, &along_v).unwrap_or_default();
    }
    let colors = &mesh.vertex_color;
    let linear = |it| color::linear(rgb(it).as_vec3(), 1.0);
    cage.colors = corners.gather(&colors.values, &colors.indices, linear);
    (cage, surface)
}

/// Returns the mesh's corner for each of the cage's.
fn add_faces(document: &Document, mesh: &ufbx::Mesh, cage: &mut Cage) -> Vec<usize> {
    let mut kept = Vec::with_capacity(mesh.num_indices);
    for (index, face) in mesh.faces.iter().enumerate() {
        if face.num_indices < 3 {
            document.omissions.add("points and lines are not drawn");
            continue;
        }
        if mesh.face_hole.get(index) == Some(&true) {
            cage.tags.holes.push(cage.faces.len() as u32);
        }
        let first = face.index_begin as usize;
        let corners = first..first + face.num_indices as usize;
        kept.extend(corners.clone());
        cage.faces.push(corners.map(|it| mesh.vertex_indices[it]));
        let slot = mesh.face_material.get(index).copied();
        let slot = slot.filter(|&slot| (slot as usize) < slot_count(mesh));
        cage.face_materials.push(slot.unwrap_or(0));
    }
    kept
}

/// The corners of a mesh that its cage keeps.
struct Corners(Vec<usize>);

impl Corners {
    /// An attribute at each corner, or nothing if any corner lacks it.
    fn gather<T: Copy, U>(
        &self,
        values: &[T],
        indices: &[u32],
        convert: impl Fn(T) -> U,
    ) -> Vec<U> {
        let at = |&corner: &usize| {
            let value = values.get(*indices.get(corner)? as usize)?;
            Some(convert(*value))
        };
        let all: Option<_> = self.0.iter().map(at).collect();
        all.unwrap_or_default()
    }

    fn uvs(&self, set: &ufbx::UvSet) -> Vec<Vec2> {
        self.gather(&set.vertex_uv.values, &set.vertex_uv.indices, |uv| {
            let uv = DVec2::new(uv.x, uv.y).as_vec2();
            if uv.is_finite() { uv } else { Vec2::ZERO }
        })
    }

    /// Unit vectors or zero.
    fn directions(&self, attribute: &ufbx::VertexVec3) -> Vec<Vec3> {
        let unit = |value| vector(value).normalize_or_zero().as_vec3();
        self.gather(&attribute.values, &attribute.indices, unit)
    }
}

/// `None` if any corner lacks a whole frame; all are then made afresh.
fn signed_tangents(normals: &[Vec3], along_u: &[Vec3], along_v: &[Vec3]) -> Option<Vec<Vec4>> {
    let signed = |(corner, normal): (usize, &Vec3)| {
        let tangent = *along_u.get(corner)?;
        let handedness = normal.cross(tangent).dot(*along_v.get(corner)?);
        (handedness != 0.0).then(|| tangent.extend(handedness.signum()))
    };
    normals.iter().enumerate().map(signed).collect()
}
