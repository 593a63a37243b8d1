//! Error messages for failed Vulkan and allocator calls.

use std::fmt::Display;

use ash::vk;

use crate::{Error, Result};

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
