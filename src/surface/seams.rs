//! How far the displacement on the two sides of each seam disagrees.

use glam::{Vec2, Vec3, Vec4};
use rustc_hash::FxHashMap;

use super::{DisplacementSpace, Patchwork, Relief, attributes};
use crate::Result;
use crate::mesh::DisjointSets;

/// Along one side; enough for every texel of all but the longest.
const MOST_SAMPLES: f32 = 4096.0;

/// A run of edges between two UV islands or materials, from one junction to the next.
#[derive(Clone, Debug, Default, serde::Serialize)]
pub struct Seam {
    /// The largest distance between the points that the two sides would make, in model units.
    pub worst: f32,
    pub mean: f32,
    /// Where it is worst, on the undisplaced surface.
    pub position: Vec3,
    /// The same place in each side's texture coordinates.
    pub uvs: [Vec2; 2],
    pub length: f32,
}

/// The seams that have displacement on either side, worst first. `read` samples a material's map
/// at full resolution.
pub fn measure_seams(
    patchwork: &Patchwork,
    reliefs: &[Option<Relief>],
    read: impl FnMut(usize, Vec2) -> Result<Vec3>,
) -> Result<Vec<Seam>> {
    let topology = &patchwork.topology;
    let is_displaced = |side: usize| patchwork.relief(topology.face(side), reliefs).is_some();
    let is_measured =
        |edge: usize| patchwork.is_seam(edge) && topology.sides(edge).any(is_displaced);
    let mut runs = DisjointSets::new(topology.edge_count());
    for vertex in 0..topology.vertex_count() {
        let mut edges = topology
            .edges_at(vertex)
            .filter(|&(edge, _)| is_measured(edge));
        if let (Some((a, _)), Some((b, _)), None) = (edges.next(), edges.next(), edges.next()) {
            runs.join(a, b);
        }
    }

    let has_frames = reliefs
        .iter()
        .flatten()
        .any(|relief| relief.space == DisplacementSpace::Tangent);
    let tangents = match has_frames {
        true => attributes::tangents(patchwork, &patchwork.corner_points()),
        false => vec![Vec4::ZERO; topology.corner_count()],
    };
    let mut probe = Probe {
        patchwork,
        reliefs,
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
    patchwork: &'a Patchwork,
    reliefs: &'a [Option<Relief>],
    tangents: Vec<Vec4>,
    read: F,
}

impl<F: FnMut(usize, Vec2) -> Result<Vec3>> Probe<'_, F> {
    /// Adds one edge to its seam.
    fn compare(&mut self, sides: [usize; 2], seam: &mut Seam) -> Result<()> {
        let (patchwork, topology) = (self.patchwork, &self.patchwork.topology);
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
            .map(|(side, t)| patchwork.on_side(side, t));
            let [here, there] = places.map(|(patch, uv)| patchwork.evaluate(patch, uv));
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
                seam.position = here.position + patchwork.origin;
                seam.uvs = places.map(|(patch, uv)| patchwork.texcoord(patch, uv));
            }
            if stride > 0.0 {
                seam.length += stride;
                seam.mean += (apart - seam.mean) * stride / seam.length;
            }
        }
        Ok(())
    }

    fn texels(&self, side: usize) -> f32 {
        let topology = &self.patchwork.topology;
        let Some(relief) = self.patchwork.relief(topology.face(side), self.reliefs) else {
            return 0.0;
        };
        let [start, end] =
            [side, topology.next(side)].map(|corner| self.patchwork.corner_texcoord(corner));
        let sizes = relief
            .texture
            .tiles()
            .iter()
            .flat_map(|tile| tile.image.shape().size());
        relief.uv_transform.transform_vector2(end - start).length()
            * sizes.max().unwrap_or(0) as f32
    }

    fn offset(&mut self, (patch, uv): (usize, Vec2), direction: Vec3) -> Result<Vec3> {
        let patchwork = self.patchwork;
        let Some(relief) = patchwork.relief(patch, self.reliefs) else {
            return Ok(Vec3::ZERO);
        };
        let texcoord = relief
            .uv_transform
            .transform_point2(patchwork.texcoord(patch, uv));
        let sample = (self.read)(patchwork.cage.face_material(patch) as usize, texcoord)?;
        let tangents = &self.tangents[patchwork.cage.faces.corners(patch)];
        Ok(relief.offset(
            sample,
            direction,
            patchwork.domain(patch).interpolate(tangents, uv),
        ))
    }
}
