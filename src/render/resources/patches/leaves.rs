//! ROAM's leaves on the device.

use std::sync::Arc;

use ash::vk::BufferUsageFlags as Usage;
use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec2, Vec3};

use super::buffers::PatchBuffers;
use crate::Result;
use crate::gpu::{DescriptorSet, Device, GrowableBuffer, Location};
use crate::render::glsl;
use crate::roam::Leaf;
use crate::surface::equirectangular;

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
    /// The nadir under `eye`, and its exact position in the model.
    pub fn under(eye: DVec3, radius: f64) -> (Self, DVec3) {
        let direction = eye.normalize_or(DVec3::Z);
        let mut on_cube = (direction / direction.abs().max_element()).as_vec3();
        // A pole has no longitude to measure from.
        if on_cube.x.abs().max(on_cube.z.abs()) < 1e-7 {
            on_cube.z = 1e-7;
        }
        let uv = equirectangular(on_cube.as_dvec3());
        let step = f64::from(glsl::LATTICE);
        let lattice = (uv / step).round() * step;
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
pub struct LeafBuffer {
    buffer: GrowableBuffer,
    /// `None` until `buffer` has been written whole.
    set: Option<DescriptorSet>,
    /// The indices of the leaves that changed since this copy was last written.
    dirty: Vec<u32>,
}

impl Default for LeafBuffer {
    fn default() -> Self {
        Self {
            buffer: GrowableBuffer::new("ROAM leaves", Usage::STORAGE_BUFFER, Location::Upload),
            set: None,
            dirty: Vec::new(),
        }
    }
}

impl LeafBuffer {
    pub fn mark_dirty(&mut self, indices: &[u32]) {
        if self.set.is_some() {
            self.dirty.extend_from_slice(indices);
        }
    }

    /// Brings the copy up to date. The frame that last used it has finished.
    pub fn write(
        &mut self,
        device: &Arc<Device>,
        model: &PatchBuffers,
        nadir: Nadir,
        leaves: &[Leaf],
    ) -> Result<()> {
        let offset = |index: usize| (size_of::<Nadir>() + index * size_of::<Leaf>()) as u64;
        if self.buffer.reserve(device, offset(leaves.len()))? || self.set.is_none() {
            self.set = None;
            self.dirty.clear();
            self.buffer.write(offset(0), leaves);
            self.set = Some(model.set_with_leaves(&self.buffer)?);
        }
        self.buffer.write(0, &[nadir]);
        let dirty = self.dirty.drain(..).map(|index| index as usize);
        for index in dirty.filter(|&index| index < leaves.len()) {
            self.buffer.write(offset(index), &leaves[index..=index]);
        }
        Ok(())
    }

    pub fn set(&self) -> &DescriptorSet {
        self.set.as_ref().expect("`write` comes first")
    }
}
