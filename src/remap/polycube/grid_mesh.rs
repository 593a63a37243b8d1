//! The surface that a polycube is fitted to.

use glam::Vec3;

use crate::remap::is_inside_out;

/// A triangle mesh in the voxel grid's space, where a cube has side 1.
pub struct GridMesh {
    pub points: Vec<Vec3>,
    /// Counter-clockwise from outside.
    pub triangles: Vec<[usize; 3]>,
    /// For each vertex, its normal, as long as its share of the area.
    pub vector_areas: Vec<Vec3>,
}

impl GridMesh {
    pub fn new(points: Vec<Vec3>, triangles: &[[u32; 3]]) -> Self {
        let mut triangles: Vec<_> = triangles
            .iter()
            .map(|it| it.map(|at| at as usize))
            .collect();
        if is_inside_out(triangles.iter().map(|it| it.map(|vertex| points[vertex]))) {
            triangles.iter_mut().for_each(|triangle| triangle.reverse());
        }
        let mut vector_areas = vec![Vec3::ZERO; points.len()];
        for triangle in &triangles {
            let [a, b, c] = triangle.map(|vertex| points[vertex]);
            triangle
                .iter()
                .for_each(|&vertex| vector_areas[vertex] += (b - a).cross(c - a) / 6.0);
        }
        Self {
            points,
            triangles,
            vector_areas,
        }
    }
}
