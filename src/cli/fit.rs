//! `selvage fit`: a displacement map's conventions, from its sculpt.

use std::path::PathBuf;

use super::common::{SceneArgs, json, print};
use super::logger::percent_bar;
use crate::formats::{self, scene_file};
use crate::{Error, Result, files, fit};

#[derive(clap::Args)]
#[command(mut_arg("sculpt", |it| it.required(true)))]
pub struct Args {
    /// Write a scene that has the conventions, and every other flag that is given here
    #[arg(short, long, value_name = "OUT.toml")]
    output: Option<PathBuf>,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    scene: SceneArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let (input, typed) = (&args.scene.input, &args.scene.overrides.0);
    if let Some(output) = &args.output {
        if files::extension(output) != scene_file::EXTENSION {
            return Err(Error::file(output, "scenes are written as .toml; use that"));
        }
        scene_file::check_not_a_base(output, input)?;
        files::check_writable(output)?;
    }
    let bar = percent_bar("reading");
    let mut scene = formats::load_without_hints(input, typed)?;
    let sculpt = scene.sculpt.take().expect("--sculpt is required");
    let scene = scene.posed(args.scene.time())?;
    bar.set_message("fitting");
    let progress = |done: f32| bar.set_position((100.0 * done) as u64);
    let report = fit::fit(&scene, typed, &sculpt.triangles, progress)?;
    bar.finish_and_clear();
    print(if args.json {
        json(&report)
    } else {
        report.to_string()
    })?;

    if let Some(cause) = report.cause {
        let (input, sculpt) = (input.display(), sculpt.path.display());
        return Err(Error::check(format_args!(
            "{input} does not fit {sculpt}: {cause}"
        )));
    }
    if let (Some(output), Some(best)) = (&args.output, report.best) {
        let mut options = typed.clone();
        // A picture should neither wait for the sculpt, nor need it.
        options.sculpt = Default::default();
        best.conventions.write_to(&mut options);
        scene_file::save_view(output, input, options, None)?;
        log::info!("wrote {}", output.display());
    }
    Ok(())
}
