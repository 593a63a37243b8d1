//! Finished pictures, and the files that they are saved as.

use std::io::{self, Seek, Write};
use std::path::Path;
use std::sync::Arc;

use ash::vk;
use bytemuck::Pod;
use exr::prelude::{SpecificChannels, Vec2, WritableImage};
use half::f16;

use super::passes::output::Destination;
use crate::gpu::{Access, Buffer, Commands, Device, Image, ImageDesc, Location};
use crate::{Error, Result, files};

/// A rendered picture. Rows run from the top.
#[derive(Clone, PartialEq)]
pub struct Picture {
    size: [u32; 2],
    srgb: Vec<[u8; 4]>,
    linear: Vec<[f16; 4]>,
    has_alpha: bool,
}

#[derive(Clone, Copy)]
enum Format {
    Png,
    Exr,
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        match files::extension(path).as_str() {
            "png" => Ok(Self::Png),
            "exr" => Ok(Self::Exr),
            _ => Err(Error::file(
                path,
                "pictures are written as .png or .exr; use one of those",
            )),
        }
    }
}

impl Picture {
    /// Width and height.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// Tone-mapped sRGB with straight alpha, as a PNG holds it.
    pub fn srgb(&self) -> &[[u8; 4]] {
        &self.srgb
    }

    /// Linear light with premultiplied alpha and no tone map, as an EXR holds it.
    pub fn linear(&self) -> impl ExactSizeIterator<Item = [f32; 4]> {
        self.linear.iter().map(|pixel| pixel.map(f16::to_f32))
    }

    /// What reading the saved PNG would give.
    pub(crate) fn to_image(&self) -> image::RgbaImage {
        let [width, height] = self.size;
        image::RgbaImage::from_fn(width, height, |x, y| {
            let [red, green, blue, alpha] = self.srgb[y as usize * width as usize + x as usize];
            [red, green, blue, if self.has_alpha { alpha } else { 255 }].into()
        })
    }

    /// Refuses a name that [`Self::save`] would refuse, before any time is spent rendering.
    pub(crate) fn check_name(path: &Path) -> Result<()> {
        Format::of(path).map(drop)
    }

    /// Writes a PNG or an EXR, as the extension says, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let format = Format::of(path)?;
        files::write_atomically(path, |file| {
            let written = match format {
                Format::Png => self.write_png(file),
                Format::Exr => self.write_exr(file),
            };
            written.map_err(|cause| files::unwritable(path, &cause))
        })
    }

    fn write_png(&self, file: impl Write) -> io::Result<()> {
        let mut encoder = png::Encoder::new(file, self.size[0], self.size[1]);
        let (color, channels) = match self.has_alpha {
            true => (png::ColorType::Rgba, 4),
            false => (png::ColorType::Rgb, 3),
        };
        encoder.set_color(color);
        encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
        let bytes: Vec<u8> = self
            .srgb
            .iter()
            .flat_map(|pixel| &pixel[..channels])
            .copied()
            .collect();
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&bytes)?;
        Ok(writer.finish()?)
    }

    fn write_exr(&self, file: impl Write + Seek) -> io::Result<()> {
        let [width, height] = self.size.map(|side| side as usize);
        let channels = SpecificChannels::rgba(|Vec2(x, y): Vec2<usize>| {
            let [red, green, blue, alpha] = self.linear[y * width + x];
            (red, green, blue, alpha)
        });
        let encoding = exr::prelude::Encoding::SMALL_LOSSLESS;
        let image = exr::prelude::Image::from_encoded_channels((width, height), encoding, channels);
        image
            .write()
            .to_buffered(file)
            .map_err(|cause| match cause {
                exr::error::Error::Io(cause) => cause,
                other => io::Error::other(other),
            })
    }
}

/// The images that a headless frame is drawn into.
pub struct Canvas {
    display: Image,
    linear: Image,
}

impl Canvas {
    pub fn new(device: &Arc<Device>, size: [u32; 2]) -> Result<Self> {
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_SRC;
        let image = |name, format| Image::new(device, name, ImageDesc::new(size, format, usage));
        Ok(Self {
            display: image("picture", vk::Format::R8G8B8A8_UNORM)?,
            linear: image("linear picture", vk::Format::R16G16B16A16_SFLOAT)?,
        })
    }

    pub fn destination(&self) -> Destination<'_> {
        Destination {
            display: &self.display,
            linear: Some(&self.linear),
        }
    }

    pub fn read(self, device: &Arc<Device>, has_alpha: bool) -> Result<Picture> {
        Ok(Picture {
            size: self.display.desc.size,
            srgb: read_back(device, self.display)?,
            linear: read_back(device, self.linear)?,
            has_alpha,
        })
    }
}

fn read_back<Pixel: Pod>(device: &Arc<Device>, image: Image) -> Result<Vec<Pixel>> {
    let [width, height] = image.desc.size.map(u64::from);
    let size = width * height * size_of::<Pixel>() as u64;
    let buffer = Buffer::new(
        device,
        "pixels",
        size,
        Default::default(),
        Location::Readback,
    )?;
    Commands::run(device, "read back", |commands| {
        commands.pass("read back", &[], |commands| {
            commands.copy_from_image(&image, &buffer, &[image.whole_copy()]);
            commands.barrier(&[buffer.used_as(Access::HostRead)]);
        });
        Ok(())
    })?;
    Ok(buffer.read().to_vec())
}
