//! Failures on demand, for tests. A release build has none.

use std::sync::Mutex;

use ash::prelude::VkResult;
use ash::vk;

use super::device::lock;
use crate::error::test_variable;

/// `KIND:FIRST:LAST` fails those of the calls that can fail in that way, counted from 1.
const VARIABLE: &str = "SELVAGE_TEST_FAULT";

/// What the device is about to be asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Call {
    Create(vk::ObjectType),
    /// With the bytes that would be allocated afterwards, in all.
    Allocate(u64),
    Submit,
    Wait,
    /// Any call on a surface or its swapchain.
    Window,
}

impl Call {
    /// How it typically fails.
    pub fn failure(self) -> vk::Result {
        match self {
            Self::Create(_) | Self::Allocate(_) => vk::Result::ERROR_OUT_OF_DEVICE_MEMORY,
            Self::Submit | Self::Wait => vk::Result::ERROR_DEVICE_LOST,
            Self::Window => vk::Result::ERROR_SURFACE_LOST_KHR,
        }
    }
}

/// Hears of each call and the name of what it is for, and may fail it.
type Script = Box<dyn FnMut(Call, &str) -> VkResult<()> + Send>;

pub struct Faults(Mutex<Option<Script>>);

impl Faults {
    pub fn from_environment() -> Self {
        let script = test_variable(VARIABLE)
            .map(|text| parse(&text).unwrap_or_else(|| panic!("{VARIABLE} cannot be {text}")));
        Self(Mutex::new(script))
    }

    #[cfg(test)]
    pub fn follow(&self, script: impl FnMut(Call, &str) -> VkResult<()> + Send + 'static) {
        *lock(&self.0) = Some(Box::new(script));
    }

    pub fn at(&self, call: Call, name: &str) -> VkResult<()> {
        match &mut *lock(&self.0) {
            Some(script) => script(call, name),
            None => Ok(()),
        }
    }
}

fn parse(text: &str) -> Option<Script> {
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
