//! From one layout or size to another.

use std::borrow::Cow;
use std::f32::consts::PI;

use glam::{UVec2, Vec2, Vec3};

use super::discs::Disc;
use super::{EnvMap, Layout, Raster};

/// Taps across a source texel when shrinking. With fewer, a small sun would gain or lose power.
const TAPS_PER_TEXEL: f32 = 1.5;

impl EnvMap {
    /// Each new texel is the mean over the directions that it covers.
    pub fn convert(&self, layout: Layout, side: u32) -> Cow<'_, Self> {
        if (layout, layout.size(side)) == (self.layout, self.raster.size) && !self.open_exr {
            return Cow::Borrowed(self);
        }
        let spacing = self.texel_angle() / TAPS_PER_TEXEL;
        Cow::Owned(Self::from_texels(layout, side, |direction| {
            let taps = Vec2::AXES.map(|axis| {
                let angle = direction(0.5 * axis).distance(direction(-0.5 * axis));
                (angle / spacing).round().max(1.0) as u32
            });
            let taps = UVec2::from(taps);
            let tap = |x, y| {
                let offset = (UVec2::new(x, y).as_vec2() + 0.5) / taps.as_vec2() - 0.5;
                self.sample(direction(offset)) / taps.element_product() as f32
            };
            let row = |y| (0..taps.x).map(|x| tap(x, y)).sum::<Vec3>();
            (0..taps.y).map(row).sum()
        }))
    }

    /// A sphere's or paraboloid's raster with each disc dilated outwards, for mipmapping.
    pub fn padded(&self) -> Raster {
        let count = 1 + u32::from(self.layout == Layout::Paraboloid);
        Raster::from_fn(self.raster.size, |at| {
            let index = at.x * count / self.raster.size.x;
            let disc = Disc::new(&self.raster, index, count, self.border);
            disc.sample(disc.point_of(at))
        })
    }

    /// The side at which `layout` holds about as much detail as this map does.
    pub fn matching_side(&self, layout: Layout) -> u32 {
        let in_faces = |layout| match layout {
            Layout::Cube => 1,
            Layout::Equirect | Layout::Paraboloid => 2,
            // A ball squeezes what lies behind it into a thin ring.
            Layout::Sphere => 4,
        };
        (self.side() * in_faces(layout)).div_ceil(in_faces(self.layout))
    }

    /// About the width of a texel where the map is fine, in radians.
    fn texel_angle(&self) -> f32 {
        let across = match self.layout {
            Layout::Equirect => PI,
            Layout::Cube => 1.3,
            Layout::Sphere => 3.0,
            Layout::Paraboloid => 2.4,
        };
        across / self.side() as f32
    }
}
