//! Triangles as they leave the tessellator, welded again by exact position.

use glam::{DVec3, Vec2, Vec3};
use rustc_hash::FxHashMap;

use super::position_key;

#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct SoupVertex {
    pub position: Vec3,
    pub uv: Vec2,
    /// The patch's index, shifted left by 4. Each low bit marks an open side of that patch on
    /// which the vertex lies.
    pub source: u32,
}

#[derive(Clone, Debug, Default)]
pub struct TriangleMesh {
    /// What `positions` are measured from; zero unless the mesh is far away.
    pub origin: DVec3,
    pub positions: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    pub uvs: Vec<Vec2>,
    /// Indices into `uvs` for every triangle, or empty if they were not kept.
    pub uv_triangles: Vec<[u32; 3]>,
    /// The edges that run along the cage's own boundaries.
    boundary: Vec<[u32; 2]>,
}

impl TriangleMesh {
    /// The same mesh with no origin, at the cost of rounding its positions.
    pub fn measured_from_zero(mut self) -> Self {
        let origin = std::mem::take(&mut self.origin);
        for position in &mut self.positions {
            *position = (origin + position.as_dvec3()).as_vec3();
        }
        self
    }

    /// The edges that only one triangle uses.
    pub fn open_edges(&self) -> Vec<[u32; 2]> {
        let sides = self
            .triangles
            .iter()
            .flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        let mut edges: Vec<u64> = sides.map(|side| bytemuck::cast(sorted(side))).collect();
        rayon::slice::ParallelSliceMut::par_sort_unstable(edges.as_mut_slice());
        let alone = edges.chunk_by(u64::eq).filter(|uses| uses.len() == 1);
        alone.map(|uses| bytemuck::cast(uses[0])).collect()
    }

    /// The open edges that the cage does not have.
    pub fn cracks(&self) -> Vec<[u32; 2]> {
        let mut cracks = self.open_edges();
        cracks.retain(|edge| self.boundary.binary_search(edge).is_err());
        cracks
    }
}

fn sorted([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

/// Builds a [`TriangleMesh`] a batch at a time, because the unwelded triangles are far larger.
#[derive(Default)]
pub struct Welder {
    mesh: TriangleMesh,
    keeps_uvs: bool,
    positions: FxHashMap<[u32; 3], u32>,
    uvs: FxHashMap<[u32; 2], u32>,
}

impl Welder {
    pub fn new(origin: DVec3, keeps_uvs: bool) -> Self {
        Self {
            mesh: TriangleMesh {
                origin,
                ..TriangleMesh::default()
            },
            keeps_uvs,
            ..Self::default()
        }
    }

    /// A triangle with two corners in one place is dropped: it has no area and closes nothing.
    pub fn push(&mut self, corners: [SoupVertex; 3]) {
        let mesh = &mut self.mesh;
        let [a, b, c] = corners.map(|corner| {
            *self
                .positions
                .entry(position_key(corner.position))
                .or_insert_with(|| {
                    mesh.positions.push(corner.position);
                    mesh.positions.len() as u32 - 1
                })
        });
        for (from, to, edge) in [(0, 1, [a, b]), (1, 2, [b, c]), (2, 0, [c, a])] {
            if corners[from].source & corners[to].source & 0b1111 != 0 {
                mesh.boundary.push(sorted(edge));
            }
        }
        if a == b || b == c || c == a {
            return;
        }
        mesh.triangles.push([a, b, c]);
        if self.keeps_uvs {
            mesh.uv_triangles.push(corners.map(|corner| {
                *self
                    .uvs
                    .entry(bytemuck::cast(corner.uv))
                    .or_insert_with(|| {
                        mesh.uvs.push(corner.uv);
                        mesh.uvs.len() as u32 - 1
                    })
            }));
        }
    }

    pub fn finish(mut self) -> TriangleMesh {
        self.mesh.boundary.sort_unstable();
        self.mesh
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_unit_in_the_last_place_is_a_crack_and_a_boundary_is_not() {
        let square = |far: f32| {
            let vertex = |x: f32, y: f32, source: u32| SoupVertex {
                position: Vec3::new(x, y, 0.0),
                source,
                ..SoupVertex::default()
            };
            let mut welder = Welder::new(DVec3::ZERO, false);
            welder.push([
                vertex(0.0, 0.0, 1),
                vertex(1.0, 0.0, 3),
                vertex(1.0, 1.0, 2),
            ]);
            welder.push([
                vertex(far, 1.0, 1),
                vertex(0.0, 1.0, 3),
                vertex(0.0, 0.0, 2),
            ]);
            welder.finish()
        };
        assert_eq!(
            (square(1.0).open_edges().len(), square(1.0).cracks().len()),
            (4, 0)
        );
        assert_eq!(square(1.0_f32.next_up()).cracks().len(), 2);
    }
}
