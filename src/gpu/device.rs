//! The logical device, and every call that submits work to it or waits for it.

use std::ffi::{CStr, CString};
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use ash::prelude::VkResult;
use ash::{ext, khr, vk};
use gpu_allocator::AllocationSizes;
use gpu_allocator::vulkan::{Allocator, AllocatorCreateDesc};

use super::adapter::{Adapter, DeviceInfo};
use super::deletion_queue::DeletionQueue;
use super::error::Context;
use super::faults::{Call, FaultInjector};
use super::features::Capabilities;
use super::instance::Instance;
use super::lock::lock;
use super::mask::Mask;
use super::queues::Queues;
use super::quirks::Quirks;
use crate::Result;

type Destructor = Box<dyn FnOnce(&Device) + Send>;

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
    pub(super) deletion_queue: Mutex<DeletionQueue<Destructor>>,
    pub(super) mask: Mask,
    pub faults: FaultInjector,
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
            deletion_queue: Mutex::new(DeletionQueue::new()),
            mask: adapter.mask,
            faults: FaultInjector::from_environment(),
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
    pub fn supports_linear_filter(&self, format: vk::Format) -> bool {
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

    /// Runs `submit` with a family's queue locked, unless the device has failed.
    pub(super) fn submit_to(
        &self,
        family: u32,
        name: &str,
        submit: impl FnOnce(vk::Queue) -> VkResult<()>,
    ) -> VkResult<()> {
        let queue = self.queues.lock(family);
        self.queues
            .latch_failure(self.faults.check(Call::Submit, name))?;
        // Accepted work counts as submitted, even if another thread has failed since.
        submit(*queue).or_else(|cause| self.queues.latch_failure(Err(cause)))
    }

    /// Checks the result of a wait for submitted work, or of a query about it.
    pub(super) fn check_wait<T>(&self, name: &str, result: VkResult<T>) -> Result<T> {
        let result = self.faults.check(Call::Wait, name).and(result);
        self.queues.latch_failure(result).context("finish its work")
    }

    /// Submits a batch to the sparse-binding queue. The device must have sparse images.
    ///
    /// # Safety
    /// The batch must be valid, and ordered by its semaphores against all work on the same pages.
    pub unsafe fn bind_sparse(&self, batch: vk::BindSparseInfo) -> Result<()> {
        let family = self.queues.families.sparse.expect("the caller checked");
        // SAFETY: the queue is locked; the caller guarantees the rest.
        let bind =
            |queue| unsafe { (self.raw).queue_bind_sparse(queue, &[batch], vk::Fence::null()) };
        (self.submit_to(family, "sparse binds", bind)).context("bind sparse pages")
    }

    /// Forgets an injected device loss, which is quicker than opening another device.
    #[cfg(test)]
    pub fn clear_failure(&self) {
        *lock(&self.queues.failure) = None;
    }

    /// Waits for all submitted work and runs the deferred destructors. Too slow for every frame.
    pub fn wait_idle(&self) -> Result<()> {
        let _queues = self.queues.lock_all();
        // SAFETY: every queue is locked.
        let idle = unsafe { self.raw.device_wait_idle() };
        lock(&self.deletion_queue).device_idle();
        self.destroy_ready();
        self.check_wait("device", idle)
    }

    /// How many objects, allocations and other holders of the device there are, dropped ones that
    /// are not yet destroyed included; and the bytes of Vulkan's own allocations.
    #[cfg(test)]
    pub fn object_counts(self: &Arc<Self>) -> (usize, u64) {
        let waiting = lock(&self.deletion_queue).waiting.len();
        let blocks = lock(&self.allocator).generate_report().total_capacity_bytes;
        (Arc::strong_count(self) + waiting, blocks)
    }

    /// Runs `destructor` once every recording that has begun so far is finished.
    pub(super) fn defer_destroy(&self, destructor: impl FnOnce(&Device) + Send + 'static) {
        lock(&self.deletion_queue).push(Box::new(destructor));
        self.destroy_ready();
    }

    pub(super) fn destroy_ready(&self) {
        let mut deletion_queue = lock(&self.deletion_queue);
        while let Some(destructor) = deletion_queue.pop_ready() {
            destructor(self);
        }
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // A lost device is idle too.
        _ = self.wait_idle();
        // SAFETY: every object and recording holds the device, so all are gone, and with the last
        // recording the deletion queue was emptied. The allocator is not used again.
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
