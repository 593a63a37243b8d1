//! Images whose texels are computed when they are read, so that any size costs nothing to open.

use std::fmt::Debug;

use glam::Vec2;

use super::{MapBounds, Rect, Samples, Shape};

/// An image and its mip levels, as a function.
pub trait Procedure: Debug + Send + Sync {
    fn shape(&self) -> Shape;

    /// The texels of `rect` in a mip level. A texel is the same in whichever rectangle it is read.
    fn texels(&self, level: u32, rect: Rect) -> Samples;

    /// For a displacement map.
    fn bounds(&self) -> Option<MapBounds>;

    /// The least and greatest heights in a rectangle that is too small for [`Self::bounds`] to say
    /// much of. Its corners are in 0..1, from the top left.
    fn range_in_small(&self, rect: [Vec2; 2]) -> Option<[f32; 2]>;
}
