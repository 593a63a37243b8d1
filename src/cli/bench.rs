//! `selvage bench`: GPU time by pass, along a fixed camera path.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::common::{DeviceArgs, SceneArgs, json, print, write_json};
use crate::bench::{Summary, measure, trace};
use crate::files::check_writable;
use crate::options::values::{FrameRate, NonNegative};
use crate::{Error, Result, files};

#[derive(clap::Args)]
pub struct Args {
    /// How many frames to measure
    #[arg(long, value_name = "N", default_value_t = 48, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    count: u32,
    /// Frame F shows the moment --time + F / N
    #[arg(long, value_name = "N", default_value = "24")]
    fps: FrameRate,
    /// Keep the scene at one moment, in place of its animation or of one orbit
    #[arg(long)]
    still: bool,
    /// Print the summary as JSON, which --baseline reads
    #[arg(long)]
    json: bool,
    /// Write every frame's passes as a trace that Perfetto opens
    #[arg(long, value_name = "OUT.json")]
    trace: Option<PathBuf>,
    /// Compare with the saved --json of an earlier run
    #[arg(long, value_name = "RUN.json")]
    baseline: Option<PathBuf>,
    /// Fail if the median GPU time is this much longer than the baseline's
    #[arg(
        long,
        value_name = "PERCENT",
        default_value = "10",
        requires = "baseline"
    )]
    threshold: NonNegative,
    #[command(flatten)]
    scene: SceneArgs,
}

fn read_baseline(path: &Path) -> Result<Summary> {
    let refuse = |cause: &dyn Display| {
        Error::file(
            path,
            format_args!("{cause}; give the output of `selvage bench --json`"),
        )
    };
    match serde_json::from_slice::<Summary>(&files::read(path)?) {
        Ok(saved) if saved.has_gpu_time() => Ok(saved),
        Ok(_) => Err(refuse(&"it has no GPU time")),
        Err(cause) => Err(refuse(&cause)),
    }
}

pub fn run(args: &Args, device: &DeviceArgs) -> Result<()> {
    args.trace.as_deref().map_or(Ok(()), check_writable)?;
    let baseline = args.baseline.as_deref().map(read_baseline).transpose()?;
    let mut scene = args.scene.load()?;
    if !args.still && !scene.is_animated() {
        scene.camera.orbit = Some(f64::from(args.count) / args.fps.0);
    }
    let time = |frame: u32| {
        args.scene.time()
            + if args.still {
                0.0
            } else {
                f64::from(frame) / args.fps.0
            }
    };
    let times = Vec::from_iter((0..args.count).map(time));
    let frames = device.with_renderer(scene, |renderer| measure(renderer, &times))?;

    let summary = Summary::new(&frames);
    print(if args.json {
        json(&summary)
    } else {
        summary.to_string()
    })?;
    args.trace
        .as_deref()
        .map_or(Ok(()), |path| write_json(path, &trace(&frames)))?;
    let (Some(baseline), Some(path)) = (baseline, &args.baseline) else {
        return Ok(());
    };
    if let Some(difference) = summary.unlike(&baseline) {
        log::warn!("{}: it was measured {difference}", path.display());
    }
    let slowdown = summary.slowdown_from(&baseline);
    let verdict = format!(
        "{}: the median GPU time has changed by {slowdown:+.1}%",
        path.display()
    );
    if slowdown > args.threshold.0.into() {
        return Err(Error::check(format_args!(
            "{verdict}, which is past the threshold of {}%",
            args.threshold.0
        )));
    }
    log::info!("{verdict}");
    Ok(())
}
