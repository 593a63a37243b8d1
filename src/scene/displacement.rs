//! Resolving the defaults of a material's displacement, once its map has been read.

use std::sync::Arc;

use glam::{Affine3A, Mat3, Vec3, Vec4};

use super::{AxisOrder, Displacement, DisplacementSpace, MapSlot, Model, Scene};
use crate::Result;
use crate::mesh::Cage;
use crate::pages::{Role, Texture};
use crate::surface::DisplacementMap;

/// The scale of an unsigned map that was given none, as a share of the model's diagonal.
pub const DEFAULT_SCALE: f32 = 0.01;

impl Displacement {
    pub fn role(&self) -> Role {
        self.space.role()
    }

    pub(crate) fn mid_for(&self, texture: &Texture) -> f32 {
        let default = if texture.is_unsigned() { 0.5 } else { 0.0 };
        self.mid.unwrap_or(default)
    }

    /// The sample that moves nothing.
    pub(super) fn neutral_sample(&self, texture: &Texture) -> Vec4 {
        let is_height = self.space == DisplacementSpace::Scalar;
        let base = self.scale.map(|scale| self.base / scale);
        let base = base.filter(|it| is_height && it.is_finite());
        Vec3::splat(self.mid_for(texture) - base.unwrap_or(0.0)).extend(1.0)
    }

    /// `texture` is the map, opened for [`Self::role`].
    pub fn resolve(&self, texture: Arc<Texture>, cage: &Cage) -> DisplacementMap {
        let mid = self.mid_for(&texture);
        let scale = self.scale.unwrap_or_else(|| {
            if !texture.is_unsigned() {
                return 1.0;
            }
            let (low, high) = cage.extent();
            let scale = low.distance(high) * DEFAULT_SCALE;
            log::info!("{}: displacement scale {scale:.3e}, from the model's size; set it with --displacement-scale", texture.name());
            scale
        });
        let axes = Affine3A::from_mat3(self.axes.matrix(self.space) * scale);
        DisplacementMap {
            texture: texture.with_missing_value(self.neutral_sample(&texture)),
            wrap: self.map.wrap,
            uv_transform: self.map.transform,
            to_offset: axes * Affine3A::from_translation(Vec3::splat(-mid)),
            base: self.base,
            space: self.space,
        }
    }
}

impl AxisOrder {
    /// From a sample to a vector in `space`. A height lies along y.
    pub fn matrix(self, space: DisplacementSpace) -> Mat3 {
        let [red, green, blue] = match space {
            DisplacementSpace::Scalar => [Vec3::Y, Vec3::ZERO, Vec3::ZERO],
            _ => self.0,
        };
        Mat3::from_cols(red, green, blue)
    }
}

impl Scene {
    /// The set of texture coordinates that a model's first normal map reads.
    pub(crate) fn normal_map_uv_set(&self, model: &Model) -> Option<usize> {
        let mut materials = model.materials.iter().map(|&index| &self.materials[index]);
        Some(materials.find_map(|it| it.map(MapSlot::Normal))?.uv_set as usize)
    }

    /// By the cage's material index.
    pub(crate) fn displacement_maps(&self, model: &Model) -> Result<Vec<Option<DisplacementMap>>> {
        let resolve = |it: &Displacement| {
            let texture = it.map.open(it.map.decode_options(it.role()))?;
            Ok(it.resolve(texture, &model.cage))
        };
        let materials = model.materials.iter().map(|&index| &self.materials[index]);
        (materials.map(|it| it.displacement.as_ref().map(resolve).transpose())).collect()
    }
}
