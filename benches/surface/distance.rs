//! How far points are from an exported mesh.

use std::collections::HashMap;
use std::path::Path;

use bytemuck::pod_read_unaligned;
use glam::{IVec3, Vec3};

use crate::support::Result;

pub struct Mesh {
    pub positions: Vec<Vec3>,
    triangles: Vec<[u32; 3]>,
}

impl Mesh {
    /// A PLY file as `selvage export` writes it.
    pub fn read(path: &Path) -> Result<Self> {
        const END: &[u8] = b"end_header\n";
        let bytes = std::fs::read(path)?;
        let end = bytes
            .windows(END.len())
            .position(|it| it == END)
            .ok_or("no header")?;
        let header = str::from_utf8(&bytes[..end])?;
        let count = header
            .lines()
            .find_map(|it| it.strip_prefix("element vertex "));
        let count: usize = count.ok_or("no vertices")?.parse()?;
        let (vertices, faces) = bytes[end + END.len()..].split_at(12 * count);
        Ok(Self {
            positions: vertices.chunks(12).map(pod_read_unaligned).collect(),
            triangles: faces
                .chunks(13)
                .map(|face| pod_read_unaligned(&face[1..]))
                .collect(),
        })
    }

    /// Infinite for a point that is more than a 250th of the mesh's radius away.
    pub fn distances_to(&self, points: &[Vec3]) -> Vec<f32> {
        let reach = self
            .positions
            .iter()
            .map(|it| it.length())
            .fold(0.0, f32::max)
            / 250.0;
        let cell = |point: Vec3| (point / (2.0 * reach)).floor().as_ivec3();
        let mut cells: HashMap<IVec3, Vec<[Vec3; 3]>> = HashMap::new();
        for triangle in &self.triangles {
            let [a, b, c] = triangle.map(|index| self.positions[index as usize]);
            let (low, high) = (cell(a.min(b).min(c) - reach), cell(a.max(b).max(c) + reach));
            for x in low.x..=high.x {
                for y in low.y..=high.y {
                    for z in low.z..=high.z {
                        cells
                            .entry(IVec3::new(x, y, z))
                            .or_default()
                            .push([a, b, c]);
                    }
                }
            }
        }
        let nearest = |&point: &Vec3| {
            let near = cells.get(&cell(point)).into_iter().flatten();
            let distances = near
                .map(|&it| distance(point, it))
                .filter(|&it| it <= reach);
            distances.fold(f32::INFINITY, f32::min)
        };
        points.iter().map(nearest).collect()
    }
}

fn distance(point: Vec3, [a, b, c]: [Vec3; 3]) -> f32 {
    let normal = (b - a).cross(c - a).normalize_or_zero();
    let sides = [(a, b), (b, c), (c, a)].map(|(start, end)| (point - start, end - start));
    if sides
        .iter()
        .all(|(to_point, side)| side.cross(*to_point).dot(normal) > 0.0)
    {
        return (point - a).dot(normal).abs();
    }
    let to_side = |(to_point, side): (Vec3, Vec3)| {
        to_point.distance(side * (to_point.dot(side) / side.length_squared()).clamp(0.0, 1.0))
    };
    sides.into_iter().map(to_side).fold(f32::INFINITY, f32::min)
}
