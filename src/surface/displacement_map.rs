//! A displacement texture with its scale, space and UV transform resolved.

use std::sync::Arc;

use glam::{Affine2, Affine3A, Mat3, Vec2, Vec3, Vec3A, Vec4};
use strum::{EnumMessage, IntoStaticStr, VariantArray};

use crate::pages::{Role, Sampler, Texture, Wrap};

/// What a displacement map holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DisplacementSpace {
    /// A height along the normal.
    Scalar,
    /// A vector whose x is the tangent, y the normal and z the bitangent.
    Tangent,
    /// A vector in the model's axes.
    Object,
    /// A vector in the world's axes.
    World,
}

impl DisplacementSpace {
    pub(crate) fn role(self) -> Role {
        match self {
            Self::Scalar => Role::Height,
            _ => Role::Vector,
        }
    }
}

/// The axes of [`DisplacementSpace::Tangent`].
pub fn tangent_frame(normal: Vec3, tangent: Vec4) -> Mat3 {
    let along = tangent.truncate().reject_from_normalized(normal);
    let along = along.normalize_or_zero();
    Mat3::from_cols(along, normal, normal.cross(along) * tangent.w.signum())
}

#[derive(Clone, Debug)]
pub struct DisplacementMap {
    pub texture: Arc<Texture>,
    pub wrap: [Wrap; 2],
    pub uv_transform: Affine2,
    /// From a sample to an offset in `space`. A height is an offset along y.
    pub to_offset: Affine3A,
    /// A further distance along the normal.
    pub base: f32,
    pub space: DisplacementSpace,
}

/// The offsets over part of a surface lie within `spread` of `height` along the normal.
#[derive(Clone, Copy, Debug, Default)]
pub struct OffsetRange {
    pub height: f32,
    pub spread: f32,
    /// The offsets may also point along the surface.
    sideways: bool,
}

impl OffsetRange {
    /// How long an edge can be once displaced. A cliff in a height map adds nothing:
    /// however tall it is, its place is known to within one segment.
    pub fn displaced_length(self, length: f32) -> f32 {
        let sideways = if self.sideways { self.spread } else { 0.0 };
        length + 2.0 * sideways
    }

    pub fn max_offset(self) -> f32 {
        self.height.abs() + self.spread
    }
}

impl DisplacementMap {
    pub fn sampler(&self) -> Sampler {
        Sampler::new(self.texture.clone(), self.wrap)
    }

    pub fn samplers(maps: &[Option<Self>]) -> Vec<Option<Sampler>> {
        Vec::from_iter(maps.iter().map(|map| map.as_ref().map(Self::sampler)))
    }

    /// Whether any of `maps` needs tangents.
    pub(super) fn any_in_tangent_space(maps: &[Option<Self>]) -> bool {
        (maps.iter().flatten()).any(|map| map.space == DisplacementSpace::Tangent)
    }

    /// The farthest that any point moves, at any mip level.
    pub fn max_offset(&self) -> f32 {
        let (low, high) = self.texture.range();
        // Where a UDIM set has no tile it reads this.
        let missing = self.texture.missing_value().truncate();
        match self.texture.is_udim() {
            true => self
                .offsets((low.min(missing), high.max(missing)))
                .max_offset(),
            false => self.offsets((low, high)).max_offset(),
        }
    }

    /// Where a sample moves a point, as in `glsl/surface/displace.glsl`. World axes are taken to
    /// be the model's.
    pub fn offset(&self, sample: Vec3, normal: Vec3, tangent: Vec4) -> Vec3 {
        let offset = self.to_offset.transform_point3(sample);
        let moved = match self.space {
            DisplacementSpace::Object | DisplacementSpace::World => offset,
            DisplacementSpace::Scalar | DisplacementSpace::Tangent => {
                tangent_frame(normal, tangent) * offset
            }
        };
        moved + normal * self.base
    }

    /// The range of offsets over a rectangle of the map.
    pub fn offsets_in(&self, [low, high]: [Vec2; 2]) -> OffsetRange {
        self.offsets(self.texture.range_in(low, high))
    }

    /// A function from the vertex spacing of a mesh over a rectangle to its error against the map.
    pub fn sampling_error_in(&self, [low, high]: [Vec2; 2]) -> impl FnMut(f32) -> f32 {
        let gain = (self.to_offset.matrix3.abs() * Vec3A::ONE).max_element();
        let mut map_error = self.texture.sampling_error_in(low, high);
        move |spacing| (map_error(spacing) * gain).min(1e18)
    }

    /// The range of offsets for samples between `low` and `high`.
    pub fn offsets(&self, (low, high): (Vec3, Vec3)) -> OffsetRange {
        // Halved first, because the extremes of a float map can overflow.
        let middle = self.to_offset.transform_point3(low / 2.0 + high / 2.0);
        let spread = (self.to_offset.matrix3.abs() * (high / 2.0 - low / 2.0)).length();
        let along_normal = match self.space {
            DisplacementSpace::Scalar | DisplacementSpace::Tangent => middle.y,
            DisplacementSpace::Object | DisplacementSpace::World => 0.0,
        };
        let aside = (middle - Vec3::Y * along_normal).length();
        OffsetRange {
            height: self.base + along_normal,
            spread: spread + aside,
            sideways: self.space != DisplacementSpace::Scalar,
        }
    }
}
