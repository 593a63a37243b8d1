//! Maps to files.

use std::error::Error as StdError;
use std::io::{self, Seek, Write};
use std::path::Path;

use exr::prelude::{Encoding, SpecificChannels, WritableImage};
use glam::{UVec2, Vec3};
use image::codecs::hdr::HdrEncoder;
use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};

use super::read::{AXIS_NAMES, FACE_TOKEN};
use super::{Arrangement, EnvMap, Layout, Raster};
use crate::pages::linear_to_srgb;
use crate::{Error, Result, files};

const JPEG_QUALITY: u8 = 95;

#[derive(Clone, Copy)]
enum Format {
    Exr,
    Hdr,
    Png,
    Jpeg,
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        match files::extension(path).as_str() {
            "exr" => Ok(Self::Exr),
            "hdr" => Ok(Self::Hdr),
            "png" => Ok(Self::Png),
            "jpg" | "jpeg" => Ok(Self::Jpeg),
            _ => Err(Error::file(
                path,
                "maps are written as .exr, .hdr, .png or .jpg; use one of those",
            )),
        }
    }
}

/// Refuses a name that [`EnvMap::save`] cannot use, before any time is spent converting.
pub fn check_name(path: &Path, layout: Layout) -> Result<()> {
    if layout != Layout::Cube && path.to_string_lossy().contains(FACE_TOKEN) {
        let cause = format!("only a cube has faces; leave {FACE_TOKEN} out of the name");
        return Err(Error::file(path, cause));
    }
    Format::of(path).map(drop)
}

impl EnvMap {
    /// A cube goes into six files if the name has [`FACE_TOKEN`], or else into one `arrangement`.
    pub fn save(&self, path: &Path, arrangement: Arrangement) -> Result<()> {
        let (format, name) = (Format::of(path)?, path.to_string_lossy());
        let peak = self.raster.peak();
        if matches!(format, Format::Png | Format::Jpeg) && peak > 1.001 {
            log::warn!("{name}: values up to {peak:.2} are clipped to 1; .exr and .hdr keep them");
        }
        if self.layout != Layout::Cube {
            return save(&self.raster, path, format);
        }
        if !name.contains(FACE_TOKEN) {
            return save(&arrangement.pack(&self.raster), path, format);
        }
        let faces = self.raster.texels.chunks(self.raster.texels.len() / 6);
        faces.zip(AXIS_NAMES).try_for_each(|(texels, axis)| {
            let face = Raster {
                size: UVec2::splat(self.side()),
                texels: texels.to_vec(),
            };
            save(&face, name.replace(FACE_TOKEN, axis).as_ref(), format)
        })
    }
}

fn save(raster: &Raster, path: &Path, format: Format) -> Result<()> {
    files::write(path, |file| {
        encode(raster, file, format).map_err(io::Error::other)
    })
}

fn encode(
    raster: &Raster,
    file: impl Write + Seek,
    format: Format,
) -> Result<(), Box<dyn StdError + Send + Sync>> {
    let [width, height] = raster.size.to_array();
    let samples = || raster.texels.iter().flat_map(Vec3::to_array);
    let byte = |linear: f32| (linear_to_srgb(linear) * 255.0).round() as u8;
    let bytes = || samples().map(byte).collect::<Vec<_>>();
    let rgb = ExtendedColorType::Rgb8;
    match format {
        Format::Exr => {
            let size = (width as usize, height as usize);
            let channels = SpecificChannels::rgb(|at: exr::math::Vec2<usize>| {
                <(f32, f32, f32)>::from(raster.texels[at.1 * size.0 + at.0])
            });
            exr::image::Image::from_encoded_channels(size, Encoding::SMALL_LOSSLESS, channels)
                .write()
                .to_buffered(file)?;
        }
        Format::Hdr => {
            let texel = |texel: &Vec3| image::Rgb(texel.max(Vec3::ZERO).to_array());
            let texels: Vec<_> = raster.texels.iter().map(texel).collect();
            HdrEncoder::new(file).encode(&texels, width as usize, height as usize)?;
        }
        Format::Png => PngEncoder::new(file).write_image(&bytes(), width, height, rgb)?,
        Format::Jpeg => {
            let encoder = JpegEncoder::new_with_quality(file, JPEG_QUALITY);
            encoder.write_image(&bytes(), width, height, rgb)?;
        }
    }
    Ok(())
}
