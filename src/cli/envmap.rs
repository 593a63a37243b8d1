//! `selvage envmap`: an environment map from one layout to another.

use std::path::PathBuf;

use super::options::choice;
use crate::envmap::{self, Arrangement, EnvMap, FACE_TOKEN, Layout, MapFile};
use crate::files::check_writable;
use crate::pages::ColorSpace;
use crate::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    /// An image; for six cube faces, any one of them, their folder, or a name such as 'sky_<FACE>.png'
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// An .exr, .hdr, .png or .jpg; with <FACE> in its name, a cube is written as six files
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The input's layout [default: chosen from the image, where that is plain]
    #[arg(long, value_name = "LAYOUT", value_parser = choice::<Layout>())]
    from: Option<Layout>,
    /// The layer or part of an EXR
    #[arg(long, value_name = "NAME")]
    layer: Option<String>,
    /// What the input's samples stand for
    #[arg(long, value_name = "SPACE", value_parser = choice::<ColorSpace>())]
    colorspace: Option<ColorSpace>,
    /// The output's layout
    #[arg(long, value_name = "LAYOUT", value_parser = choice::<Layout>())]
    to: Layout,
    /// The output's height, or that of a cube's face [default: as detailed as the input]
    #[arg(long, value_name = "TEXELS", value_parser = clap::value_parser!(u32).range(1..=8192))]
    height: Option<u32>,
    /// How one file holds a cube's faces [default: cross]
    #[arg(long, value_name = "ARRANGEMENT", value_parser = choice::<Arrangement>())]
    faces: Option<Arrangement>,
}

pub fn run(args: &Args) -> Result<()> {
    envmap::check_name(&args.output, args.to)?;
    check_writable(&args.output)?;
    let is_six_files = args.output.to_string_lossy().contains(FACE_TOKEN);
    if args.faces.is_some() && (args.to != Layout::Cube || is_six_files) {
        return Err(Error::input(
            "--faces arranges a cube in one file, and this output is not one; leave it out",
        ));
    }
    let file = MapFile {
        layer: args.layer.clone(),
        color_space: args.colorspace,
        ..MapFile::new(&args.input, args.from)
    };
    file.report_layer("--layer");
    let map = EnvMap::read(&file, "--from")?;
    let side = args.height.unwrap_or(map.matching_side(args.to));
    let arrangement = args.faces.unwrap_or(Arrangement::Cross);
    map.convert(args.to, side).save(&args.output, arrangement)?;
    log::info!("wrote {}", args.output.display());
    Ok(())
}
