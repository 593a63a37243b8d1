//! The logical device, and the wording of its failures.

use std::ffi::{CStr, CString};
use std::fmt::Display;
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ash::{ext, khr, vk};
use gpu_allocator::AllocationSizes;
use gpu_allocator::vulkan::{Allocator, AllocatorCreateDesc};

use super::adapter::{Adapter, Capabilities, DeviceInfo};
use super::faults::Faults;
use super::instance::Instance;
use super::lifetime::Graveyard;
use super::mask::Mask;
use super::queues::Queues;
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
    pub(super) timestamp_bits: u32,
    pub(super) queues: Queues,
    pub(super) allocator: ManuallyDrop<Mutex<Allocator>>,
    pub(super) allocated_bytes: AtomicU64,
    pub(super) graveyard: Mutex<Graveyard>,
    pub(super) mask: Mask,
    pub faults: Faults,
    pub instance: Instance,
}

impl Device {
    pub(super) fn new(instance: Instance, adapter: Adapter) -> Result<Arc<Self>> {
        let raw = create(&instance, &adapter)?;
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
            limits: adapter.limits,
            quirks: adapter.quirks,
            transform_feedback: (capabilities.transform_feedback)
                .then(|| ext::transform_feedback::Device::new(api, &raw)),
            dynamic_rendering: khr::dynamic_rendering::Device::new(api, &raw),
            dynamic_state: ext::extended_dynamic_state::Device::new(api, &raw),
            synchronization: khr::synchronization2::Device::new(api, &raw),
            debug_utils: (instance.has_debug_utils)
                .then(|| ext::debug_utils::Device::new(api, &raw)),
            timestamp_bits: adapter.timestamp_bits,
            queues: Queues::new(&raw, adapter.families),
            allocated_bytes: AtomicU64::new(0),
            graveyard: Mutex::default(),
            mask: adapter.mask,
            faults: Faults::from_environment(),
            raw,
            instance,
        }))
    }

    /// Names an object for validation messages and graphics debuggers.
    pub fn set_name(&self, handle: impl vk::Handle, name: &str) {
        self.set_c_name(handle, &CString::new(name).unwrap_or_default());
    }

    pub(super) fn set_c_name(&self, handle: impl vk::Handle, name: &CStr) {
        let Some(api) = &self.debug_utils else { return };
        let info = vk::DebugUtilsObjectNameInfoEXT::default()
            .object_handle(handle)
            .object_name(name);
        // SAFETY: the handle is this device's. A name that cannot be stored harms nothing.
        _ = unsafe { api.set_debug_utils_object_name(&info) };
    }

    /// Whether optimally tiled images of this format can be sampled with a linear filter.
    pub fn filters(&self, format: vk::Format) -> bool {
        #[cfg(test)]
        if self.mask.hides_filtering(format) {
            return false;
        }
        let api = &self.instance.raw;
        // SAFETY: a plain query.
        unsafe { api.get_physical_device_format_properties(self.physical, format) }
            .optimal_tiling_features
            .contains(vk::FormatFeatureFlags::SAMPLED_IMAGE_FILTER_LINEAR)
    }

    /// The bytes of memory that buffers and images hold now.
    pub fn allocated_bytes(&self) -> u64 {
        self.allocated_bytes.load(Ordering::Relaxed)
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

fn create(instance: &Instance, adapter: &Adapter) -> Result<ash::Device> {
    let queue = |&family| {
        vk::DeviceQueueCreateInfo::default()
            .queue_family_index(family)
            .queue_priorities(&[1.0])
    };
    let queues: Vec<_> = adapter.families.opened.iter().map(queue).collect();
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
    if let Some(subset) = &mut features.portability {
        info = info.push_next(subset);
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
                Error::out_of_memory(failure(
                    action,
                    "it is out of memory; close other programs, or use a smaller picture, fewer samples or a lighter scene",
                ))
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
        use gpu_allocator::AllocationError::{FailedToMap, Internal, OutOfMemory};
        match self {
            // The allocator passes a lack of host memory on only as text.
            Err(Internal(text)) if !text.contains("OUT_OF_HOST_MEMORY") => {
                Err(failure(action, text))
            }
            Err(OutOfMemory | FailedToMap(_) | Internal(_)) => {
                Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY).context(action)
            }
            other => other.map_err(|cause| failure(action, cause)),
        }
    }
}

fn failure(action: impl Display, cause: impl Display) -> Error {
    Error::device(format_args!("the GPU could not {action}: {cause}"))
}

/// Ignores poisoning, so that objects can still be freed while a panic unwinds.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
