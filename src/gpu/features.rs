//! The device features that Selvage can use, and the capabilities that they add up to.

use ash::vk;
use serde::Serialize;

/// Optional features. Each is enabled when the device has it.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Capabilities {
    pub transform_feedback: bool,
    /// Sparse-resident 2D images, and a queue that can bind them.
    pub sparse_residency: bool,
    pub anisotropy: bool,
    /// Triangles can be drawn as their edges.
    pub wireframe: bool,
    pub multiview: bool,
    pub multiview_tessellation: bool,
    /// Arrays of sampled images may be indexed by a value that is the same throughout a draw.
    pub dynamic_sampler_indexing: bool,
    /// Runtime-sized, partly bound arrays of sampled images, indexed by any value.
    pub descriptor_indexing: bool,
    /// Many indirect draws in one command, each with its own first instance.
    pub multi_draw_indirect: bool,
    pub pipeline_statistics: bool,
    pub timestamps: bool,
}

/// The features that this crate can use, each on only if the device has it.
#[derive(Clone, Copy, Default)]
pub struct Features {
    pub core: vk::PhysicalDeviceFeatures,
    pub v11: vk::PhysicalDeviceVulkan11Features<'static>,
    pub v12: vk::PhysicalDeviceVulkan12Features<'static>,
    /// Only on a driver that implements a subset of Vulkan, such as MoltenVK.
    pub portability: Option<vk::PhysicalDevicePortabilitySubsetFeaturesKHR<'static>>,
}

/// A copy of a feature structure with only the named features left on.
macro_rules! only {
    ($Type:ident, $offered:expr, [$($feature:ident),* $(,)?]) => {
        vk::$Type { $($feature: $offered.$feature,)* ..Default::default() }
    };
}

pub fn supported_features(
    api: &ash::Instance,
    raw: vk::PhysicalDevice,
    is_subset: bool,
) -> Features {
    let Features {
        mut v11, mut v12, ..
    } = Features::default();
    let mut subset = vk::PhysicalDevicePortabilitySubsetFeaturesKHR::default();
    let mut chain = vk::PhysicalDeviceFeatures2::default()
        .push_next(&mut v11)
        .push_next(&mut v12);
    if is_subset {
        chain = chain.push_next(&mut subset);
    }
    // SAFETY: the caller checked for Vulkan 1.2, which knows the chained structures.
    unsafe { api.get_physical_device_features2(raw, &mut chain) };
    let core = chain.features;
    Features {
        core: only!(
            PhysicalDeviceFeatures,
            core,
            [
                depth_clamp,
                draw_indirect_first_instance,
                fragment_stores_and_atomics,
                full_draw_index_uint32,
                fill_mode_non_solid,
                multi_draw_indirect,
                pipeline_statistics_query,
                sample_rate_shading,
                sampler_anisotropy,
                shader_sampled_image_array_dynamic_indexing,
                shader_storage_buffer_array_dynamic_indexing,
                shader_storage_image_extended_formats,
                sparse_binding,
                sparse_residency_image2_d,
                tessellation_shader,
                vertex_pipeline_stores_and_atomics,
            ]
        ),
        v11: only!(
            PhysicalDeviceVulkan11Features,
            v11,
            [
                multiview,
                multiview_tessellation_shader,
                shader_draw_parameters,
            ]
        ),
        v12: only!(
            PhysicalDeviceVulkan12Features,
            v12,
            [
                descriptor_binding_partially_bound,
                descriptor_binding_sampled_image_update_after_bind,
                descriptor_binding_update_unused_while_pending,
                descriptor_indexing,
                draw_indirect_count,
                runtime_descriptor_array,
                scalar_block_layout,
                shader_sampled_image_array_non_uniform_indexing,
                timeline_semaphore,
            ]
        ),
        portability: is_subset.then_some(only!(
            PhysicalDevicePortabilitySubsetFeaturesKHR,
            subset,
            [
                mutable_comparison_samplers,
                shader_sample_rate_interpolation_functions
            ]
        )),
    }
}

pub fn capabilities(
    Features { core, v11, v12, .. }: &Features,
    sparse_queue: bool,
) -> Capabilities {
    let all = |features: &[vk::Bool32]| !features.contains(&vk::FALSE);
    Capabilities {
        sparse_residency: sparse_queue
            && all(&[core.sparse_binding, core.sparse_residency_image2_d]),
        wireframe: all(&[core.fill_mode_non_solid]),
        anisotropy: all(&[core.sampler_anisotropy]),
        multiview: all(&[v11.multiview]),
        multiview_tessellation: all(&[v11.multiview_tessellation_shader]),
        dynamic_sampler_indexing: all(&[core.shader_sampled_image_array_dynamic_indexing]),
        descriptor_indexing: all(&[
            v12.descriptor_binding_partially_bound,
            v12.runtime_descriptor_array,
            v12.shader_sampled_image_array_non_uniform_indexing,
        ]),
        multi_draw_indirect: all(&[core.multi_draw_indirect, core.draw_indirect_first_instance]),
        pipeline_statistics: all(&[core.pipeline_statistics_query]),
        ..Capabilities::default()
    }
}
