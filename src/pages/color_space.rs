//! Colour spaces, and the way from any primaries to those of Rec. 709, in which Selvage shades.

use glam::{Mat3, Vec2, Vec3};
use strum::{EnumMessage, IntoStaticStr, VariantArray};

/// What the samples of an image stand for. `Linear` is Rec. 709, or numbers that are no colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Deserialize)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum ColorSpace {
    Srgb,
    Linear,
    Acescg,
    #[strum(serialize = "aces2065-1")]
    #[serde(rename = "aces2065-1")]
    Aces2065,
}

impl ColorSpace {
    pub(super) fn encoding(self) -> ColorEncoding {
        match self {
            Self::Srgb => ColorEncoding::SRGB,
            Self::Linear => ColorEncoding::linear(Primaries::REC_709),
            Self::Acescg => ColorEncoding::linear(Primaries::AP1),
            Self::Aces2065 => ColorEncoding::linear(Primaries::AP0),
        }
    }
}

/// Any colour space that a file can declare.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ColorEncoding {
    /// Samples follow sRGB's transfer curve, and are otherwise linear.
    pub is_srgb: bool,
    pub primaries: Primaries,
}

impl ColorEncoding {
    pub const SRGB: Self = Self {
        is_srgb: true,
        primaries: Primaries::REC_709,
    };

    pub fn linear(primaries: Primaries) -> Self {
        Self {
            is_srgb: false,
            primaries,
        }
    }
}

/// CIE xy chromaticities.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Primaries {
    pub rgb: [[f32; 2]; 3],
    pub white: [f32; 2],
}

const D65: [f32; 2] = [0.3127, 0.3290];
const ACES_WHITE: [f32; 2] = [0.32168, 0.33767];

/// From XYZ to the cone responses that Bradford's chromatic adaptation scales.
const BRADFORD: Mat3 = Mat3::from_cols_array_2d(&[
    [0.8951, -0.7502, 0.0389],
    [0.2664, 1.7135, -0.0685],
    [-0.1614, 0.0367, 1.0296],
]);

impl Primaries {
    pub const REC_709: Self = Self::new([[0.64, 0.33], [0.30, 0.60], [0.15, 0.06]], D65);
    pub const REC_2020: Self = Self::new([[0.708, 0.292], [0.170, 0.797], [0.131, 0.046]], D65);
    pub const P3: Self = Self::new([[0.680, 0.320], [0.265, 0.690], [0.150, 0.060]], D65);
    pub const ADOBE_RGB: Self = Self::new([[0.64, 0.33], [0.21, 0.71], [0.15, 0.06]], D65);
    pub const AP0: Self = Self::new([[0.7347, 0.2653], [0.0, 1.0], [0.0001, -0.077]], ACES_WHITE);
    pub const AP1: Self = Self::new([[0.713, 0.293], [0.165, 0.830], [0.128, 0.044]], ACES_WHITE);
    /// How an EXR says that R, G and B hold X, Y and Z.
    pub const XYZ: Self = Self::new([[1.0, 0.0], [0.0, 1.0], [0.0, 0.0]], [1.0 / 3.0; 2]);

    const fn new(rgb: [[f32; 2]; 3], white: [f32; 2]) -> Self {
        Self { rgb, white }
    }

    /// The matrix to Rec. 709, which keeps white white. `None` if these are as good as Rec. 709's,
    /// or span no colours, as when a writer leaves them zero.
    pub fn to_rec_709(self) -> Option<Mat3> {
        let cones = |white| BRADFORD * unit_luminance(white);
        let gains = Mat3::from_diagonal(cones(D65) / cones(self.white));
        let adaptation = match self.rgb == Self::XYZ.rgb {
            true => Mat3::IDENTITY,
            false => BRADFORD.inverse() * gains * BRADFORD,
        };
        let matrix = Self::REC_709.to_xyz().inverse() * adaptation * self.to_xyz();
        (matrix.is_finite() && !matrix.abs_diff_eq(Mat3::IDENTITY, 1e-3)).then_some(matrix)
    }

    fn to_xyz(self) -> Mat3 {
        let [red, green, blue] = self.rgb.map(xyz);
        let axes = Mat3::from_cols(red, green, blue);
        axes * Mat3::from_diagonal(axes.inverse() * unit_luminance(self.white))
    }
}

fn xyz(chromaticity: [f32; 2]) -> Vec3 {
    let xy = Vec2::from(chromaticity);
    xy.extend(1.0 - xy.element_sum())
}

fn unit_luminance(chromaticity: [f32; 2]) -> Vec3 {
    xyz(chromaticity) / chromaticity[1]
}
