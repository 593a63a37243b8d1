//! Physical devices: what each offers, and which one to take.

use std::ffi::CStr;

use ash::{ext, khr, vk};
use serde::Serialize;

use super::instance::{Instance, has_extension, no_driver};
use super::mask::Mask;
use super::queues::Families;
use super::quirks::Quirks;
use super::requirements;
use crate::{Error, Result};

/// A device, as `selvage info` lists it.
#[derive(Clone, Debug, Serialize)]
pub struct DeviceInfo {
    pub index: usize,
    pub name: String,
    /// `discrete`, `integrated`, `virtual`, `other` or `software`.
    pub kind: &'static str,
    pub driver: String,
    pub vulkan: String,
    pub memory_mib: u64,
    pub max_image_size: u32,
    pub max_tessellation_level: u32,
    pub sample_counts: Vec<u32>,
    pub capabilities: Capabilities,
    /// What it lacks of the things that Selvage needs; empty if it is usable.
    pub missing: Vec<String>,
}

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
    /// Of a driver that has only a subset of Vulkan, as MoltenVK does.
    pub portability: Option<vk::PhysicalDevicePortabilitySubsetFeaturesKHR<'static>>,
}

pub struct Adapter {
    pub raw: vk::PhysicalDevice,
    pub info: DeviceInfo,
    pub limits: vk::PhysicalDeviceLimits,
    pub quirks: Quirks,
    pub mask: Mask,
    pub features: Features,
    pub extensions: Vec<&'static CStr>,
    pub families: Families,
    pub timestamp_bits: u32,
}

/// In order of preference.
const KINDS: [(vk::PhysicalDeviceType, &str); 5] = [
    (vk::PhysicalDeviceType::DISCRETE_GPU, "discrete"),
    (vk::PhysicalDeviceType::INTEGRATED_GPU, "integrated"),
    (vk::PhysicalDeviceType::VIRTUAL_GPU, "virtual"),
    (vk::PhysicalDeviceType::OTHER, "other"),
    (vk::PhysicalDeviceType::CPU, "software"),
];

/// Every device on this machine, usable or not.
pub fn list_devices() -> Result<Vec<DeviceInfo>> {
    let adapters = adapters(&Instance::new(false, None)?, Mask::from_environment())?;
    Ok(adapters.into_iter().map(|adapter| adapter.info).collect())
}

pub fn choose(instance: &Instance, wanted: Option<&str>, mask: Mask) -> Result<Adapter> {
    let mut adapters = adapters(instance, mask)?;
    let infos: Vec<_> = adapters.iter().map(|adapter| &adapter.info).collect();
    let index = best(&infos, wanted)?;
    Ok(adapters.swap_remove(index))
}

pub fn best(devices: &[&DeviceInfo], wanted: Option<&str>) -> Result<usize> {
    let is_wanted = |device: &DeviceInfo| match wanted.map(|text| (text, text.parse::<usize>())) {
        None => true,
        Some((_, Ok(index))) => device.index == index,
        Some((text, Err(_))) => device.name.to_lowercase().contains(&text.to_lowercase()),
    };
    let mut candidates: Vec<_> = devices.iter().filter(|device| is_wanted(device)).collect();
    if candidates.is_empty() {
        let names = devices.iter().map(|d| format!("{}: {}", d.index, d.name));
        return Err(Error::device(format_args!(
            "no device matches \"{}\"; give the index or part of the name of one of these: {}",
            wanted.unwrap_or_default(),
            names.collect::<Vec<_>>().join("; "),
        )));
    }
    candidates.sort_by_key(|device| KINDS.iter().position(|kind| kind.1 == device.kind));

    let mut passed_over = Vec::new();
    for device in candidates {
        if device.missing.is_empty() {
            for reason in passed_over {
                log::warn!("{reason}, so {} is used", device.name);
            }
            return Ok(device.index);
        }
        let missing = device.missing.join(", ");
        passed_over.push(format!("{} lacks {missing}", device.name));
    }
    Err(Error::device(format_args!(
        "no usable Vulkan device: {}; a newer driver may help",
        passed_over.join("; ")
    )))
}

fn adapters(instance: &Instance, mask: Mask) -> Result<Vec<Adapter>> {
    // SAFETY: the instance is alive.
    let devices = unsafe { instance.raw.enumerate_physical_devices() }.map_err(no_driver)?;
    if devices.is_empty() {
        return Err(no_driver("there are no devices"));
    }
    let inspect = |(index, raw)| inspect(instance, index, raw, mask);
    Ok(devices.into_iter().enumerate().map(inspect).collect())
}

fn inspect(instance: &Instance, index: usize, raw: vk::PhysicalDevice, mask: Mask) -> Adapter {
    let api = &instance.raw;
    // SAFETY: plain queries of a device that this instance listed.
    let (properties, memory, families, offered, float_depth) = unsafe {
        (
            api.get_physical_device_properties(raw),
            api.get_physical_device_memory_properties(raw),
            api.get_physical_device_queue_family_properties(raw),
            api.enumerate_device_extension_properties(raw),
            api.get_physical_device_format_properties(raw, vk::Format::D32_SFLOAT),
        )
    };
    let offered = offered.unwrap_or_default();
    let limits = drawable(mask.limits(properties.limits));
    let mut missing = Vec::new();
    let mut driver = vk::PhysicalDeviceDriverProperties::default();
    let mut features = Features::default();
    if properties.api_version >= vk::API_VERSION_1_2 {
        let mut chain = vk::PhysicalDeviceProperties2::default().push_next(&mut driver);
        // SAFETY: Vulkan 1.2 knows the chained structure.
        unsafe { api.get_physical_device_properties2(raw, &mut chain) };
        let is_subset = has_extension(&offered, khr::portability_subset::NAME);
        features = useful_features(api, raw, is_subset);
        missing = requirements::lacking(features, &limits, float_depth.optimal_tiling_features);
    } else {
        missing.push("Vulkan 1.2".to_owned());
    }
    let quirks = Quirks::of(
        driver.driver_id,
        capabilities(&features, false).descriptor_indexing,
    );
    let (features, quirks) = (mask.features(features), mask.quirks(quirks));

    // Extensions rather than Vulkan 1.3, because RenderDoc holds some devices at 1.2.
    // Each of these makes the feature of the same name mandatory.
    let mut extensions = vec![
        khr::dynamic_rendering::NAME,
        khr::synchronization2::NAME,
        ext::extended_dynamic_state::NAME,
    ];
    extensions.extend(instance.presents.then_some(khr::swapchain::NAME));
    let absent = extensions.iter().filter(|it| !has_extension(&offered, it));
    missing.extend(absent.map(|name| name.to_string_lossy().into_owned()));
    extensions.extend(features.portability.map(|_| khr::portability_subset::NAME));
    let transform_feedback =
        !mask.is_minimal() && has_extension(&offered, ext::transform_feedback::NAME);
    extensions.extend(transform_feedback.then_some(ext::transform_feedback::NAME));

    let flags: Vec<_> = families.iter().map(|it| it.queue_flags).collect();
    let chosen = Families::choose(&flags, instance.presents);
    let timed = chosen.as_ref().filter(|_| mask != Mask::All);
    let timestamp_bits = timed.map_or(0, |it| families[it.graphics as usize].timestamp_valid_bits);
    let families = chosen.unwrap_or_else(|| {
        missing.push("a graphics queue".to_owned());
        Families::default()
    });

    let text = |name: Result<&CStr, _>| name.unwrap_or_default().to_string_lossy().into_owned();
    let samples = limits.framebuffer_color_sample_counts
        & limits.framebuffer_depth_sample_counts
        & limits.sampled_image_color_sample_counts
        & limits.sampled_image_depth_sample_counts;
    let local_heaps = (memory.memory_heaps_as_slice().iter())
        .filter(|heap| heap.flags.contains(vk::MemoryHeapFlags::DEVICE_LOCAL));
    let kind = KINDS.iter().find(|kind| kind.0 == properties.device_type);
    let info = DeviceInfo {
        index,
        name: text(properties.device_name_as_c_str()),
        kind: kind.map_or("other", |kind| kind.1),
        driver: text(driver.driver_info_as_c_str()),
        vulkan: format!(
            "{}.{}.{}",
            vk::api_version_major(properties.api_version),
            vk::api_version_minor(properties.api_version),
            vk::api_version_patch(properties.api_version)
        ),
        memory_mib: local_heaps.map(|heap| heap.size >> 20).sum(),
        max_image_size: limits.max_image_dimension2_d,
        max_tessellation_level: limits.max_tessellation_generation_level,
        sample_counts: (0..7)
            .map(|bit| 1 << bit)
            .filter(|count| samples.as_raw() & count != 0)
            .collect(),
        capabilities: Capabilities {
            transform_feedback,
            timestamps: timestamp_bits > 0,
            ..capabilities(&features, families.sparse.is_some())
        },
        missing,
    };
    Adapter {
        raw,
        info,
        limits,
        quirks,
        mask,
        features,
        extensions,
        families,
        timestamp_bits,
    }
}

/// Makes the largest image one that can also be drawn to.
fn drawable(mut limits: vk::PhysicalDeviceLimits) -> vk::PhysicalDeviceLimits {
    let framebuffer = [limits.max_framebuffer_width, limits.max_framebuffer_height];
    for side in framebuffer
        .into_iter()
        .chain(limits.max_viewport_dimensions)
    {
        limits.max_image_dimension2_d = limits.max_image_dimension2_d.min(side);
    }
    limits
}

/// A copy of a feature structure with only the named features left on.
macro_rules! only {
    ($Type:ident, $offered:expr, [$($feature:ident),* $(,)?]) => {
        vk::$Type { $($feature: $offered.$feature,)* ..Default::default() }
    };
}

fn useful_features(api: &ash::Instance, raw: vk::PhysicalDevice, is_subset: bool) -> Features {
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

fn capabilities(Features { core, v11, v12, .. }: &Features, sparse_queue: bool) -> Capabilities {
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
