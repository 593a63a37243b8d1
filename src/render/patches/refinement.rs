//! One instance's ROAM leaves, kept in step on the device.

use ash::vk;
use bytemuck::{Pod, Zeroable};
use glam::{DVec2, DVec3, Vec2, Vec3, Vec4};
use serde::Serialize;

use super::buffers::Buffers;
use crate::Result;
use crate::gpu::{Buffer, DescriptorSet, FRAMES_IN_FLIGHT, Location};
use crate::roam::{Leaf, LeafList, Refiner, Viewpoint, Work};
use crate::surface::{Patch, Surface, equirectangular};

/// What ROAM did for one frame, over all instances.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct RefinementStats {
    /// Triangles that went to the tessellator as patches.
    pub leaves: usize,
    /// Diamonds that were split.
    pub splits: u32,
    /// Diamonds that were merged.
    pub merges: u32,
    /// The budget kept some triangle from being split.
    pub over_budget: bool,
    /// CPU time, uploads included.
    pub milliseconds: f64,
}

impl RefinementStats {
    pub(super) fn add(&mut self, leaves: usize, work: Work) {
        self.leaves += leaves;
        self.splits += work.splits;
        self.merges += work.merges;
        self.over_budget |= work.over_budget;
    }
}

/// Tells quickly whether any edge in view needs more segments than the tessellator has.
pub struct Shortfall {
    /// The edges of each run of neighbouring patches, after one that stands for the worst of them.
    groups: Vec<(Excess, Vec<Excess>)>,
}

/// In allowed errors. Leaves take several times the triangles of whole patches, which is not worth
/// it for detail under segments shorter than this.
const LONG_SEGMENT: f32 = 16.0;

/// The error that is left at the highest level, and where.
#[derive(Clone, Copy)]
struct Excess {
    bounds: Vec4,
    error: f32,
}

impl Shortfall {
    pub fn new(surface: &Surface) -> Self {
        let group = |patches: &[Patch]| {
            let mut edges: Vec<_> = patches
                .iter()
                .flat_map(|patch| patch.sides)
                .map(|link| link.edge())
                .collect();
            edges.sort_unstable();
            edges.dedup();
            let details = edges.into_iter().map(|edge| surface.edges[edge].detail);
            let edges: Vec<_> = details
                .map(|detail| Excess {
                    bounds: detail.bounds,
                    error: detail
                        .error(6)
                        .min(2.0 * detail.bounds.w / 64.0 / LONG_SEGMENT),
                })
                .collect();
            let centre = patches[patches.len() / 2].bounds.truncate();
            let radius = edges
                .iter()
                .map(|edge| edge.bounds.truncate().distance(centre) + edge.bounds.w);
            let bounds = centre.extend(radius.fold(0.0, f32::max));
            (
                Excess {
                    bounds,
                    error: edges.iter().map(|edge| edge.error).fold(0.0, f32::max),
                },
                edges,
            )
        };
        Self {
            groups: surface.patches.chunks(64).map(group).collect(),
        }
    }

    pub fn shows_from(&self, viewpoint: &Viewpoint) -> bool {
        let may_show = |Excess { bounds, error }: Excess| {
            let distance =
                viewpoint.eye.distance(bounds.truncate().as_dvec3()) - f64::from(bounds.w);
            f64::from(error) > distance * viewpoint.tolerance
        };
        let near = self.groups.iter().filter(|(worst, _)| may_show(*worst));
        near.flat_map(|(_, edges)| edges)
            .any(|edge| viewpoint.urgency(edge.bounds, edge.error).priority > 1.0)
    }
}

/// The point of a globe under the camera, as `glsl/surface/leaves.glsl` has it.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Nadir {
    pub on_cube: Vec3,
    pub radius: f32,
    pub uv_lattice: Vec2,
    pub uv_rest: Vec2,
}

impl Nadir {
    /// As in `glsl/surface/globe.glsl`.
    const LATTICE: f64 = 1.0 / 1_048_576.0;

    /// And exactly where that is.
    pub fn under(eye: DVec3, radius: f64) -> (Self, DVec3) {
        let mut on_cube =
            (eye.normalize_or(DVec3::Z) / eye.normalize_or(DVec3::Z).abs().max_element()).as_vec3();
        // A pole has no longitude to measure from.
        if on_cube.x.abs().max(on_cube.z.abs()) < 1e-7 {
            on_cube.z = 1e-7;
        }
        let uv = equirectangular(on_cube.as_dvec3());
        let lattice: DVec2 = (uv / Self::LATTICE).round() * Self::LATTICE;
        let nadir = Self {
            on_cube,
            radius: radius as f32,
            uv_lattice: lattice.as_vec2(),
            uv_rest: (uv - lattice).as_vec2(),
        };
        (nadir, on_cube.as_dvec3().normalize() * radius)
    }
}

/// One frame in flight's copy of one list of leaves.
#[derive(Default)]
struct Mirror {
    table: Option<(Buffer, DescriptorSet)>,
    /// The places that changed since this copy was last written.
    stale: Vec<u32>,
}

impl Mirror {
    fn write(&mut self, buffers: &Buffers, nadir: Nadir, leaves: &[Leaf]) -> Result<()> {
        let offset = |place: usize| (size_of::<Nadir>() + place * size_of::<Leaf>()) as u64;
        let (buffer, _) = match &mut self.table {
            Some(table) if table.0.size() >= offset(leaves.len()) => table,
            too_small => {
                let limit = u64::from(buffers.device.limits.max_storage_buffer_range);
                let size = offset(leaves.len() * 3 / 2)
                    .min(limit)
                    .max(offset(leaves.len()));
                let usage = vk::BufferUsageFlags::STORAGE_BUFFER;
                let mut buffer = Buffer::new(
                    &buffers.device,
                    "ROAM leaves",
                    size,
                    usage,
                    Location::Upload,
                )?;
                buffer.write(offset(0), leaves);
                let set = buffers.set_with_leaves(&buffer)?;
                self.stale.clear();
                too_small.insert((buffer, set))
            }
        };
        buffer.write(0, &[nadir]);
        for place in self
            .stale
            .drain(..)
            .map(|place| place as usize)
            .filter(|&place| place < leaves.len())
        {
            buffer.write(offset(place), &leaves[place..=place]);
        }
        Ok(())
    }
}

pub struct Refinement {
    refiner: Refiner,
    /// The budget, while the leaves are still those of one first update from the base mesh.
    pristine: Option<(usize, Work)>,
    updated: bool,
    /// By list, then by frame slot.
    mirrors: Vec<[Mirror; FRAMES_IN_FLIGHT]>,
}

impl Refinement {
    pub fn new(refiner: Refiner) -> Self {
        Self {
            mirrors: refiner.lists.iter().map(|_| Default::default()).collect(),
            refiner,
            pristine: None,
            updated: false,
        }
    }

    /// Whether the leaves are just what a new refinement would arrive at.
    pub fn is_pristine_for(&self, viewpoint: &Viewpoint, budget: usize) -> bool {
        self.refiner.viewpoint() == viewpoint
            && self.pristine.is_some_and(|(used, _)| used == budget)
    }

    pub fn update(&mut self, viewpoint: Viewpoint, budget: usize, stats: &mut RefinementStats) {
        let work = match self.pristine {
            Some((_, first)) if self.is_pristine_for(&viewpoint, budget) => Work {
                over_budget: first.over_budget,
                ..Work::default()
            },
            _ => {
                let work = self.refiner.update(viewpoint, budget);
                self.pristine =
                    (!std::mem::replace(&mut self.updated, true)).then_some((budget, work));
                work
            }
        };
        stats.add(self.refiner.leaf_count(), work);
    }

    /// Brings the copies of `slot`, whose last frame has finished, up to date.
    pub fn upload(&mut self, buffers: &Buffers, slot: usize, nadir: Nadir) -> Result<()> {
        for (
            LeafList {
                leaves, changed, ..
            },
            mirrors,
        ) in self.refiner.lists.iter_mut().zip(&mut self.mirrors)
        {
            for mirror in mirrors.iter_mut().filter(|mirror| mirror.table.is_some()) {
                mirror.stale.extend_from_slice(changed);
            }
            changed.clear();
            mirrors[slot].write(buffers, nadir, leaves)?;
        }
        Ok(())
    }

    pub fn leaf_count(&self, list: usize) -> u32 {
        self.refiner.lists[list].leaves.len() as u32
    }

    pub fn set(&self, list: usize, slot: usize) -> &DescriptorSet {
        &self.mirrors[list][slot]
            .table
            .as_ref()
            .expect("`upload` comes first")
            .1
    }
}
