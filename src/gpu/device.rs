//! The logical device and its queues.

use std::ffi::CString;
use std::fmt::Display;
use std::mem::ManuallyDrop;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ash::{ext, khr, vk};
use gpu_allocator::AllocationSizes;
use gpu_allocator::vulkan::{Allocator, AllocatorCreateDesc};

use super::adapter::{Adapter, Capabilities, DeviceInfo};
use super::instance::Instance;
use super::lifetime::Graveyard;
use super::quirks::Quirks;
use crate::{Error, Result};

pub struct Device {
    pub raw: ash::Device,
    pub physical: vk::PhysicalDevice,
    pub info: DeviceInfo,
    pub capabilities: Capabilities,
    pub limits: vk::PhysicalDeviceLimits,
    pub quirks: Quirks,
    pub transform_feedback: Option<ext::transform_feedback::Device>,
    pub(super) dynamic_rendering: khr::dynamic_rendering::Device,
    pub(super) dynamic_state: ext::extended_dynamic_state::Device,
    pub(super) synchronization: khr::synchronization2::Device,
    pub(super) debug_utils: Option<ext::debug_utils::Device>,
    pub(super) graphics_family: u32,
    pub(super) timestamp_bits: u32,
    pub(super) queue: Mutex<vk::Queue>,
    /// Only where the graphics queue cannot bind sparse memory itself.
    sparse_queue: Option<Mutex<vk::Queue>>,
    pub(super) allocator: ManuallyDrop<Mutex<Allocator>>,
    pub(super) graveyard: Mutex<Graveyard>,
    pub instance: Instance,
}

impl Device {
    pub(super) fn new(instance: Instance, adapter: Adapter) -> Result<Arc<Self>> {
        let sparse_family = (adapter.sparse_family).filter(|&it| it != adapter.graphics_family);
        let raw = create(&instance, &adapter, sparse_family)?;
        // SAFETY: `create` asked for one queue of each of these families.
        let queue = |family| Mutex::new(unsafe { raw.get_device_queue(family, 0) });
        let allocator = Allocator::new(&AllocatorCreateDesc {
            instance: instance.raw.clone(),
            device: raw.clone(),
            physical_device: adapter.raw,
            debug_settings: Default::default(),
            // RenderDoc hides this feature on some devices.
            buffer_device_address: false,
            allocation_sizes: AllocationSizes::new(32 << 20, 16 << 20)
                .with_max_device_memblock_size(256 << 20),
        });
        // SAFETY: nothing has been made from the device yet.
        let allocator = allocator.inspect_err(|_| unsafe { raw.destroy_device(None) });

        let api = &instance.raw;
        let capabilities = adapter.info.capabilities;
        Ok(Arc::new(Self {
            allocator: ManuallyDrop::new(Mutex::new(allocator.context("manage memory")?)),
            physical: adapter.raw,
            info: adapter.info,
            capabilities,
            limits: adapter.properties.limits,
            quirks: Quirks::of(adapter.driver, capabilities.descriptor_indexing),
            transform_feedback: (capabilities.transform_feedback)
                .then(|| ext::transform_feedback::Device::new(api, &raw)),
            dynamic_rendering: khr::dynamic_rendering::Device::new(api, &raw),
            dynamic_state: ext::extended_dynamic_state::Device::new(api, &raw),
            synchronization: khr::synchronization2::Device::new(api, &raw),
            debug_utils: (instance.has_debug_utils)
                .then(|| ext::debug_utils::Device::new(api, &raw)),
            graphics_family: adapter.graphics_family,
            timestamp_bits: adapter.timestamp_bits,
            queue: queue(adapter.graphics_family),
            sparse_queue: sparse_family.map(queue),
            graveyard: Mutex::default(),
            raw,
            instance,
        }))
    }

    /// Names an object for validation messages and graphics debuggers.
    pub fn set_name(&self, handle: impl vk::Handle, name: &str) {
        let Some(api) = &self.debug_utils else { return };
        let name = CString::new(name).unwrap_or_default();
        let info = vk::DebugUtilsObjectNameInfoEXT::default()
            .object_handle(handle)
            .object_name(&name);
        // SAFETY: the handle is this device's. A name that cannot be stored harms nothing.
        _ = unsafe { api.set_debug_utils_object_name(&info) };
    }

    /// What optimally tiled images of this format can do.
    pub fn format_features(&self, format: vk::Format) -> vk::FormatFeatureFlags {
        let api = &self.instance.raw;
        // SAFETY: a plain query.
        unsafe { api.get_physical_device_format_properties(self.physical, format) }
            .optimal_tiling_features
    }

    /// The bytes of memory that buffers and images hold now.
    pub fn allocated_bytes(&self) -> u64 {
        lock(&self.allocator)
            .generate_report()
            .total_allocated_bytes
    }

    /// Submits sparse binds to the queue that can make them.
    ///
    /// # Safety
    /// The batch must be valid, and ordered by its semaphores against all work on the same pages.
    pub unsafe fn bind_sparse(&self, batch: vk::BindSparseInfo) -> Result<()> {
        let queue = lock(self.sparse_queue.as_ref().unwrap_or(&self.queue));
        // SAFETY: the queue is locked; the rest is the caller's promise.
        unsafe { (self.raw).queue_bind_sparse(*queue, &[batch], vk::Fence::null()) }
            .context("bind sparse pages")
    }

    /// Waits for everything submitted so far. Not for the frame loop.
    pub fn wait_idle(&self) -> Result<()> {
        let _queues = (lock(&self.queue), self.sparse_queue.as_ref().map(lock));
        // SAFETY: every queue is locked.
        unsafe { self.raw.device_wait_idle() }.context("finish its work")
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // A lost device is idle too.
        _ = self.wait_idle();
        // SAFETY: every object and recording holds the device, so all are gone, and with the last
        // recording the graveyard was emptied. The allocator is not used again.
        unsafe {
            ManuallyDrop::drop(&mut self.allocator);
            self.raw.destroy_device(None);
        }
    }
}

fn create(instance: &Instance, adapter: &Adapter, sparse: Option<u32>) -> Result<ash::Device> {
    let queue = |family| {
        vk::DeviceQueueCreateInfo::default()
            .queue_family_index(family)
            .queue_priorities(&[1.0])
    };
    let families = [adapter.graphics_family].into_iter().chain(sparse);
    let queues: Vec<_> = families.map(queue).collect();
    let extensions: Vec<_> = adapter.extensions.iter().map(|it| it.as_ptr()).collect();

    let mut features = adapter.features;
    let mut rendering =
        vk::PhysicalDeviceDynamicRenderingFeatures::default().dynamic_rendering(true);
    let mut barriers = vk::PhysicalDeviceSynchronization2Features::default().synchronization2(true);
    let mut state =
        vk::PhysicalDeviceExtendedDynamicStateFeaturesEXT::default().extended_dynamic_state(true);
    let mut feedback =
        vk::PhysicalDeviceTransformFeedbackFeaturesEXT::default().transform_feedback(true);
    let mut info = vk::DeviceCreateInfo::default()
        .queue_create_infos(&queues)
        .enabled_extension_names(&extensions)
        .enabled_features(&features.core)
        .push_next(&mut features.v11)
        .push_next(&mut features.v12)
        .push_next(&mut rendering)
        .push_next(&mut barriers)
        .push_next(&mut state);
    if adapter.info.capabilities.transform_feedback {
        info = info.push_next(&mut feedback);
    }
    // SAFETY: `info` points at locals and asks only for what the adapter offered.
    unsafe { instance.raw.create_device(adapter.raw, &info, None) }.context("start")
}

/// Turns a Vulkan or allocator failure into "the GPU could not `action`", with cause and remedy.
pub trait Context<T> {
    fn context(self, action: impl Display) -> Result<T>;
}

impl<T> Context<T> for ash::prelude::VkResult<T> {
    fn context(self, action: impl Display) -> Result<T> {
        self.map_err(|cause| match cause {
            vk::Result::ERROR_OUT_OF_DEVICE_MEMORY | vk::Result::ERROR_OUT_OF_HOST_MEMORY => {
                failure(action, OUT_OF_MEMORY)
            }
            vk::Result::ERROR_DEVICE_LOST => failure(
                action,
                "the device was lost; try a smaller picture or less tessellation, or a newer driver",
            ),
            _ => failure(action, cause),
        })
    }
}

impl<T> Context<T> for gpu_allocator::Result<T> {
    fn context(self, action: impl Display) -> Result<T> {
        self.map_err(|cause| match cause {
            gpu_allocator::AllocationError::OutOfMemory => failure(action, OUT_OF_MEMORY),
            _ => failure(action, cause),
        })
    }
}

const OUT_OF_MEMORY: &str =
    "it is out of memory; lower the picture's size, its samples or the texture budget";

fn failure(action: impl Display, cause: impl Display) -> Error {
    Error::device(format_args!("the GPU could not {action}: {cause}"))
}

/// Ignores poisoning, so that objects can still be freed while a panic unwinds.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
