//! Where the patches of a surface lie on the squares of its cube or polycube map.

use glam::{Vec2, Vec3};

use super::raster::for_each_piece;
use crate::mesh::{Foot, Mapping};
use crate::surface::PatchTable;

/// A triangle of a patch, on one of the squares that it touches.
pub struct Scrap {
    pub square: usize,
    /// In the patch's domain.
    pub uvs: [Vec2; 3],
    /// In the image. Beyond the square's edges, its neighbours are unfolded.
    pub in_image: [Vec2; 3],
    /// The triangle's first corner is on this square, which is so for one scrap of each triangle.
    pub is_first: bool,
}

/// Cuts a patch into triangles at most `size` squares across, over which the projection is
/// taken to be linear.
pub fn for_each_scrap(
    patch_table: &PatchTable,
    mapping: &Mapping,
    patch: usize,
    size: f32,
    mut visit: impl FnMut(Scrap),
) {
    let longest = patch_table
        .mapped_sides(mapping, patch)
        .into_iter()
        .fold(0.0, f32::max);
    let steps = ((longest / size) as usize + 1).min(1024);
    let project = |uv: Vec2| (uv, mapping.project(patch_table.coordinate(patch, uv)));
    for_each_piece(patch_table.domain(patch), steps, project, |piece| {
        let feet: [Foot; 3] = piece.map(|(_, foot)| foot);
        let [a, b, c]: [Vec3; 3] = feet.map(|foot| foot.point);
        // Where the projection jumps, nothing lies between the feet.
        let is_torn = a.distance(b).max(a.distance(c)) > 1.0;
        for (index, Foot { square, .. }) in feet.into_iter().enumerate() {
            if feet[..index].iter().all(|earlier| earlier.square != square) {
                let feet = if is_torn { [feet[index]; 3] } else { feet };
                visit(Scrap {
                    square,
                    uvs: piece.map(|(uv, _)| uv),
                    in_image: feet.map(|foot| mapping.uv(square, mapping.unfold(foot, square))),
                    is_first: index == 0,
                });
            }
        }
    });
}
