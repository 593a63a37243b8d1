//! The Vulkan instance and its validation messages.

use std::ffi::{CStr, c_void};
use std::sync::{Arc, Mutex};

use ash::{ext, vk};
use raw_window_handle::RawDisplayHandle;

use super::error::Context;
use super::lock::lock;
use super::validation;
use crate::{Error, Result};

/// The validation layer's messages.
#[derive(Clone, Default)]
pub struct ValidationLog(Arc<Mutex<Messages>>);

#[derive(Default)]
struct Messages {
    count: usize,
    /// One fault can repeat on every draw of every frame, so only the first few are kept.
    first: Vec<String>,
}

impl ValidationLog {
    const MAX_KEPT: usize = 16;

    pub fn count(&self) -> usize {
        lock(&self.0).count
    }

    /// Empties the log, and returns the messages that it kept.
    #[cfg(test)]
    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut *lock(&self.0)).first
    }
}

pub struct Instance {
    pub entry: ash::Entry,
    pub raw: ash::Instance,
    pub log: ValidationLog,
    pub has_debug_utils: bool,
    pub presents: bool,
    messenger: Option<vk::DebugUtilsMessengerEXT>,
}

impl Instance {
    pub fn new(validate: bool, display: Option<RawDisplayHandle>) -> Result<Self> {
        let entry = load()?;
        // SAFETY: a query with no preconditions.
        let offered = unsafe { entry.enumerate_instance_extension_properties(None) };
        let offered = offered.map_err(no_driver)?;
        let has_debug_utils = validate || has_extension(&offered, ext::debug_utils::NAME);
        let portability = ash::khr::portability_enumeration::NAME;

        let mut flags = vk::InstanceCreateFlags::empty();
        let mut layers = Vec::new();
        let mut extensions = Vec::new();
        if has_debug_utils {
            extensions.push(ext::debug_utils::NAME.as_ptr());
        }
        if has_extension(&offered, portability) {
            extensions.push(portability.as_ptr());
            flags |= vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR;
        }
        if validate {
            layers.push(validation::LAYER.as_ptr());
            extensions.push(ext::validation_features::NAME.as_ptr());
        }
        let has_settings = validate && layer_takes_settings(&entry);
        if has_settings {
            extensions.push(ext::layer_settings::NAME.as_ptr());
        }
        if let Some(display) = display {
            let needed = ash_window::enumerate_required_extensions(display);
            extensions.extend(needed.context("use this kind of display")?);
        }

        let log = ValidationLog::default();
        let application = vk::ApplicationInfo::default()
            .application_name(c"Selvage")
            .api_version(vk::API_VERSION_1_2);
        let checks = [vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION];
        let mut checks = vk::ValidationFeaturesEXT::default().enabled_validation_features(&checks);
        let settings = [validation::track_shader_accesses()];
        let mut settings = vk::LayerSettingsCreateInfoEXT::default().settings(&settings);
        let mut messenger = messenger_info(&log);
        let mut info = vk::InstanceCreateInfo::default()
            .flags(flags)
            .application_info(&application)
            .enabled_layer_names(&layers)
            .enabled_extension_names(&extensions);
        if validate {
            info = info.push_next(&mut checks).push_next(&mut messenger);
        }
        if has_settings {
            info = info.push_next(&mut settings);
        }
        // SAFETY: `info` points at locals, and the messenger at `log`, which the instance keeps.
        let raw = unsafe { entry.create_instance(&info, None) }.map_err(|cause| match cause {
            vk::Result::ERROR_LAYER_NOT_PRESENT => Error::device(
                "the Vulkan validation layer is not installed; install it \
                 (vulkan-validationlayers on Debian and Ubuntu) or run without validation",
            ),
            _ => no_driver(cause),
        })?;

        let mut instance = Self {
            entry,
            raw,
            log,
            has_debug_utils,
            presents: display.is_some(),
            messenger: None,
        };
        if validate {
            instance.create_messenger()?;
        }
        Ok(instance)
    }

    fn create_messenger(&mut self) -> Result<()> {
        let api = ext::debug_utils::Instance::new(&self.entry, &self.raw);
        // SAFETY: the extension is enabled, and `drop` removes the messenger before `log` goes.
        let messenger =
            unsafe { api.create_debug_utils_messenger(&messenger_info(&self.log), None) };
        self.messenger = Some(messenger.context("listen to the validation layer")?);
        Ok(())
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        if let Some(messenger) = self.messenger {
            let api = ext::debug_utils::Instance::new(&self.entry, &self.raw);
            // SAFETY: this instance made the messenger.
            unsafe { api.destroy_debug_utils_messenger(messenger, None) };
        }
        // SAFETY: the device owns the instance, so it and every surface are gone.
        unsafe { self.raw.destroy_instance(None) };
    }
}

fn load() -> Result<ash::Entry> {
    /// macOS has no loader of its own, and does not look where Homebrew and the Vulkan SDK put one.
    const FALLBACK_PATHS: &[&str] = match cfg!(target_os = "macos") {
        true => &[
            "/opt/homebrew/lib/libvulkan.1.dylib",
            "/usr/local/lib/libvulkan.1.dylib",
        ],
        false => &[],
    };
    // SAFETY: the library is a Vulkan loader, and the entry outlives all that it loads.
    let load_from = |path| unsafe { ash::Entry::load_from(path) }.ok();
    // SAFETY: the system's library is a Vulkan loader too.
    let usual = unsafe { ash::Entry::load() };
    usual.or_else(|cause| {
        FALLBACK_PATHS
            .iter()
            .find_map(load_from)
            .ok_or_else(|| no_driver(cause))
    })
}

fn layer_takes_settings(entry: &ash::Entry) -> bool {
    // SAFETY: a query with no preconditions.
    let offered = unsafe { entry.enumerate_instance_extension_properties(Some(validation::LAYER)) };
    offered.is_ok_and(|it| has_extension(&it, ext::layer_settings::NAME))
}

pub fn has_extension(offered: &[vk::ExtensionProperties], name: &CStr) -> bool {
    offered
        .iter()
        .any(|extension| extension.extension_name_as_c_str() == Ok(name))
}

pub fn no_driver(cause: impl std::fmt::Display) -> Error {
    Error::device(format_args!(
        "no Vulkan driver was found ({cause}); install your GPU's driver, or Mesa's software one \
         (mesa-vulkan-drivers on Debian and Ubuntu)"
    ))
}

fn messenger_info(log: &ValidationLog) -> vk::DebugUtilsMessengerCreateInfoEXT<'static> {
    use vk::{
        DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Kind,
    };
    // General messages are the loader's remarks on other drivers, not on this program.
    vk::DebugUtilsMessengerCreateInfoEXT::default()
        .message_severity(Severity::WARNING | Severity::ERROR)
        .message_type(Kind::VALIDATION | Kind::PERFORMANCE)
        .pfn_user_callback(Some(on_message))
        .user_data(Arc::as_ptr(&log.0).cast_mut().cast())
}

unsafe extern "system" fn on_message(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    messages: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the layer passes valid data for the length of this call.
    let text = unsafe { (*data).message_as_c_str() }.unwrap_or_default();
    // SAFETY: `messenger_info` passed this pointer, and the instance keeps what it points at.
    let mut messages = lock(unsafe { &*messages.cast::<Mutex<Messages>>() });
    messages.count += 1;
    if messages.first.len() < ValidationLog::MAX_KEPT {
        let text = text.to_string_lossy().into_owned();
        log::warn!("{text}");
        messages.first.push(text);
    }
    vk::FALSE
}
