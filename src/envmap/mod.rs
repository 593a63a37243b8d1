//! Images of a function of direction: their four layouts, their files, and conversion among them.

mod convert;
pub mod cube;
mod discs;
mod distribution;
mod guess;
mod raster;
mod read;
mod source;
mod sun;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod write;

use std::f32::consts::{PI, TAU};

use glam::{IVec2, UVec2, Vec2, Vec3};
use serde::Deserialize;
use strum::{Display, EnumMessage, IntoStaticStr, VariantArray};

pub use cube::Arrangement;
pub use distribution::{DirectionSample, Distribution};
pub use raster::Raster;
pub use read::{FACE_TOKEN, open_exr_layout};
pub use source::{MapFile, Source};
pub use sun::Sun;
pub use write::check_name;

/// The brightness of linear sRGB is its dot product with this.
const LUMINANCE: Vec3 = Vec3::new(0.2126, 0.7152, 0.0722);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[derive(Display, IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum Layout {
    /// Longitude across and latitude down.
    Equirect,
    /// Six faces: a cross, a strip or six files.
    Cube,
    /// A mirror ball.
    Sphere,
    /// Two discs side by side, each of one hemisphere.
    Paraboloid,
}

impl Layout {
    /// The size of a raster that is `side` high, or whose cube faces are.
    fn size(self, side: u32) -> UVec2 {
        side * match self {
            Self::Equirect | Self::Paraboloid => UVec2::new(2, 1),
            Self::Cube => UVec2::new(1, 6),
            Self::Sphere => UVec2::ONE,
        }
    }
}

/// A colour for every direction.
#[derive(Clone, Debug)]
pub struct EnvMap {
    layout: Layout,
    /// For a cube, a column of Vulkan's six faces.
    raster: Raster,
    /// The raster follows OpenEXR's conventions, with samples on its very edges.
    open_exr: bool,
    border: discs::DiscBorder,
}

impl EnvMap {
    fn new(layout: Layout, raster: Raster) -> Self {
        Self {
            layout,
            border: match layout {
                Layout::Sphere | Layout::Paraboloid => discs::DiscBorder::of(&raster),
                Layout::Equirect | Layout::Cube => discs::DiscBorder::default(),
            },
            raster,
            open_exr: false,
        }
    }

    /// A table of `function`, which gets the unit direction of each texel's centre.
    pub fn from_fn(layout: Layout, side: u32, function: impl Fn(Vec3) -> Vec3 + Sync) -> Self {
        Self::from_texels(layout, side, |direction| function(direction(Vec2::ZERO)))
    }

    /// A cube of unit vectors, with -1 to 1 stored as 0 to 1.
    pub fn normalization_cube(side: u32) -> Self {
        Self::from_fn(Layout::Cube, side, |direction| 0.5 + 0.5 * direction)
    }

    /// `texel` gets a function from an offset, in texels from its centre, to a unit direction.
    fn from_texels(
        layout: Layout,
        side: u32,
        texel: impl Fn(&dyn Fn(Vec2) -> Vec3) -> Vec3 + Sync,
    ) -> Self {
        let raster = Raster::from_fn(layout.size(side), |at| {
            // A face or a disc is a square tile, which spans -1 to 1.
            let tile = at / side;
            let centre = (at % side).as_vec2() + 0.5;
            let in_tile = |offset: Vec2| (centre + offset) * (2.0 / side as f32) - 1.0;
            let is_disc = matches!(layout, Layout::Sphere | Layout::Paraboloid);
            if is_disc && discs::is_beyond_gutter(in_tile(Vec2::ZERO), side) {
                return Vec3::ZERO;
            }
            texel(&|offset| {
                let point = in_tile(offset);
                match layout {
                    Layout::Equirect => {
                        let longitude = (point.x - 1.0 + 2.0 * tile.x as f32) * PI / 2.0;
                        let around = Vec2::from_angle(longitude);
                        let up = Vec2::from_angle(-point.y * PI / 2.0);
                        Vec3::new(around.x * up.x, up.y, around.y * up.x)
                    }
                    Layout::Cube => cube::direction(tile.y, point).normalize(),
                    Layout::Sphere => discs::sphere_direction(point),
                    Layout::Paraboloid => discs::paraboloid_direction(tile.x, point),
                }
            })
        });
        Self::new(layout, raster)
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    pub fn raster(&self) -> &Raster {
        &self.raster
    }

    /// The height of the image, or of a cube's face.
    pub fn side(&self) -> u32 {
        match self.layout {
            Layout::Cube => self.raster.size.x,
            _ => self.raster.size.y,
        }
    }

    /// The colour in a unit direction, interpolated across every seam.
    pub fn sample(&self, direction: Vec3) -> Vec3 {
        let raster = &self.raster;
        match self.layout {
            Layout::Equirect => self.sample_equirect(direction),
            Layout::Cube if self.open_exr => cube::sample_open_exr(raster, direction),
            Layout::Cube => cube::sample(raster, direction),
            Layout::Sphere => discs::sample_sphere(raster, self.border, direction),
            Layout::Paraboloid => discs::sample_paraboloid(raster, self.border, direction),
        }
    }

    fn sample_equirect(&self, Vec3 { x, y, z }: Vec3) -> Vec3 {
        let (raster, size) = (&self.raster, self.raster.size.as_ivec2());
        let down = (x * x + z * z).sqrt().atan2(y) / PI;
        if self.open_exr {
            let at = Vec2::new(0.5 - x.atan2(z) / TAU, down);
            return raster.sample(at * (size - 1).as_vec2() + 0.5);
        }
        let at = Vec2::new(0.5 + z.atan2(x) / TAU, down);
        raster::bilinear(at * size.as_vec2(), |texel| {
            // Over a pole lies the opposite meridian.
            let row = texel.y.clamp(0, size.y - 1);
            let column = texel.x + if row == texel.y { 0 } else { size.x / 2 };
            raster.get(IVec2::new(column.rem_euclid(size.x), row).as_uvec2())
        })
    }
}
