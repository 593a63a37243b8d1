//! A deforming model's surface in one pose, and the inputs that it is posed from.

use std::sync::Arc;

use ash::vk::BufferUsageFlags as Usage;
use bytemuck::{Pod, Zeroable, cast_slice};
use glam::{Mat4, Vec3, Vec4};

use super::buffers::{GeometryBuffers, PatchBuffers};
use crate::Result;
use crate::gpu::{Buffer, Descriptor, DescriptorSet, Device, FRAMES_IN_FLIGHT, SetLayout};
use crate::mesh::{CagePose, Joint};
use crate::render::glsl;
use crate::render::resources::bounds::Aabb;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct GpuJoint {
    pub rows: [Vec4; 3],
    pub stretch: [Vec4; 3],
    pub real: Vec4,
    pub dual: Vec4,
}

impl From<Joint> for GpuJoint {
    fn from(joint: Joint) -> Self {
        Self {
            rows: [0, 1, 2].map(|row| Mat4::from(joint.matrix).row(row)),
            stretch: glsl::mat3(joint.stretch),
            real: joint.real.into(),
            dual: joint.dual.into(),
        }
    }
}

/// The moment of the animation, and the points that a program has given.
pub type PoseKey = (f64, Option<Arc<[Vec3]>>);

pub struct PosedSurface {
    pub geometry: GeometryBuffers,
    /// Whether the rest pose has been copied in, for what no kernel writes: smooth texture
    /// coordinates, lengths in the map and handedness.
    pub is_initialized: bool,
    pub key: Option<PoseKey>,
    /// Of the cage in that pose.
    pub bounds: Aabb,
    /// By the cage's material index: the middle of its faces' box.
    pub centers: Vec<Vec3>,
    /// That pose, until the device is told to take it.
    pub pending: Option<CagePose>,
    /// By frame slot: the joints, the shapes' weights and the stored points.
    inputs: [Option<([Buffer; 3], DescriptorSet)>; FRAMES_IN_FLIGHT],
}

impl PosedSurface {
    pub fn new(device: &Arc<Device>, rest: &PatchBuffers, point_count: usize) -> Result<Self> {
        Ok(Self {
            geometry: rest.allocate_pose(device, point_count)?,
            is_initialized: false,
            key: None,
            bounds: Aabb::EMPTY,
            centers: Vec::new(),
            pending: None,
            inputs: Default::default(),
        })
    }

    /// Writes the pending pose where the frame in `slot` reads it.
    pub fn write_inputs(
        &mut self,
        device: &Arc<Device>,
        layout: &SetLayout,
        slot: usize,
    ) -> Result<()> {
        let Some(pose) = &self.pending else {
            return Ok(());
        };
        let joints = Vec::from_iter(pose.joints.iter().map(|&it| GpuJoint::from(Joint::new(it))));
        let contents: [(_, &[u8]); 3] = [
            ("joints", cast_slice(&joints)),
            ("shape weights", cast_slice(&pose.shape_weights)),
            (
                "stored points",
                cast_slice(pose.points.as_deref().unwrap_or_default()),
            ),
        ];
        let sizes = contents.map(|(_, bytes)| bytes.len() as u64);
        match &mut self.inputs[slot] {
            Some((buffers, _)) if buffers.each_ref().map(Buffer::size) == sizes => {
                (buffers.iter_mut().zip(contents)).for_each(|(it, (_, bytes))| it.write(0, bytes));
            }
            other => {
                let [joints, weights, points] = contents.map(|(name, bytes)| {
                    Buffer::mapped(device, name, Usage::STORAGE_BUFFER, bytes)
                });
                let buffers = [joints?, weights?, points?];
                let set = DescriptorSet::new(
                    layout,
                    "pose",
                    &buffers.each_ref().map(Descriptor::Buffer),
                )?;
                *other = Some((buffers, set));
            }
        }
        Ok(())
    }

    /// What [`Self::write_inputs`] wrote.
    pub fn inputs(&self, slot: usize) -> &DescriptorSet {
        &self.inputs[slot]
            .as_ref()
            .expect("the inputs are written")
            .1
    }
}
