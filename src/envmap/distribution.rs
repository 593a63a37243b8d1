//! Choosing directions by how much light comes from them.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3};

use super::{EnvMap, LUMINANCE};

/// Rows are evenly spaced in height and columns in longitude, so all cells have one solid angle.
const ROWS: usize = 32;
const COLUMNS: usize = 64;
/// The side of a cube whose texels are about as large as the cells.
const CUBE_SIDE: u32 = 16;
/// This share of the directions is spread evenly, for surfaces that face a dark part of the map.
const EVEN_SHARE: f32 = 0.4;

/// A direction, and the part of the map that it stands for if it is the only one.
#[derive(Clone, Copy, Debug)]
pub struct DirectionSample {
    pub direction: Vec3,
    pub solid_angle: f32,
    pub radiance: Vec3,
}

pub struct Distribution {
    /// By cell, in rows from the top.
    radiances: Vec<Vec3>,
    /// By cell. Their mean is 1.
    densities: Vec<f32>,
}

impl Distribution {
    /// That of a cube whose side is a power of two.
    pub fn of_cube(cube: &EnvMap) -> Self {
        let coarse = cube.shrunk(CUBE_SIDE);
        Self::new(|direction| coarse.sample(direction).max(Vec3::ZERO))
    }

    pub fn even() -> Self {
        Self::new(|_| Vec3::ONE)
    }

    fn new(radiance: impl Fn(Vec3) -> Vec3) -> Self {
        let center = |cell: usize| ((cell / COLUMNS) as f32 + 0.5, (cell % COLUMNS) as f32 + 0.5);
        let centers = (0..ROWS * COLUMNS).map(center);
        let radiances =
            Vec::from_iter(centers.map(|(row, column)| radiance(direction(row, column))));
        let brightness = radiances.iter().map(|it| it.dot(LUMINANCE) + 1e-20);
        let mean = brightness.clone().sum::<f32>() / radiances.len() as f32;
        let density = |it: f32| EVEN_SHARE + (1.0 - EVEN_SHARE) * it / mean;
        Self {
            densities: brightness.map(density).collect(),
            radiances,
        }
    }

    /// Maps the unit square to the sphere, so that evenly spread points stay apart.
    pub fn sample(&self, point: Vec2) -> DirectionSample {
        let rows = self.densities.chunks(COLUMNS);
        let (row, down) = invert(rows.map(|row| row.iter().sum::<f32>()), point.x);
        let in_row = self.densities[row * COLUMNS..][..COLUMNS].iter();
        let (column, across) = invert(in_row.copied(), point.y);
        let cell = row * COLUMNS + column;
        DirectionSample {
            direction: direction(row as f32 + down, column as f32 + across),
            solid_angle: 4.0 * PI / self.densities[cell],
            radiance: self.radiances[cell],
        }
    }
}

fn direction(row: f32, column: f32) -> Vec3 {
    let height = 1.0 - 2.0 * row / ROWS as f32;
    let around = Vec2::from_angle(TAU * column / COLUMNS as f32) * (1.0 - height * height).sqrt();
    Vec3::new(around.x, height, around.y)
}

/// The bin in which the running sum of `weights` reaches a share of their total, and how far in.
fn invert(weights: impl Iterator<Item = f32> + Clone, share: f32) -> (usize, f32) {
    let mut rest = share * weights.clone().sum::<f32>();
    let mut found = (0, 0.0);
    for (bin, weight) in weights.enumerate() {
        found = (bin, (rest / weight).min(1.0));
        rest -= weight;
        if rest < 0.0 {
            break;
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_favour_the_bright_side_and_add_up_to_the_whole() {
        let half = Distribution::new(|at| Vec3::splat(if at.z > 0.0 { 9.0 } else { 1.0 }));
        let point = |index: u32| (Vec2::new((index / 40) as f32, (index % 40) as f32) + 0.5) / 40.0;
        let samples = Vec::from_iter((0..1600).map(|index| half.sample(point(index))));
        let mean = |of: fn(&DirectionSample) -> f32| samples.iter().map(of).sum::<f32>() / 1600.0;
        assert!(mean(|it| f32::from(it.direction.z > 0.0)) > 0.7);
        assert!((mean(|it| it.solid_angle) / (4.0 * PI) - 1.0).abs() < 0.04);
        assert!((mean(|it| it.solid_angle * it.radiance.x) / (20.0 * PI) - 1.0).abs() < 0.04);
    }
}
