//! Driver bugs, each with one flag that is set only on the driver that has it.
//!
//! Two bugs of lavapipe need no flag, because no shader does what sets them off: it restarts
//! `gl_PrimitiveID` within a draw, and Mesa 22 crashes on a sampler index that varies in one.
//! A third is too small to mend: up to Mesa 25, a centroid is divided by the pixel centre's `w`.

use ash::vk;

#[derive(Clone, Copy, Debug, Default)]
pub struct Quirks {
    /// Lavapipe silently corrupts triangles once one batch of a draw generates more than 65,536
    /// vertices. This many patches stay under that at level 64; so does one patch an instance.
    pub max_patches_per_draw: Option<u32>,
    /// Lavapipe writes a timestamp before earlier work has run, unless a barrier follows it.
    pub timestamp_needs_barrier: bool,
    /// Lavapipe 22 crashes if a query begins when sets are bound but no pipeline is,
    /// as after a pass in which everything was culled.
    pub query_needs_pipeline: bool,
    /// Mesa 22's lavapipe loses large, clipped triangles from all but the first view of a
    /// multiview pass.
    pub multiview_loses_triangles: bool,
    /// Lavapipe keeps a memory mapping for every sparse page ever bound, until the whole image is
    /// unbound. At the kernel's limit of about 65,000, binds fail silently.
    pub sparse_binds_leak_mappings: bool,
    /// Lavapipe inlines every call before it applies specialization constants, which makes a
    /// pipeline much slower to create than the code that it runs would be.
    pub inlines_dead_calls: bool,
    /// Under MSAA lavapipe shades every quad of a 4x4 block that a triangle touches, covered or
    /// not, and hidden or not.
    pub shades_uncovered_quads: bool,
    /// Lavapipe creates larger sparse images, then crashes when they are used.
    pub max_sparse_image_bytes: Option<u64>,
    /// For each draw of patches MoltenVK ends the render pass, runs the control shader in compute
    /// and starts the pass again. An indirect draw, even an empty one, also takes temporary buffers
    /// for 131,072 patches.
    pub patch_draws_restart_pass: bool,
}

impl Quirks {
    pub(super) fn of(driver: vk::DriverId, non_uniform_indexing: bool) -> Self {
        match driver {
            vk::DriverId::MESA_LLVMPIPE => Self::of_lavapipe(non_uniform_indexing),
            _ => Self {
                patch_draws_restart_pass: driver == vk::DriverId::MOLTENVK,
                ..Self::default()
            },
        }
    }

    fn of_lavapipe(non_uniform_indexing: bool) -> Self {
        Self {
            max_patches_per_draw: Some(15),
            timestamp_needs_barrier: true,
            // Old lavapipes all report version 0.0.1, so a missing feature tells their age.
            query_needs_pipeline: !non_uniform_indexing,
            multiview_loses_triangles: !non_uniform_indexing,
            sparse_binds_leak_mappings: true,
            inlines_dead_calls: true,
            shades_uncovered_quads: true,
            max_sparse_image_bytes: Some(2 << 30),
            patch_draws_restart_pass: false,
        }
    }
}
