//! `selvage verify`: the asset check for a pipeline.

use std::fmt::{self, Display, Formatter};

use serde::Serialize;

use super::common::{DeviceArgs, SceneArgs, json, print};
use super::frames::FrameArgs;
use super::logger;
use crate::api::Renderer;
use crate::fit::Deviation;
use crate::options::values::NonNegative;
use crate::verify::VerifyReport;
use crate::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    /// Also fail if the two sides of any seam are further apart than this, in model units
    #[arg(long, value_name = "DISTANCE")]
    threshold: Option<NonNegative>,
    /// Also fail if the surface and the sculpt are anywhere further apart than this [default: --threshold]
    #[arg(long, value_name = "DISTANCE")]
    sculpt_threshold: Option<NonNegative>,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    sequence: FrameArgs,
    #[command(flatten)]
    scene: SceneArgs,
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    surface: VerifyReport,
    #[serde(skip_serializing_if = "Option::is_none")]
    sculpt: Option<Deviation>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    frames: Vec<FrameReport>,
}

#[derive(Serialize)]
struct FrameReport {
    frame: u32,
    time: f64,
    cracks: usize,
}

impl Display for Report {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{}", self.surface)?;
        if let frames @ 1.. = self.frames.len() {
            let closed = self.frames.iter().filter(|it| it.cracks == 0).count();
            write!(out, "\n{closed} of {frames} frames are closed.")?;
        }
        self.sculpt.iter().try_for_each(|it| write!(out, "\n{it}"))
    }
}

pub fn run(args: &Args, device: &DeviceArgs) -> Result<()> {
    let mut scene = args.scene.load()?;
    let first_moment = (args.sequence.moments(args.scene.time()).next()).map_or(0.0, |it| it.1);
    let sculpt = match scene.sculpt.take() {
        Some(sculpt) => Some(Deviation::measure(
            &scene.posed(first_moment)?,
            &sculpt.triangles,
        )?),
        None if args.sculpt_threshold.is_some() => {
            return Err(Error::input(
                "--sculpt-threshold needs a mesh to measure against; name it with --sculpt",
            ));
        }
        None => None,
    };
    let (surface, frames) =
        device.with_renderer(scene, |renderer| verify_frames(args, renderer))?;
    let report = Report {
        surface,
        sculpt,
        frames,
    };
    print(if args.json {
        json(&report)
    } else {
        report.to_string()
    })?;
    let input = args.scene.input.display();
    (fault(args, &report)).map_or(Ok(()), |fault| {
        Err(Error::check(format_args!("{input}: {fault}")))
    })
}

/// The report is of the first frame that has cracks, or else of the first.
fn verify_frames(args: &Args, renderer: &mut Renderer) -> Result<(VerifyReport, Vec<FrameReport>)> {
    let bar = logger::frame_bar(args.sequence.count());
    let (mut kept, mut frames) = (None::<VerifyReport>, Vec::new());
    for (frame, time) in args.sequence.moments(args.scene.time()) {
        let report = renderer.verify(time)?;
        if args.sequence.frames.is_some() {
            let cracks = report.cracks;
            frames.push(FrameReport {
                frame,
                time,
                cracks,
            });
        }
        if kept.as_ref().is_none_or(|it| it.closed && !report.closed) {
            kept = Some(report);
        }
        bar.inc(1);
    }
    bar.finish_and_clear();
    Ok((kept.expect("a range has a frame"), frames))
}

fn fault(args: &Args, report: &Report) -> Option<String> {
    let surface = &report.surface;
    let past = |distance: f32, threshold: Option<NonNegative>| {
        let NonNegative(threshold) = threshold.filter(|it| distance > it.0)?;
        Some(format!(
            "{distance:.3e} apart, which is past the threshold of {threshold}"
        ))
    };
    if !surface.closed {
        let first = report.frames.iter().find(|it| it.cracks > 0);
        let when = first.map(|it| format!("frame {}: ", it.frame));
        let (when, cracks) = (when.unwrap_or_default(), surface.cracks);
        return Some(format!(
            "{when}the surface has {cracks} open edges that its cage does not"
        ));
    }
    if let Some(apart) = past(surface.worst_seam, args.threshold) {
        return Some(format!(
            "the sides of a seam are {apart}; --shading seams shows where"
        ));
    }
    let distances = report.sculpt.as_ref()?.worse();
    let apart = past(distances.worst, args.sculpt_threshold.or(args.threshold))?;
    Some(format!(
        "the surface and the sculpt are up to {apart}, at {:.4}",
        distances.position
    ))
}
