//! Vulkan handles that free themselves once the GPU has finished with them.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use super::device::Device;
use super::error::Context;
use super::faults::Call;
use crate::Result;

pub trait Destroy: vk::Handle + Copy + Send + 'static {
    /// # Safety
    /// `device` made the object, and nothing uses it any more.
    unsafe fn destroy(self, device: &ash::Device);
}

macro_rules! destroyed_by {
    ($($Handle:ident => $function:ident,)*) => {$(
        impl Destroy for vk::$Handle {
            unsafe fn destroy(self, device: &ash::Device) {
                // SAFETY: the caller guarantees that the object is unused.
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
        let owned = device.faults.check(Call::Create(H::TYPE), name).and(owned);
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
        // SAFETY: the deletion queue runs this after every recording that could use the handle.
        (self.device).defer_destroy(move |device| unsafe { handle.destroy(&device.raw) });
    }
}
