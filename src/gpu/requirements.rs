//! What Selvage needs beyond the least that Vulkan 1.2 promises.

use ash::vk::{self, DescriptorType as Kind, PhysicalDeviceLimits as Limits};

use super::features::Features;
use crate::scene::MapSlot;

type Feature = fn(&mut Features) -> &mut vk::Bool32;

/// Texture feedback stores from both stages, and UDIM tiles are chosen at the centroid. The last
/// two are part of Vulkan 1.2, but must be enabled.
pub const FEATURES: [(&str, Feature); 6] = [
    ("tessellation shaders", |it| {
        &mut it.core.tessellation_shader
    }),
    ("fragment stores", |it| {
        &mut it.core.fragment_stores_and_atomics
    }),
    ("vertex stores", |it| {
        &mut it.core.vertex_pipeline_stores_and_atomics
    }),
    ("sample-rate shading", |it| &mut it.core.sample_rate_shading),
    ("multiview", |it| &mut it.v11.multiview),
    ("timeline semaphores", |it| &mut it.v12.timeline_semaphore),
];

/// The descriptor sets that a pipeline may bind. Vulkan guarantees only four.
pub const DESCRIPTOR_SETS: u32 = 5;

/// How many descriptors of some types one shader stage may use, and the device limit to match.
pub struct DescriptorLimit {
    pub name: &'static str,
    pub kinds: &'static [Kind],
    pub count: u32,
    limit: fn(&Limits) -> u32,
}

pub const DESCRIPTOR_LIMITS: [DescriptorLimit; 5] = [
    // Metal has no more than 16.
    DescriptorLimit {
        name: "samplers",
        kinds: &[Kind::SAMPLER, Kind::COMBINED_IMAGE_SAMPLER],
        count: 16,
        limit: |it| it.max_per_stage_descriptor_samplers,
    },
    DescriptorLimit {
        name: "sampled images",
        kinds: &[Kind::SAMPLED_IMAGE, Kind::COMBINED_IMAGE_SAMPLER],
        count: MapSlot::COUNT as u32 + 16,
        limit: |it| it.max_per_stage_descriptor_sampled_images,
    },
    // Metal has 31 buffers, for these, the uniform ones, the push constants and MoltenVK's own.
    DescriptorLimit {
        name: "storage buffers",
        kinds: &[Kind::STORAGE_BUFFER],
        count: 24,
        limit: |it| it.max_per_stage_descriptor_storage_buffers,
    },
    DescriptorLimit {
        name: "uniform buffers",
        kinds: &[Kind::UNIFORM_BUFFER],
        count: 4,
        limit: |it| it.max_per_stage_descriptor_uniform_buffers,
    },
    DescriptorLimit {
        name: "storage images",
        kinds: &[Kind::STORAGE_IMAGE],
        count: 4,
        limit: |it| it.max_per_stage_descriptor_storage_images,
    },
];

/// The requirements that a device does not meet. `float_depth` is its `D32_SFLOAT` support.
pub fn missing(
    mut features: Features,
    limits: &Limits,
    float_depth: vk::FormatFeatureFlags,
) -> Vec<String> {
    let mut needs = Vec::from(FEATURES.map(|(name, feature)| (name, *feature(&mut features))));
    if let Some(subset) = features.portability {
        needs.push(("shadow samplers", subset.mutable_comparison_samplers));
        needs.push((
            "interpolation at the centroid",
            subset.shader_sample_rate_interpolation_functions,
        ));
    }
    let is_attachment = float_depth.contains(vk::FormatFeatureFlags::DEPTH_STENCIL_ATTACHMENT);
    needs.push(("32-bit float depth", is_attachment.into()));
    needs.retain(|&(_, offered)| offered == vk::FALSE);

    let mut missing: Vec<_> = needs.iter().map(|&(name, _)| name.to_owned()).collect();
    if limits.max_bound_descriptor_sets < DESCRIPTOR_SETS {
        missing.push(format!("{DESCRIPTOR_SETS} descriptor sets"));
    }
    let short = DESCRIPTOR_LIMITS
        .iter()
        .filter(|it| (it.limit)(limits) < it.count);
    missing.extend(short.map(|it| format!("{} {} a stage", it.count, it.name)));
    missing
}
