//! Fault injection, for tests. A release build has none.

use std::sync::Mutex;

use ash::prelude::VkResult;
use ash::vk;

use super::lock::lock;
use crate::error::test_variable;

/// `KIND:FIRST:LAST` fails those of the calls that can fail in that way, counted from 1.
const VARIABLE: &str = "SELVAGE_TEST_FAULT";

/// A kind of Vulkan call that can be made to fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Call {
    Create(vk::ObjectType),
    /// Holds the total bytes in use if the allocation succeeds.
    Allocate(u64),
    Submit,
    Wait,
    /// Any call on a surface or its swapchain.
    Window,
}

impl Call {
    /// The error that this kind of call typically returns.
    pub fn failure(self) -> vk::Result {
        match self {
            Self::Create(_) | Self::Allocate(_) => vk::Result::ERROR_OUT_OF_DEVICE_MEMORY,
            Self::Submit | Self::Wait => vk::Result::ERROR_DEVICE_LOST,
            Self::Window => vk::Result::ERROR_SURFACE_LOST_KHR,
        }
    }
}

/// Gets each call and the name of its object, and may fail it.
type Hook = Box<dyn FnMut(Call, &str) -> VkResult<()> + Send>;

pub struct FaultInjector(Mutex<Option<Hook>>);

impl FaultInjector {
    pub fn from_environment() -> Self {
        let hook = test_variable(VARIABLE)
            .map(|text| parse(&text).unwrap_or_else(|| panic!("{VARIABLE} cannot be {text}")));
        Self(Mutex::new(hook))
    }

    #[cfg(test)]
    pub fn set_hook(&self, hook: impl FnMut(Call, &str) -> VkResult<()> + Send + 'static) {
        *lock(&self.0) = Some(Box::new(hook));
    }

    pub fn check(&self, call: Call, name: &str) -> VkResult<()> {
        match &mut *lock(&self.0) {
            Some(hook) => hook(call, name),
            None => Ok(()),
        }
    }
}

fn parse(text: &str) -> Option<Hook> {
    let (kind, range) = text.split_once(':')?;
    let (first, last) = range.split_once(':')?;
    let failing = first.parse::<u32>().ok()?..=last.parse().ok()?;
    let failure = match kind {
        "out-of-memory" => vk::Result::ERROR_OUT_OF_DEVICE_MEMORY,
        "device-lost" => vk::Result::ERROR_DEVICE_LOST,
        "surface-lost" => vk::Result::ERROR_SURFACE_LOST_KHR,
        _ => return None,
    };
    let mut count = 0;
    Some(Box::new(move |call, _| {
        count += u32::from(call.failure() == failure);
        match call.failure() == failure && failing.contains(&count) {
            true => Err(failure),
            false => Ok(()),
        }
    }))
}
