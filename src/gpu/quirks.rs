//! Driver bugs, each with one flag that is set only on the driver that has it.

use ash::vk;

#[derive(Clone, Copy, Debug, Default)]
pub struct Quirks {
    /// Lavapipe silently corrupts triangles once one batch of a draw generates more than 65,536
    /// vertices. This many patches stay under that at level 64; so does one patch an instance.
    pub max_patches_per_draw: Option<u32>,
    /// Lavapipe writes a timestamp before earlier work has run, unless a barrier follows it.
    pub timestamp_needs_barrier: bool,
    /// Lavapipe without descriptor indexing crashes when invocations of one draw pick different
    /// samplers from an array.
    pub divergent_sampler_index_crashes: bool,
    /// That same lavapipe crashes if a query begins when sets are bound but no pipeline is,
    /// as after a pass in which everything was culled.
    pub query_needs_pipeline: bool,
    /// Lavapipe reports `gl_PrimitiveID` from 0 again every 1024 indices or 4096 vertices.
    pub primitive_id_restarts: bool,
    /// Lavapipe keeps a memory mapping for every sparse page ever bound, until the whole image is
    /// unbound. At the kernel's limit of about 65,000, binds fail silently.
    pub sparse_binds_leak_mappings: bool,
    /// Lavapipe creates larger sparse images, then crashes when they are used.
    pub max_sparse_image_bytes: Option<u64>,
}

impl Quirks {
    pub(super) fn of(driver: vk::DriverId, non_uniform_indexing: bool) -> Self {
        if driver != vk::DriverId::MESA_LLVMPIPE {
            return Self::default();
        }
        Self {
            max_patches_per_draw: Some(15),
            timestamp_needs_barrier: true,
            divergent_sampler_index_crashes: !non_uniform_indexing,
            query_needs_pipeline: !non_uniform_indexing,
            primitive_id_restarts: true,
            sparse_binds_leak_mappings: true,
            max_sparse_image_bytes: Some(2 << 30),
        }
    }
}
