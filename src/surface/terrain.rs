//! The base surface that a height map displaces into terrain: a plane or a sphere.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3, UVec2, Vec2, Vec3};

use crate::mesh::Cage;

/// Texture coordinates span the whole surface from 0 to 1, with north at the top of the image.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TerrainShape {
    /// A rectangle round the origin in the plane y = 0. East is +x and north is −z.
    Plane { size: Vec2 },
    /// North is +y, longitude 0 faces +z, and 90° east faces +x.
    Globe { radius: f64 },
}

/// Longitude and latitude, each from 0 to 1.
pub fn equirectangular(direction: DVec3) -> DVec2 {
    let latitude = direction.y.atan2(direction.x.hypot(direction.z));
    DVec2::new(direction.x.atan2(direction.z) / TAU, latitude / PI) + 0.5
}

impl TerrainShape {
    pub fn cage(self) -> Cage {
        let mut cage = Cage::default();
        match self {
            Self::Plane { size } => {
                // Tiles that are about square make well-shaped triangles.
                let tiles = (size / size.min_element()).round().min(Vec2::splat(256.0));
                cage.uvs = grid(tiles.as_uvec2())
                    .map(|corner| corner.as_vec2() / tiles)
                    .collect();
                let position =
                    |uv: &Vec2| Vec3::new((uv.x - 0.5) * size.x, 0.0, (0.5 - uv.y) * size.y);
                cage.positions = cage.uvs.iter().map(position).collect();
            }
            Self::Globe { .. } => {
                cage.positions = quartered_cube();
                cage.uvs = cage.positions.chunks(4).flat_map(tile_texcoords).collect();
            }
        }
        for first in (0..cage.positions.len() as u32).step_by(4) {
            cage.faces.push(first..first + 4);
        }
        cage
    }

    /// The horizontal distance from a point to a plane's rectangle; 0 above it, and for a globe.
    pub fn horizontal_distance(self, point: DVec3) -> f64 {
        let Self::Plane { size } = self else {
            return 0.0;
        };
        (DVec2::new(point.x, point.z).abs() - size.as_dvec2() / 2.0)
            .max(DVec2::ZERO)
            .length()
    }

    /// The texture coordinates of the ground under a point, and the point's height above level 0.
    pub fn project(self, point: DVec3) -> (Vec2, f64) {
        match self {
            Self::Plane { size } => {
                let over = DVec2::new(point.x, -point.z) / size.as_dvec2() + 0.5;
                (over.as_vec2().clamp(Vec2::ZERO, Vec2::ONE), point.y)
            }
            Self::Globe { radius } => (equirectangular(point).as_vec2(), point.length() - radius),
        }
    }
}

/// The four corners of every cell, counter-clockwise.
fn grid(cells: UVec2) -> impl Iterator<Item = UVec2> {
    let origins =
        (0..cells.element_product()).map(move |cell| UVec2::new(cell % cells.x, cell / cells.x));
    origins.flat_map(|origin| {
        [UVec2::ZERO, UVec2::X, UVec2::ONE, UVec2::Y].map(|corner| origin + corner)
    })
}

/// The cube from −1 to 1 with four tiles a face, so that the poles and the date line lie on tile
/// borders and no triangle ever spans them.
fn quartered_cube() -> Vec<Vec3> {
    let face = |(axis, sign): (usize, f32)| {
        let [out, along, across] = [0, 1, 2].map(|step| Vec3::AXES[(axis + step) % 3]);
        grid(UVec2::splat(2)).map(move |corner| {
            let at = corner.as_vec2() - 1.0;
            (out + along * at.x) * sign + across * at.y
        })
    };
    (0..3)
        .flat_map(|axis| [(axis, 1.0), (axis, -1.0)])
        .flat_map(face)
        .collect()
}

/// A corner on the date line takes the longitude on its tile's side, and a pole its tile's own.
fn tile_texcoords(corners: &[Vec3]) -> impl Iterator<Item = Vec2> {
    let middle = equirectangular(corners.iter().sum::<Vec3>().as_dvec3()).as_vec2();
    corners.iter().map(move |corner| {
        let uv = equirectangular(corner.as_dvec3()).as_vec2();
        let is_pole = corner.x == 0.0 && corner.z == 0.0;
        uv.with_x(if is_pole {
            middle.x
        } else {
            uv.x - (uv.x - middle.x).round()
        })
    })
}
