//! The two tessellation domains: quad and triangle.

use std::iter::Sum;
use std::ops::Mul;

use glam::Vec2;

/// (0, 0) is a patch's first corner; u runs toward the second and v toward the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Domain {
    Quad,
    Triangle,
}

impl Domain {
    pub fn with_sides(sides: usize) -> Self {
        if sides == 3 {
            Self::Triangle
        } else {
            Self::Quad
        }
    }

    pub fn corners(self) -> &'static [Vec2] {
        match self {
            Self::Quad => &[Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y],
            Self::Triangle => &[Vec2::ZERO, Vec2::X, Vec2::Y],
        }
    }

    pub fn sides(self) -> usize {
        self.corners().len()
    }

    /// How many faces meet at a vertex of the regular grid.
    pub fn regular_valence(self) -> usize {
        match self {
            Self::Quad => 4,
            Self::Triangle => 6,
        }
    }

    pub fn on_side(self, side: usize, t: f32) -> Vec2 {
        let corners = self.corners();
        corners[side].lerp(corners[(side + 1) % corners.len()], t)
    }

    /// Each corner's interpolation weight at `uv`, then its derivatives by u and by v.
    pub fn weights(self, Vec2 { x: u, y: v }: Vec2) -> [[f32; 4]; 3] {
        match self {
            Self::Quad => [
                [(1.0 - u) * (1.0 - v), u * (1.0 - v), u * v, (1.0 - u) * v],
                [v - 1.0, 1.0 - v, v, -v],
                [u - 1.0, -u, u, 1.0 - u],
            ],
            Self::Triangle => [
                [1.0 - u - v, u, v, 0.0],
                [-1.0, 1.0, 0.0, 0.0],
                [-1.0, 0.0, 1.0, 0.0],
            ],
        }
    }

    pub fn interpolate<T: Copy + Mul<f32, Output = T> + Sum>(self, corners: &[T], uv: Vec2) -> T {
        corners
            .iter()
            .zip(self.weights(uv)[0])
            .map(|(&value, weight)| value * weight)
            .sum()
    }
}
