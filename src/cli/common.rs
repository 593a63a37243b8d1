//! What several commands share.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use raw_window_handle::RawDisplayHandle;
use serde::Serialize;

use super::options::Flags;
use crate::api::{Device, PendingRenderer, Renderer};
use crate::gpu::{Gpu, GpuOptions};
use crate::options::Overrides;
use crate::options::values::Seconds;
use crate::scene::Scene;
use crate::{Error, Result, files, formats};

/// The input, and everything that changes it.
#[derive(clap::Args)]
pub struct SceneArgs {
    #[arg(help = input_help())]
    pub input: PathBuf,
    /// The moment of the scene's animation [default: 0]
    #[arg(long, value_name = "SECONDS", allow_hyphen_values = true)]
    time: Option<Seconds>,
    #[command(flatten)]
    pub overrides: Flags<Overrides>,
}

pub fn input_help() -> String {
    formats::describe_inputs().replacen('a', "A", 1)
}

impl SceneArgs {
    pub fn load(&self) -> Result<Scene> {
        formats::load(&self.input, &self.overrides.0)
    }

    pub fn time(&self) -> f64 {
        self.time.map_or(0.0, |time| time.0)
    }
}

#[derive(clap::Args)]
pub struct DeviceArgs {
    /// Which GPU: its index in `selvage info`, or part of its name [default: the best usable one]
    #[arg(long, global = true, value_name = "NAME|INDEX")]
    pub device: Option<String>,
    /// Run the Vulkan validation layer; any message makes the exit status 1
    #[arg(long, global = true)]
    validate: bool,
    /// Write a RenderDoc capture: of the last frame in `render`, and on F12 in `view`
    #[arg(long, global = true, value_name = "OUT.rdc")]
    pub capture: Option<PathBuf>,
}

impl DeviceArgs {
    /// Runs `work` on a headless device.
    pub fn with_device<T>(&self, work: impl FnOnce(&Device) -> Result<T>) -> Result<T> {
        self.with_gpu_on(None, |gpu| work(&Device(gpu.clone())))
    }

    /// Runs `work` on a headless renderer, whose device opens while the scene's maps are read.
    pub fn with_renderer<T>(
        &self,
        scene: Scene,
        work: impl FnOnce(&mut Renderer) -> Result<T>,
    ) -> Result<T> {
        let pending = PendingRenderer::start(scene)?;
        self.with_device(|device| work(&mut pending.finish(device)?))
    }

    /// Runs `work` on a device, closes the device, and fails if the validation layer has spoken.
    pub fn with_gpu_on<T>(
        &self,
        display: Option<RawDisplayHandle>,
        work: impl FnOnce(&Gpu) -> Result<T>,
    ) -> Result<T> {
        let gpu = Gpu::new(&GpuOptions {
            device: self.device.clone(),
            validate: self.validate,
            display,
            capture: self.capture.clone(),
        })?;
        let log = gpu.validation_log();
        let value = work(&gpu)?;
        drop(gpu);
        match log.count() {
            0 => Ok(value),
            count => Err(Error::check(format_args!(
                "the validation layer gave {count} messages; please report them as a bug"
            ))),
        }
    }
}

/// Writes a result to standard output. A reader that has seen enough, as `head` does, is no fault.
pub fn print(text: impl Display) -> Result<()> {
    match writeln!(io::stdout().lock(), "{text}") {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(files::unwritable(Path::new("standard output"), &cause))
        }
        _ => Ok(()),
    }
}

/// A structure as JSON, with the version of its format.
pub fn json(report: &impl Serialize) -> String {
    #[derive(Serialize)]
    struct Versioned<T> {
        version: u32,
        #[serde(flatten)]
        report: T,
    }
    let versioned = Versioned { version: 1, report };
    serde_json::to_string_pretty(&versioned).expect("reports are plain structures")
}

pub fn write_json(path: &Path, report: &impl Serialize) -> Result<()> {
    files::write(path, |file| writeln!(file, "{}", json(report)))
}
