//! Destruction that waits until the GPU has finished with an object.

use std::collections::VecDeque;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use super::device::{Context, Device, lock};
use super::faults::Call;
use crate::Result;

type Destructor = Box<dyn FnOnce(&Device) + Send>;

/// Recordings are numbered as they begin. What is dropped waits here for every unfinished one
/// that began earlier; a later one cannot refer to it.
#[derive(Default)]
pub struct Graveyard {
    next_recording: u64,
    open: Vec<u64>,
    /// In the queue's order.
    submitted: VecDeque<u64>,
    waiting: VecDeque<(u64, Destructor)>,
}

impl Graveyard {
    fn pop_ready(&mut self) -> Option<Destructor> {
        let oldest = self.open.iter().chain(&self.submitted).min();
        let oldest = oldest.copied().unwrap_or(u64::MAX);
        let ready = self.waiting.pop_front_if(|(next, _)| *next <= oldest);
        ready.map(|(_, destructor)| destructor)
    }
}

impl Device {
    pub(super) fn recording_began(&self) -> u64 {
        let mut graveyard = lock(&self.graveyard);
        let number = graveyard.next_recording;
        graveyard.next_recording += 1;
        graveyard.open.push(number);
        number
    }

    /// With the queue still locked.
    pub(super) fn recording_submitted(&self, number: u64) {
        let mut graveyard = lock(&self.graveyard);
        graveyard.open.retain(|&it| it != number);
        graveyard.submitted.push_back(number);
    }

    /// A fence also covers all that was submitted before it, so a recording that its owner never
    /// waits for holds nothing up for long.
    pub(super) fn recording_finished(&self, number: u64) {
        let mut graveyard = lock(&self.graveyard);
        graveyard.open.retain(|&it| it != number);
        if let Some(place) = graveyard.submitted.iter().position(|&it| it == number) {
            graveyard.submitted.drain(..=place);
        }
        drop(graveyard);
        self.destroy_ready();
    }

    pub(super) fn submissions_finished(&self) {
        lock(&self.graveyard).submitted.clear();
        self.destroy_ready();
    }

    /// How many objects, allocations and other holders of the device there are, dropped ones that
    /// are not yet destroyed included; and the bytes of Vulkan's own allocations.
    #[cfg(test)]
    pub fn census(self: &Arc<Self>) -> (usize, u64) {
        let waiting = lock(&self.graveyard).waiting.len();
        let blocks = lock(&self.allocator).generate_report().total_capacity_bytes;
        (Arc::strong_count(self) + waiting, blocks)
    }

    pub(super) fn retire(&self, destructor: impl FnOnce(&Device) + Send + 'static) {
        let mut graveyard = lock(&self.graveyard);
        let next = graveyard.next_recording;
        graveyard.waiting.push_back((next, Box::new(destructor)));
        drop(graveyard);
        self.destroy_ready();
    }

    fn destroy_ready(&self) {
        let mut graveyard = lock(&self.graveyard);
        while let Some(destructor) = graveyard.pop_ready() {
            destructor(self);
        }
    }
}

pub trait Destroy: vk::Handle + Copy + Send + 'static {
    /// # Safety
    /// `device` made the object, and nothing uses it any more.
    unsafe fn destroy(self, device: &ash::Device);
}

macro_rules! destroyed_by {
    ($($Handle:ident => $function:ident,)*) => {$(
        impl Destroy for vk::$Handle {
            unsafe fn destroy(self, device: &ash::Device) {
                // SAFETY: the caller's promise.
                unsafe { device.$function(self, None) }
            }
        }
    )*};
}

destroyed_by! {
    Buffer => destroy_buffer,
    CommandPool => destroy_command_pool,
    DescriptorPool => destroy_descriptor_pool,
    DescriptorSetLayout => destroy_descriptor_set_layout,
    Fence => destroy_fence,
    Image => destroy_image,
    ImageView => destroy_image_view,
    Pipeline => destroy_pipeline,
    PipelineLayout => destroy_pipeline_layout,
    QueryPool => destroy_query_pool,
    Sampler => destroy_sampler,
    Semaphore => destroy_semaphore,
    ShaderModule => destroy_shader_module,
}

/// A named Vulkan object that frees itself.
pub struct Owned<H: Destroy> {
    device: Arc<Device>,
    handle: H,
}

impl<H: Destroy> Owned<H> {
    /// Takes over the result of one of `device`'s `create_*` calls.
    pub fn new(device: &Arc<Device>, name: &str, created: VkResult<H>) -> Result<Self> {
        let owned = created.map(|handle| {
            device.set_name(handle, name);
            let device = device.clone();
            Self { device, handle }
        });
        let owned = device.faults.at(Call::Create(H::TYPE), name).and(owned);
        owned.context(format_args!("create \"{name}\""))
    }

    pub fn raw(&self) -> H {
        self.handle
    }

    pub fn device(&self) -> &Arc<Device> {
        &self.device
    }
}

impl<H: Destroy> Drop for Owned<H> {
    fn drop(&mut self) {
        let handle = self.handle;
        // SAFETY: the graveyard runs this after every recording that could use the handle.
        (self.device).retire(move |device| unsafe { handle.destroy(&device.raw) });
    }
}
