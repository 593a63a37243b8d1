//! GPU time by pass.

use std::sync::Arc;

use ash::vk;
use serde::Serialize;

use super::device::{Context, Device};
use super::lifetime::Owned;
use crate::Result;

/// How long the GPU spent in one pass.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct PassTime {
    /// The pass's debug label.
    pub name: &'static str,
    /// The time between its two timestamps.
    pub milliseconds: f64,
}

/// Two timestamps for each pass of one recording.
pub struct Timer {
    pool: Owned<vk::QueryPool>,
    passes: Vec<&'static str>,
}

impl Timer {
    /// Later passes of a recording run untimed.
    const MAX_PASSES: usize = 128;
    const QUERIES: u32 = 2 * Self::MAX_PASSES as u32;

    pub fn new(device: &Arc<Device>, name: &str) -> Result<Self> {
        let info = vk::QueryPoolCreateInfo::default()
            .query_type(vk::QueryType::TIMESTAMP)
            .query_count(Self::QUERIES);
        // SAFETY: `info` is complete.
        let pool = unsafe { device.raw.create_query_pool(&info, None) };
        Ok(Self {
            pool: Owned::new(device, name, pool)?,
            passes: Vec::new(),
        })
    }

    pub fn reset(&mut self, commands: vk::CommandBuffer) {
        self.passes.clear();
        let api = &self.pool.device().raw;
        // SAFETY: `commands` has just begun, after the pool's last use finished.
        unsafe { api.cmd_reset_query_pool(commands, self.pool.raw(), 0, Self::QUERIES) };
    }

    /// Returns the query to [`Self::write`] when the pass ends.
    pub fn start(&mut self, commands: vk::CommandBuffer, name: &'static str) -> Option<u32> {
        if !self.pool.device().capabilities.timestamps || self.passes.len() == Self::MAX_PASSES {
            return None;
        }
        let query = 2 * self.passes.len() as u32;
        self.passes.push(name);
        self.write(commands, query);
        Some(query + 1)
    }

    pub fn write(&self, commands: vk::CommandBuffer, query: u32) {
        let device = self.pool.device();
        let (api, all) = (
            &device.synchronization,
            vk::PipelineStageFlags2::ALL_COMMANDS,
        );
        // SAFETY: `commands` is recording, and each query is written once after its reset.
        unsafe { api.cmd_write_timestamp2(commands, all, self.pool.raw(), query) };
        if device.quirks.timestamp_needs_barrier {
            // No access masks, so that this cannot hide a missing memory barrier from validation.
            let barrier = [vk::MemoryBarrier2::default()
                .src_stage_mask(all)
                .dst_stage_mask(all)];
            let dependency = vk::DependencyInfo::default().memory_barriers(&barrier);
            // SAFETY: passes begin and end outside rendering.
            unsafe { api.cmd_pipeline_barrier2(commands, &dependency) };
        }
    }

    /// Replaces `times` with those of the recording, which has finished.
    pub fn read(&self, times: &mut Vec<PassTime>) -> Result<()> {
        times.clear();
        if self.passes.is_empty() {
            return Ok(());
        }
        let device = self.pool.device();
        let mut ticks = [0_u64; Self::QUERIES as usize];
        let ticks = &mut ticks[..2 * self.passes.len()];
        let flags = vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WAIT;
        // SAFETY: all these queries were written.
        unsafe { (device.raw).get_query_pool_results(self.pool.raw(), 0, ticks, flags) }
            .context("read its timestamps")?;

        let valid = u64::MAX >> (64 - device.timestamp_bits);
        let milliseconds_a_tick = f64::from(device.limits.timestamp_period) * 1e-6;
        let pairs = self.passes.iter().zip(ticks.chunks_exact(2));
        times.extend(pairs.map(|(name, pair)| PassTime {
            name,
            milliseconds: (pair[1].wrapping_sub(pair[0]) & valid) as f64 * milliseconds_a_tick,
        }));
        Ok(())
    }
}
