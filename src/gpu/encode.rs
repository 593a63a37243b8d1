//! Copies, bindings, draws and dispatches. Copies place their own barriers.

use std::ops::Range;

use ash::vk;
use bytemuck::Pod;

use super::{Access, Buffer, Commands, DescriptorSet, Image, Pipeline, PipelineLayout};

/// Records one core command.
macro_rules! record {
    ($commands:ident.$command:ident($($argument:expr),* $(,)?)) => {{
        let (api, raw) = (&$commands.device.raw, $commands.raw());
        // SAFETY: `raw` checked that the buffer is recording, and every object named here is
        // destroyed only after the recording has finished.
        unsafe { api.$command(raw, $($argument),*) }
    }};
}

impl Commands {
    /// Sets every 32-bit word of `buffer`.
    pub fn fill(&mut self, buffer: &Buffer, word: u32) {
        self.barrier(&[buffer.used_as(Access::TransferWrite)]);
        record!(self.cmd_fill_buffer(buffer.raw(), 0, vk::WHOLE_SIZE, word));
    }

    pub fn clear(&mut self, image: &Image, color: vk::ClearColorValue) {
        image.discard();
        self.barrier(&[image.used_as(Access::TransferWrite)]);
        let layout = Access::TransferWrite.layout();
        record!(self.cmd_clear_color_image(image.raw(), layout, &color, &[image.desc.range()]));
    }

    /// Copies as much as both buffers hold.
    pub fn copy_buffer(&mut self, from: &Buffer, to: &Buffer) {
        let size = from.size().min(to.size());
        if size > 0 {
            self.copy_buffer_regions(from, to, &[vk::BufferCopy::default().size(size)]);
        }
    }

    pub fn copy_buffer_regions(&mut self, from: &Buffer, to: &Buffer, regions: &[vk::BufferCopy]) {
        self.barrier(&[
            from.used_as(Access::TransferRead),
            to.used_as(Access::TransferWrite),
        ]);
        record!(self.cmd_copy_buffer(from.raw(), to.raw(), regions));
    }

    pub fn copy_to_image(&mut self, from: &Buffer, to: &Image, regions: &[vk::BufferImageCopy]) {
        self.barrier(&[
            from.used_as(Access::TransferRead),
            to.used_as(Access::TransferWrite),
        ]);
        let layout = Access::TransferWrite.layout();
        record!(self.cmd_copy_buffer_to_image(from.raw(), to.raw(), layout, regions));
    }

    pub fn copy_from_image(&mut self, from: &Image, to: &Buffer, regions: &[vk::BufferImageCopy]) {
        self.barrier(&[
            from.used_as(Access::TransferRead),
            to.used_as(Access::TransferWrite),
        ]);
        let layout = Access::TransferRead.layout();
        record!(self.cmd_copy_image_to_buffer(from.raw(), layout, to.raw(), regions));
    }

    pub fn bind_pipeline(&mut self, pipeline: &Pipeline) {
        record!(self.cmd_bind_pipeline(pipeline.bind_point, pipeline.raw()));
    }

    /// Binds `set` as set number `index` for draws.
    pub fn bind_set(&mut self, layout: &PipelineLayout, index: u32, set: &DescriptorSet) {
        let point = vk::PipelineBindPoint::GRAPHICS;
        record!(self.cmd_bind_descriptor_sets(point, layout.raw(), index, &[set.raw()], &[]));
    }

    /// Binds `set` as set number `index` for dispatches.
    pub fn bind_compute_set(&mut self, layout: &PipelineLayout, index: u32, set: &DescriptorSet) {
        let point = vk::PipelineBindPoint::COMPUTE;
        record!(self.cmd_bind_descriptor_sets(point, layout.raw(), index, &[set.raw()], &[]));
    }

    /// Sets push constants from a byte offset on.
    pub fn push<T: Pod>(&mut self, layout: &PipelineLayout, offset: u32, value: &T) {
        let (stages, bytes) = (vk::ShaderStageFlags::ALL, bytemuck::bytes_of(value));
        record!(self.cmd_push_constants(layout.raw(), stages, offset, bytes));
    }

    pub fn bind_vertices(&mut self, buffer: &Buffer) {
        record!(self.cmd_bind_vertex_buffers(0, &[buffer.raw()], &[0]));
    }

    /// Indices are 32-bit.
    pub fn bind_indices(&mut self, buffer: &Buffer) {
        record!(self.cmd_bind_index_buffer(buffer.raw(), 0, vk::IndexType::UINT32));
    }

    pub fn draw(&mut self, vertices: Range<u32>, instances: Range<u32>) {
        let (count, copies) = (vertices.len() as u32, instances.len() as u32);
        record!(self.cmd_draw(count, copies, vertices.start, instances.start));
    }

    pub fn draw_indexed(&mut self, indices: Range<u32>) {
        record!(self.cmd_draw_indexed(indices.len() as u32, 1, indices.start, 0, 0));
    }

    /// Runs some of the commands in `buffer`; more than one needs `multi_draw_indirect`.
    pub fn draw_indexed_indirect(&mut self, buffer: &Buffer, draws: Range<u32>) {
        let stride = size_of::<vk::DrawIndexedIndirectCommand>() as u32;
        let offset = u64::from(draws.start) * u64::from(stride);
        let count = draws.len() as u32;
        record!(self.cmd_draw_indexed_indirect(buffer.raw(), offset, count, stride));
    }

    /// Captures the triangles of `draw` in `vertices` by transform feedback, and writes their size
    /// to `byte_count`. On a device without it, the shaders must store both themselves.
    pub fn capture(
        &mut self,
        vertices: &Buffer,
        byte_count: &Buffer,
        draw: impl FnOnce(&mut Self),
    ) {
        let Some(api) = &self.device.transform_feedback else {
            return draw(self);
        };
        let (api, raw) = (api.fp().clone(), self.raw());
        // SAFETY: the buffer is rendering, and each pointer is to one value, as the counts say.
        unsafe {
            (api.cmd_bind_transform_feedback_buffers_ext)(
                raw,
                0,
                1,
                &vertices.raw(),
                &0,
                &vertices.size(),
            );
            (api.cmd_begin_transform_feedback_ext)(raw, 0, 0, std::ptr::null(), std::ptr::null());
        }
        draw(self);
        // SAFETY: ends what was begun above.
        unsafe { (api.cmd_end_transform_feedback_ext)(raw, 0, 1, &byte_count.raw(), &0) };
    }

    pub fn dispatch(&mut self, [x, y, z]: [u32; 3]) {
        record!(self.cmd_dispatch(x, y, z));
    }
}
