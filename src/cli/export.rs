//! `selvage export`: the triangles that the tessellation stages make.

use std::path::PathBuf;

use super::common::{DeviceArgs, SceneArgs};
use crate::files::check_writable;
use crate::{Result, formats};

#[derive(clap::Args)]
pub struct Args {
    #[arg(short, long, value_name = "OUT", help = format!("The mesh to write ({}); PLY is binary, and only OBJ has UVs", formats::describe_outputs()))]
    output: PathBuf,
    #[command(flatten)]
    scene: SceneArgs,
}

pub fn run(args: &Args, device: &DeviceArgs) -> Result<()> {
    formats::writer(&args.output)?;
    check_writable(&args.output)?;
    let scene = args.scene.load()?;
    let triangles = device.with_renderer(scene, |renderer| {
        renderer.print_hints();
        renderer.export_counted(args.scene.time(), &args.output)
    })?;
    log::info!("wrote {triangles} triangles to {}", args.output.display());
    Ok(())
}
