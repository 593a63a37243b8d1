//! Named ways to use a resource, and the barriers between them.

use std::sync::Mutex;

use ash::vk::{self, AccessFlags2 as Flags, ImageLayout as Layout, PipelineStageFlags2 as Stage};

/// "Shader" means any stage; "fragment" and "compute" are the narrower, cheaper forms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    TransferRead,
    TransferWrite,
    /// Read as a sampled image, or as a uniform or storage buffer.
    ShaderRead,
    FragmentRead,
    /// Loads, stores and atomics on a storage buffer or image.
    ShaderReadWrite,
    FragmentReadWrite,
    ComputeReadWrite,
    /// Every kind of read that a draw or dispatch makes.
    AnyRead,
    /// Read as indices, or as the commands of indirect draws.
    DrawParameters,
    TransformFeedbackWrite,
    ColorAttachment,
    DepthAttachment,
    HostRead,
    Present,
}

const WRITES: Flags = Flags::from_raw(
    Flags::TRANSFER_WRITE.as_raw()
        | Flags::SHADER_WRITE.as_raw()
        | Flags::COLOR_ATTACHMENT_WRITE.as_raw()
        | Flags::DEPTH_STENCIL_ATTACHMENT_WRITE.as_raw()
        | Flags::TRANSFORM_FEEDBACK_WRITE_EXT.as_raw()
        | Flags::TRANSFORM_FEEDBACK_COUNTER_WRITE_EXT.as_raw(),
);

impl Access {
    fn scope(self) -> Scope {
        let shaders = Stage::VERTEX_SHADER
            | Stage::TESSELLATION_CONTROL_SHADER
            | Stage::TESSELLATION_EVALUATION_SHADER
            | Stage::FRAGMENT_SHADER
            | Stage::COMPUTE_SHADER;
        let read = Flags::SHADER_READ | Flags::UNIFORM_READ;
        let read_write = Flags::SHADER_READ | Flags::SHADER_WRITE;
        let (stages, flags) = match self {
            Self::TransferRead => (Stage::ALL_TRANSFER, Flags::TRANSFER_READ),
            Self::TransferWrite => (Stage::ALL_TRANSFER, Flags::TRANSFER_WRITE),
            Self::ShaderRead => (shaders, read),
            Self::FragmentRead => (Stage::FRAGMENT_SHADER, read),
            Self::ShaderReadWrite => (shaders, read_write),
            Self::FragmentReadWrite => (Stage::FRAGMENT_SHADER, read_write),
            Self::ComputeReadWrite => (Stage::COMPUTE_SHADER, read_write),
            Self::AnyRead => (Stage::ALL_COMMANDS, Flags::MEMORY_READ),
            Self::DrawParameters => (
                Stage::DRAW_INDIRECT | Stage::VERTEX_INPUT,
                Flags::INDIRECT_COMMAND_READ | Flags::INDEX_READ,
            ),
            Self::TransformFeedbackWrite => (
                Stage::TRANSFORM_FEEDBACK_EXT,
                Flags::TRANSFORM_FEEDBACK_WRITE_EXT | Flags::TRANSFORM_FEEDBACK_COUNTER_WRITE_EXT,
            ),
            Self::ColorAttachment => (
                Stage::COLOR_ATTACHMENT_OUTPUT,
                Flags::COLOR_ATTACHMENT_READ | Flags::COLOR_ATTACHMENT_WRITE,
            ),
            Self::DepthAttachment => (
                Stage::EARLY_FRAGMENT_TESTS | Stage::LATE_FRAGMENT_TESTS,
                Flags::DEPTH_STENCIL_ATTACHMENT_READ | Flags::DEPTH_STENCIL_ATTACHMENT_WRITE,
            ),
            Self::HostRead => (Stage::HOST, Flags::HOST_READ),
            // The stage at which a swapchain image's semaphores are signalled and awaited.
            Self::Present => (Stage::COLOR_ATTACHMENT_OUTPUT, Flags::NONE),
        };
        Scope { stages, flags }
    }

    /// The layout that an image is in while it is used this way.
    pub fn layout(self) -> Layout {
        match self {
            Self::TransferRead => Layout::TRANSFER_SRC_OPTIMAL,
            Self::TransferWrite => Layout::TRANSFER_DST_OPTIMAL,
            Self::ShaderRead | Self::FragmentRead | Self::AnyRead => {
                Layout::SHADER_READ_ONLY_OPTIMAL
            }
            Self::ColorAttachment => Layout::COLOR_ATTACHMENT_OPTIMAL,
            Self::DepthAttachment => Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
            Self::Present => Layout::PRESENT_SRC_KHR,
            _ => Layout::GENERAL,
        }
    }
}

/// A resource and how it is about to be accessed. `Buffer::used_as` and `Image::used_as` make one.
#[derive(Clone, Copy)]
pub struct Use<'a> {
    pub(super) resource: Resource,
    pub(super) access: Access,
    pub(super) state: &'a Mutex<AccessState>,
}

#[derive(Clone, Copy)]
pub enum Resource {
    Buffer(vk::Buffer),
    Image(vk::Image, vk::ImageSubresourceRange),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Scope {
    pub stages: Stage,
    pub flags: Flags,
}

#[derive(Debug, PartialEq)]
pub struct Barrier {
    pub before: Scope,
    pub after: Scope,
    pub old_layout: vk::ImageLayout,
}

/// How a resource has been used since it was last written.
#[derive(Default)]
pub struct AccessState {
    write: Scope,
    /// The accesses that already see that write, one bit each.
    readers: u32,
    reader_stages: Stage,
    pub layout: Layout,
}

impl AccessState {
    /// Records the next access and returns the barrier that it needs. Buffers have no `layout`.
    pub fn advance(&mut self, access: Access, layout: Option<Layout>) -> Option<Barrier> {
        let after = access.scope();
        let writes = after.flags & WRITES;
        let old_layout = self.layout;
        self.layout = layout.unwrap_or(old_layout);
        let transitions = self.layout != old_layout;
        let bit = 1 << access as u32;

        let mut before = self.write;
        let is_repeated_read = self.readers & bit != 0;
        if transitions || !writes.is_empty() {
            // A layout transition counts as a write that its own barrier has already flushed.
            before.stages |= self.reader_stages;
            self.write = Scope {
                flags: writes,
                ..after
            };
            (self.readers, self.reader_stages) = (0, Stage::NONE);
        }
        if writes.is_empty() {
            self.readers |= bit;
            self.reader_stages |= after.stages;
        }
        (transitions || !(is_repeated_read || before.stages.is_empty())).then_some(Barrier {
            before,
            after,
            old_layout,
        })
    }
}
