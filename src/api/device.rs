//! Choosing a GPU.

use crate::Result;
use crate::gpu::{self, Gpu, GpuOptions};

/// An open Vulkan device. Clones share it, and so can any number of renderers.
#[derive(Clone)]
pub struct Device(pub(crate) Gpu);

impl Device {
    /// The names of the machine's devices, usable or not, in the order of their indices.
    pub fn list() -> Result<Vec<String>> {
        Ok(gpu::list_devices()?.into_iter().map(|it| it.name).collect())
    }

    /// Opens the best usable device.
    pub fn best() -> Result<Self> {
        Gpu::new(&GpuOptions::default()).map(Self)
    }

    /// Opens a device by its index or by part of its name, as `--device` does.
    pub fn select(index_or_name: &str) -> Result<Self> {
        let options = GpuOptions {
            device: Some(index_or_name.to_owned()),
            ..GpuOptions::default()
        };
        Gpu::new(&options).map(Self)
    }

    /// The name that its driver gives it.
    pub fn name(&self) -> &str {
        self.0.name()
    }
}
