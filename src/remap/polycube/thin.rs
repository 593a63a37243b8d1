//! Finding the parts of a surface, and the gaps between them, that are thinner than a cube.

use glam::{IVec3, Vec3};
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::grid_mesh::GridMesh;

/// Two sides face opposite ways if the cosine between their normals is below this.
const OPPOSED: f32 = -0.7;
/// Less of the surface than this is not worth a report.
const MIN_FRACTION: f32 = 0.005;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct ThinParts {
    /// The fraction of the surface's area that is thin.
    pub share: f32,
    /// A point of the model in the cube that has the most thin area.
    pub position: Vec3,
}

impl ThinParts {
    /// `positions` are the vertices in the model's space.
    pub(super) fn of(mesh: &GridMesh, positions: &[Vec3]) -> Option<Self> {
        let normal = |vertex: usize| mesh.vector_areas[vertex].normalize_or_zero();
        // In each cube, one vertex stands for all that face roughly the same way.
        let mut representatives = FxHashMap::<IVec3, [Option<usize>; 6]>::default();
        for vertex in (0..mesh.points.len()).filter(|&at| normal(at) != Vec3::ZERO) {
            let point = mesh.points[vertex];
            let axis = normal(vertex).abs().max_position();
            let way = axis + 3 * usize::from(normal(vertex)[axis] > 0.0);
            representatives.entry(point.as_ivec3()).or_default()[way] = Some(vertex);
        }
        let is_thin = |&vertex: &usize| {
            let point = mesh.points[vertex];
            let around =
                (0..27).map(|at| point.as_ivec3() + IVec3::new(at % 3, at / 3 % 3, at / 9) - 1);
            let mut near = around
                .filter_map(|cube| representatives.get(&cube))
                .flatten()
                .flatten();
            near.any(|&other| {
                normal(vertex).dot(normal(other)) < OPPOSED
                    && point.distance(mesh.points[other]) < 1.0
            })
        };
        let mut by_cube = FxHashMap::<IVec3, (f32, usize)>::default();
        for vertex in (0..mesh.points.len()).filter(is_thin) {
            let entry = by_cube
                .entry(mesh.points[vertex].as_ivec3())
                .or_insert((0.0, vertex));
            entry.0 += mesh.vector_areas[vertex].length();
        }
        let total: f32 = mesh.vector_areas.iter().map(|area| area.length()).sum();
        let share = by_cube.values().map(|(area, _)| area / total).sum();
        let &(_, vertex) = by_cube.values().max_by(|a, b| a.0.total_cmp(&b.0))?;
        let position = positions[vertex];
        (share >= MIN_FRACTION).then_some(Self { share, position })
    }
}
