//! Filling device-local buffers and images at load time.

use std::sync::Arc;

use ash::vk;
use bytemuck::Pod;

use super::{Access, Buffer, Commands, Device, Image, Location};
use crate::Result;

/// Batches copies through bounded staging memory. After [`finish`](Self::finish), any later
/// command may read the results with no barrier.
pub struct Uploader {
    commands: Commands,
    staged_bytes: usize,
}

impl Uploader {
    const BATCH_BYTES: usize = 16 << 20;

    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let mut commands = Commands::new(device, "upload")?;
        commands.begin()?;
        Ok(Self {
            commands,
            staged_bytes: 0,
        })
    }

    pub fn device(&self) -> &Arc<Device> {
        self.commands.device()
    }

    /// A device-local buffer that holds `data`.
    pub fn buffer<T: Pod>(
        &mut self,
        name: &str,
        usage: vk::BufferUsageFlags,
        data: &[T],
    ) -> Result<Buffer> {
        let bytes: &[u8] = bytemuck::cast_slice(data);
        let size = bytes.len() as u64;
        let buffer = Buffer::new(self.device(), name, size, usage, Location::Device)?;
        for (index, chunk) in bytes.chunks(Self::BATCH_BYTES).enumerate() {
            let staging = self.stage(chunk)?;
            let region = vk::BufferCopy::default()
                .dst_offset((index * Self::BATCH_BYTES) as u64)
                .size(staging.size());
            (self.commands).copy_buffer_regions(&staging, &buffer, &[region]);
        }
        self.commands.barrier(&[buffer.used_as(Access::AnyRead)]);
        Ok(buffer)
    }

    /// Copies `regions` of `bytes` into `image`, and leaves it ready to sample.
    pub fn image(
        &mut self,
        image: &Image,
        bytes: &[u8],
        regions: &[vk::BufferImageCopy],
    ) -> Result<()> {
        let staging = self.stage(bytes)?;
        self.commands.copy_to_image(&staging, image, regions);
        self.commands.barrier(&[image.used_as(Access::ShaderRead)]);
        Ok(())
    }

    /// The upload's command buffer, for other set-up work such as clears.
    pub fn commands(&mut self) -> &mut Commands {
        &mut self.commands
    }

    pub fn finish(mut self) -> Result<()> {
        self.commands.submit()?;
        self.commands.wait()
    }

    fn stage(&mut self, bytes: &[u8]) -> Result<Buffer> {
        if self.staged_bytes >= Self::BATCH_BYTES {
            self.commands.submit()?;
            self.commands.begin()?;
            self.staged_bytes = 0;
        }
        self.staged_bytes += bytes.len();
        Buffer::mapped(self.device(), "staging", Default::default(), bytes)
    }
}
