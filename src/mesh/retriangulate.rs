//! Triangles for tessellated vertices that come without any.
//!
//! Every triangulation of a patch's points has the same outline and the same number of triangles.
//! Only the diagonals inside it may differ from the tessellator's.

use glam::Vec2;
use rayon::prelude::*;
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

use super::SoupVertex;

/// A vertex, and where it is in the domain of the patch that the tessellator was given.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct DomainVertex {
    pub vertex: SoupVertex,
    pub patch_index: u32,
    pub coordinate: Vec2,
}

impl HasPosition for DomainVertex {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.coordinate.as_dvec2().to_array().into()
    }
}

/// The triangles of each patch in turn, counter-clockwise in its domain. Neither the order of
/// `vertices` nor repeats among them change the result.
pub fn retriangulate(mut vertices: Vec<DomainVertex>) -> Vec<[SoupVertex; 3]> {
    let key = |it: &DomainVertex| (it.patch_index, it.coordinate.to_array().map(f32::to_bits));
    vertices.par_sort_unstable_by_key(key);
    vertices.dedup_by_key(|it| key(it));
    let triangles = |patch: &[DomainVertex]| -> Vec<_> {
        // Only a coordinate that is not a number fails, and then the patch shows as a hole.
        let mesh = DelaunayTriangulation::<_>::bulk_load(patch.to_vec()).unwrap_or_default();
        let faces = mesh.inner_faces();
        faces
            .map(|face| face.vertices().map(|it| it.data().vertex))
            .collect()
    };
    let patches = vertices.par_chunk_by(|a, b| a.patch_index == b.patch_index);
    patches.flat_map_iter(triangles).collect()
}

#[cfg(test)]
mod tests {
    use glam::vec2;

    use super::*;

    #[test]
    fn each_domain_is_covered_once_and_every_point_of_a_side_is_used() {
        let vertex = |patch_index, uv| DomainVertex {
            vertex: SoupVertex {
                uv,
                source: patch_index,
                ..SoupVertex::default()
            },
            patch_index,
            coordinate: uv,
        };
        let along = |step: u8| f32::from(step) / 8.0;
        let slant = (0..=8).map(|step| vertex(1, vec2(along(step), 1.0 - along(step))));
        let grid = (0..9).map(|index| vertex(0, vec2(along(index % 3 * 4), along(index / 3 * 4))));
        let mut vertices: Vec<_> = slant.chain(grid.clone()).chain(grid).collect();
        vertices.push(vertex(1, Vec2::ZERO));

        let triangles = retriangulate(vertices);
        let mut areas = [0.0; 2];
        for [a, b, c] in &triangles {
            let area = (b.uv - a.uv).perp_dot(c.uv - a.uv) / 2.0;
            assert!(area > 0.0 && a.source == b.source && a.source == c.source);
            areas[a.source as usize] += area;
        }
        assert_eq!((triangles.len(), areas), (16, [1.0, 0.5]));
    }
}
