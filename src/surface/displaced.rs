//! The displaced surface on the CPU, at its maps' full resolution.

use glam::{Affine3A, DAffine3, DVec3, Vec2, Vec3};
use rayon::prelude::*;

use super::{DisplacementMap, DisplacementSpace, Domain, PatchTable, attributes};
use crate::Result;
use crate::pages::Sampler;

/// The displaced points of every patch, on a square grid over its domain.
pub struct DisplacedGrids {
    /// Cells along a side.
    pub steps: usize,
    /// Patch by patch, row by row. A triangle's points past its long side lie on that side.
    pub points: Vec<Vec3>,
}

impl PatchTable {
    /// From the patches' positions to the world's less `origin`, for an instance at `transform`.
    pub fn placement(&self, transform: DAffine3, origin: DVec3) -> Affine3A {
        let own_origin = self.cage.origin + self.origin.as_dvec3();
        let translation = transform.transform_point3(own_origin) - origin;
        Affine3A::from_mat3_translation(transform.matrix3.as_mat3(), translation.as_vec3())
    }
}

impl DisplacedGrids {
    /// About `budget` points, and at least each patch's corners, moved by `placement`.
    pub fn new(
        table: &PatchTable,
        maps: &[Option<DisplacementMap>],
        placement: Affine3A,
        budget: usize,
    ) -> Result<Self> {
        let side = (budget / table.len().max(1)).isqrt().max(2);
        let steps = side - 1;
        let tangents = attributes::displacement_tangents(table, maps);
        let point = |samplers: &mut [Option<Sampler>], patch: usize, uv: Vec2| {
            let base = table.evaluate(patch, uv);
            let position = placement.transform_point3(base.position);
            let material = table.cage.face_material(patch) as usize;
            let Some((map, sampler)) = (table.displacement_map(patch, maps))
                .zip(samplers.get_mut(material).and_then(Option::as_mut))
            else {
                return Ok(position);
            };
            let texcoord = map.uv_transform.transform_point2(table.texcoord(patch, uv));
            let tangent = table.interpolate(&tangents, patch, uv);
            let offset = map.offset(sampler.bilinear(texcoord)?, base.normal, tangent);
            Ok(match map.space {
                DisplacementSpace::World => position + offset,
                _ => position + placement.transform_vector3(offset),
            })
        };

        let mut points = vec![Vec3::ZERO; table.len() * side * side];
        let rows = points.par_chunks_mut(side).enumerate();
        let samplers = || DisplacementMap::samplers(maps);
        rows.try_for_each_init(samplers, |samplers, (row, points)| -> Result<()> {
            let patch = row / side;
            for (column, target) in points.iter_mut().enumerate() {
                let mut uv = Vec2::new(column as f32, (row % side) as f32) / steps as f32;
                if table.domain(patch) == Domain::Triangle {
                    uv /= uv.element_sum().max(1.0);
                }
                *target = point(samplers, patch, uv)?;
            }
            Ok(())
        })?;
        Ok(Self { steps, points })
    }

    /// The triangles between the points.
    pub fn triangles<'a>(&self, table: &'a PatchTable) -> impl Iterator<Item = [u32; 3]> + use<'a> {
        let (steps, side) = (self.steps as u32, self.steps as u32 + 1);
        let of_patch = move |patch: u32| {
            let is_quad = table.domain(patch as usize) == Domain::Quad;
            (0..steps * steps).flat_map(move |cell| {
                let (x, y) = (cell % steps, cell / steps);
                let first = (patch * side + y) * side + x;
                let halves = [
                    [first, first + 1, first + side],
                    [first + 1, first + side + 1, first + side],
                ];
                let inside = steps.saturating_sub(x + y) as usize;
                halves.into_iter().take(if is_quad { 2 } else { inside })
            })
        };
        (0..table.len() as u32).flat_map(of_patch)
    }
}
