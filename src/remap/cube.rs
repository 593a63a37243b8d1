//! Choosing the point that a cube map's directions start from.

use glam::Vec3;

use super::triangles_of;
use crate::mesh::Cage;

/// Searches for the point that sees the least of the surface back-facing.
pub fn centre(cage: &Cage) -> Vec3 {
    let (low, high) = cage.extent();
    let (middle, size) = (low.midpoint(high), low.distance(high));
    let plane = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|vertex| (cage.positions[vertex as usize] - middle) / size);
        ((a + b + c) / 3.0, (b - a).cross(c - a))
    };
    let planes: Vec<(Vec3, Vec3)> = triangles_of(cage).iter().map(plane).collect();
    let outward = planes
        .iter()
        .map(|(point, normal)| point.dot(*normal))
        .sum::<f32>()
        .signum();
    let back_facing_area = |from: Vec3| -> f32 {
        let behind = planes
            .iter()
            .filter(|(point, normal)| (point - from).dot(*normal) * outward < 0.0);
        behind.map(|(_, normal)| normal.length()).sum()
    };

    // A pattern search from the centroid, which a star-shaped surface never leaves.
    let area: f32 = planes.iter().map(|(_, normal)| normal.length()).sum();
    let moment: Vec3 = planes
        .iter()
        .map(|(point, normal)| point * normal.length())
        .sum();
    let mut best = moment / area.max(f32::MIN_POSITIVE);
    let (mut least, mut step) = (back_facing_area(best), 0.1);
    while least > 0.0 && step > 0.002 {
        let tries = Vec3::AXES
            .into_iter()
            .flat_map(|axis| [best + axis * step, best - axis * step]);
        match tries
            .map(|point| (point, back_facing_area(point)))
            .find(|&(_, area)| area < least)
        {
            Some(better) => (best, least) = better,
            None => step /= 2.0,
        }
    }
    middle + best * size
}
