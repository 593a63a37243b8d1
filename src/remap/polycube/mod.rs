//! Fitting a polycube to a surface, and giving each vertex a coordinate beside it.

mod solid;
mod thin;
mod wrap;

use glam::Vec3;

pub use thin::ThinParts;

use super::raster::mean_and_tail;
use super::triangles_of;
use crate::mesh::{self, Cage, Mapping};
use crate::surface::{SurfaceOptions, subdivided};

/// In cubes. Coordinates are linear across a face, so a longer side would cut the polycube's corners.
const LONGEST_SIDE: f64 = 0.9;
/// A cage is not subdivided to more corners than this.
const MOST_CORNERS: usize = 1_000_000;

pub struct Fit {
    pub mapping: Mapping,
    /// For each vertex.
    pub coordinates: Vec<Vec3>,
    pub thin: Option<ThinParts>,
}

/// A surface in the polycube's space.
struct Skin {
    points: Vec<Vec3>,
    /// Counter-clockwise from outside.
    triangles: Vec<[usize; 3]>,
    /// For each vertex, its normal, as long as its share of the area.
    vector_areas: Vec<Vec3>,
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
        if is_fine || 4 * cage.faces.corner_vertices().len() > MOST_CORNERS {
            return cage;
        }
        cage = subdivided(&cage, surface);
    }
}

/// `cage` is [`refined`].
pub fn fit(cage: &Cage, resolution: u32) -> Fit {
    let ((low, high), side) = (cage.extent(), cube_side(cage, resolution));
    // An empty layer all round, and a sliver so that a flat side lies within its cubes.
    let side = side * 1.001;
    let size = ((high - low) / side).as_ivec3() + 3;
    let to_grid = |position: &Vec3| (position - low.midpoint(high)) / side + size.as_vec3() / 2.0;
    let skin = Skin::new(
        cage.positions.iter().map(to_grid).collect(),
        &triangles_of(cage),
    );
    let mapping = Mapping::polycube(solid::enclosing(&skin, size));
    Fit {
        coordinates: wrap::onto(&skin, &mapping),
        thin: ThinParts::of(&skin, &cage.positions),
        mapping,
    }
}

impl Skin {
    fn new(points: Vec<Vec3>, triangles: &[[u32; 3]]) -> Self {
        let mut triangles: Vec<_> = triangles
            .iter()
            .map(|it| it.map(|at| at as usize))
            .collect();
        if super::is_inside_out(triangles.iter().map(|it| it.map(|vertex| points[vertex]))) {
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
