//! A mesh's blend shapes and skin, held in the pose that the file was saved in.

use glam::{DAffine3, DVec3};

use super::convert::{affine, vector};
use super::document::Document;

/// A mesh's vertices in its own space.
pub struct Posed {
    pub points: Vec<DVec3>,
    /// What the skin did to each vertex; empty without one.
    skinning: Vec<DAffine3>,
}

impl Posed {
    pub fn new(document: &Document, mesh: &ufbx::Mesh) -> Self {
        if !mesh.cache_deformers.is_empty() {
            let warning = "point caches are not supported; meshes keep their base shape";
            document.omissions.add(warning);
        }
        if !(mesh.skin_deformers.is_empty() && mesh.blend_deformers.is_empty()) {
            let warning = "skins and blend shapes are not animated; meshes keep their saved pose";
            document.omissions.add(warning);
        }
        let mut shaped = mesh.vertices.to_vec();
        for blend in &mesh.blend_deformers {
            ufbx::add_blend_vertex_offsets(blend, &mut shaped, 1.0);
        }
        let mut points = Vec::from_iter(shaped.into_iter().map(vector));
        let skinning = skinning(mesh).unwrap_or_default();
        for (point, transform) in points.iter_mut().zip(&skinning) {
            *point = transform.transform_point3(*point);
        }
        Self { points, skinning }
    }

    pub fn tangent(&self, vertex: u32, tangent: DVec3) -> DVec3 {
        let skinning = self.skinning.get(vertex as usize);
        skinning.map_or(tangent, |it| it.matrix3 * tangent)
    }

    pub fn normal(&self, vertex: u32, normal: DVec3) -> DVec3 {
        let skinning = self.skinning.get(vertex as usize);
        skinning.map_or(normal, |it| it.matrix3.inverse().transpose() * normal)
    }
}

/// A skin takes vertices to the world. These bring them back, so that the mesh is placed like any other.
fn skinning(mesh: &ufbx::Mesh) -> Option<Vec<DAffine3>> {
    let skin = mesh.skin_deformers.first()?;
    let to_world = &mesh.element.instances.first()?.geometry_to_world;
    let from_world = affine(to_world).inverse();
    let at = |vertex| from_world * affine(&ufbx::get_skin_vertex_matrix(skin, vertex, to_world));
    let is_usable = from_world.is_finite() && skin.vertices.len() >= mesh.num_vertices;
    is_usable.then(|| (0..mesh.num_vertices).map(at).collect())
}
