//! What a deforming model has on the device besides its rest pose.

use std::sync::Arc;

use ash::vk;
use rustc_hash::FxHashMap;

use super::buffers::PatchBuffers;
use super::posed::PosedSurface;
use crate::Result;
use crate::gpu::{Binding, Buffer, Descriptor, DescriptorSet, Device, SetLayout, Uploader};
use crate::mesh::{Cage, Deformer, PoseBounds};
use crate::render::resources::bounds::Aabb;
use crate::scene::{Deformation, Model};
use crate::surface::{Kernel, PosingTables};

/// Descriptor sets 0 and 1 of the posing kernels.
pub struct RigLayouts {
    pub rows: SetLayout,
    pub inputs: SetLayout,
}

impl RigLayouts {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let compute = vk::ShaderStageFlags::COMPUTE;
        let buffer = Binding::new(vk::DescriptorType::STORAGE_BUFFER, compute);
        Ok(Self {
            rows: SetLayout::new(device, "posing rows", &[buffer])?,
            inputs: SetLayout::new(device, "pose", &[buffer; 3])?,
        })
    }
}

pub struct GpuBatch {
    pub kernel: Kernel,
    pub rows: u32,
    pub set: DescriptorSet,
    _words: Buffer,
}

pub struct GpuRig {
    name: String,
    cage: Arc<Cage>,
    deformer: Arc<Deformer>,
    /// By the cage's material index: the vertices of its faces, and their bounds.
    parts: Vec<(Vec<u32>, PoseBounds)>,
    point_count: usize,
    pub batches: Vec<GpuBatch>,
    /// One for each pose that some instance is in.
    pub surfaces: Vec<PosedSurface>,
    /// From an instance's index in the scene to its surface's.
    surface_of: FxHashMap<usize, usize>,
    /// From the bits of a moment and the address of given points, to a surface's index.
    surface_at: FxHashMap<(u64, Option<usize>), usize>,
}

impl GpuRig {
    pub fn new(
        uploader: &mut Uploader,
        layouts: &RigLayouts,
        model: &Model,
        deformer: &Arc<Deformer>,
        tables: PosingTables,
    ) -> Result<Self> {
        let mut batches = Vec::new();
        for batch in tables.batches {
            let name = format!("{} posing rows ({:?})", model.name, batch.kernel);
            let words =
                uploader.buffer(&name, vk::BufferUsageFlags::STORAGE_BUFFER, &batch.words)?;
            batches.push(GpuBatch {
                kernel: batch.kernel,
                rows: batch.rows,
                set: DescriptorSet::new(&layouts.rows, &name, &[Descriptor::Buffer(&words)])?,
                _words: words,
            });
        }
        let with_bounds = |vertices: Vec<u32>| {
            let bounds = PoseBounds::new(deformer, &model.cage.positions, &vertices);
            (vertices, bounds)
        };
        let parts = model.cage.vertices_by_material().into_iter();
        Ok(Self {
            name: model.name.clone(),
            cage: model.cage.clone(),
            deformer: deformer.clone(),
            parts: parts.map(with_bounds).collect(),
            point_count: tables.point_count,
            batches,
            surfaces: Vec::new(),
            surface_of: FxHashMap::default(),
            surface_at: FxHashMap::default(),
        })
    }

    /// Starts a frame with no instance assigned, and frees the surfaces that the last did not use.
    pub fn clear_assignments(&mut self) {
        self.surfaces.truncate(self.surface_at.len());
        self.surface_of.clear();
        self.surface_at.clear();
    }

    /// Gives an instance a surface, with its bounds and a pending pose if it has moved. Instances
    /// at the same moment share one.
    pub fn assign(
        &mut self,
        device: &Arc<Device>,
        rest: &PatchBuffers,
        deformation: &Deformation,
    ) -> Result<()> {
        let (seconds, points) = (deformation.seconds, &deformation.points);
        let identity = (
            seconds.to_bits(),
            points.as_ref().map(|it| it.as_ptr().addr()),
        );
        let next = self.surface_at.len();
        let index = *self.surface_at.entry(identity).or_insert(next);
        if index == self.surfaces.len() {
            (self.surfaces).push(PosedSurface::new(device, rest, self.point_count)?);
        }
        self.surface_of.insert(deformation.instance, index);
        let (surface, key) = (&mut self.surfaces[index], Some((seconds, points.clone())));
        if index != next || surface.key == key {
            return Ok(());
        }
        let pose = deformation.pose(&self.name, &self.cage)?;
        surface.bounds = Aabb::EMPTY;
        surface.centers.clear();
        for (vertices, at_rest) in &self.parts {
            let [min, max] = match &pose.points {
                Some(points) => PoseBounds::new(&self.deformer, points, vertices).at(&pose),
                None => at_rest.at(&pose),
            };
            surface.bounds = surface.bounds.union(Aabb { min, max });
            surface.centers.push(min.midpoint(max));
        }
        (surface.key, surface.pending) = (key, Some(pose));
        Ok(())
    }

    /// An index into `surfaces`.
    pub fn surface_of(&self, instance: usize) -> Option<usize> {
        self.surface_of.get(&instance).copied()
    }
}
