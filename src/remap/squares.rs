//! Where the patches of a surface lie on the squares of its cube or polycube map.

use glam::{Vec2, Vec3};

use super::raster::for_each_triangle;
use crate::mesh::{Mapping, SquarePoint};
use crate::surface::PatchTable;

/// A triangle of a patch, on one of the squares that it touches.
pub struct SquareTriangle {
    pub square: usize,
    /// The corners in the patch's domain.
    pub uvs: [Vec2; 3],
    /// The corners in the image. Beyond the square's edges, its neighbours are unfolded.
    pub in_image: [Vec2; 3],
    /// The triangle's first corner is on this square, which holds for one copy of each triangle.
    pub is_first: bool,
}

/// Cuts a patch into triangles at most `size` squares across, over which the projection is
/// taken to be linear.
pub fn for_each_on_squares(
    table: &PatchTable,
    mapping: &Mapping,
    patch: usize,
    size: f32,
    mut visit: impl FnMut(SquareTriangle),
) {
    let longest = table
        .mapped_sides(mapping, patch)
        .into_iter()
        .fold(0.0, f32::max);
    let steps = ((longest / size) as usize + 1).min(1024);
    let project = |uv: Vec2| (uv, mapping.project(table.coordinate(patch, uv)));
    for_each_triangle(table.domain(patch), steps, project, |piece| {
        let projections: [SquarePoint; 3] = piece.map(|(_, projected)| projected);
        let [a, b, c]: [Vec3; 3] = projections.map(|projected| projected.point);
        // Where the projection jumps, nothing lies between the projected points.
        let is_torn = a.distance(b).max(a.distance(c)) > 1.0;
        for (index, SquarePoint { square, .. }) in projections.into_iter().enumerate() {
            if projections[..index]
                .iter()
                .all(|earlier| earlier.square != square)
            {
                let projections = if is_torn {
                    [projections[index]; 3]
                } else {
                    projections
                };
                visit(SquareTriangle {
                    square,
                    uvs: piece.map(|(uv, _)| uv),
                    in_image: projections
                        .map(|projected| mapping.uv(square, mapping.unfold(projected, square))),
                    is_first: index == 0,
                });
            }
        }
    });
}
