//! Choosing queue families, and locking their queues.

use std::sync::{Mutex, MutexGuard};

use ash::prelude::VkResult;
use ash::vk::{self, QueueFlags};

use super::lock::lock;

/// The queue families in use, by index.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct QueueFamilies {
    /// Runs every command buffer, compute and transfer included.
    pub graphics: u32,
    /// Binds sparse pages. Timeline semaphores order that against the graphics queue.
    pub sparse: Option<u32>,
    /// The families that get a queue, `graphics` first.
    pub opened: Vec<u32>,
}

impl QueueFamilies {
    /// Which family can present is known only once there is a surface, so a device that `presents`
    /// opens them all, except those for video.
    pub fn choose(offered: &[QueueFlags], presents: bool) -> Option<Self> {
        let general = QueueFlags::GRAPHICS | QueueFlags::COMPUTE;
        let graphics = offered.iter().position(|it| it.contains(general))? as u32;
        let video = QueueFlags::VIDEO_DECODE_KHR
            | QueueFlags::VIDEO_ENCODE_KHR
            | QueueFlags::OPTICAL_FLOW_NV;
        // A frame behind a bind on one queue may have to wait for it. So binds go to another
        // family, the one that can do least else. That needs no transfer of ownership, since a
        // bind neither reads nor writes an image.
        let binders = (0..).zip(offered).filter(|(_, flags)| {
            flags.contains(QueueFlags::SPARSE_BINDING) && !flags.intersects(video)
        });
        let sparse = binders
            .min_by_key(|&(index, flags)| (index == graphics, flags.as_raw().count_ones()))
            .map(|(index, _)| index);
        let others = (0..).zip(offered).filter(|&(index, flags)| {
            index != graphics && (Some(index) == sparse || (presents && !flags.intersects(video)))
        });
        let opened = [graphics].into_iter().chain(others.map(|(index, _)| index));
        Some(Self {
            graphics,
            sparse,
            opened: opened.collect(),
        })
    }
}

pub struct Queues {
    pub families: QueueFamilies,
    /// One queue for each opened family.
    queues: Vec<Mutex<vk::Queue>>,
    /// Why a submission or a wait failed. Later work would rely on that work's barriers and wait
    /// for its signals for ever, so none is accepted.
    pub(super) failure: Mutex<Option<vk::Result>>,
}

impl Queues {
    /// `device` was created with one queue of each opened family.
    pub fn new(device: &ash::Device, families: QueueFamilies) -> Self {
        // SAFETY: each opened family has a queue 0.
        let queue = |&family| Mutex::new(unsafe { device.get_device_queue(family, 0) });
        Self {
            queues: families.opened.iter().map(queue).collect(),
            families,
            failure: Mutex::default(),
        }
    }

    pub fn lock(&self, family: u32) -> MutexGuard<'_, vk::Queue> {
        let index = self.families.opened.iter().position(|&it| it == family);
        lock(&self.queues[index.expect("the family was opened")])
    }

    pub fn lock_all(&self) -> Vec<MutexGuard<'_, vk::Queue>> {
        self.queues.iter().map(lock).collect()
    }

    /// Remembers the first failure, and returns it in place of every later result.
    pub fn latch_failure<T>(&self, result: VkResult<T>) -> VkResult<T> {
        let mut failure = lock(&self.failure);
        let value = result.map_err(|cause| *failure.get_or_insert(cause))?;
        failure.map_or(Ok(value), Err)
    }
}
