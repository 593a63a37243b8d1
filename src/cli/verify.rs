//! `selvage verify`: the asset check for a pipeline.

use super::common::{DeviceArgs, SceneArgs, json, print};
use crate::options::values::NonNegative;
use crate::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    /// Also fail if the two sides of any seam are further apart than this, in model units
    #[arg(long, value_name = "DISTANCE")]
    threshold: Option<NonNegative>,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    scene: SceneArgs,
}

pub fn run(args: &Args, device: &DeviceArgs) -> Result<()> {
    let scene = args.scene.load()?;
    let report = device.with_renderer(scene, |renderer| renderer.verify(args.scene.time()))?;
    print(if args.json {
        json(&report)
    } else {
        report.to_string()
    })?;

    let input = args.scene.input.display();
    match args.threshold {
        _ if !report.closed => Err(Error::check(format_args!(
            "{input}: the surface has {} open edges that its cage does not",
            report.cracks
        ))),
        Some(NonNegative(threshold)) if report.worst_seam > threshold => {
            Err(Error::check(format_args!(
                "{input}: the sides of a seam are {:.3e} apart, which is past the threshold of {threshold}; \
             --shading seams shows where",
                report.worst_seam
            )))
        }
        _ => Ok(()),
    }
}
