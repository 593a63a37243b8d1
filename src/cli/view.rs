//! `selvage view`: the interactive window.

use std::path::PathBuf;

use super::common::{DeviceArgs, SceneArgs, write_json};
use crate::Result;
use crate::files::check_writable;
use crate::viewer::{Desktop, SceneRequest};

#[derive(clap::Args)]
#[command(
    mut_arg("input", |input| input.required(false).default_value("demo:showcase")),
    after_help = crate::viewer::CONTROLS,
)]
pub struct Args {
    /// On closing, write the last frame's counts, memory and GPU time by pass
    #[arg(long, value_name = "OUT.json")]
    stats: Option<PathBuf>,
    #[command(flatten)]
    scene: SceneArgs,
}

pub fn run(args: &Args, device: &DeviceArgs) -> Result<()> {
    args.stats.as_deref().map_or(Ok(()), check_writable)?;
    let request = SceneRequest {
        input: args.scene.input.clone(),
        options: args.scene.overrides.0.clone(),
    };

    // The device is closed before the connection to the desktop, which its driver uses.
    let mut desktop = Desktop::connect().or_else(|error| {
        // A mistyped command is taken for an input, and is the likelier fault.
        args.scene.load().and(Err(error))
    })?;
    let stats = device.with_gpu_on(Some(desktop.display()?), |gpu| {
        desktop.show(gpu, request, args.scene.time())
    })?;
    args.stats
        .as_deref()
        .map_or(Ok(()), |path| write_json(path, &stats))
}
