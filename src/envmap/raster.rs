//! A whole image of linear RGB.

use std::fmt;
use std::path::Path;

use glam::{IVec2, UVec2, Vec2, Vec3};
use rayon::prelude::*;

use crate::Result;
use crate::pages::{DecodeOptions, Pixels, TextureSource, srgb_to_linear};

#[derive(Clone, PartialEq)]
pub struct Raster {
    pub size: UVec2,
    /// Rows from the top.
    pub texels: Vec<Vec3>,
}

impl Raster {
    pub fn from_fn(size: UVec2, texel: impl Fn(UVec2) -> Vec3 + Sync) -> Self {
        let mut texels = vec![Vec3::ZERO; size.x as usize * size.y as usize];
        let rows = texels.par_chunks_mut(size.x as usize).enumerate();
        rows.for_each(|(y, row)| {
            for (value, x) in row.iter_mut().zip(0..) {
                *value = texel(UVec2::new(x, y as u32));
            }
        });
        Self { size, texels }
    }

    /// Alpha is ignored.
    pub(super) fn read(path: &Path, options: &DecodeOptions) -> Result<Self> {
        Self::decode(&TextureSource::Path(path.to_owned()), options)
    }

    pub(super) fn decode(image: &TextureSource, options: &DecodeOptions) -> Result<Self> {
        let pixels = Pixels::read_as(image, options)?;
        let is_encoded = pixels.samples.kind().is_unsigned();
        let channels = if pixels.channels < 3 {
            [0; 3]
        } else {
            [0, 1, 2]
        };
        let size = UVec2::new(pixels.width, pixels.height);
        Ok(Self::from_fn(size, |at| {
            let first = index(size, at) * pixels.channels as usize;
            let stored = Vec3::from(channels.map(|channel| pixels.samples.value(first + channel)));
            if is_encoded {
                stored.map(srgb_to_linear)
            } else {
                stored
            }
        }))
    }

    pub fn get(&self, at: UVec2) -> Vec3 {
        self.texels[index(self.size, at)]
    }

    /// Bilinear and clamped. `at` is in texels from the top left corner.
    pub fn sample(&self, at: Vec2) -> Vec3 {
        let last = self.size.as_ivec2() - 1;
        bilinear(at, |at| self.get(at.clamp(IVec2::ZERO, last).as_uvec2()))
    }

    /// The next mip level.
    pub fn downsampled(&self) -> Self {
        let size = (self.size / 2).max(UVec2::ONE);
        let scale = self.size.as_vec2() / size.as_vec2();
        Self::from_fn(size, |at| self.sample((at.as_vec2() + 0.5) * scale))
    }

    /// The greatest sample, or 0.
    pub fn peak(&self) -> f32 {
        let texels = self.texels.iter();
        texels.fold(0.0, |peak, texel| texel.max_element().max(peak))
    }
}

impl fmt::Debug for Raster {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}x{} texels", self.size.x, self.size.y)
    }
}

fn index(size: UVec2, at: UVec2) -> usize {
    at.y as usize * size.x as usize + at.x as usize
}

/// Blends the four texels round `at`. They may lie outside the image.
pub fn bilinear(at: Vec2, texel: impl Fn(IVec2) -> Vec3) -> Vec3 {
    let first = (at - 0.5).floor();
    let (t, first) = (at - 0.5 - first, first.as_ivec2());
    let row = |left: IVec2| texel(left).lerp(texel(left + IVec2::X), t.x);
    row(first).lerp(row(first + IVec2::Y), t.y)
}
