//! Device, memory, pipelines, passes and presentation.
//!
//! **Lifetimes.** Every object frees itself, and may be dropped at any time: its destruction waits
//! for each [`Commands`] that was recording or running at that moment.
//!
//! **Barriers.** A [`Buffer`] or [`Image`] tracks how it was last accessed. A pass names the
//! [`Access`] it needs, and gets the barrier between the two. So recordings that share a resource
//! must be submitted in the order in which they were recorded. What the [`Uploader`] filled and
//! nothing writes again need not be named.
//!
//! **Failures.** The device still works after it runs out of memory. After a failed submission or
//! wait, every later one fails too, and objects can only be dropped.

mod access;
mod adapter;
mod buffer;
mod commands;
mod deletion_queue;
mod descriptors;
mod device;
mod encode;
mod error;
mod faults;
mod features;
mod frames;
mod growable;
mod image;
mod instance;
#[cfg(test)]
pub mod layout;
mod lock;
mod mask;
#[cfg(test)]
mod metal_tests;
mod owned;
mod pipeline;
mod prune;
mod queries;
mod queues;
mod quirks;
mod renderdoc;
mod rendering;
mod requirements;
mod shader;
mod spirv_module;
mod swapchain;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod upload;
mod validation;

use std::path::PathBuf;
use std::sync::Arc;

use raw_window_handle::RawDisplayHandle;

pub use access::{Access, Use};
pub use adapter::{DeviceInfo, best_device, list_devices};
pub use buffer::{Buffer, Location, Memory};
pub use commands::{Commands, Semaphore};
pub use descriptors::{Binding, Descriptor, DescriptorSet, SetLayout};
pub use device::Device;
pub use frames::{FRAMES_IN_FLIGHT, Frames};
pub use growable::GrowableBuffer;
pub use image::{Image, ImageDesc, Sampler};
pub use instance::ValidationLog;
pub use owned::Owned;
pub use pipeline::{Blend, Depth, Fill, GraphicsDesc, Pipeline, PipelineLayout, Primitives};
pub use queries::PassStats;
pub use renderdoc::RenderDoc;
pub use rendering::{Attachment, Load, Rendering};
pub use shader::Shader;
pub(crate) use shader::shader;
pub use swapchain::Swapchain;
pub use upload::Uploader;

use crate::Result;

/// Which device to open, and how.
#[derive(Clone, Debug, Default)]
pub struct GpuOptions {
    /// A device's index, or part of its name. `None` takes the best usable one.
    pub device: Option<String>,
    /// Run the validation layer, with synchronization validation.
    pub validate: bool,
    /// The display that windows will be on; `None` is headless.
    pub display: Option<RawDisplayHandle>,
    /// Where RenderDoc captures go. [`RenderDoc::enable_layer`] must have run.
    pub capture: Option<PathBuf>,
}

/// An open Vulkan device. Clones share it.
#[derive(Clone)]
pub struct Gpu {
    device: Arc<Device>,
    renderdoc: Option<Arc<RenderDoc>>,
}

impl Gpu {
    /// Opens a device, or says why each one was passed over.
    pub fn new(options: &GpuOptions) -> Result<Self> {
        Self::masked(options, mask::Mask::from_environment())
    }

    fn masked(options: &GpuOptions, mask: mask::Mask) -> Result<Self> {
        let instance = instance::Instance::new(options.validate, options.display)?;
        let renderdoc = options.capture.as_deref().map(RenderDoc::attach);
        let renderdoc = renderdoc.transpose()?.map(Arc::new);
        if options.validate && renderdoc.is_some() {
            log::warn!("RenderDoc mutes the validation layer; run --validate without --capture");
        }
        let adapter = adapter::choose(&instance, options.device.as_deref(), mask)?;
        let device = Device::new(instance, adapter)?;
        Ok(Self { device, renderdoc })
    }

    /// The device's name, as its driver gives it.
    pub fn name(&self) -> &str {
        &self.device.info.name
    }

    /// Runs `work`, and writes what it submits to the file in [`GpuOptions::capture`].
    pub(crate) fn capture<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let Some(renderdoc) = &self.renderdoc else {
            log::warn!("RenderDoc can only join at the start; run again with --capture OUT.rdc");
            return work();
        };
        renderdoc.capture(work)
    }

    pub(crate) fn device(&self) -> &Arc<Device> {
        &self.device
    }

    /// Outlives the device, so that messages about its destruction can be counted too.
    pub(crate) fn validation_log(&self) -> ValidationLog {
        self.device.instance.log.clone()
    }
}
