//! The high-resolution mesh that a scene's displacement was baked from.

use std::path::PathBuf;
use std::sync::Arc;

use super::{Bounds, Scene};
use crate::mesh::{self, TriangleBvh};

/// The distance that is drawn red unless another is asked for, as a share of the sculpt's diagonal.
const DEFAULT_RANGE: f32 = 0.001;

#[derive(Clone, Debug)]
pub struct Sculpt {
    pub path: PathBuf,
    /// The distance that [`Shading::Distance`](super::Shading::Distance) draws red.
    pub range: Option<f32>,
    /// Empty until the file has been read.
    pub triangles: Arc<TriangleBvh>,
}

impl Sculpt {
    pub fn range(&self) -> f32 {
        (self.range).unwrap_or(self.triangles.diagonal() * DEFAULT_RANGE)
    }
}

impl Scene {
    /// Every instance's faces as they are, in the world. The scene is still.
    pub(crate) fn into_triangles(self) -> TriangleBvh {
        let instances = &self.instances;
        let centres = instances.iter().map(|instance| {
            let cage = &self.models[instance.model].cage;
            let (low, high) = cage.extent();
            (instance.transform).transform_point3(cage.origin + low.midpoint(high).as_dvec3())
        });
        let origin = Bounds::around(centres).center();
        let (mut positions, mut triangles) = (Vec::new(), Vec::new());
        for instance in instances {
            let cage = &self.models[instance.model].cage;
            let (first_vertex, first_triangle) = (positions.len() as u32, triangles.len());
            positions.extend(cage.positions.iter().map(|position| {
                let position = cage.origin + position.as_dvec3();
                (instance.transform.transform_point3(position) - origin).as_vec3()
            }));
            (0..cage.faces.len()).for_each(|face| mesh::triangulate(cage, face, &mut triangles));
            for corner in triangles[first_triangle..].as_flattened_mut() {
                *corner = first_vertex + cage.faces.corner_vertices()[*corner as usize];
            }
        }
        // A sculpt's cage is larger than its tree; they need not be in memory together.
        drop(self);
        TriangleBvh::new(origin, positions, triangles)
    }
}
