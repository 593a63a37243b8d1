//! `selvage bake`: an image to a page file.

use std::path::{Path, PathBuf};

use indicatif::{HumanBytes, ProgressBar, ProgressStyle};

use super::options::choice;
use crate::pages::{self, Decoder, Role, TextureSource};
use crate::{Error, Result, files};

#[derive(clap::Args)]
pub struct Args {
    /// A PNG, JPEG, TIFF, EXR, HDR, TGA or BMP image, or a UDIM pattern such as skin.<UDIM>.png
    image: PathBuf,
    /// The page file to write; for a UDIM set, a pattern such as skin.<UDIM>.svt
    #[arg(short, long, value_name = "OUT.svt")]
    output: PathBuf,
    /// What the image will be used as [default: height if it has one channel, otherwise color]
    #[arg(long, value_parser = choice::<Role>())]
    role: Option<Role>,
}

pub fn run(args: &Args) -> Result<()> {
    if files::extension(&args.output) != "svt" {
        return Err(Error::file(
            &args.output,
            "a page file's name must end in .svt",
        ));
    }
    let mut jobs = pages::pair_tiles(&args.image, &args.output)?.into_iter();
    // The first tile decides for the set.
    let mut role = args.role;
    jobs.try_for_each(|(image, output)| bake(image, &output, &mut role))
}

fn bake(image: PathBuf, output: &Path, role: &mut Option<Role>) -> Result<()> {
    let mut decoder = Decoder::open(&TextureSource::Path(image))?;
    let shape = decoder.shape();
    let role = *role.get_or_insert(if shape.channels == 1 {
        Role::Height
    } else {
        Role::Color
    });
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}% {eta}");
    let bar = ProgressBar::new(shape.height.into())
        .with_style(style.expect("the template is valid"))
        .with_message(decoder.name().to_owned());
    let baked = pages::bake(&mut decoder, role, output, |rows| {
        bar.set_position(rows.into())
    });
    bar.finish_and_clear();
    baked?;
    log::info!(
        "{}: {}x{} as {}, {} levels, {}",
        output.display(),
        shape.width,
        shape.height,
        role,
        shape.level_count(),
        HumanBytes(output.metadata().map_or(0, |metadata| metadata.len())),
    );
    Ok(())
}
