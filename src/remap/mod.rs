//! Parameterisations: making them, measuring them, and finding the surface under each texel.

pub mod atlas;
pub mod cube;
pub mod polycube;
mod raster;
mod report;
mod squares;
mod texel_map;
mod visibility;

use glam::Vec3;

pub use report::Report;
pub use texel_map::TexelMap;

use crate::mesh::{self, Cage};

/// The cage's faces as triangles of vertices.
fn triangles_of(cage: &Cage) -> Vec<[u32; 3]> {
    let mut triangles = Vec::new();
    (0..cage.faces.len()).for_each(|face| mesh::triangulate(cage, face, &mut triangles));
    for corner in triangles.as_flattened_mut() {
        *corner = cage.faces.corner_vertices()[*corner as usize];
    }
    triangles
}

/// Whether the triangles enclose a negative volume. An open surface is closed at its centroid.
fn is_inside_out(triangles: impl ExactSizeIterator<Item = [Vec3; 3]> + Clone) -> bool {
    let sum = triangles
        .clone()
        .map(|[a, ..]| a.as_dvec3())
        .sum::<glam::DVec3>();
    let centre = sum / triangles.len() as f64;
    let volume = |triangle: [Vec3; 3]| {
        let [a, b, c] = triangle.map(|point| point.as_dvec3() - centre);
        a.dot(b.cross(c))
    };
    triangles.map(volume).sum::<f64>() < 0.0
}

#[cfg(test)]
mod tests;
