//! `selvage export`: the triangles that the tessellation stages make.

use std::path::PathBuf;

use super::common::{DeviceArgs, SceneArgs};
use crate::Result;
use crate::files::check_writable;
use crate::render::check_export_name;

#[derive(clap::Args)]
pub struct Args {
    /// The mesh to write: binary .ply, .obj with texture coordinates, or a .qtile set of quad tiles
    #[arg(short, long, value_name = "OUT.ply|OUT.obj|OUT.qtile")]
    output: PathBuf,
    #[command(flatten)]
    scene: SceneArgs,
}

pub fn run(args: &Args, device: &DeviceArgs) -> Result<()> {
    check_export_name(&args.output)?;
    check_writable(&args.output)?;
    let scene = args.scene.load()?;
    let triangles = device.with_renderer(&scene, |_, renderer| {
        renderer.export(&scene, args.scene.time(), &args.output)
    })?;
    log::info!("wrote {triangles} triangles to {}", args.output.display());
    Ok(())
}
