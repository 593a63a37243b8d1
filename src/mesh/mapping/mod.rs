//! Cube and polycube maps: a point in space is projected onto the square faces of a solid made of
//! unit cubes, and each square has a padded tile of one ordinary image.
//!
//! `glsl/mapping/project.glsl` does the same on the device.

mod cell;
mod voxels;

use glam::{IVec3, UVec2, Vec2, Vec3};

pub use cell::Cell;
pub use voxels::Voxels;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Projection {
    /// By direction from a point of the model, onto one cube.
    Cube { centre: Vec3 },
    /// From a coordinate that each vertex has, onto the faces near it.
    Polycube,
}

/// A face of the solid. Its s and t run along the next two axes, counter-clockwise from outside.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Square {
    /// The square's lowest corner.
    corner: IVec3,
    axis: usize,
    /// The square faces the positive direction of `axis`.
    positive: bool,
}

impl Square {
    fn st(self, point: Vec3) -> Vec2 {
        let local = point - self.corner.as_vec3();
        let along = |step: usize| local[(self.axis + step) % 3];
        self.mirrored(Vec2::new(along(1), along(2)))
    }

    fn point(self, st: Vec2) -> Vec3 {
        let st = self.mirrored(st);
        let along = |step: usize| Vec3::AXES[(self.axis + step) % 3];
        self.corner.as_vec3() + along(1) * st.x + along(2) * st.y
    }

    fn mirrored(self, st: Vec2) -> Vec2 {
        if self.positive {
            st
        } else {
            st.with_x(1.0 - st.x)
        }
    }
}

/// Where a coordinate projects to on the solid's surface.
#[derive(Clone, Copy, Debug)]
pub struct SquarePoint {
    pub square: usize,
    pub point: Vec3,
}

#[derive(Debug, PartialEq)]
pub struct Mapping {
    pub projection: Projection,
    pub voxels: Voxels,
    /// For each corner of the lattice, x first: the number of the first square whose lowest corner
    /// it is, above the eight bits of its [`Cell`].
    pub table: Vec<u32>,
    /// The columns and rows of the image, which are filled from the bottom left.
    pub tiles: UVec2,
    squares: Vec<Square>,
}

impl Mapping {
    pub fn cube(centre: Vec3) -> Self {
        Self {
            projection: Projection::Cube { centre },
            tiles: UVec2::new(3, 2),
            ..Self::polycube(Voxels::new(IVec3::ONE, vec![true]))
        }
    }

    /// At least one voxel must be solid, and every cell [`Cell::is_simple`].
    pub fn polycube(voxels: Voxels) -> Self {
        let (mut table, mut squares) = (Vec::new(), Vec::new());
        for corner in voxels.corners() {
            let cell = voxels.cell(corner);
            table.push((squares.len() as u32) << 8 | u32::from(cell.0));
            for axis in (0..3).filter(|&axis| cell.owns_square(axis)) {
                let positive = !cell.is_solid(7);
                squares.push(Square {
                    corner,
                    axis,
                    positive,
                });
            }
        }
        let columns = ((squares.len() as f32).sqrt() as u32).next_power_of_two();
        Self {
            projection: Projection::Polycube,
            voxels,
            table,
            tiles: UVec2::new(columns, (squares.len() as u32).div_ceil(columns)),
            squares,
        }
    }

    pub fn square_count(&self) -> usize {
        self.squares.len()
    }

    /// The fraction of a tile's side that lies beyond each edge of its square.
    pub fn gutter(&self) -> f32 {
        match self.projection {
            Projection::Cube { .. } => 1.0 / 16.0,
            Projection::Polycube => 1.0 / 8.0,
        }
    }

    /// The side of a square, as a fraction of the image's longer side.
    pub fn square_size(&self) -> f32 {
        (1.0 - 2.0 * self.gutter()) / self.tiles.max_element() as f32
    }

    /// The size of an image about `side` across. Its tiles are a power of two, so that they stay
    /// apart in every mip level until each is one texel.
    pub fn image_size(&self, side: u32) -> [u32; 2] {
        let tile = (side >> self.tiles.x.ilog2()).max(self.gutter().recip() as u32);
        (self.tiles * tile).into()
    }

    /// The cell round a corner of the lattice, and the first square that the corner owns.
    fn entry(&self, corner: IVec3) -> (Cell, usize) {
        let size = self.voxels.size() + 1;
        let entry = self.table[((corner.z * size.y + corner.y) * size.x + corner.x) as usize];
        (Cell(entry as u8), (entry >> 8) as usize)
    }

    fn square_at(&self, corner: IVec3, axis: usize) -> usize {
        let (cell, first) = self.entry(corner);
        first + (0..axis).filter(|&lower| cell.owns_square(lower)).count()
    }

    /// The nearest corner of the lattice, its cell, and the point's offset from it.
    pub fn cell_at(&self, point: Vec3) -> (IVec3, Cell, Vec3) {
        let corner = (point + 0.5)
            .floor()
            .as_ivec3()
            .clamp(IVec3::ZERO, self.voxels.size());
        let within = (point - corner.as_vec3()).clamp(Vec3::splat(-0.4999), Vec3::splat(0.4999));
        (corner, self.entry(corner).0, within)
    }

    /// A coordinate more than half a cube from the surface gets the first square's centre.
    pub fn project(&self, coordinate: Vec3) -> SquarePoint {
        if self.projection != Projection::Polycube {
            let axis = coordinate.abs().max_position();
            return SquarePoint {
                square: axis + 3 * usize::from(coordinate[axis] > 0.0),
                point: coordinate / (2.0 * coordinate[axis].abs()).max(1e-30) + 0.5,
            };
        }
        let (corner, cell, within) = self.cell_at(coordinate);
        match cell.project(within) {
            Some((axis, shift, point)) => SquarePoint {
                square: self.square_at(corner + shift, axis),
                point: corner.as_vec3() + point,
            },
            None => SquarePoint {
                square: 0,
                point: self.squares[0].point(Vec2::splat(0.5)),
            },
        }
    }

    /// A projected point in the s and t of square `into`, with its own square unfolded flat.
    pub fn unfold(&self, projected: SquarePoint, into: usize) -> Vec2 {
        let (square, own_axis) = (self.squares[into], self.squares[projected.square].axis);
        let (mut point, corner) = (projected.point, square.corner.as_vec3());
        let height = (point - corner)[square.axis].abs();
        point[own_axis] += height.copysign((point - corner)[own_axis] - 0.5);
        square.st(point)
    }

    /// The inverse of [`Self::unfold`]: the square and point for an `st` beyond a square's edges.
    pub fn fold(&self, mut index: usize, mut st: Vec2) -> (usize, Vec2) {
        // A point beyond a corner crosses two edges.
        for _ in 0..2 {
            let square = self.squares[index];
            let point = square.point(st);
            let beyond = point - square.point(st.clamp(Vec2::ZERO, Vec2::ONE));
            let axis = beyond.abs().max_position();
            if beyond[axis] == 0.0 {
                break;
            }
            let onward = IVec3::AXES[axis] * beyond[axis].signum() as i32;
            let outward = IVec3::AXES[square.axis] * if square.positive { 1 } else { -1 };
            let below = square.corner - outward.max(IVec3::ZERO);
            let (voxel, facing, heading) = if self.voxels.is_solid(below + onward + outward) {
                (below + onward + outward, -onward, outward)
            } else if self.voxels.is_solid(below + onward) {
                (below + onward, outward, onward)
            } else {
                (below, onward, -outward)
            };
            index = self.square_at(voxel + facing.max(IVec3::ZERO), facing.abs().max_position());
            st = self.squares[index].st(point + (heading - onward).as_vec3() * beyond[axis].abs());
        }
        (index, st)
    }

    /// Where a point of a square is in the image.
    pub fn uv(&self, square: usize, st: Vec2) -> Vec2 {
        let tile = UVec2::new(square as u32 % self.tiles.x, square as u32 / self.tiles.x);
        (tile.as_vec2() + self.gutter() + st * (1.0 - 2.0 * self.gutter())) / self.tiles.as_vec2()
    }

    /// About how many squares lie between two coordinates.
    pub fn distance(&self, a: Vec3, b: Vec3) -> f32 {
        match self.projection {
            Projection::Cube { .. } => self.project(a).point.distance(self.project(b).point),
            Projection::Polycube => a.distance(b),
        }
    }
}

#[cfg(test)]
mod tests;
