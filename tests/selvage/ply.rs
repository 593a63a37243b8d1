//! Reading what `selvage export` writes, with none of the program's own code.

use std::collections::HashMap;
use std::fs;

use glam::{DVec3, Vec3};

use crate::support::Folder;

pub struct Ply {
    pub positions: Vec<[f32; 3]>,
    pub triangles: Vec<[u32; 3]>,
}

impl Ply {
    pub fn export(folder: &Folder, words: &str) -> Self {
        folder.selvage("export -o out.ply").words(words).succeeds();
        let bytes = fs::read(folder.path("out.ply")).unwrap();
        let end = bytes
            .windows(11)
            .position(|window| window == b"end_header\n")
            .unwrap()
            + 11;
        let header = std::str::from_utf8(&bytes[..end]).unwrap();
        assert!(header.starts_with("ply\nformat binary_little_endian 1.0\n"));
        let count = |element: &str| -> usize {
            header
                .lines()
                .find_map(|line| line.strip_prefix(element))
                .unwrap()
                .parse()
                .unwrap()
        };
        let (vertices, faces) = bytes[end..].split_at(12 * count("element vertex "));
        assert_eq!(faces.len(), 13 * count("element face "));
        Self {
            positions: vertices
                .chunks(12)
                .map(bytemuck::pod_read_unaligned)
                .collect(),
            triangles: faces
                .chunks(13)
                .map(|face| bytemuck::pod_read_unaligned(&face[1..]))
                .collect(),
        }
    }

    /// After welding by the bits of each position.
    pub fn open_edges(&self) -> usize {
        let mut uses = HashMap::<_, u32>::new();
        for triangle in &self.triangles {
            let [a, b, c] = triangle.map(|index| self.positions[index as usize].map(f32::to_bits));
            for (from, to) in [(a, b), (b, c), (c, a)] {
                *uses.entry((from.min(to), from.max(to))).or_default() += 1;
            }
        }
        uses.into_values().filter(|&count| count == 1).count()
    }

    #[track_caller]
    pub fn assert_has(&self, point: [f32; 3], tolerance: f32) {
        let distance = |position: &[f32; 3]| Vec3::from(*position).distance(point.into());
        let nearest = self
            .positions
            .iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .unwrap();
        assert!(
            distance(nearest) <= tolerance,
            "the nearest to {point:?} is {nearest:?}"
        );
    }

    /// How far along a ray the nearest triangle is.
    pub fn hit(&self, origin: DVec3, direction: DVec3) -> f64 {
        let distance = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle
                .map(|index| Vec3::from(self.positions[index as usize]).as_dvec3() - origin);
            let sides = [(a, b), (b, c), (c, a)].map(|(from, to)| from.cross(to).dot(direction));
            let normal = (b - a).cross(c - a);
            sides
                .iter()
                .all(|&side| side <= 0.0)
                .then(|| a.dot(normal) / direction.dot(normal))
        };
        self.triangles
            .iter()
            .filter_map(distance)
            .filter(|&distance| distance > 0.0)
            .reduce(f64::min)
            .unwrap()
    }
}
