//! The buffers that captured triangles land in: by transform feedback, or else vertex by vertex.

use std::borrow::Cow;
use std::sync::Arc;

use ash::vk::BufferUsageFlags as Usage;

use super::passes::abuffer::ABuffer;
use crate::gpu::{
    Access, Buffer, Commands, DescriptorSet, Device, Location, PipelineLayout, Rendering,
};
use crate::mesh::{DomainVertex, SoupVertex, retriangulate};
use crate::{Error, Result};

/// With the rasterizer off nothing is attached, but drawing still needs an area.
const NOWHERE: Rendering = Rendering {
    size: [1, 1],
    colors: &[],
    depth: None,
};

pub struct Catcher {
    pub vertices: Buffer,
    /// Of bytes under transform feedback, and otherwise of vertices.
    pub count: Buffer,
    /// Set 3, on a device with no transform feedback.
    set: Option<DescriptorSet>,
}

impl Catcher {
    /// With room for so many triangles, which may be none.
    pub fn new(device: &Arc<Device>, abuffer: &ABuffer, triangles: u32) -> Result<Self> {
        let feeds_back = device.capabilities.transform_feedback;
        let (vertex_bytes, usages) = match feeds_back {
            true => (
                size_of::<SoupVertex>(),
                [
                    Usage::TRANSFORM_FEEDBACK_BUFFER_EXT,
                    Usage::TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT,
                ],
            ),
            false => (size_of::<DomainVertex>(), [Usage::STORAGE_BUFFER; 2]),
        };
        let buffer = |name, size, usage| Buffer::new(device, name, size, usage, Location::Readback);
        let size = 3 * u64::from(triangles) * vertex_bytes as u64;
        let vertices = buffer("captured vertices", size, usages[0])?;
        let count = buffer("captured count", 4, usages[1])?;
        let set = (!feeds_back).then(|| abuffer.set_with(&vertices, &count));
        Ok(Self {
            set: set.transpose()?,
            vertices,
            count,
        })
    }

    /// Records a pass with the rasterizer off. `draw` must [`bind`](Self::bind) first.
    pub fn pass(
        &self,
        commands: &mut Commands,
        name: &'static str,
        draw: impl FnOnce(&mut Commands) -> Result<()>,
    ) -> Result<()> {
        let both = |access| [self.vertices.used_as(access), self.count.used_as(access)];
        let access = match self.set {
            Some(_) => Access::ShaderReadWrite,
            None => Access::TransformFeedbackWrite,
        };
        commands.fill(&self.count, 0);
        commands.render_pass(name, &both(access), &NOWHERE, draw)?;
        commands.barrier(&both(Access::HostRead));
        Ok(())
    }

    pub fn bind(&self, commands: &mut Commands, layout: &PipelineLayout) {
        if let Some(set) = &self.set {
            commands.bind_set(layout, 3, set);
        }
    }

    /// Those of the last pass, which has finished.
    pub fn triangles(&self) -> Result<Cow<'_, [[SoupVertex; 3]]>> {
        let count = self.count.read::<u32>()[0] as usize;
        if self.set.is_none() {
            let count = count / size_of::<[SoupVertex; 3]>();
            return Ok(Cow::Borrowed(&self.vertices.read()[..count]));
        }
        let vertices = self.vertices.read().get(..count).ok_or_else(|| {
            Error::device(
                "this driver evaluates vertices too often to capture them; lower --tess-level",
            )
        })?;
        Ok(Cow::Owned(retriangulate(vertices.to_vec())))
    }
}

#[test]
fn stored_vertices_are_laid_out_as_the_shader_expects() {
    use crate::gpu::{layout::assert_layout, shader};
    let shader = shader!("surface/patch.tese", "quads-store");
    assert_layout!(
        shader,
        "DomainVertex",
        DomainVertex {
            vertex,
            patch_index,
            coordinate
        }
    );
}
