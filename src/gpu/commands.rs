//! A reusable command buffer: its life cycle, passes and barriers.

use std::ffi::{CStr, CString};
use std::fmt::Display;
use std::io::Write;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use super::access::{Resource, Use};
use super::device::Device;
use super::error::Context;
use super::faults::Call;
use super::lock::lock;
use super::owned::Owned;
use super::queries::{PassQueries, PassStats};
use crate::Result;

#[derive(Clone, Copy)]
enum State {
    Idle,
    /// This and `Running` hold the recording's number in the deletion queue.
    Recording(u64),
    Running(u64),
}

/// Cycles through [`begin`](Self::begin), record, [`submit`](Self::submit), [`wait`](Self::wait).
pub struct Commands {
    pub(super) device: Arc<Device>,
    raw: vk::CommandBuffer,
    /// The debug label that encloses each recording.
    name: CString,
    state: State,
    pool: Owned<vk::CommandPool>,
    fence: Owned<vk::Fence>,
    queries: PassQueries,
    stats: Vec<PassStats>,
    waits: Vec<vk::SemaphoreSubmitInfo<'static>>,
    signals: Vec<vk::SemaphoreSubmitInfo<'static>>,
    /// Scratch space, reused so that recording allocates nothing.
    buffer_barriers: Vec<vk::BufferMemoryBarrier2<'static>>,
    image_barriers: Vec<vk::ImageMemoryBarrier2<'static>>,
    label: Vec<u8>,
}

impl Commands {
    pub fn new(device: &Arc<Device>, name: &str) -> Result<Self> {
        let api = &device.raw;
        let info = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::TRANSIENT)
            .queue_family_index(device.queues.families.graphics);
        // SAFETY: the device has a queue of this family.
        let pool = unsafe { api.create_command_pool(&info, None) };
        let pool = Owned::new(device, name, pool)?;
        let info = vk::CommandBufferAllocateInfo::default()
            .command_pool(pool.raw())
            .command_buffer_count(1);
        // SAFETY: nothing else has the pool, which frees the buffer along with itself.
        let buffers = unsafe { api.allocate_command_buffers(&info) };
        let call = Call::Create(vk::ObjectType::COMMAND_BUFFER);
        let raw = (device.faults.check(call, name).and(buffers)).context("record commands")?[0];
        // SAFETY: the default is an unsignalled fence.
        let fence = unsafe { api.create_fence(&vk::FenceCreateInfo::default(), None) };
        Ok(Self {
            device: device.clone(),
            raw,
            name: CString::new(name).unwrap_or_default(),
            state: State::Idle,
            pool,
            fence: Owned::new(device, name, fence)?,
            queries: PassQueries::new(device, name)?,
            stats: Vec::new(),
            waits: Vec::new(),
            signals: Vec::new(),
            buffer_barriers: Vec::new(),
            image_barriers: Vec::new(),
            label: Vec::new(),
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
        // Even after an error, because the resources' tracked state includes its barriers.
        let recorded = record(&mut commands);
        let ran = commands.submit_if_interrupted();
        recorded.and_then(|value| ran.map(|()| value))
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
        self.submit_if_interrupted()?;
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
        self.state = State::Recording(lock(&self.device.deletion_queue).recording_began());
        self.queries.reset();
        // RenderDoc forgets a name with each recording.
        self.device.set_c_name(self.raw, &self.name);
        self.open_label(&self.name);
        Ok(())
    }

    /// Runs a recording that an error left open, and waits for it. Its barriers must run before
    /// any later ones, because its resources' tracked state includes them.
    pub fn submit_if_interrupted(&mut self) -> Result<()> {
        if let State::Recording(_) = self.state {
            self.submit()?;
            self.wait()?;
        }
        Ok(())
    }

    /// Holds `stages` of this recording back until `semaphore` reaches `value`.
    pub fn wait_for(&mut self, semaphore: &Semaphore, value: u64, stages: vk::PipelineStageFlags2) {
        self.waits.push(semaphore.submit_info(value, stages));
    }

    /// Raises `semaphore` to `value` when this recording has finished.
    pub fn signal(&mut self, semaphore: &Semaphore, value: u64) {
        let all = vk::PipelineStageFlags2::ALL_COMMANDS;
        self.signals.push(semaphore.submit_info(value, all));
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
        let name = self.name.to_string_lossy();
        let submitted = device.submit_to(device.queues.families.graphics, &name, |queue| {
            // SAFETY: the buffer is recording, the queue is locked and `begin` reset the fence.
            unsafe {
                device.raw.end_command_buffer(self.raw)?;
                (device.synchronization).queue_submit2(queue, &batch, self.fence.raw())?;
            }
            lock(&device.deletion_queue).recording_submitted(number);
            Ok(())
        });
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
        let done =
            unsafe { (self.device.raw).wait_for_fences(&[self.fence.raw()], true, u64::MAX) };
        // Even if the wait failed: a lost device no longer uses anything.
        self.finish();
        self.device.check_wait(&self.name.to_string_lossy(), done)?;
        self.queries.read(&mut self.stats)
    }

    fn finish(&mut self) {
        if let State::Recording(number) | State::Running(number) = self.state {
            lock(&self.device.deletion_queue).recording_finished(number);
            self.device.destroy_ready();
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
            let measured = commands.queries.start(commands.raw, name);
            commands.barrier(uses);
            let value = record(commands);
            if let Some(pass) = measured {
                commands.queries.stop(commands.raw, pass);
            }
            value
        })
    }

    /// Groups what `record` records under a name, for graphics debuggers. Labels nest.
    pub fn label<T>(&mut self, name: impl Display, record: impl FnOnce(&mut Self) -> T) -> T {
        self.label.clear();
        // Writing to a vector cannot fail.
        _ = write!(self.label, "{name}\0");
        self.open_label(CStr::from_bytes_until_nul(&self.label).unwrap_or_default());
        let value = record(self);
        self.close_label();
        value
    }

    fn open_label(&self, name: &CStr) {
        if let Some(api) = &self.device.debug_utils {
            let label = vk::DebugUtilsLabelEXT::default().label_name(name);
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

    /// Records the barrier that each use needs, if any. Not allowed inside dynamic rendering.
    pub fn barrier(&mut self, uses: &[Use]) {
        let raw = self.raw();
        let (buffers, images) = (&mut self.buffer_barriers, &mut self.image_barriers);
        buffers.clear();
        images.clear();
        for usage in uses {
            let (resource, access) = (usage.resource, usage.access);
            let layout = matches!(resource, Resource::Image(..)).then(|| access.layout());
            let Some(barrier) = lock(usage.state).advance(access, layout) else {
                continue;
            };
            match resource {
                Resource::Buffer(buffer) => buffers.push(
                    vk::BufferMemoryBarrier2::default()
                        .src_stage_mask(barrier.before.stages)
                        .src_access_mask(barrier.before.flags)
                        .dst_stage_mask(barrier.after.stages)
                        .dst_access_mask(barrier.after.flags)
                        .buffer(buffer)
                        .size(vk::WHOLE_SIZE),
                ),
                Resource::Image(image, range) => images.push(
                    vk::ImageMemoryBarrier2::default()
                        .src_stage_mask(barrier.before.stages)
                        .src_access_mask(barrier.before.flags)
                        .dst_stage_mask(barrier.after.stages)
                        .dst_access_mask(barrier.after.flags)
                        .old_layout(barrier.old_layout)
                        .new_layout(access.layout())
                        .image(image)
                        .subresource_range(range),
                ),
            }
        }
        if buffers.is_empty() && images.is_empty() {
            return;
        }
        let dependency = vk::DependencyInfo::default()
            .buffer_memory_barriers(buffers)
            .image_memory_barriers(images);
        // SAFETY: the buffer is recording, and the resources outlive the recording.
        unsafe { (self.device.synchronization).cmd_pipeline_barrier2(raw, &dependency) };
    }
}

impl Drop for Commands {
    fn drop(&mut self) {
        // Errors are ignored: they mean that the device is lost, and no longer uses anything.
        if !self.waits.is_empty() && !std::thread::panicking() {
            // A swapchain's semaphore cannot be destroyed until something has waited for it.
            _ = self.submit_if_interrupted();
        }
        _ = self.wait();
        self.finish();
    }
}

pub struct Semaphore(Owned<vk::Semaphore>);

impl Semaphore {
    /// A timeline semaphore that starts at 0.
    pub fn timeline(device: &Arc<Device>, name: &str) -> Result<Self> {
        Self::new(device, name, vk::SemaphoreType::TIMELINE)
    }

    pub(super) fn new(device: &Arc<Device>, name: &str, kind: vk::SemaphoreType) -> Result<Self> {
        let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(kind);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
        // SAFETY: Vulkan 1.2 has both kinds of semaphore.
        let semaphore = unsafe { device.raw.create_semaphore(&info, None) };
        Owned::new(device, name, semaphore).map(Self)
    }

    pub fn raw(&self) -> vk::Semaphore {
        self.0.raw()
    }

    /// Blocks until a timeline reaches `value`.
    pub fn wait(&self, value: u64) -> Result<()> {
        let result = self.block_until(value);
        self.0.device().check_wait("timeline", result)
    }

    /// The same for a thread that only looks on. It leaves a failure to the threads that submit.
    pub fn watch(&self, value: u64) {
        _ = self.block_until(value);
    }

    fn block_until(&self, value: u64) -> VkResult<()> {
        let (semaphores, values) = ([self.raw()], [value]);
        let info = vk::SemaphoreWaitInfo::default()
            .semaphores(&semaphores)
            .values(&values);
        // SAFETY: the semaphore is alive.
        unsafe { self.0.device().raw.wait_semaphores(&info, u64::MAX) }
    }

    /// A timeline semaphore's current value.
    pub fn value(&self) -> Result<u64> {
        let device = self.0.device();
        // SAFETY: the semaphore is alive.
        let value = unsafe { device.raw.get_semaphore_counter_value(self.raw()) };
        device.check_wait("timeline's value", value)
    }

    fn submit_info(
        &self,
        value: u64,
        stages: vk::PipelineStageFlags2,
    ) -> vk::SemaphoreSubmitInfo<'static> {
        vk::SemaphoreSubmitInfo::default()
            .semaphore(self.raw())
            .value(value)
            .stage_mask(stages)
    }
}
