//! `selvage remap`: a new parameterisation, with the old maps carried over.

use std::path::PathBuf;

use serde::Serialize;

use super::common::{input_help, json, print};
use super::options::{Flags, choice};
use crate::options::values::{Resolution, Stretch, TextureSide};
use crate::options::{InputOptions, MaterialOptions, Overrides, SurfaceOverrides};
use crate::transfer::{RemapOptions, Remapped, SCENE_FILE, Target, remap};
use crate::{Error, Result, formats};

#[derive(clap::Args)]
pub struct Args {
    #[arg(help = input_help())]
    input: PathBuf,
    /// The parameterisation to make
    #[arg(long, value_name = "KIND", value_parser = choice::<Target>())]
    to: Target,
    /// The folder for scene.toml, its models and their maps
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// An atlas's limit on each chart's mean stretch: more gives fewer seams [default: 1.12]
    #[arg(long, value_name = "FACTOR")]
    stretch: Option<Stretch>,
    /// A polycube's cubes along the longest side of the model [default: 32]
    #[arg(long, value_name = "CUBES")]
    resolution: Option<Resolution>,
    /// The side of the new maps, a power of two [default: enough for the old maps' detail]
    #[arg(long, value_name = "TEXELS")]
    texture_size: Option<TextureSide>,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Flags<InputOptions>,
    #[command(flatten)]
    material: Flags<MaterialOptions>,
    #[command(flatten)]
    surface: Flags<SurfaceOverrides>,
}

#[derive(Serialize)]
struct Report {
    models: Vec<Remapped>,
}

pub fn run(args: &Args) -> Result<()> {
    let written = args.output.join(SCENE_FILE);
    if written.exists() && written.canonicalize().ok() == args.input.canonicalize().ok() {
        return Err(Error::file(
            &written,
            "the new scene would replace the input; name another folder",
        ));
    }
    let overrides = Overrides {
        input: args.reading.0.clone(),
        material: args.material.0.clone(),
        surface: args.surface.0.clone(),
        ..Overrides::default()
    };
    let options = RemapOptions {
        target: args.to,
        stretch: args.stretch.map_or(1.12, |stretch| stretch.0),
        resolution: args.resolution.map_or(32, |cubes| cubes.0),
        texture_size: args.texture_size.map(|side| side.0),
    };
    let models = remap(
        &formats::load(&args.input, &overrides)?,
        &options,
        &args.output,
    )?;
    log::info!("wrote {}", written.display());
    if args.json {
        return print(json(&Report { models }));
    }
    let describe = |Remapped { name, mapping, .. }: &Remapped| format!("model {name}\n{mapping}");
    print(models.iter().map(describe).collect::<String>().trim_end())
}
