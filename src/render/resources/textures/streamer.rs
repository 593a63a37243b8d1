//! The loop from the shaders' requests back to the page table.
//!
//! A window's frames never wait: each acts on the feedback of the last finished one. A headless
//! picture calls [`Streamer::load_missing`] between frames, which loads in a fixed order and so
//! always ends in the same picture.

use std::sync::Arc;

use ash::vk;
use rayon::prelude::*;

use super::balance::Needs;
use super::pool::Pool;
use super::upload::{PageUpload, staging};
use crate::gpu::{Access, Buffer, Commands, Device, FRAMES_IN_FLIGHT, GrowableBuffer, Location};
use crate::pages::{Demand, Image};
use crate::render::glsl::PAGE_ABSENT;
use crate::{Error, Result};

/// The most that one frame of a window uploads.
const UPLOAD_BYTES_PER_FRAME: u64 = 4 << 20;
/// More than the bias can rise. Only demand that depends on what is resident gets this far.
const MAX_ROUNDS: u32 = 40;

/// A copy of one frame's feedback.
struct Readback {
    buffer: Buffer,
    /// The number of the frame, until it has been read.
    frame: Option<u64>,
}

/// What a finished frame asked for.
struct Feedback {
    frame: u64,
    /// By pool.
    demands: Vec<Demand>,
    /// The images that it saw a placeholder of.
    unbaked: Vec<Arc<Image>>,
}

pub struct Streamer {
    pub pools: Vec<Pool>,
    budget: u64,
    /// A pool has changed size since this was cleared, so an atlas may be another image.
    pub has_resized: bool,
    pub page_table: Buffer,
    pub feedback: Buffer,
    /// The recording for uploads outside frames.
    pub commands: Commands,
    readbacks: Vec<Readback>,
    /// By frame slot; they hold memory only while pages are arriving.
    staging: [GrowableBuffer; FRAMES_IN_FLIGHT],
    frame: u64,
    /// Feedback from before this frame was given under another bias.
    bias_frame: u64,
    /// How many frames in a row have found all that they asked for.
    satisfied_frames: usize,
    rounds: u32,
    reported_bias: u32,
}

impl Streamer {
    pub fn new(device: &Arc<Device>, mut pools: Vec<Pool>, budget: u64) -> Result<Self> {
        let words = pools.last().map_or(1, |pool| pool.space.indices().end);
        let size = u64::from(words) * size_of::<u32>() as u64;
        if size > u64::from(device.limits.max_storage_buffer_range) {
            return Err(Error::device(
                "the textures have more pages than this device can address; use fewer or smaller ones",
            ));
        }
        let usage = vk::BufferUsageFlags::STORAGE_BUFFER;
        let buffer = |name, location| Buffer::new(device, name, size, usage, location);
        let page_table = buffer("page table", Location::Device)?;
        let feedback = buffer("page feedback", Location::Device)?;
        let mut commands = Commands::new(device, "page upload")?;
        commands.begin()?;
        commands.fill(&page_table, PAGE_ABSENT);
        commands.fill(&feedback, 0);
        commands.barrier(&[
            page_table.used_as(Access::ShaderRead),
            feedback.used_as(Access::ShaderReadWrite),
        ]);
        commands.submit()?;
        for pool in &mut pools {
            pool.fill(&mut commands, &page_table)?;
        }
        let readback_count = if pools.iter().all(|pool| pool.is_complete) {
            0
        } else {
            FRAMES_IN_FLIGHT
        };
        let readbacks = (0..readback_count).map(|_| {
            Ok(Readback {
                buffer: buffer("page feedback copy", Location::Readback)?,
                frame: None,
            })
        });
        Ok(Self {
            readbacks: readbacks.collect::<Result<_>>()?,
            staging: std::array::from_fn(|_| staging()),
            pools,
            budget,
            has_resized: false,
            page_table,
            feedback,
            commands,
            frame: 0,
            bias_frame: 0,
            satisfied_frames: 0,
            rounds: 0,
            reported_bias: 0,
        })
    }

    pub fn is_streaming(&self) -> bool {
        !self.readbacks.is_empty()
    }

    /// Feedback is as old as the frames in flight, so only more satisfied frames than that prove
    /// it.
    pub fn is_settled(&self) -> bool {
        !self.is_streaming() || self.satisfied_frames > FRAMES_IN_FLIGHT
    }

    pub fn expect_new_demand(&mut self) {
        self.satisfied_frames = 0;
    }

    /// What the pools take once they are full.
    pub fn granted_bytes(&self) -> u64 {
        let granted = |pool: &Pool| pool.bytes_for(pool.residency.capacity());
        self.pools.iter().map(granted).sum()
    }

    pub fn bias(&self) -> u32 {
        self.pools
            .iter()
            .map(|pool| pool.residency.bias())
            .max()
            .unwrap_or(0)
    }

    /// Starts a frame in `slot`, whose previous frame has finished.
    /// Returns the images in view that wait to be baked, unless that is unknown, as in a picture.
    pub fn update(
        &mut self,
        commands: &mut Commands,
        slot: usize,
    ) -> Result<Option<Vec<Arc<Image>>>> {
        if !self.is_streaming() {
            return Ok(Some(Vec::new()));
        }
        self.frame += 1;
        let was_binding = self.pools.iter().any(Pool::is_binding);
        let feedback = self.read_feedback(slot);
        if let Some(Feedback {
            frame,
            demands,
            unbaked,
        }) = &feedback
        {
            if *frame >= self.bias_frame {
                if self.adapt(demands)? {
                    self.bias_frame = self.frame;
                }
                for (pool, demand) in self.pools.iter_mut().zip(demands) {
                    pool.load_soon(demand)?;
                }
            }
            let is_satisfied = self.pools.iter().all(|pool| pool.residency.is_satisfied());
            let is_stable =
                is_satisfied && unbaked.is_empty() && !was_binding && *frame >= self.bias_frame;
            self.satisfied_frames = if is_stable {
                self.satisfied_frames + 1
            } else {
                0
            };
            self.report_bias();
        }
        let mut upload = PageUpload::default();
        let share = UPLOAD_BYTES_PER_FRAME
            / self.pools.iter().filter(|pool| !pool.is_complete).count() as u64;
        for pool in &mut self.pools {
            pool.advance(share, commands, &mut upload)?;
        }
        if self.is_settled() {
            self.staging[slot] = staging();
        }
        commands.pass("page upload", &[], |commands| {
            commands.fill(&self.feedback, 0);
            commands.barrier(&[self.feedback.used_as(Access::ShaderReadWrite)]);
            upload.record(commands, &self.page_table, &mut self.staging[slot])
        })?;
        Ok(feedback.map(|it| it.unbaked))
    }

    /// Changes one pool's bias by a level, or else the pools' sizes, to suit a window's `demands`.
    /// Says whether a bias has changed.
    fn adapt(&mut self, demands: &[Demand]) -> Result<bool> {
        let counts = Vec::from_iter(demands.iter().map(|it| it.pages().len()));
        let needs = Needs::new(&self.pools, &counts, self.budget);
        for (index, demand) in demands.iter().enumerate() {
            let room = match needs.greediest {
                None => needs.room(&self.pools, index),
                Some(greediest) if greediest == index => 0,
                Some(_) => continue,
            };
            let residency = &mut self.pools[index].residency;
            let bias = residency.bias();
            residency.adapt_bias(demand, room);
            if residency.bias() != bias {
                return Ok(true);
            }
        }
        self.grant(&needs, demands).map(|()| false)
    }

    fn grant(&mut self, needs: &Needs, demands: &[Demand]) -> Result<()> {
        let (commands, page_table) = (&mut self.commands, &self.page_table);
        self.has_resized |= needs.grant(&mut self.pools, demands, commands, page_table)?;
        Ok(())
    }

    /// Ends the frame, after its last draw.
    pub fn collect_feedback(&mut self, commands: &mut Commands, slot: usize) {
        let Some(readback) = self.readbacks.get_mut(slot) else {
            return;
        };
        commands.pass("page feedback", &[], |commands| {
            commands.copy_buffer(&self.feedback, &readback.buffer);
            commands.barrier(&[readback.buffer.used_as(Access::HostRead)]);
        });
        readback.frame = Some(self.frame);
        for pool in &mut self.pools {
            pool.end_recording(commands);
        }
    }

    /// Forgets the bias of earlier frames, so that a picture does not depend on them.
    pub fn start_picture(&mut self) {
        for pool in &mut self.pools {
            pool.residency.set_bias(0);
        }
        for readback in &mut self.readbacks {
            readback.frame = None;
        }
        self.rounds = 0;
    }

    /// By pool.
    pub fn biases(&self) -> Vec<u32> {
        Vec::from_iter(self.pools.iter().map(|pool| pool.residency.bias()))
    }

    /// Goes back to what [`Self::biases`] gave earlier in the picture.
    pub fn restore_biases(&mut self, biases: &[u32]) {
        for (pool, &bias) in self.pools.iter_mut().zip(biases) {
            pool.residency.set_bias(bias);
        }
        self.rounds = 0;
    }

    /// Loads all that the finished frame in `slot` lacked, and says whether that was nothing.
    pub fn load_missing(&mut self, slot: usize) -> Result<bool> {
        let Some(Feedback {
            demands, unbaked, ..
        }) = self.read_feedback(slot)
        else {
            return Ok(true);
        };
        // A placeholder may hide what its image would show, so such a frame decides nothing else.
        if !unbaked.is_empty() {
            let outcomes: Vec<_> = unbaked.par_iter().map(|it| it.finish()).collect();
            outcomes.into_iter().collect::<Result<()>>()?;
            for pool in &mut self.pools {
                pool.replace_placeholders(&mut self.commands, &self.page_table)?;
            }
            return Ok(false);
        }
        // What shading asks for depends on the surface, so it counts only once that is final.
        let surface_is_final = self.pools.iter().zip(&demands).all(|(pool, demand)| {
            demand
                .displacement_pages()
                .iter()
                .all(|&index| pool.residency.is_resident(index))
        });
        let certain = |demand: &Demand| match surface_is_final {
            true => demand.pages().len(),
            false => demand.displacement_pages().len(),
        };
        let counts = Vec::from_iter(demands.iter().map(certain));
        let needs = Needs::new(&self.pools, &counts, self.budget);
        let mut is_settled = needs.greediest.is_none();
        if let Some(index) = needs.greediest {
            let residency = &mut self.pools[index].residency;
            residency.set_bias(residency.bias() + 1);
        } else {
            self.grant(&needs, &demands)?;
            for (pool, demand) in self.pools.iter_mut().zip(&demands) {
                is_settled &= !pool.load_now(demand, &mut self.commands, &self.page_table)?;
            }
        }
        self.rounds += 1;
        if !is_settled && self.rounds >= MAX_ROUNDS {
            log::warn!(
                "textures were still changing after {MAX_ROUNDS} frames; raise --texture-budget"
            );
            is_settled = true;
        }
        if is_settled {
            self.rounds = 0;
            self.report_bias();
        }
        Ok(is_settled)
    }

    /// That of the frame that last used `slot`.
    fn read_feedback(&mut self, slot: usize) -> Option<Feedback> {
        let readback = self.readbacks.get_mut(slot)?;
        let frame = readback.frame.take()?;
        let demands = self.pools.iter_mut().map(|pool| {
            let demand =
                Demand::from_feedback(&pool.space, readback.buffer.read(), pool.residency.bias());
            pool.traffic.requested_pages = demand.pages().len() as u64;
            demand
        });
        let demands = demands.collect();
        let seen = |pool: &Pool| pool.placeholders_seen(readback.buffer.read());
        let unbaked = self.pools.iter().flat_map(seen).collect();
        Some(Feedback {
            frame,
            demands,
            unbaked,
        })
    }

    fn report_bias(&mut self) {
        let bias = self.bias();
        if bias > self.reported_bias {
            self.reported_bias = bias;
            log::warn!(
                "the texture budget is too small for this view, so textures are biased by {bias} mip {}; raise --texture-budget",
                if bias == 1 { "level" } else { "levels" }
            );
        }
    }
}
