//! The projection within one cell of the dual grid: the unit cube round a corner of the lattice.
//!
//! Tarini et al. ("PolyCube-Maps", 2004) derive a formula for each arrangement of the eight cubes
//! that meet there. One rule serves them all here. Each axis of the cell is stretched to an
//! infinite line, and in that space the point moves along the gradient of the cubes' trilinear
//! occupancy until it meets the surface. A point on a wall of the cell is infinitely far out, so it
//! stays on the wall and depends only on the four cubes there. The next cell has the same four,
//! which makes the projection continuous.

use glam::{IVec3, Vec3};

/// A bit for each solid cube. In a bit's number, 1, 2 and 4 mean the upper side in x, y and z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell(pub u8);

impl Cell {
    pub fn is_solid(self, octant: usize) -> bool {
        self.0 >> octant & 1 != 0
    }

    /// Whether the square across `axis` whose lowest corner is the cell's centre is on the surface.
    pub fn owns_square(self, axis: usize) -> bool {
        self.is_solid(7) != self.is_solid(7 ^ 1 << axis)
    }

    /// Whether no two squares of the cell face opposite ways, so a line along the gradient meets
    /// exactly one.
    pub fn is_simple(self) -> bool {
        let agrees = |(axis, lower): (u32, u8)| {
            let (below, above) = (self.0 & lower, self.0 >> (1 << axis) & lower);
            below & !above == 0 || above & !below == 0
        };
        (0..).zip([0x55, 0x33, 0x0f]).all(agrees)
    }

    /// The trilinear occupancy, from 0 to 1, and its gradient. `point` is from the cell's centre.
    pub fn occupancy(self, point: Vec3) -> (f32, Vec3) {
        let solid = |octant: usize| f32::from(self.is_solid(octant));
        let mix = |low: f32, high: f32, axis: usize| low + (high - low) * (point[axis] + 0.5);
        let across = |axis: usize, value: &dyn Fn(usize) -> f32| {
            let (b, c) = ((axis + 1) % 3, (axis + 2) % 3);
            let row = |first: usize| mix(value(first), value(first | 1 << b), b);
            mix(row(0), row(1 << c), c)
        };
        let slope = |axis: usize| across(axis, &|at| solid(at | 1 << axis) - solid(at));
        let gradient = Vec3::new(slope(0), slope(1), slope(2));
        (across(0, &solid) + gradient.x * (point.x + 0.5), gradient)
    }

    /// The axis and lowest corner of the square that a point lands on, and where it lands, all
    /// from the cell's centre. `None` if the surface does not pass through the cell.
    pub fn project(self, point: Vec3) -> Option<(usize, IVec3, Vec3)> {
        let (_, gradient) = self.occupancy(point);
        let stretched = point / (0.5 - point.abs());
        let times = -stretched / gradient;
        (0..3)
            .filter(|&axis| gradient[axis] != 0.0)
            .find_map(|axis| {
                // Sides are told by the order of the crossings, which rounding cannot make
                // inconsistent.
                let is_upper = |other: usize| match gradient[other] {
                    _ if other == axis => true,
                    0.0 => point[other] >= 0.0,
                    slope => ((times[other], other) < (times[axis], axis)) == (slope > 0.0),
                };
                let upper = IVec3::from([0, 1, 2].map(|other| i32::from(is_upper(other))));
                let octant = upper.dot(IVec3::new(1, 2, 4)) as usize;
                let hit = stretched + gradient * times[axis];
                let crosses = self.is_solid(octant) != self.is_solid(octant ^ 1 << axis);
                crosses.then(|| (axis, upper - 1, 0.5 * hit / (1.0 + hit.abs())))
            })
    }
}
