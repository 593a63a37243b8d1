//! How far the displacement on the two sides of each seam disagrees.

use glam::{DVec3, Vec2, Vec3, Vec4};
use rustc_hash::FxHashMap;

use super::{DisplacementMap, PatchTable, attributes};
use crate::Result;
use crate::mesh::{DisjointSets, printable_point};

/// Samples along one side: enough for every texel of all but the longest.
const MAX_SAMPLES: f32 = 4096.0;

/// A run of edges between two UV islands or materials, from one junction to the next.
#[derive(Clone, Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct Seam {
    /// The largest distance between the points that the two sides would make, in model units.
    pub worst: f32,
    /// The mean of that distance.
    pub mean: f32,
    /// Where it is worst, on the undisplaced surface.
    #[serde(skip)]
    pub position: [f32; 3],
    /// The same with the digits that survey coordinates need, for reports.
    #[serde(rename = "position")]
    pub(crate) precise_position: DVec3,
    /// The same place in each side's texture coordinates.
    pub uvs: [[f32; 2]; 2],
    /// The seam's length, in model units.
    pub length: f32,
}

/// The seams that have displacement on either side, worst first. `read` samples a material's map
/// at full resolution.
pub fn measure_seams(
    table: &PatchTable,
    maps: &[Option<DisplacementMap>],
    read: impl FnMut(usize, Vec2) -> Result<Vec3>,
) -> Result<Vec<Seam>> {
    let topology = &table.topology;
    let is_displaced = |side: usize| table.displacement_map(topology.face(side), maps).is_some();
    let is_measured = |edge: usize| table.is_seam(edge) && topology.sides(edge).any(is_displaced);
    let mut runs = DisjointSets::new(topology.edge_count());
    for vertex in 0..topology.vertex_count() {
        let mut edges = topology
            .edges_at(vertex)
            .filter(|&(edge, _)| is_measured(edge));
        if let (Some((a, _)), Some((b, _)), None) = (edges.next(), edges.next(), edges.next()) {
            runs.join(a, b);
        }
    }

    let tangents = attributes::displacement_tangents(table, maps);
    let mut sampler = SeamSampler {
        table,
        maps,
        tangents,
        read,
    };
    let mut seams = FxHashMap::<usize, Seam>::default();
    for edge in (0..topology.edge_count()).filter(|&edge| is_measured(edge)) {
        let seam = seams.entry(runs.find(edge)).or_default();
        for other in topology.sides(edge).skip(1) {
            sampler.compare([topology.first_side(edge), other], seam)?;
        }
    }
    let mut seams: Vec<Seam> = seams.into_values().collect();
    seams.sort_by(|a, b| b.worst.total_cmp(&a.worst));
    Ok(seams)
}

struct SeamSampler<'a, F> {
    table: &'a PatchTable,
    maps: &'a [Option<DisplacementMap>],
    tangents: Vec<Vec4>,
    read: F,
}

impl<F: FnMut(usize, Vec2) -> Result<Vec3>> SeamSampler<'_, F> {
    /// Adds one edge to its seam.
    fn compare(&mut self, sides: [usize; 2], seam: &mut Seam) -> Result<()> {
        let (table, topology) = (self.table, &self.table.topology);
        let reversed = topology.vertex(sides[0]) != topology.vertex(sides[1]);
        let texels = self.texels(sides[0]).max(self.texels(sides[1]));
        let steps = texels.clamp(4.0, MAX_SAMPLES).ceil();
        let mut previous = None;
        for step in 0..=steps as u32 {
            let t = step as f32 / steps;
            let other_t = if reversed { 1.0 - t } else { t };
            let places = [table.on_side(sides[0], t), table.on_side(sides[1], other_t)];
            let [here, there] = places.map(|(patch, uv)| table.evaluate(patch, uv));
            let facing = if reversed { 1.0 } else { -1.0 };
            let direction = (here.normal + there.normal * facing).normalize_or(here.normal);
            let apart = self
                .offset(places[0], direction)?
                .distance(self.offset(places[1], direction)?);

            let stride = here
                .position
                .distance(previous.replace(here.position).unwrap_or(here.position));
            if apart > seam.worst || seam.length == 0.0 && step == 0 {
                seam.worst = apart;
                seam.precise_position =
                    printable_point(table.cage.origin, here.position + table.origin);
                seam.position = seam.precise_position.as_vec3().into();
                seam.uvs = places.map(|(patch, uv)| table.texcoord(patch, uv).into());
            }
            if stride > 0.0 {
                seam.length += stride;
                seam.mean += (apart - seam.mean) * stride / seam.length;
            }
        }
        Ok(())
    }

    fn texels(&self, side: usize) -> f32 {
        let topology = &self.table.topology;
        let Some(map) = self.table.displacement_map(topology.face(side), self.maps) else {
            return 0.0;
        };
        let [start, end] =
            [side, topology.next(side)].map(|corner| self.table.corner_texcoord(corner));
        let tiles = map.texture.tiles().iter();
        let size = tiles.flat_map(|tile| tile.image.shape().size()).max();
        let along = map.uv_transform.transform_vector2(end - start);
        along.length() * size.unwrap_or(0) as f32
    }

    fn offset(&mut self, (patch, uv): (usize, Vec2), direction: Vec3) -> Result<Vec3> {
        let table = self.table;
        let Some(map) = table.displacement_map(patch, self.maps) else {
            return Ok(Vec3::ZERO);
        };
        let texcoord = map.uv_transform.transform_point2(table.texcoord(patch, uv));
        let sample = (self.read)(table.cage.face_material(patch) as usize, texcoord)?;
        let tangent = table.interpolate(&self.tangents, patch, uv);
        Ok(map.offset(sample, direction, tangent))
    }
}
