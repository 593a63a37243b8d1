//! Finished pictures, and the files that they are saved as.

use std::io::{self, Seek, Write};
use std::path::Path;

use exr::prelude::{AnyChannel, AnyChannels, FlatSamples, WritableImage};
use half::f16;
use strum::{EnumMessage, IntoStaticStr, VariantArray};

use crate::{Error, Result, files};

/// A rendered picture. Rows run from the top.
#[derive(Clone, PartialEq)]
pub struct Picture {
    pub(super) size: [u32; 2],
    pub(super) srgb: Vec<[u8; 4]>,
    /// Empty under [`Outputs::Display`], which the library's users never get.
    pub(super) linear: Vec<[f16; 4]>,
    pub(super) layers: Layers,
    pub(super) has_alpha: bool,
}

/// What an EXR can carry beside its picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
pub enum Layer {
    Depth,
    Normal,
    Albedo,
}

/// The pixels of every [`Layer`], and which of them are saved.
#[derive(Clone, Default, PartialEq)]
pub struct Layers {
    pub(super) saved: Vec<Layer>,
    pub(super) albedo: Vec<[f16; 4]>,
    pub(super) normal_and_depth: Vec<[f32; 4]>,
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

    pub(crate) fn with_layers(self, layers: Layers) -> Self {
        Self { layers, ..self }
    }

    /// What reading the saved PNG would give.
    pub(crate) fn to_image(&self) -> image::RgbaImage {
        let [width, height] = self.size;
        image::RgbaImage::from_fn(width, height, |x, y| {
            let [red, green, blue, alpha] = self.srgb[y as usize * width as usize + x as usize];
            [red, green, blue, if self.has_alpha { alpha } else { 255 }].into()
        })
    }

    /// Writes a PNG or an EXR, as the extension says, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let format = Format::of(path)?;
        files::write(path, |file| match format {
            Format::Png => self.write_png(file),
            Format::Exr => self.write_exr(file),
        })
    }

    fn write_png(&self, file: impl Write) -> io::Result<()> {
        let mut encoder = png::Encoder::new(file, self.size[0], self.size[1]);
        encoder.set_color(if self.has_alpha {
            png::ColorType::Rgba
        } else {
            png::ColorType::Rgb
        });
        // The default takes five times as long, for a file a third the size.
        encoder.set_compression(png::Compression::Fast);
        encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
        let mut writer = encoder.write_header()?;
        if self.has_alpha {
            writer.write_image_data(self.srgb.as_flattened())?;
        } else {
            let rgb: Vec<_> = self
                .srgb
                .iter()
                .map(|&[red, green, blue, _]| [red, green, blue])
                .collect();
            writer.write_image_data(rgb.as_flattened())?;
        }
        Ok(writer.finish()?)
    }

    fn exr_channels(&self) -> Vec<AnyChannel<FlatSamples>> {
        fn column<T: Copy>(pixels: &[[T; 4]], index: usize) -> Vec<T> {
            pixels.iter().map(|pixel| pixel[index]).collect()
        }
        let (layers, geometry) = (&self.layers, &self.layers.normal_and_depth);
        let samples = |layer, index| match layer {
            Layer::Depth => FlatSamples::F32(column(geometry, 3)),
            Layer::Normal => FlatSamples::F32(column(geometry, index)),
            Layer::Albedo => FlatSamples::F16(column(&layers.albedo, index)),
        };
        let light =
            |(index, name)| AnyChannel::new(name, FlatSamples::F16(column(&self.linear, index)));
        let mut channels = Vec::from_iter(["R", "G", "B", "A"].into_iter().enumerate().map(light));
        for &layer in Layer::VARIANTS
            .iter()
            .filter(|it| layers.saved.contains(it))
        {
            let names: &[&str] = match layer {
                Layer::Depth => &["depth.Z"],
                Layer::Normal => &["normal.X", "normal.Y", "normal.Z"],
                Layer::Albedo => &["albedo.R", "albedo.G", "albedo.B"],
            };
            let names = names.iter().enumerate();
            channels
                .extend(names.map(|(index, &name)| AnyChannel::new(name, samples(layer, index))));
        }
        channels
    }

    fn write_exr(&self, file: impl Write + Seek) -> io::Result<()> {
        let [width, height] = self.size.map(|side| side as usize);
        let channels = AnyChannels::sort(self.exr_channels().into());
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

/// Which images of a picture are drawn: the tone-mapped one, and perhaps the linear one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outputs {
    Display,
    DisplayAndLinear,
    /// Neither, but the [`Layers`].
    Layers,
}

impl Outputs {
    /// The outputs that [`Picture::save`] needs for this name, or its error for the name.
    pub fn to_save(path: &Path) -> Result<Self> {
        Ok(match Format::of(path)? {
            Format::Png => Self::Display,
            Format::Exr => Self::DisplayAndLinear,
        })
    }
}
