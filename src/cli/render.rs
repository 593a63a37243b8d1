//! `selvage render`: pictures with no window.

use std::path::PathBuf;

use super::common::{DeviceArgs, SceneArgs, write_json};
use super::{frames, logger};
use crate::choice::Choice;
use crate::files::check_writable;
use crate::render::{Layer, Outputs};
use crate::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    /// The picture to write: tone-mapped .png, or linear .exr
    #[arg(short, long, value_name = "OUT.png|OUT.exr")]
    output: PathBuf,
    /// Add these to an EXR: any of depth, normal and albedo, with commas between
    #[arg(long, value_name = "LAYERS", value_delimiter = ',', value_parser = Layer::from_name)]
    layers: Vec<Layer>,
    #[command(flatten)]
    sequence: frames::FrameArgs,
    /// Write the last frame's counts, memory and GPU time by pass
    #[arg(long, value_name = "OUT.json")]
    stats: Option<PathBuf>,
    #[command(flatten)]
    scene: SceneArgs,
}

pub fn run(args: &Args, device: &DeviceArgs) -> Result<()> {
    let path_of = |frame| match args.sequence.frames {
        Some(_) => frames::numbered(&args.output, frame),
        None => Ok(args.output.clone()),
    };
    let outputs = Outputs::to_save(&args.output)?;
    if outputs == Outputs::Display && !args.layers.is_empty() {
        let cause = "a PNG holds no layers; write an .exr, or leave out --layers";
        return Err(Error::file(&args.output, cause));
    }
    check_writable(&path_of(*args.sequence.range().start())?)?;
    args.stats.as_deref().map_or(Ok(()), check_writable)?;

    let scene = args.scene.load()?;
    let count = args.sequence.count();
    if count > 1 && !scene.is_animated() {
        log::warn!("nothing in the scene moves, so every frame is the same; try --orbit 4");
    }
    device.with_renderer(scene, |renderer| {
        renderer.print_hints();
        let bar = logger::frame_bar(count);
        for (done, (frame, time)) in (1_u64..).zip(args.sequence.moments(args.scene.time())) {
            let path = path_of(frame)?;
            let layers = renderer.layers(&args.layers, time)?;
            let mut picture = renderer.render_in(outputs, time)?;
            if done == count && device.capture.is_some() {
                picture = renderer.render_captured(time)?;
            }
            picture.with_layers(layers).save(&path)?;
            bar.inc(1);
            match count {
                1 => log::info!("wrote {} on {}", path.display(), renderer.device().name()),
                _ if bar.is_hidden() || done == count => {
                    log::info!("wrote {} ({done} of {count})", path.display());
                }
                _ => {}
            }
        }
        bar.finish_and_clear();
        let stats = args.stats.as_deref();
        stats.map_or(Ok(()), |path| write_json(path, &renderer.stats()))
    })
}
