//! Captured patches as square grids of points.

use std::collections::BTreeMap;

use glam::{DVec3, UVec2, Vec2, Vec2Swizzles, Vec3};

use super::renderer::Renderer;
use crate::Result;
use crate::formats::qtile::Grid;
use crate::scene::{Pose, Refine, Settings, Tessellation};

/// A grid's segments along a cage edge, where tessellation is not uniform.
const TILE_SEGMENTS: u32 = 16;

impl Renderer {
    /// One grid for each patch, or `None` if they are not all quads.
    pub(crate) fn capture_grids(
        &mut self,
        pose: &Pose,
        settings: &Settings,
    ) -> Result<Option<Vec<Grid>>> {
        self.within_memory(|it| it.try_capture_grids(pose, settings))
    }

    fn try_capture_grids(&mut self, pose: &Pose, settings: &Settings) -> Result<Option<Vec<Grid>>> {
        let level = match settings.tessellation {
            Tessellation::Uniform { level } => level.next_power_of_two(),
            Tessellation::Adaptive { .. } => TILE_SEGMENTS,
        };
        let settings = &Settings {
            tessellation: Tessellation::Uniform { level },
            refine: Refine::Off,
            ..settings.clone()
        };
        self.stream_displacement(pose, settings)?;
        if self
            .capture_origins(pose)
            .iter()
            .any(|&it| it != DVec3::ZERO)
        {
            log::warn!(
                "a .qtile set holds 32-bit floats, which lose detail this far from the origin; \
                 export OBJ or PLY to keep it"
            );
        }
        let origins = vec![DVec3::ZERO; pose.instances.len()];
        // By instance and patch, then by row and column in steps of 1 / `level`.
        let mut patches = BTreeMap::<_, BTreeMap<[u32; 2], Vec3>>::new();
        self.visit_triangles(pose, settings, &origins, true, |instance, triangle| {
            let mirrors = pose.instances[instance].transform.matrix3.determinant() < 0.0;
            let points = patches
                .entry((instance, triangle[0].source >> 4))
                .or_default();
            for vertex in triangle {
                let uv: Vec2 = if mirrors { vertex.uv } else { vertex.uv.yx() };
                points.insert(
                    (uv * level as f32).round().as_uvec2().into(),
                    vertex.position,
                );
            }
        })?;
        let grid = |points: BTreeMap<[u32; 2], Vec3>| {
            let segments = points.len().isqrt() as u32 - 1;
            let is_square = points.len() == (segments as usize + 1).pow(2)
                && points.contains_key(&UVec2::splat(level).to_array());
            is_square.then(|| Grid {
                segments,
                positions: points.into_values().collect(),
            })
        };
        Ok(patches
            .into_values()
            .map(grid)
            .collect::<Option<Vec<_>>>()
            .filter(|grids| !grids.is_empty()))
    }
}
