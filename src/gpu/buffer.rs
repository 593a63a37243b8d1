//! Device memory and buffers.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use ash::vk;
use bytemuck::Pod;
use gpu_allocator::MemoryLocation;
use gpu_allocator::vulkan::{Allocation, AllocationCreateDesc, AllocationScheme};

use super::access::{Access, AccessState, Resource, Use};
use super::device::Device;
use super::error::Context;
use super::faults::Call;
use super::lock::lock;
use super::owned::Owned;
use crate::{Error, Result};

/// Vulkan promises coherent memory for every buffer, and only that is mapped, so nothing is
/// flushed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Location {
    Device,
    /// Mapped and coherent, for the CPU to write.
    Upload,
    /// Mapped and coherent, for the CPU to read.
    Readback,
}

/// A range of device memory that frees itself.
pub struct Memory {
    device: Arc<Device>,
    allocation: Allocation,
}

impl Memory {
    /// Device-local memory for an optimally tiled image, or for the pages of sparse ones.
    pub fn for_images(
        device: &Arc<Device>,
        name: &str,
        requirements: vk::MemoryRequirements,
    ) -> Result<Self> {
        Self::new(device, name, requirements, Location::Device, false)
    }

    fn new(
        device: &Arc<Device>,
        name: &str,
        requirements: vk::MemoryRequirements,
        location: Location,
        linear: bool,
    ) -> Result<Self> {
        let mut desc = AllocationCreateDesc {
            name,
            requirements,
            location: match location {
                Location::Device => MemoryLocation::GpuOnly,
                Location::Upload => MemoryLocation::CpuToGpu,
                Location::Readback => MemoryLocation::GpuToCpu,
            },
            linear,
            allocation_scheme: AllocationScheme::GpuAllocatorManaged,
        };
        Self::allocate(device, &desc).or_else(|error| {
            if !error.is_out_of_memory() {
                return Err(error);
            }
            // Dropped objects may still hold memory, and what is left may be less than a whole
            // block. An allocation that is dedicated to no buffer is a block of just this size.
            device.wait_idle()?;
            desc.allocation_scheme = AllocationScheme::DedicatedBuffer(vk::Buffer::null());
            Self::allocate(device, &desc)
        })
    }

    fn allocate(device: &Arc<Device>, desc: &AllocationCreateDesc) -> Result<Self> {
        let (name, size) = (desc.name, desc.requirements.size);
        let mib = size.div_ceil(1 << 20);
        let action = format_args!("find {mib} MiB for \"{name}\"");
        let call = Call::Allocate(device.allocated_bytes() + size);
        device.faults.check(call, name).context(action)?;

        let mut allocator = lock(&device.allocator);
        let mut allocation = allocator.allocate(desc).context(action)?;
        device.allocated_bytes.fetch_add(allocation.size(), Relaxed);
        if device.mask.is_minimal()
            && let Some(bytes) = allocation.mapped_slice_mut()
        {
            // NaN as any float. A software driver's zeroed memory would hide uninitialised reads.
            bytes.fill(0xff);
        }
        let device = device.clone();
        let memory = Self { device, allocation };
        // Under the allocator's lock, because other allocations share the block.
        memory.device.set_name(memory.raw(), "memory block");
        Ok(memory)
    }

    /// Other allocations share this object: keep to the range that starts at [`Self::offset`].
    pub fn raw(&self) -> vk::DeviceMemory {
        // SAFETY: the handle is only bound, never freed or mapped.
        unsafe { self.allocation.memory() }
    }

    pub fn offset(&self) -> u64 {
        self.allocation.offset()
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        let allocation = std::mem::take(&mut self.allocation);
        self.device.defer_destroy(move |device| {
            device.allocated_bytes.fetch_sub(allocation.size(), Relaxed);
            // Freeing fails only for an allocation from another allocator.
            _ = lock(&device.allocator).free(allocation);
        });
    }
}

pub struct Buffer {
    handle: Owned<vk::Buffer>,
    memory: Memory,
    size: u64,
    state: Mutex<AccessState>,
}

impl Buffer {
    /// Lets a mapping be read as any shader type, and gives an empty buffer a size that Vulkan
    /// allows.
    const ALIGNMENT: u64 = 16;

    /// `size` is in bytes and may be 0. Every buffer can be copied to and from.
    pub fn new(
        device: &Arc<Device>,
        name: &str,
        size: u64,
        usage: vk::BufferUsageFlags,
        location: Location,
    ) -> Result<Self> {
        let limit = u64::from(device.limits.max_storage_buffer_range);
        if usage.contains(vk::BufferUsageFlags::STORAGE_BUFFER) && size > limit {
            return Err(Error::device(format_args!(
                "\"{name}\" needs {} MiB, but this device's shaders can address {} MiB of a \
                 buffer; split the model or use another device",
                size.div_ceil(1 << 20),
                limit >> 20
            )));
        }
        let transfer = vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST;
        let info = vk::BufferCreateInfo::default()
            .size(size.max(Self::ALIGNMENT))
            .usage(usage | transfer);
        let api = &device.raw;
        // SAFETY: `info` is complete and its size is not 0.
        let handle = Owned::new(device, name, unsafe { api.create_buffer(&info, None) })?;
        // SAFETY: the buffer was just made.
        let mut requirements = unsafe { api.get_buffer_memory_requirements(handle.raw()) };
        requirements.alignment = requirements.alignment.max(Self::ALIGNMENT);
        let memory = Memory::new(device, name, requirements, location, true)?;
        // SAFETY: the memory meets the buffer's requirements and lives as long as it does.
        unsafe { api.bind_buffer_memory(handle.raw(), memory.raw(), memory.offset()) }
            .context(format_args!("give \"{name}\" its memory"))?;
        Ok(Self {
            handle,
            memory,
            size,
            state: Mutex::default(),
        })
    }

    /// A mapped buffer that holds `data`.
    pub fn mapped<T: Pod>(
        device: &Arc<Device>,
        name: &str,
        usage: vk::BufferUsageFlags,
        data: &[T],
    ) -> Result<Self> {
        let size = size_of_val(data) as u64;
        let mut buffer = Self::new(device, name, size, usage, Location::Upload)?;
        buffer.write(0, data);
        Ok(buffer)
    }

    pub fn raw(&self) -> vk::Buffer {
        self.handle.raw()
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn used_as(&self, access: Access) -> Use<'_> {
        Use {
            resource: Resource::Buffer(self.raw()),
            access,
            state: &self.state,
        }
    }

    /// The bytes of a mapped buffer that no unfinished recording uses.
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        let mapping = self.memory.allocation.mapped_slice_mut();
        &mut mapping.expect("the buffer is mapped")[..self.size as usize]
    }

    /// Writes at a byte offset into a mapped buffer that no unfinished recording uses.
    pub fn write<T: Pod>(&mut self, offset: u64, data: &[T]) {
        let bytes = bytemuck::cast_slice(data);
        self.bytes_mut()[offset as usize..][..bytes.len()].copy_from_slice(bytes);
    }

    /// The contents of a mapped buffer, once a recording that ends in [`Access::HostRead`] is done.
    pub fn read<T: Pod>(&self) -> &[T] {
        let mapping = self.memory.allocation.mapped_slice();
        let whole_items = self.size as usize / size_of::<T>() * size_of::<T>();
        bytemuck::cast_slice(&mapping.expect("the buffer is mapped")[..whole_items])
    }
}
