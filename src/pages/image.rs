//! One image with all its mip levels.

use super::bounds::Bounds;
use super::decode::Decoder;
use super::{Rect, Role, Samples, Shape, pyramid};
use crate::Result;

/// A single texture, or one tile of a UDIM set.
pub struct Image {
    name: String,
    shape: Shape,
    bounds: Option<Bounds>,
    levels: Vec<Samples>,
}

impl Image {
    pub(super) fn decode(mut decoder: Decoder, role: Role) -> Result<Self> {
        let shape = decoder.shape().stored_for(role);
        let mut levels: Vec<_> = shape
            .levels()
            .map(|_| Samples::zeroed(shape.kind, 0))
            .collect();
        let bounds = pyramid::build(&mut decoder, role, |band| {
            levels[band.level as usize].append(band.samples);
            Ok(())
        })?;
        Ok(Self {
            name: decoder.name().to_owned(),
            shape,
            bounds,
            levels,
        })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    pub fn is_in_memory(&self) -> bool {
        true
    }

    pub(super) fn bounds(&self) -> Option<&Bounds> {
        self.bounds.as_ref()
    }

    /// The texels of `rect`, which must lie inside mip level `level`.
    pub fn read(&self, level: u32, rect: Rect) -> Result<Samples> {
        let shape = self.shape.level(level);
        let mut samples = Samples::zeroed(shape.kind, rect.area() * shape.channels as usize);
        let source = self.levels[level as usize].bytes();
        shape
            .rect()
            .copy_overlap(source, rect, samples.bytes_mut(), shape.texel_bytes());
        Ok(samples)
    }
}
