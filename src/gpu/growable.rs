//! A buffer that is replaced by a larger one when its contents outgrow it.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use ash::vk::BufferUsageFlags as Usage;

use super::buffer::{Buffer, Location};
use super::device::Device;
use crate::Result;

/// It takes no memory, and is no [`Buffer`], until the first [`reserve`](Self::reserve).
pub struct GrowableBuffer {
    name: &'static str,
    usage: Usage,
    location: Location,
    buffer: Option<Buffer>,
}

impl GrowableBuffer {
    pub const fn new(name: &'static str, usage: Usage, location: Location) -> Self {
        Self {
            name,
            usage,
            location,
            buffer: None,
        }
    }

    /// Makes room for `size` bytes, and says whether that took a new buffer. The contents are then
    /// lost, and descriptors must be written again.
    pub fn reserve(&mut self, device: &Arc<Device>, size: u64) -> Result<bool> {
        let limit = u64::from(device.limits.max_storage_buffer_range);
        let size = match self.buffer.as_ref().map(Buffer::size) {
            Some(old) if old >= size => return Ok(false),
            // What has grown once will grow again.
            Some(_) => (size + size / 2).min(limit).max(size),
            None => size,
        };
        self.buffer = Some(Buffer::new(
            device,
            self.name,
            size,
            self.usage,
            self.location,
        )?);
        Ok(true)
    }
}

impl Deref for GrowableBuffer {
    type Target = Buffer;

    fn deref(&self) -> &Buffer {
        self.buffer.as_ref().expect("`reserve` comes first")
    }
}

impl DerefMut for GrowableBuffer {
    fn deref_mut(&mut self) -> &mut Buffer {
        self.buffer.as_mut().expect("`reserve` comes first")
    }
}
