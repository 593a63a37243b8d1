//! `selvage bake`: an image to a page file.

use std::path::{Path, PathBuf};

use indicatif::{HumanBytes, ProgressBar, ProgressStyle};

use super::options::choice;
use crate::options::values::Channel;
use crate::pages::{self, ColorSpace, DecodeOptions, Decoder, Role, TextureSource};
use crate::{Error, Result, files};

#[derive(clap::Args)]
pub struct Args {
    /// A PNG, JPEG, TIFF, EXR, HDR, TGA, BMP, WebP or KTX2 image, or a UDIM pattern such as skin.<UDIM>.png
    image: PathBuf,
    /// The page file to write; for a UDIM set, a pattern such as skin.<UDIM>.svt
    #[arg(short, long, value_name = "OUT.svt")]
    output: PathBuf,
    /// What the image will be used as [default: height if it has one channel, otherwise color]
    #[arg(long, value_parser = choice::<Role>())]
    role: Option<Role>,
    /// Bake only this channel
    #[arg(long, value_name = "C", value_parser = choice::<Channel>())]
    channel: Option<Channel>,
    /// The layer, part or channel of an EXR
    #[arg(long, value_name = "NAME")]
    layer: Option<String>,
    /// What the image's samples stand for
    #[arg(long, value_name = "SPACE", value_parser = choice::<ColorSpace>())]
    colorspace: Option<ColorSpace>,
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
    jobs.try_for_each(|(image, output)| bake(image, &output, args, &mut role))
}

fn bake(image: PathBuf, output: &Path, args: &Args, role: &mut Option<Role>) -> Result<()> {
    let source = TextureSource::Path(image);
    let open = |role| {
        let options = DecodeOptions {
            layer: args.layer.clone(),
            color_space: args.colorspace,
            channel: args.channel.map(|it| it as u32),
            ..DecodeOptions::from(role)
        };
        Decoder::open_as(&source, &options)
    };
    let is_grey = open(Role::Color)?.shape().channels == 1;
    let role = *role.get_or_insert(if is_grey { Role::Height } else { Role::Color });
    let mut decoder = open(role)?;
    let shape = decoder.shape();
    decoder.report_layer("--layer");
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
