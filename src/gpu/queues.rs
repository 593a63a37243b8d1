//! The queues, and every call that hands them work or waits for it.

use std::sync::{Mutex, MutexGuard};

use ash::prelude::VkResult;
use ash::vk::{self, QueueFlags};

use super::device::{Context, Device, lock};
use super::faults::Call;
use crate::Result;

/// The queue families in use, by index.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Families {
    /// It runs every command.
    pub graphics: u32,
    pub sparse: Option<u32>,
    /// Each that gets a queue, `graphics` first.
    pub opened: Vec<u32>,
}

impl Families {
    /// Which family can present is known only once there is a surface, so a device that `presents`
    /// opens them all, but for those that code video.
    pub fn choose(offered: &[QueueFlags], presents: bool) -> Option<Self> {
        let with = |flags| (0..).zip(offered).find(|(_, it)| it.contains(flags));
        let with = |flags| with(flags).map(|(index, _)| index);
        let general = QueueFlags::GRAPHICS | QueueFlags::COMPUTE;
        let all_in_one = with(general | QueueFlags::SPARSE_BINDING);
        let graphics = all_in_one.or(with(general))?;
        let sparse = all_in_one.or(with(QueueFlags::SPARSE_BINDING));
        let video = QueueFlags::VIDEO_DECODE_KHR
            | QueueFlags::VIDEO_ENCODE_KHR
            | QueueFlags::OPTICAL_FLOW_NV;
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
    pub families: Families,
    /// One for each opened family.
    queues: Vec<Mutex<vk::Queue>>,
    /// Why a submission or a wait failed. Later work would rely on that work's barriers and wait
    /// for its signals for ever, so none is accepted.
    failure: Mutex<Option<vk::Result>>,
}

impl Queues {
    /// `device` was created with one queue of each opened family.
    pub fn new(device: &ash::Device, families: Families) -> Self {
        // SAFETY: as above.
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

    /// Remembers a failure, or repeats an earlier one.
    fn note<T>(&self, result: VkResult<T>) -> VkResult<T> {
        let mut failure = lock(&self.failure);
        let value = result.map_err(|cause| *failure.get_or_insert(cause))?;
        failure.map_or(Ok(value), Err)
    }
}

impl Device {
    /// Runs `submit` with a family's queue locked, unless the device has failed.
    pub(super) fn submit_to(
        &self,
        family: u32,
        name: &str,
        submit: impl FnOnce(vk::Queue) -> VkResult<()>,
    ) -> VkResult<()> {
        let queue = self.queues.lock(family);
        self.queues.note(self.faults.at(Call::Submit, name))?;
        // Work that the queue took must count as submitted, whatever another thread has met since.
        submit(*queue).or_else(|cause| self.queues.note(Err(cause)))
    }

    /// Takes in the result of waiting for submitted work, or of asking about it.
    pub(super) fn waited<T>(&self, name: &str, result: VkResult<T>) -> Result<T> {
        let result = self.faults.at(Call::Wait, name).and(result);
        self.queues.note(result).context("finish its work")
    }

    /// Submits sparse binds to the queue that can make them. The device must have sparse images.
    ///
    /// # Safety
    /// The batch must be valid, and ordered by its semaphores against all work on the same pages.
    pub unsafe fn bind_sparse(&self, batch: vk::BindSparseInfo) -> Result<()> {
        let family = self.queues.families.sparse.expect("the caller checked");
        // SAFETY: the queue is locked; the rest is the caller's promise.
        let bind =
            |queue| unsafe { (self.raw).queue_bind_sparse(queue, &[batch], vk::Fence::null()) };
        (self.submit_to(family, "sparse binds", bind)).context("bind sparse pages")
    }

    /// Forgets an injected loss, which is quicker than opening another device.
    #[cfg(test)]
    pub fn revive(&self) {
        *lock(&self.queues.failure) = None;
    }

    /// Waits for everything submitted so far, and frees what waited for that. Not for the frame loop.
    pub fn wait_idle(&self) -> Result<()> {
        let _queues: Vec<_> = self.queues.queues.iter().map(lock).collect();
        // SAFETY: every queue is locked.
        let idle = unsafe { self.raw.device_wait_idle() };
        self.submissions_finished();
        self.waited("device", idle)
    }
}
