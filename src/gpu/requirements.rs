//! What Selvage needs beyond the least that Vulkan 1.2 promises.

use ash::vk::{self, DescriptorType as Kind, PhysicalDeviceLimits as Limits};

use super::adapter::Features;
use super::{Binding, SetLayout};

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

/// Vulkan promises four.
const DESCRIPTOR_SETS: u32 = 5;

/// The most descriptors of some kinds that one stage may see.
struct Allowance {
    name: &'static str,
    kinds: &'static [Kind],
    count: u32,
    limit: fn(&Limits) -> u32,
}

const ALLOWANCES: [Allowance; 5] = [
    // All that Metal has.
    Allowance {
        name: "samplers",
        kinds: &[Kind::SAMPLER, Kind::COMBINED_IMAGE_SAMPLER],
        count: 16,
        limit: |it| it.max_per_stage_descriptor_samplers,
    },
    Allowance {
        name: "sampled images",
        kinds: &[Kind::SAMPLED_IMAGE, Kind::COMBINED_IMAGE_SAMPLER],
        count: 24,
        limit: |it| it.max_per_stage_descriptor_sampled_images,
    },
    // Metal has 31 buffers, for these, the uniform ones, the push constants and MoltenVK's own.
    Allowance {
        name: "storage buffers",
        kinds: &[Kind::STORAGE_BUFFER],
        count: 24,
        limit: |it| it.max_per_stage_descriptor_storage_buffers,
    },
    Allowance {
        name: "uniform buffers",
        kinds: &[Kind::UNIFORM_BUFFER],
        count: 4,
        limit: |it| it.max_per_stage_descriptor_uniform_buffers,
    },
    Allowance {
        name: "storage images",
        kinds: &[Kind::STORAGE_IMAGE],
        count: 4,
        limit: |it| it.max_per_stage_descriptor_storage_images,
    },
];

/// The names of what a device lacks. `float_depth` is what it can do with `D32_SFLOAT`.
pub fn lacking(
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

    let mut lacking: Vec<_> = needs.iter().map(|&(name, _)| name.to_owned()).collect();
    if limits.max_bound_descriptor_sets < DESCRIPTOR_SETS {
        lacking.push(format!("{DESCRIPTOR_SETS} descriptor sets"));
    }
    let short = ALLOWANCES.iter().filter(|it| (it.limit)(limits) < it.count);
    lacking.extend(short.map(|it| format!("{} {} a stage", it.count, it.name)));
    lacking
}

/// What a pipeline layout has more of than a usable device may offer.
pub fn excess(sets: &[&SetLayout]) -> Option<&'static str> {
    let bindings = || sets.iter().flat_map(|set| set.bindings());
    let is_exceeded = |allowance: &&Allowance| {
        // From the vertex stage to the compute stage.
        (0..6).any(|bit| {
            let counts = |it: &&Binding| {
                it.stages.as_raw() >> bit & 1 != 0 && allowance.kinds.contains(&it.kind)
            };
            bindings().filter(counts).map(|it| it.count).sum::<u32>() > allowance.count
        })
    };
    let descriptors = ALLOWANCES.iter().find(is_exceeded).map(|it| it.name);
    descriptors.or((sets.len() > DESCRIPTOR_SETS as usize).then_some("sets"))
}
