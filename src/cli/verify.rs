//! `selvage verify`: the asset check for a pipeline.

use serde::Serialize;

use super::common::{DeviceArgs, SceneArgs, json, print};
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
    scene: SceneArgs,
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    surface: VerifyReport,
    #[serde(skip_serializing_if = "Option::is_none")]
    sculpt: Option<Deviation>,
}

pub fn run(args: &Args, device: &DeviceArgs) -> Result<()> {
    let (mut scene, time) = (args.scene.load()?, args.scene.time());
    let sculpt = match scene.sculpt.take() {
        Some(sculpt) => Some(Deviation::measure(&scene.posed(time)?, &sculpt.triangles)?),
        None if args.sculpt_threshold.is_some() => {
            return Err(Error::input(
                "--sculpt-threshold needs a mesh to measure against; name it with --sculpt",
            ));
        }
        None => None,
    };
    let surface = device.with_renderer(scene, |renderer| renderer.verify(time))?;
    let report = Report { surface, sculpt };
    print(match &report.sculpt {
        _ if args.json => json(&report),
        Some(deviation) => format!("{}\n{deviation}", report.surface),
        None => report.surface.to_string(),
    })?;
    let input = args.scene.input.display();
    (fault(args, &report)).map_or(Ok(()), |fault| {
        Err(Error::check(format_args!("{input}: {fault}")))
    })
}

fn fault(args: &Args, Report { surface, sculpt }: &Report) -> Option<String> {
    let past = |distance: f32, threshold: Option<NonNegative>, shading: &str| {
        let NonNegative(threshold) = threshold.filter(|it| distance > it.0)?;
        Some(format!(
            "{distance:.3e} apart, which is past the threshold of {threshold}; --shading {shading} shows where"
        ))
    };
    if !surface.closed {
        let cracks = surface.cracks;
        return Some(format!(
            "the surface has {cracks} open edges that its cage does not"
        ));
    }
    if let Some(apart) = past(surface.worst_seam, args.threshold, "seams") {
        return Some(format!("the sides of a seam are {apart}"));
    }
    let threshold = args.sculpt_threshold.or(args.threshold);
    let apart = past(sculpt.as_ref()?.worst(), threshold, "distance")?;
    Some(format!("the surface and the sculpt are up to {apart}"))
}
