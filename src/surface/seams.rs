//! How far the displacement on the two sides of each seam disagrees.

use glam::{Vec2, Vec3, Vec4};
use rustc_hash::FxHashMap;

use super::{DisplacementMap, DisplacementSpace, PatchTable, attributes};
use crate::Result;
use crate::mesh::DisjointSets;

/// Along one side; enough for every texel of all but the longest.
const MOST_SAMPLES: f32 = 4096.0;

/// A run of edges between two UV islands or materials, from one junction to the next.
#[derive(Clone, Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct Seam {
    /// The largest distance between the points that the two sides would make, in model units.
    pub worst: f32,
    /// The mean of that distance.
    pub mean: f32,
    /// Where it is worst, on the undisplaced surface.
    pub position: [f32; 3],
    /// The same place in each side's texture coordinates.
    pub uvs: [[f32; 2]; 2],
    /// In model units.
    pub length: f32,
}

/// The seams that have displacement on either side, worst first. `read` samples a material's map
/// at full resolution.
pub fn measure_seams(
    patch_table: &PatchTable,
    displacement_maps: &[Option<DisplacementMap>],
    read: impl FnMut(usize, Vec2) -> Result<Vec3>,
) -> Result<Vec<Seam>> {
    let topology = &patch_table.topology;
    let is_displaced = |side: usize| {
        patch_table
            .displacement_map(topology.face(side), displacement_maps)
            .is_some()
    };
    let is_measured =
        |edge: usize| patch_table.is_seam(edge) && topology.sides(edge).any(is_displaced);
    let mut runs = DisjointSets::new(topology.edge_count());
    for vertex in 0..topology.vertex_count() {
        let mut edges = topology
            .edges_at(vertex)
            .filter(|&(edge, _)| is_measured(edge));
        if let (Some((a, _)), Some((b, _)), None) = (edges.next(), edges.next(), edges.next()) {
            runs.join(a, b);
        }
    }

    let has_frames = displacement_maps
        .iter()
        .flatten()
        .any(|displacement_map| displacement_map.space == DisplacementSpace::Tangent);
    let tangents = match has_frames {
        true => attributes::tangents(patch_table, &patch_table.corner_points()),
        false => vec![Vec4::ZERO; topology.corner_count()],
    };
    let mut probe = Probe {
        patch_table,
        displacement_maps,
        tangents,
        read,
    };
    let mut seams = FxHashMap::<usize, Seam>::default();
    for edge in (0..topology.edge_count()).filter(|&edge| is_measured(edge)) {
        let seam = seams.entry(runs.find(edge)).or_default();
        for other in topology.sides(edge).skip(1) {
            probe.compare([topology.first_side(edge), other], seam)?;
        }
    }
    let mut seams: Vec<Seam> = seams.into_values().collect();
    seams.sort_by(|a, b| b.worst.total_cmp(&a.worst));
    Ok(seams)
}

struct Probe<'a, F> {
    patch_table: &'a PatchTable,
    displacement_maps: &'a [Option<DisplacementMap>],
    tangents: Vec<Vec4>,
    read: F,
}

impl<F: FnMut(usize, Vec2) -> Result<Vec3>> Probe<'_, F> {
    /// Adds one edge to its seam.
    fn compare(&mut self, sides: [usize; 2], seam: &mut Seam) -> Result<()> {
        let (patch_table, topology) = (self.patch_table, &self.patch_table.topology);
        let reversed = topology.vertex(sides[0]) != topology.vertex(sides[1]);
        let steps = self
            .texels(sides[0])
            .max(self.texels(sides[1]))
            .clamp(4.0, MOST_SAMPLES)
            .ceil();
        let mut previous = None;
        for step in 0..=steps as u32 {
            let t = step as f32 / steps;
            let places = [
                (sides[0], t),
                (sides[1], if reversed { 1.0 - t } else { t }),
            ]
            .map(|(side, t)| patch_table.on_side(side, t));
            let [here, there] = places.map(|(patch, uv)| patch_table.evaluate(patch, uv));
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
                seam.position = (here.position + patch_table.origin).into();
                seam.uvs = places.map(|(patch, uv)| patch_table.texcoord(patch, uv).into());
            }
            if stride > 0.0 {
                seam.length += stride;
                seam.mean += (apart - seam.mean) * stride / seam.length;
            }
        }
        Ok(())
    }

    fn texels(&self, side: usize) -> f32 {
        let topology = &self.patch_table.topology;
        let Some(displacement_map) = self
            .patch_table
            .displacement_map(topology.face(side), self.displacement_maps)
        else {
            return 0.0;
        };
        let [start, end] =
            [side, topology.next(side)].map(|corner| self.patch_table.corner_texcoord(corner));
        let sizes = displacement_map
            .texture
            .tiles()
            .iter()
            .flat_map(|tile| tile.image.shape().size());
        displacement_map
            .uv_transform
            .transform_vector2(end - start)
            .length()
            * sizes.max().unwrap_or(0) as f32
    }

    fn offset(&mut self, (patch, uv): (usize, Vec2), direction: Vec3) -> Result<Vec3> {
        let patch_table = self.patch_table;
        let Some(displacement_map) = patch_table.displacement_map(patch, self.displacement_maps)
        else {
            return Ok(Vec3::ZERO);
        };
        let texcoord = displacement_map
            .uv_transform
            .transform_point2(patch_table.texcoord(patch, uv));
        let sample = (self.read)(patch_table.cage.face_material(patch) as usize, texcoord)?;
        let tangents = &self.tangents[patch_table.cage.faces.corners(patch)];
        Ok(displacement_map.offset(
            sample,
            direction,
            patch_table.domain(patch).interpolate(tangents, uv),
        ))
    }
}
