//! A new map's texels, and their image file.

use std::io::{self, Seek, Write};

use glam::{Vec2, Vec4};
use rayon::prelude::*;

use super::folder::OutputFolder;
use crate::Result;
use crate::pages::linear_to_srgb;
use crate::remap::TexelMap;

/// Texels are baked in squares of this side, which keeps the old map's pages in use.
const BLOCK: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    /// A PNG of 8 or 16 bits.
    Integer { wide: bool, srgb: bool },
    /// An EXR of three or four channels.
    Float,
}

pub struct BakedMap {
    size: [u32; 2],
    /// 1, 3 or 4.
    channels: usize,
    /// Linear, in rows from the top.
    values: Vec<f32>,
}

impl BakedMap {
    /// `shader` makes a function that gives the value at a point of a patch.
    pub fn bake<B: FnMut(usize, Vec2) -> Result<Vec4>>(
        texel_map: &TexelMap,
        channels: usize,
        shader: impl Fn() -> B + Sync + Send,
    ) -> Result<Self> {
        let [width, height] = texel_map.size().map(|side| side as usize);
        let mut values = vec![0.0; width * height * channels];
        let bands = values.par_chunks_mut(BLOCK * width * channels).enumerate();
        bands.try_for_each_init(shader, |shader, (band, values)| -> Result<()> {
            for left in (0..width).step_by(BLOCK) {
                for (y, row) in values.chunks_mut(width * channels).enumerate() {
                    for (x, texel) in
                        (left..).zip(row[left * channels..].chunks_mut(channels).take(BLOCK))
                    {
                        let (patch, uv) = texel_map.get(x, band * BLOCK + y);
                        texel.copy_from_slice(&shader(patch, uv)?.as_ref()[..channels]);
                    }
                }
            }
            Ok(())
        })?;
        let size = texel_map.size();
        Ok(Self {
            size,
            channels,
            values,
        })
    }

    /// Brings offsets into 0..1, and returns the offset of 0 and the span.
    pub fn normalise(&mut self) -> (f32, f32) {
        let values = &mut self.values;
        let (low, high) = values.iter().fold((0.0_f32, 0.0_f32), |(low, high), &it| {
            (low.min(it), high.max(it))
        });
        let span = (high - low).max(f32::MIN_POSITIVE);
        values
            .iter_mut()
            .for_each(|value| *value = (*value - low) / span);
        (low, span)
    }

    /// Returns the file's name, which is `stem` and an extension.
    pub fn save(
        &self,
        stem: &str,
        encoding: Encoding,
        folder: &mut OutputFolder,
    ) -> Result<String> {
        let name = format!(
            "{stem}.{}",
            if encoding == Encoding::Float {
                "exr"
            } else {
                "png"
            }
        );
        folder.write(&name, |file| match encoding {
            Encoding::Integer { wide, srgb } => self.write_png(file, wide, srgb),
            Encoding::Float => self.write_exr(file),
        })?;
        log::info!("{name}: {}x{}", self.size[0], self.size[1]);
        Ok(name)
    }

    fn write_png(&self, file: impl Write, wide: bool, srgb: bool) -> io::Result<()> {
        let mut encoder = png::Encoder::new(file, self.size[0], self.size[1]);
        encoder.set_compression(png::Compression::Fast);
        encoder.set_depth(if wide {
            png::BitDepth::Sixteen
        } else {
            png::BitDepth::Eight
        });
        encoder.set_color(match self.channels {
            1 => png::ColorType::Grayscale,
            3 => png::ColorType::Rgb,
            _ => png::ColorType::Rgba,
        });
        let (width, channels) = (1 + usize::from(wide), self.channels);
        let mut bytes = vec![0; self.values.len() * width];
        let texels = bytes
            .par_chunks_mut(channels * width)
            .zip(self.values.par_chunks(channels));
        texels.for_each(|(bytes, texel)| {
            for (channel, &value) in texel.iter().enumerate() {
                let value = if srgb && channel < 3 {
                    linear_to_srgb(value)
                } else {
                    value
                };
                if wide {
                    let code = (value * 65535.0 + 0.5) as u16;
                    bytes[2 * channel..][..2].copy_from_slice(&code.to_be_bytes());
                } else {
                    bytes[channel] = (value * 255.0 + 0.5) as u8;
                }
            }
        });
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&bytes)?;
        Ok(writer.finish()?)
    }

    fn write_exr(&self, file: impl Write + Seek) -> io::Result<()> {
        use exr::prelude::{Image, SpecificChannels, WritableImage};
        let [width, height] = self.size.map(|side| side as usize);
        let channels = SpecificChannels::rgba(|at: exr::math::Vec2<usize>| {
            let texel = &self.values[(at.y() * width + at.x()) * self.channels..][..self.channels];
            (
                texel[0],
                texel[1],
                texel[2],
                texel.get(3).copied().unwrap_or(1.0),
            )
        });
        let image = Image::from_channels((width, height), channels);
        image.write().to_buffered(file).map_err(io::Error::other)
    }
}
