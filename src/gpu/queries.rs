//! GPU time and pipeline statistics by pass.

use std::sync::Arc;

use ash::vk::{self, QueryPipelineStatisticFlags as Statistics};
use serde::Serialize;

use super::device::Device;
use super::error::Context;
use super::owned::Owned;
use crate::Result;

/// What one pass cost the GPU.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PassStats {
    /// The pass's debug label.
    pub name: &'static str,
    /// The time between its two timestamps; 0 on a device that has none.
    pub milliseconds: f64,
    /// Triangles that reached clipping, tessellated ones included; 0 on a device that cannot count.
    pub triangles: u64,
    /// Patches that reached the control shader.
    pub patches: u64,
    /// Runs of the evaluation shader.
    pub tessellated_vertices: u64,
    /// Runs of the fragment shader, as the driver counts them.
    pub fragments: u64,
}

/// Results come in the order of these flags' bits.
const STATISTICS: Statistics = Statistics::from_raw(
    Statistics::CLIPPING_INVOCATIONS.as_raw()
        | Statistics::FRAGMENT_SHADER_INVOCATIONS.as_raw()
        | Statistics::TESSELLATION_CONTROL_SHADER_PATCHES.as_raw()
        | Statistics::TESSELLATION_EVALUATION_SHADER_INVOCATIONS.as_raw(),
);

/// A recording's passes beyond this many are not measured.
const MAX_PASSES: u32 = 1024;

/// The queries of one recording. A pass inside another counts as part of it.
pub struct PassQueries {
    device: Arc<Device>,
    /// Two timestamps for each pass: its start and its end.
    timestamps: Option<QueryPool>,
    statistics: Option<QueryPool>,
    passes: Vec<&'static str>,
    is_measuring: bool,
}

impl PassQueries {
    pub fn new(device: &Arc<Device>, name: &str) -> Result<Self> {
        let create = |available: bool, kind, count| {
            available
                .then(|| QueryPool::new(device, name, kind, count))
                .transpose()
        };
        let has = device.capabilities;
        Ok(Self {
            device: device.clone(),
            timestamps: create(has.timestamps, vk::QueryType::TIMESTAMP, 2 * MAX_PASSES)?,
            statistics: create(
                has.pipeline_statistics,
                vk::QueryType::PIPELINE_STATISTICS,
                MAX_PASSES,
            )?,
            passes: Vec::new(),
            is_measuring: false,
        })
    }

    /// Prepares for a new recording. The previous one must have finished.
    pub fn reset(&mut self) {
        self.passes.clear();
    }

    /// Returns the index to give to [`Self::stop`]. Call both outside dynamic rendering.
    pub fn start(&mut self, commands: vk::CommandBuffer, name: &'static str) -> Option<u32> {
        let pass = self.passes.len() as u32;
        if self.is_measuring || pass == MAX_PASSES {
            return None;
        }
        self.is_measuring = true;
        self.passes.push(name);
        self.write_timestamp(commands, 2 * pass);
        if let Some(queries) = &self.statistics {
            let pool = queries.reset(commands, pass);
            // SAFETY: the query was just reset, and no other of its type is active.
            unsafe { (self.device.raw).cmd_begin_query(commands, pool, pass, Default::default()) };
        }
        Some(pass)
    }

    pub fn stop(&mut self, commands: vk::CommandBuffer, pass: u32) {
        if let Some(QueryPool(pool)) = &self.statistics {
            // SAFETY: `start` began this query.
            unsafe { self.device.raw.cmd_end_query(commands, pool.raw(), pass) };
        }
        self.write_timestamp(commands, 2 * pass + 1);
        self.is_measuring = false;
    }

    fn write_timestamp(&self, commands: vk::CommandBuffer, query: u32) {
        let Some(queries) = &self.timestamps else {
            return;
        };
        let api = &self.device.synchronization;
        let all = vk::PipelineStageFlags2::ALL_COMMANDS;
        let pool = queries.reset(commands, query);
        // SAFETY: the query was just reset.
        unsafe { api.cmd_write_timestamp2(commands, all, pool, query) };
        if self.device.quirks.timestamp_needs_barrier {
            // No access masks, so that this cannot hide a missing memory barrier from validation.
            let barrier = [vk::MemoryBarrier2::default()
                .src_stage_mask(all)
                .dst_stage_mask(all)];
            let dependency = vk::DependencyInfo::default().memory_barriers(&barrier);
            // SAFETY: this is outside rendering.
            unsafe { api.cmd_pipeline_barrier2(commands, &dependency) };
        }
    }

    /// Replaces `stats` with those of the recording, which has finished.
    pub fn read(&self, stats: &mut Vec<PassStats>) -> Result<()> {
        let valid_bits = u64::MAX.unbounded_shr(64 - self.device.timestamp_bits);
        let ms_per_tick = f64::from(self.device.limits.timestamp_period) * 1e-6;
        stats.clear();
        for (name, pass) in self.passes.iter().zip(0..) {
            let [start] = read(&self.timestamps, 2 * pass)?;
            let [end] = read(&self.timestamps, 2 * pass + 1)?;
            let [triangles, fragments, patches, tessellated_vertices] =
                read(&self.statistics, pass)?;
            stats.push(PassStats {
                name,
                milliseconds: (end.wrapping_sub(start) & valid_bits) as f64 * ms_per_tick,
                triangles,
                patches,
                tessellated_vertices,
                fragments,
            });
        }
        Ok(())
    }
}

struct QueryPool(Owned<vk::QueryPool>);

impl QueryPool {
    fn new(device: &Arc<Device>, name: &str, kind: vk::QueryType, count: u32) -> Result<Self> {
        // Other types of query ignore the statistics.
        let info = vk::QueryPoolCreateInfo::default()
            .query_type(kind)
            .query_count(count)
            .pipeline_statistics(STATISTICS);
        // SAFETY: `info` is complete, and the device has this type of query.
        let pool = unsafe { device.raw.create_query_pool(&info, None) };
        Owned::new(device, name, pool).map(Self)
    }

    fn reset(&self, commands: vk::CommandBuffer, query: u32) -> vk::QueryPool {
        // SAFETY: `commands` is recording outside rendering, and the query's last use has finished.
        unsafe { (self.0.device().raw).cmd_reset_query_pool(commands, self.0.raw(), query, 1) };
        self.0.raw()
    }
}

/// The `N` numbers of one query, or zeros on a device that has no such queries.
fn read<const N: usize>(queries: &Option<QueryPool>, query: u32) -> Result<[u64; N]> {
    let mut values = [[0; N]];
    if let Some(QueryPool(pool)) = queries {
        let flags = vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WAIT;
        // SAFETY: the finished recording wrote this query.
        unsafe {
            (pool.device().raw).get_query_pool_results(pool.raw(), query, &mut values, flags)
        }
        .context("read its measurements")?;
    }
    Ok(values[0])
}
