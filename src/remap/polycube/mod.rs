//! Fitting a polycube to a surface, and giving each vertex a coordinate beside it.

mod grid_mesh;
mod solid;
mod thin;
mod wrap;

use glam::Vec3;

pub use thin::ThinParts;

use self::grid_mesh::GridMesh;
use super::raster::mean_and_tail;
use super::triangles_of;
use crate::mesh::{self, Cage, Mapping};
use crate::surface::{SurfaceOptions, subdivided};

/// In cubes. Coordinates are linear across a face, so a longer side would cut the polycube's
/// corners.
const LONGEST_SIDE: f64 = 0.9;
/// A cage is not subdivided to more corners than this.
const MAX_CORNERS: usize = 1_000_000;

pub struct Fit {
    pub mapping: Mapping,
    /// Each vertex's 3D texture coordinate.
    pub coordinates: Vec<Vec3>,
    pub thin: Option<ThinParts>,
}

fn cube_side(cage: &Cage, resolution: u32) -> f32 {
    let (low, high) = cage.extent();
    (high - low).max_element() / resolution as f32
}

/// The same surface, welded, with faces small enough for `resolution` cubes along its longest side.
pub fn refined(cage: &Cage, surface: &SurfaceOptions, resolution: u32) -> Cage {
    let mut cage = mesh::weld(cage);
    loop {
        let longest = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|vertex| cage.positions[vertex as usize].as_dvec3());
            let mut sides = [a.distance(b), b.distance(c), c.distance(a)];
            sides.sort_by(f64::total_cmp);
            // The longest of all is a quad's diagonal as often as not.
            (sides[1], (b - a).cross(c - a).length())
        };
        let [_, length] = mean_and_tail(triangles_of(&cage).iter().map(longest).collect());
        let is_fine = length <= LONGEST_SIDE * f64::from(cube_side(&cage, resolution));
        if is_fine || 4 * cage.faces.corner_vertices().len() > MAX_CORNERS {
            return cage;
        }
        cage = subdivided(&cage, surface);
    }
}

/// Fits a polycube to a cage that [`refined`] made.
pub fn fit(cage: &Cage, resolution: u32) -> Fit {
    let ((low, high), side) = (cage.extent(), cube_side(cage, resolution));
    // An empty layer all round, and a sliver so that a flat side lies within its cubes.
    let side = side * 1.001;
    let size = ((high - low) / side).as_ivec3() + 3;
    let to_grid = |position: &Vec3| (position - low.midpoint(high)) / side + size.as_vec3() / 2.0;
    let points = cage.positions.iter().map(to_grid).collect();
    let mesh = GridMesh::new(points, &triangles_of(cage));
    let mapping = Mapping::polycube(solid::enclosing(&mesh, size));
    Fit {
        coordinates: wrap::onto(&mesh, &mapping),
        thin: ThinParts::of(&mesh, &cage.positions),
        mapping,
    }
}
