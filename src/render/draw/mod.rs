//! What every pass over surfaces shares: pipelines, descriptor set 0 and the recording of draws.

pub mod context;
pub mod cull_result;
pub mod frame_data;
pub mod params;
mod patch_stages;
pub mod pipeline_cache;
pub mod pipelines;
