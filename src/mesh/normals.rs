//! Shading normals for faces drawn as they are.

use glam::Vec3;

use super::weld::topology_across_seams;
use super::{Cage, Topology};

/// With no normals and no smoothing groups in the file, a bend of more than 40° is a hard edge.
const SMOOTH_COSINE: f32 = 0.766;

/// The face's normal, as long as twice its area.
pub fn polygon_normal(cage: &Cage, face: usize) -> Vec3 {
    let corners = cage.faces.corners(face);
    let origin = cage.corner_position(corners.start);
    let spoke = |corner: usize| cage.corner_position(corner) - origin;
    (corners.start + 2..corners.end)
        .map(|corner| spoke(corner - 1).cross(spoke(corner)))
        .sum()
}

/// A corner's angle, which weights its face in the vertex normal.
pub fn corner_angle(cage: &Cage, topology: &Topology, corner: usize) -> f32 {
    let toward = |other: usize| {
        (cage.corner_position(other) - cage.corner_position(corner)).normalize_or_zero()
    };
    let cosine = toward(topology.next(corner)).dot(toward(topology.previous(corner)));
    cosine.clamp(-1.0, 1.0).acos()
}

/// A unit normal for every corner: the file's, or one made from smoothing groups or face angles.
pub fn corner_normals(cage: &Cage) -> Vec<Vec3> {
    if !cage.normals.is_empty() && !cage.normals.contains(&Vec3::ZERO) {
        return cage.normals.clone();
    }
    let topology = topology_across_seams(cage);
    let face_normals: Vec<Vec3> = (0..cage.faces.len())
        .map(|face| polygon_normal(cage, face).normalize_or_zero())
        .collect();
    let (wedges, wedge_count) = topology.wedges(|side, twin| {
        let (a, b) = (topology.face(side), topology.face(twin));
        match cage.smoothing_groups.get(a) {
            Some(&group) => group != 0 && group == cage.smoothing_groups[b],
            None => face_normals[a].dot(face_normals[b]) > SMOOTH_COSINE,
        }
    });

    let mut sums = vec![Vec3::ZERO; wedge_count];
    for (corner, &wedge) in wedges.iter().enumerate() {
        sums[wedge as usize] +=
            face_normals[topology.face(corner)] * corner_angle(cage, &topology, corner);
    }
    let normal = |(corner, &wedge): (usize, &u32)| match cage.normals.get(corner) {
        Some(&given) if given != Vec3::ZERO => given,
        _ => sums[wedge as usize].normalize_or(Vec3::Y),
    };
    wedges.iter().enumerate().map(normal).collect()
}

/// The fraction of faces whose corners all carry one normal in the file.
pub fn faceted_fraction(cage: &Cage) -> f32 {
    let is_faceted = |face: &usize| {
        let normals = cage.normals.get(cage.faces.corners(*face));
        normals.is_some_and(|normals| normals.iter().all(|normal| normal.dot(normals[0]) > 0.9999))
    };
    (0..cage.faces.len()).filter(is_faceted).count() as f32 / cage.faces.len().max(1) as f32
}
