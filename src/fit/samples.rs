//! Points spread evenly over a scene's undisplaced surface, and what its maps hold there.

use glam::{DVec3, Mat3, Vec2, Vec3};
use rayon::prelude::*;

use crate::Result;
use crate::mesh;
use crate::pages::{Role, Sampler};
use crate::scene::{DisplacementSpace, FLIP_V, Instance, Scene};
use crate::surface::{Domain, PatchTable, corner_tangents, tangent_frame};

pub const SAMPLE_COUNT: usize = 16_384;

/// Steps of the R2 sequence (Roberts, 2018), which covers a square evenly at any length.
const R2_STEP: glam::DVec2 = glam::DVec2::new(0.754_877_666_246_692_7, 0.569_840_290_998_053_2);

#[derive(Clone, Copy)]
pub struct BasePoint {
    /// In the world, less the sculpt's origin.
    pub position: Vec3,
    /// From tangent space and from the model's axes to the world's.
    tangent_axes: Mat3,
    model_axes: Mat3,
    /// An index into the scene's materials.
    material: usize,
    pub texcoord: Vec2,
}

impl BasePoint {
    pub fn axes(&self, space: DisplacementSpace) -> Mat3 {
        match space {
            DisplacementSpace::Scalar | DisplacementSpace::Tangent => self.tangent_axes,
            DisplacementSpace::Object => self.model_axes,
            DisplacementSpace::World => Mat3::IDENTITY,
        }
    }
}

/// [`SAMPLE_COUNT`] points, of which every n-th are spread evenly too. `tables` are by model.
pub fn base_points(
    scene: &Scene,
    instances: &[Instance],
    tables: &[PatchTable],
    origin: DVec3,
) -> Vec<BasePoint> {
    let tangents = |table: &PatchTable| corner_tangents(table, &table.corner_points(), 0);
    let tangents: Vec<_> = tables.par_iter().map(tangents).collect();
    let areas: Vec<_> = tables.iter().map(running_areas).collect();
    let instance_areas = running_sums(instances.iter().map(|instance| {
        let gain = instance
            .transform
            .matrix3
            .determinant()
            .abs()
            .powf(2.0 / 3.0);
        areas[instance.model].last().unwrap_or(&0.0) * gain
    }));
    let point = |index: usize| {
        let share = (index as f64 + 0.5) / SAMPLE_COUNT as f64;
        let (instance, share) = pick(&instance_areas, share)?;
        let Instance { model, transform } = instances[instance];
        let (table, (patch, _)) = (&tables[model], pick(&areas[model], share)?);
        let mut uv = (R2_STEP * index as f64 + 0.5).fract().as_vec2();
        if table.domain(patch) == Domain::Triangle && uv.element_sum() > 1.0 {
            uv = 1.0 - uv;
        }
        let (base, placement) = (
            table.evaluate(patch, uv),
            table.placement(transform, origin),
        );
        let tangent = table.interpolate(&tangents[model], patch, uv);
        let model_axes = Mat3::from(placement.matrix3);
        Some(BasePoint {
            position: placement.transform_point3(base.position),
            tangent_axes: model_axes * tangent_frame(base.normal, tangent),
            model_axes,
            material: scene.models[model].materials[table.cage.face_material(patch) as usize],
            texcoord: table.texcoord(patch, uv),
        })
    };
    let indices = (0..SAMPLE_COUNT).into_par_iter();
    indices.filter_map(point).collect()
}

fn running_areas(table: &PatchTable) -> Vec<f64> {
    let area = |patch: usize| mesh::polygon_normal(&table.cage, patch).length().into();
    running_sums((0..table.len()).map(area))
}

fn running_sums(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let add = |sum: &mut f64, value: f64| {
        *sum += value;
        Some(*sum)
    };
    values.scan(0.0, add).collect()
}

/// The entry that holds `share` of the total, and how far through that entry it is.
fn pick(sums: &[f64], share: f64) -> Option<(usize, f64)> {
    let wanted = sums.last()? * share;
    let index = sums.partition_point(|&sum| sum <= wanted);
    let start = index.checked_sub(1).map_or(0.0, |before| sums[before]);
    Some((index, (wanted - start) / (sums.get(index)? - start)))
}

/// What the displacement maps hold at each point, which with a `true` is read upside down; `None`
/// where there is no map or no tile. The maps of `scene` have been opened for `role`.
pub fn read_maps(
    scene: &Scene,
    role: Role,
    points: &[(&BasePoint, bool)],
) -> Result<Vec<Option<Vec3>>> {
    /// Cells along a unit of texture coordinates. Reading cell by cell loads each page about once.
    const CELLS: f32 = 64.0;
    let mut values = vec![None; points.len()];
    for (index, material) in scene.materials.iter().enumerate() {
        let Some(map) = material.displacement.as_ref().map(|it| &it.map) else {
            continue;
        };
        let texture = map.open(map.decode_options(role))?;
        let texcoord = |(point, flip_v): (&BasePoint, bool)| {
            let uv = map.transform.transform_point2(point.texcoord);
            // Each tile of a set turns over by itself.
            let row = Vec2::Y * uv.y.floor() * f32::from(texture.is_udim());
            match flip_v {
                true => FLIP_V.transform_point2(uv - row) + row,
                false => uv,
            }
        };
        let own = points.iter().zip(&mut values);
        let own = own.filter(|((point, _), _)| point.material == index);
        let mut reads = Vec::from_iter(own.map(|(&point, value)| (texcoord(point), value)));
        reads.par_sort_unstable_by_key(|(uv, _)| (uv * CELLS).floor().as_ivec2().to_array());
        let sampler = || Sampler::new(texture.clone(), map.wrap);
        let reads = reads.into_par_iter();
        reads.try_for_each_init(sampler, |sampler, (uv, value)| -> Result<()> {
            if texture.has_tile_at(uv) {
                *value = Some(sampler.bilinear(uv)?);
            }
            Ok(())
        })?;
    }
    Ok(values)
}
