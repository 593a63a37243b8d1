//! Physical devices: what each offers, and which one to take.

use std::ffi::CStr;
use std::fmt::{self, Display, Formatter};

use ash::{ext, khr, vk};
use serde::Serialize;

use super::features::{Capabilities, Features, capabilities, supported_features};
use super::instance::{Instance, has_extension, no_driver};
use super::mask::Mask;
use super::queues::QueueFamilies;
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
    /// The requirements that it does not meet; empty if it is usable.
    pub missing: Vec<String>,
}

/// Indented lines, to follow one that names the device.
impl Display for DeviceInfo {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let (side, level) = (self.max_image_size, self.max_tessellation_level);
        writeln!(
            out,
            "  kind          {}, {} MiB",
            self.kind, self.memory_mib
        )?;
        writeln!(
            out,
            "  driver        {}, Vulkan {}",
            self.driver, self.vulkan
        )?;
        writeln!(out, "  images        up to {side} a side")?;
        writeln!(out, "  tessellation  up to level {level}")?;
        writeln!(out, "  samples       {:?}", self.sample_counts)?;
        let capabilities = serde_json::json!(self.capabilities);
        for (label, present) in [("has", true), ("lacks", false)] {
            let all = capabilities.as_object().into_iter().flatten();
            let names = all.filter(|(_, value)| **value == present);
            let names: Vec<_> = names.map(|(name, _)| name.replace('_', " ")).collect();
            if !names.is_empty() {
                writeln!(out, "  {label:<14}{}", names.join(", "))?;
            }
        }
        Ok(())
    }
}

pub struct Adapter {
    pub raw: vk::PhysicalDevice,
    pub info: DeviceInfo,
    pub limits: vk::PhysicalDeviceLimits,
    pub quirks: Quirks,
    pub mask: Mask,
    pub features: Features,
    pub extensions: Vec<&'static CStr>,
    pub families: QueueFamilies,
    pub timestamp_bits: u32,
}

/// Device types and their names, in order of preference.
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
    let index = best_device(&infos, wanted)?;
    Ok(adapters.swap_remove(index))
}

pub fn best_device(devices: &[&DeviceInfo], wanted: Option<&str>) -> Result<usize> {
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

    let mut rejected = Vec::new();
    for device in candidates {
        if device.missing.is_empty() {
            for reason in rejected {
                log::warn!("{reason}, so {} is used", device.name);
            }
            return Ok(device.index);
        }
        let missing = device.missing.join(", ");
        rejected.push(format!("{} lacks {missing}", device.name));
    }
    Err(Error::device(format_args!(
        "no usable Vulkan device: {}; a newer driver may help",
        rejected.join("; ")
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
    let limits = clamp_to_framebuffer(mask.limits(properties.limits));
    let mut missing = Vec::new();
    let mut driver = vk::PhysicalDeviceDriverProperties::default();
    let mut features = Features::default();
    if properties.api_version >= vk::API_VERSION_1_2 {
        let mut chain = vk::PhysicalDeviceProperties2::default().push_next(&mut driver);
        // SAFETY: Vulkan 1.2 knows the chained structure.
        unsafe { api.get_physical_device_properties2(raw, &mut chain) };
        let is_subset = has_extension(&offered, khr::portability_subset::NAME);
        features = supported_features(api, raw, is_subset);
        missing = requirements::missing(features, &limits, float_depth.optimal_tiling_features);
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
    let chosen = QueueFamilies::choose(&flags, instance.presents);
    let timed = chosen.as_ref().filter(|_| mask != Mask::All);
    let timestamp_bits = timed.map_or(0, |it| families[it.graphics as usize].timestamp_valid_bits);
    let families = chosen.unwrap_or_else(|| {
        missing.push("a graphics queue".to_owned());
        QueueFamilies::default()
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

/// Lowers the image size limit to one that can also be rendered to.
fn clamp_to_framebuffer(mut limits: vk::PhysicalDeviceLimits) -> vk::PhysicalDeviceLimits {
    let framebuffer = [limits.max_framebuffer_width, limits.max_framebuffer_height];
    for side in [framebuffer, limits.max_viewport_dimensions].concat() {
        limits.max_image_dimension2_d = limits.max_image_dimension2_d.min(side);
    }
    limits
}
