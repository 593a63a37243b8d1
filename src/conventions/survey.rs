//! The places on a surface at which its maps are examined.

use glam::{Vec2, Vec3};

use crate::mesh::{Cage, polygon_normal, topology_across_seams};
use crate::scene::{Model, Scene};

/// Enough to tell chance from evidence, and few enough to cost a millisecond or two.
const POINTS: usize = 2048;
const SEAM_POINTS: usize = 512;

/// The fractional parts of these multiples fill a square evenly (Roberts' R2 sequence).
const R2: Vec2 = Vec2::new(0.754_877_7, 0.569_840_3);

#[derive(Default)]
pub struct Survey {
    /// Spread evenly over the texture coordinates that are in use.
    pub points: Vec<Point>,
    /// Spread evenly along the UV seams, as each of the two sides has them.
    pub seams: Vec<[SeamSide; 2]>,
    /// Of the largest mesh's bounding box.
    pub diagonal: f32,
}

pub struct Point {
    pub uv: Vec2,
    pub normal: Vec3,
}

/// A point on the border of a UV island.
#[derive(Clone, Copy)]
pub struct SeamSide {
    pub uv: Vec2,
    /// A unit vector that points into the island.
    pub inward: Vec2,
}

/// The faces of one cage that are surveyed.
struct Part<'a> {
    cage: &'a Cage,
    is_wanted: Vec<bool>,
}

impl Survey {
    /// Over the faces that have any of `materials`. Terrains and cube maps have no conventions.
    pub fn new(scene: &Scene, materials: &[usize]) -> Self {
        let has_uvs = |it: &&Model| {
            !it.cage.uvs.is_empty()
                && it.cage.mapping.is_none()
                && it.surface.terrain_shape.is_none()
        };
        let uses_any = |it: &&Model| it.materials.iter().any(|it| materials.contains(it));
        let models = scene.models.iter().filter(has_uvs).filter(uses_any);
        let parts = Vec::from_iter(models.map(|model| Part::new(model, materials)));
        let diagonal = |part: &Part| {
            let (low, high) = part.cage.extent();
            low.distance(high)
        };
        Self {
            points: points(&parts),
            seams: seams(&parts),
            diagonal: parts.iter().map(diagonal).fold(0.0, f32::max),
        }
    }
}

impl<'a> Part<'a> {
    fn new(model: &'a Model, materials: &[usize]) -> Self {
        let cage = &*model.cage;
        let is_listed = Vec::from_iter(model.materials.iter().map(|it| materials.contains(it)));
        let is_wanted = (0..cage.faces.len()).map(|it| is_listed[cage.face_material(it) as usize]);
        let is_wanted = is_wanted.collect();
        Self { cage, is_wanted }
    }

    fn uvs(&self, face: usize) -> &'a [Vec2] {
        &self.cage.uvs[self.cage.faces.corners(face)]
    }

    /// Twice the face's area in texture coordinates; negative if it is mirrored there.
    fn uv_area(&self, face: usize) -> f32 {
        let uvs = self.uvs(face);
        let fan = uvs[1..].windows(2);
        fan.map(|it| (it[0] - uvs[0]).perp_dot(it[1] - uvs[0]))
            .sum()
    }

    /// The two ends of each seam edge, as each of its sides has them.
    fn seam_edges(&self) -> Vec<[[SeamSide; 2]; 2]> {
        let topology = topology_across_seams(self.cage);
        let ends = |side: usize| [side, topology.next(side)].map(|corner| self.cage.uvs[corner]);
        let side_of = |side: usize| {
            let (face, [start, end]) = (topology.face(side), ends(side));
            let inward = ((end - start).perp() * self.uv_area(face)).try_normalize()?;
            self.is_wanted[face].then_some([start, end].map(|uv| SeamSide { uv, inward }))
        };
        let edge = |side: usize| {
            let twin = topology.twin(side).filter(|&twin| twin > side)?;
            let ([start, end], [twin_start, twin_end]) = (ends(side), ends(twin));
            if (start, end) == (twin_end, twin_start) {
                return None;
            }
            let [twin_start, twin_end] = side_of(twin)?;
            Some([side_of(side)?, [twin_end, twin_start]])
        };
        (0..topology.corner_count()).filter_map(edge).collect()
    }
}

fn points(parts: &[Part]) -> Vec<Point> {
    let faces = parts.iter().flat_map(|part| {
        let faces = (0..part.is_wanted.len()).filter(|&face| part.is_wanted[face]);
        faces.map(move |face| (part.uv_area(face).abs(), (part, face)))
    });
    let point = |(index, ((part, face), share)): (usize, ((&Part, usize), f32))| {
        let uvs = part.uvs(face);
        let corner = 1 + ((share * (uvs.len() - 2) as f32) as usize).min(uvs.len() - 3);
        let at = (R2 * index as f32).fract();
        let at = if at.element_sum() > 1.0 { 1.0 - at } else { at };
        Point {
            uv: uvs[0] + (uvs[corner] - uvs[0]) * at.x + (uvs[corner + 1] - uvs[0]) * at.y,
            normal: polygon_normal(part.cage, face).normalize_or_zero(),
        }
    };
    spread(faces.collect(), POINTS)
        .enumerate()
        .map(point)
        .collect()
}

fn seams(parts: &[Part]) -> Vec<[SeamSide; 2]> {
    let edges = parts.iter().flat_map(Part::seam_edges);
    let edges = edges.map(|edge| (edge[0][0].uv.distance(edge[0][1].uv), edge));
    let between = |[start, end]: [SeamSide; 2], share| SeamSide {
        uv: start.uv.lerp(end.uv, share),
        ..start
    };
    Vec::from_iter(
        spread(edges.collect(), SEAM_POINTS).map(|(edge, share)| edge.map(|it| between(it, share))),
    )
}

/// Lays the items end to end by their sizes, and takes even steps along them. Gives the item that
/// each step falls in, and how far into it.
fn spread<T: Copy>(sized: Vec<(f32, T)>, steps: usize) -> impl Iterator<Item = (T, f32)> {
    let step = sized.iter().map(|it| f64::from(it.0)).sum::<f64>() / steps as f64;
    let mut taken = Vec::new();
    let mut next = step / 2.0;
    for (size, item) in sized.into_iter().filter(|_| step.is_normal()) {
        let size = f64::from(size);
        while next < size {
            taken.push((item, (next / size) as f32));
            next += step;
        }
        next -= size;
    }
    taken.into_iter()
}
