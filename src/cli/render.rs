//! `selvage render`: pictures with no window.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::common::{DeviceArgs, SceneArgs, write_json};
use super::{frames, logger};
use crate::Result;
use crate::files::check_writable;
use crate::options::values::FrameRate;
use crate::render::Outputs;

#[derive(clap::Args)]
pub struct Args {
    /// The picture to write: tone-mapped .png, or linear .exr
    #[arg(short, long, value_name = "OUT.png|OUT.exr")]
    output: PathBuf,
    /// Write frames A to B, both included; each one's number replaces the #### in the output's name
    #[arg(long, value_name = "A..B", value_parser = frames::parse_range)]
    frames: Option<RangeInclusive<u32>>,
    /// Frame F shows the moment --time + F / N
    #[arg(long, value_name = "N", default_value = "24")]
    fps: FrameRate,
    /// Write the last frame's counts, memory and GPU time by pass
    #[arg(long, value_name = "OUT.json")]
    stats: Option<PathBuf>,
    #[command(flatten)]
    scene: SceneArgs,
}

pub fn run(args: &Args, device: &DeviceArgs) -> Result<()> {
    let range = args.frames.clone().unwrap_or(0..=0);
    let path_of = |frame| match args.frames {
        Some(_) => frames::numbered(&args.output, frame),
        None => Ok(args.output.clone()),
    };
    let outputs = Outputs::to_save(&args.output)?;
    check_writable(&path_of(*range.start())?)?;
    args.stats.as_deref().map_or(Ok(()), check_writable)?;

    let scene = args.scene.load()?;
    let count = u64::from(range.end() - range.start()) + 1;
    if count > 1 && !scene.is_animated() {
        log::warn!("nothing in the scene moves, so every frame is the same; try --orbit 4");
    }
    device.with_renderer(scene, |renderer| {
        renderer.print_hints();
        let bar = logger::frame_bar(count);
        for (done, frame) in (1_u64..).zip(range) {
            let time = args.scene.time() + f64::from(frame) / args.fps.0;
            let path = path_of(frame)?;
            let mut picture = renderer.render_in(outputs, time)?;
            if done == count && device.capture.is_some() {
                picture = renderer.render_captured(time)?;
            }
            picture.save(&path)?;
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
