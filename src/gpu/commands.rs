//! A reusable command buffer: its life cycle, passes and barriers.

use std::ffi::CString;
use std::fmt::Display;
use std::sync::Arc;

use ash::vk;

use super::access::Use;
use super::device::{Context, Device, lock};
use super::lifetime::Owned;
use super::meter::{Meter, PassStats};
use crate::Result;

#[derive(Clone, Copy)]
enum State {
    Idle,
    /// Both hold the recording's number in the device's graveyard.
    Recording(u64),
    Running(u64),
}

/// Goes round [`begin`](Self::begin), record, [`submit`](Self::submit), [`wait`](Self::wait).
pub struct Commands {
    pub(super) device: Arc<Device>,
    raw: vk::CommandBuffer,
    /// The label round each whole recording.
    name: String,
    state: State,
    pool: Owned<vk::CommandPool>,
    fence: Owned<vk::Fence>,
    meter: Meter,
    stats: Vec<PassStats>,
    waits: Vec<vk::SemaphoreSubmitInfo<'static>>,
    signals: Vec<vk::SemaphoreSubmitInfo<'static>>,
}

impl Commands {
    pub fn new(device: &Arc<Device>, name: &str) -> Result<Self> {
        let api = &device.raw;
        let info = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::TRANSIENT)
            .queue_family_index(device.graphics_family);
        // SAFETY: the device has a queue of this family.
        let pool = Owned::new(device, name, unsafe {
            api.create_command_pool(&info, None)
        })?;
        let info = vk::CommandBufferAllocateInfo::default()
            .command_pool(pool.raw())
            .command_buffer_count(1);
        // SAFETY: nothing else has the pool, which frees the buffer along with itself.
        let raw = unsafe { api.allocate_command_buffers(&info) }.context("record commands")?[0];
        // SAFETY: the default is an unsignalled fence.
        let fence = unsafe { api.create_fence(&vk::FenceCreateInfo::default(), None) };
        Ok(Self {
            device: device.clone(),
            raw,
            name: name.to_owned(),
            state: State::Idle,
            pool,
            fence: Owned::new(device, name, fence)?,
            meter: Meter::new(device, name)?,
            stats: Vec::new(),
            waits: Vec::new(),
            signals: Vec::new(),
        })
    }

    /// Records one batch of commands, runs it and waits for it.
    pub fn run<T>(
        device: &Arc<Device>,
        name: &str,
        record: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let mut commands = Self::new(device, name)?;
        commands.begin()?;
        let value = record(&mut commands)?;
        commands.submit()?;
        commands.wait()?;
        Ok(value)
    }

    pub fn device(&self) -> &Arc<Device> {
        &self.device
    }

    /// The command buffer, which is recording.
    pub fn raw(&self) -> vk::CommandBuffer {
        assert!(matches!(self.state, State::Recording(_)), "not recording");
        self.raw
    }

    /// Waits for the previous recording and starts another.
    pub fn begin(&mut self) -> Result<()> {
        if let State::Recording(_) = self.state {
            // An error cut that recording short. Its barriers must still run, because its
            // resources remember them.
            self.submit()?;
        }
        self.wait()?;
        let api = &self.device.raw;
        let info = vk::CommandBufferBeginInfo::default()
            .flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: after the wait, the GPU uses neither the fence nor the pool's one buffer.
        unsafe {
            api.reset_fences(&[self.fence.raw()])
                .and_then(|()| api.reset_command_pool(self.pool.raw(), Default::default()))
                .and_then(|()| api.begin_command_buffer(self.raw, &info))
        }
        .context("record commands")?;
        self.state = State::Recording(self.device.recording_began());
        self.meter.reset();
        // RenderDoc forgets a name with each recording.
        self.device.set_name(self.raw, &self.name);
        self.open_label(&self.name);
        Ok(())
    }

    /// Holds `stages` of this recording back until `semaphore` reaches `value`.
    pub fn wait_for(&mut self, semaphore: &Semaphore, value: u64, stages: vk::PipelineStageFlags2) {
        self.waits.push(semaphore.at(value, stages));
    }

    /// Raises `semaphore` to `value` when this recording has finished.
    pub fn signal(&mut self, semaphore: &Semaphore, value: u64) {
        let all = vk::PipelineStageFlags2::ALL_COMMANDS;
        self.signals.push(semaphore.at(value, all));
    }

    pub fn submit(&mut self) -> Result<()> {
        let State::Recording(number) = self.state else {
            panic!("not recording");
        };
        self.close_label();
        let device = &self.device;
        let buffers = [vk::CommandBufferSubmitInfo::default().command_buffer(self.raw)];
        let batch = [vk::SubmitInfo2::default()
            .wait_semaphore_infos(&self.waits)
            .command_buffer_infos(&buffers)
            .signal_semaphore_infos(&self.signals)];
        let queue = lock(&device.queue);
        // SAFETY: the buffer is recording, the queue is locked and `begin` reset the fence.
        let submitted = unsafe {
            device.raw.end_command_buffer(self.raw).and_then(|()| {
                (device.synchronization).queue_submit2(*queue, &batch, self.fence.raw())
            })
        };
        drop(queue);
        self.waits.clear();
        self.signals.clear();
        self.state = State::Running(number);
        submitted
            .inspect_err(|_| self.finish())
            .context("accept work")
    }

    /// Waits for the submitted recording, if there is one.
    pub fn wait(&mut self) -> Result<()> {
        let State::Running(_) = self.state else {
            return Ok(());
        };
        // SAFETY: the fence was submitted.
        unsafe { (self.device.raw).wait_for_fences(&[self.fence.raw()], true, u64::MAX) }
            .context("finish its work")?;
        self.finish();
        self.meter.read(&mut self.stats)
    }

    fn finish(&mut self) {
        if let State::Recording(number) | State::Running(number) = self.state {
            self.device.recording_finished(number);
        }
        self.state = State::Idle;
    }

    /// The passes of the last recording that was waited for.
    pub fn pass_stats(&self) -> &[PassStats] {
        &self.stats
    }

    /// Runs `record` under a debug label, between timestamps, after the barriers for `uses`.
    pub fn pass<T>(
        &mut self,
        name: &'static str,
        uses: &[Use],
        record: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.label(name, |commands| {
            let measured = commands.meter.start(commands.raw, name);
            commands.barrier(uses);
            let value = record(commands);
            if let Some(pass) = measured {
                commands.meter.stop(commands.raw, pass);
            }
            value
        })
    }

    /// Groups what `record` records under a name, for graphics debuggers. Labels nest.
    pub fn label<T>(&mut self, name: impl Display, record: impl FnOnce(&mut Self) -> T) -> T {
        self.open_label(name);
        let value = record(self);
        self.close_label();
        value
    }

    fn open_label(&self, name: impl Display) {
        if let Some(api) = &self.device.debug_utils {
            let name = CString::new(name.to_string()).unwrap_or_default();
            let label = vk::DebugUtilsLabelEXT::default().label_name(&name);
            // SAFETY: the buffer is recording.
            unsafe { api.cmd_begin_debug_utils_label(self.raw(), &label) };
        }
    }

    fn close_label(&self) {
        if let Some(api) = &self.device.debug_utils {
            // SAFETY: the buffer is recording, and each caller has opened a label.
            unsafe { api.cmd_end_debug_utils_label(self.raw()) };
        }
    }

    /// Makes each resource ready for its use. Not inside rendering.
    pub fn barrier(&mut self, uses: &[Use]) {
        let mut buffers = Vec::new();
        let mut images = Vec::new();
        for &resource in uses {
            match resource {
                Use::Buffer(buffer, access) => {
                    buffers.extend(lock(&buffer.history).advance(access, None).map(|it| {
                        vk::BufferMemoryBarrier2::default()
                            .src_stage_mask(it.before.stages)
                            .src_access_mask(it.before.flags)
                            .dst_stage_mask(it.after.stages)
                            .dst_access_mask(it.after.flags)
                            .buffer(buffer.raw())
                            .size(vk::WHOLE_SIZE)
                    }));
                }
                Use::Image(image, access) => {
                    let layout = access.layout();
                    images.extend(
                        lock(&image.history)
                            .advance(access, Some(layout))
                            .map(|it| {
                                vk::ImageMemoryBarrier2::default()
                                    .src_stage_mask(it.before.stages)
                                    .src_access_mask(it.before.flags)
                                    .dst_stage_mask(it.after.stages)
                                    .dst_access_mask(it.after.flags)
                                    .old_layout(it.old_layout)
                                    .new_layout(layout)
                                    .image(image.raw())
                                    .subresource_range(image.desc.range())
                            }),
                    );
                }
            }
        }
        if buffers.is_empty() && images.is_empty() {
            return;
        }
        let dependency = vk::DependencyInfo::default()
            .buffer_memory_barriers(&buffers)
            .image_memory_barriers(&images);
        // SAFETY: the buffer is recording, and the resources outlive the recording.
        unsafe { (self.device.synchronization).cmd_pipeline_barrier2(self.raw(), &dependency) };
    }
}

impl Drop for Commands {
    fn drop(&mut self) {
        // If the wait fails the device is lost, and no longer uses anything.
        _ = self.wait();
        self.finish();
    }
}

pub struct Semaphore(Owned<vk::Semaphore>);

impl Semaphore {
    /// A counter that starts at 0.
    pub fn timeline(device: &Arc<Device>, name: &str) -> Result<Self> {
        Self::new(device, name, vk::SemaphoreType::TIMELINE)
    }

    pub(super) fn new(device: &Arc<Device>, name: &str, kind: vk::SemaphoreType) -> Result<Self> {
        let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(kind);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
        // SAFETY: Vulkan 1.2 has both kinds of semaphore.
        Owned::new(device, name, unsafe {
            device.raw.create_semaphore(&info, None)
        })
        .map(Self)
    }

    pub fn raw(&self) -> vk::Semaphore {
        self.0.raw()
    }

    /// Blocks until a timeline reaches `value`.
    pub fn wait(&self, value: u64) -> Result<()> {
        let (semaphores, values) = ([self.raw()], [value]);
        let info = vk::SemaphoreWaitInfo::default()
            .semaphores(&semaphores)
            .values(&values);
        // SAFETY: the semaphore is alive.
        unsafe { self.0.device().raw.wait_semaphores(&info, u64::MAX) }.context("finish its work")
    }

    fn at(&self, value: u64, stages: vk::PipelineStageFlags2) -> vk::SemaphoreSubmitInfo<'static> {
        vk::SemaphoreSubmitInfo::default()
            .semaphore(self.raw())
            .value(value)
            .stage_mask(stages)
    }
}
