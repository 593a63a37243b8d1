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
    is_used: Vec<bool>,
    rest_bounds: PoseBounds,
    point_count: usize,
    pub batches: Vec<GpuBatch>,
    /// One for each pose that some instance is in.
    pub surfaces: Vec<PosedSurface>,
    /// From an instance's index in the scene to its surface's.
    surface_of: FxHashMap<usize, usize>,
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
        let is_used = model.cage.used_vertices();
        Ok(Self {
            name: model.name.clone(),
            cage: model.cage.clone(),
            deformer: deformer.clone(),
            rest_bounds: PoseBounds::new(deformer, &model.cage.positions, &is_used),
            is_used,
            point_count: tables.point_count,
            batches,
            surfaces: Vec::new(),
            surface_of: FxHashMap::default(),
        })
    }

    /// Gives each of this model's instances a surface, with its bounds and a pending pose if it has
    /// moved. Instances at the same moment share one.
    pub fn assign<'a>(
        &mut self,
        device: &Arc<Device>,
        rest: &PatchBuffers,
        deformations: impl Iterator<Item = &'a Deformation>,
    ) -> Result<()> {
        let mut distinct = FxHashMap::default();
        self.surface_of.clear();
        for deformation in deformations {
            let (seconds, points) = (deformation.seconds, &deformation.points);
            let next = distinct.len();
            let identity = (seconds.to_bits(), points.as_ref().map(Arc::as_ptr));
            let index = *distinct.entry(identity).or_insert(next);
            if index == self.surfaces.len() {
                (self.surfaces).push(PosedSurface::new(device, rest, self.point_count)?);
            }
            self.surface_of.insert(deformation.instance, index);
            let (surface, key) = (&mut self.surfaces[index], Some((seconds, points.clone())));
            if index == next && surface.key != key {
                let pose = deformation.pose(&self.name, &self.cage)?;
                let [min, max] = match &pose.points {
                    Some(points) => {
                        PoseBounds::new(&self.deformer, points, &self.is_used).at(&pose)
                    }
                    None => self.rest_bounds.at(&pose),
                };
                (surface.key, surface.pending) = (key, Some(pose));
                surface.bounds = Aabb { min, max };
            }
        }
        self.surfaces.truncate(distinct.len());
        Ok(())
    }

    /// An index into `surfaces`.
    pub fn surface_of(&self, instance: usize) -> Option<usize> {
        self.surface_of.get(&instance).copied()
    }
}
