//! Surfaces with the rasterizer off. Their triangles land in a buffer: by transform feedback, or
//! else vertex by vertex through a descriptor set.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage};

use crate::gpu::{
    Access, Binding, Buffer, Commands, Descriptor, DescriptorSet, Device, Location, Rendering,
    SetLayout,
};
use crate::mesh::{DomainVertex, SoupVertex, retriangulate};
use crate::render::draw::context::{DrawContext, SurfacePipelines};
use crate::render::draw::params::{CaptureBatch, PassTarget};
use crate::render::plan::draw_list::Draw;
use crate::render::plan::view::View;
use crate::{Error, Result};

/// With the rasterizer off nothing is attached, but drawing still needs an area.
const NO_ATTACHMENTS: Rendering = Rendering {
    size: [1, 1],
    colors: &[],
    depth: None,
};

/// The layout of the set behind `glsl/surface/store.glsl`.
pub fn set_layout(device: &Arc<Device>) -> Result<SetLayout> {
    let stage = vk::ShaderStageFlags::TESSELLATION_EVALUATION;
    let buffer = Binding::new(vk::DescriptorType::STORAGE_BUFFER, stage);
    SetLayout::new(device, "capture", &[buffer; 2])
}

pub struct CaptureBuffers {
    vertices: Buffer,
    /// It counts bytes under transform feedback, and otherwise vertices.
    count: Buffer,
    /// Only on a device with no transform feedback.
    set: Option<DescriptorSet>,
}

impl CaptureBuffers {
    /// Buffers with room for so many triangles, which may be none.
    pub fn new(device: &Arc<Device>, layout: &SetLayout, triangles: u32) -> Result<Self> {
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
        let descriptors = [&vertices, &count].map(Descriptor::Buffer);
        let set = (!feeds_back).then(|| DescriptorSet::new(layout, "capture", &descriptors));
        Ok(Self {
            set: set.transpose()?,
            vertices,
            count,
        })
    }

    pub fn batch(&self, patches: Range<u32>, in_domain: bool) -> CaptureBatch<'_> {
        CaptureBatch {
            patches,
            in_domain,
            vertices: &self.vertices,
            byte_count: &self.count,
        }
    }

    /// Keeps the triangles of one batch of a draw. With no batch, the draws run only for the pages
    /// that their displacement requests.
    pub fn draw<'a>(
        &self,
        commands: &mut Commands,
        context: &DrawContext,
        batch: Option<&CaptureBatch>,
        draws: impl IntoIterator<Item = &'a Draw>,
    ) -> Result<()> {
        self.draw_for(commands, context, context.plan.views.main(), batch, draws)
    }

    /// The same, at the level of detail of another view than the camera's.
    pub fn draw_for<'a>(
        &self,
        commands: &mut Commands,
        context: &DrawContext,
        view: &View,
        batch: Option<&CaptureBatch>,
        draws: impl IntoIterator<Item = &'a Draw>,
    ) -> Result<()> {
        let mut params = context.params(PassTarget::Capture, view);
        params.batch = batch;
        let name = batch.map_or("displacement demand", |_| "capture");
        let both = |access| [self.vertices.used_as(access), self.count.used_as(access)];
        let access = match self.set {
            Some(_) => Access::ShaderReadWrite,
            None => Access::TransformFeedbackWrite,
        };
        commands.fill(&self.count, 0);
        commands.render_pass(name, &both(access), &NO_ATTACHMENTS, |commands| {
            if let Some(set) = &self.set {
                commands.bind_set(&context.pipelines.layout, SurfacePipelines::PASS_SET, set);
            }
            context.draw(commands, params, draws)
        })?;
        commands.barrier(&both(Access::HostRead));
        Ok(())
    }

    /// The triangles of the last batch, which has finished.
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
