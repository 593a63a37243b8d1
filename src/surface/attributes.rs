//! The per-corner values that only some materials read.

use glam::{Vec3, Vec4};

use super::tree::SurfacePoint;
use super::{CornerAttributes, DisplacementMap, PatchTable, Subdivision};
use crate::mesh::{self, Cage};

/// One for each patch corner.
pub fn collect(cage: &Cage) -> Vec<CornerAttributes> {
    let attributes = |corner: usize| CornerAttributes {
        color: (cage.colors.get(corner).unwrap_or(&Vec4::ONE).to_array()).map(half::f16::from_f32),
        second_uv: cage.uv_set(1).get(corner).copied().unwrap_or_default(),
    };
    Vec::from_iter((0..cage.faces.corner_vertices().len()).map(attributes))
}

/// [`tangents`], or zeros if none of `maps` needs them.
pub fn displacement_tangents(table: &PatchTable, maps: &[Option<DisplacementMap>]) -> Vec<Vec4> {
    match DisplacementMap::any_in_tangent_space(maps) {
        true => tangents(table, &table.corner_points(), 0),
        false => vec![Vec4::ZERO; table.topology.corner_count()],
    }
}

/// MikkTSpace tangents of the limit surface. Unlike its derivatives, they are continuous across
/// a UV island, so a large vector displacement leaves no ridge along each patch's edges.
pub fn tangents(table: &PatchTable, points: &[SurfacePoint], uv_set: usize) -> Vec<Vec4> {
    let PatchTable { cage, topology, .. } = table;
    if table.subdivision == Subdivision::None {
        return mesh::corner_tangents(cage, &cage.normals, uv_set);
    }
    // MikkTSpace joins corners only where their positions and normals are equal to the bit.
    let (wedges, wedge_count) = topology.wedges(|side, _| table.is_smooth(side));
    let mut wedge_normals = vec![Vec3::ZERO; wedge_count];
    let mut positions = cage.positions.clone();
    for (corner, point) in points.iter().enumerate() {
        wedge_normals[wedges[corner] as usize] = point.normal;
        positions[topology.vertex(corner)] = point.position;
    }
    let normals: Vec<Vec3> = wedges
        .iter()
        .map(|&wedge| wedge_normals[wedge as usize])
        .collect();
    let limit = Cage {
        positions,
        faces: cage.faces.clone(),
        uvs: cage.uv_set(uv_set).to_vec(),
        ..Cage::default()
    };
    mesh::corner_tangents(&limit, &normals, 0)
}
