//! Metallic-roughness materials, with displacement.

use std::path::Path;
use std::sync::Arc;

use glam::{Affine2, Vec2, Vec3, Vec4};

use super::DirectionMap;
use crate::Result;
use crate::mesh::Cage;
pub use crate::pages::Wrap;
use crate::pages::{Role, Texture, TextureSource};
pub use crate::surface::DisplacementSpace;

/// Turns texture coordinates over, top to bottom.
pub(super) const FLIP_V: Affine2 = Affine2::from_cols(Vec2::X, Vec2::NEG_Y, Vec2::Y);

#[derive(Clone, Debug)]
pub struct Material {
    pub name: String,
    /// Linear RGBA.
    pub base_color: Vec4,
    pub color_map: Option<Map>,
    /// Multiplies alpha.
    pub opacity_map: Option<Map>,
    pub metallic: f32,
    pub metallic_map: Option<Map>,
    pub roughness: f32,
    pub roughness_map: Option<Map>,
    pub normal_scale: f32,
    pub normal_map: Option<Map>,
    pub occlusion_strength: f32,
    pub occlusion_map: Option<Map>,
    pub emission: Vec3,
    pub emission_map: Option<Map>,
    pub alpha_mode: AlphaMode,
    /// Blended alpha thins only the body, and reflections keep their strength.
    pub glass: bool,
    pub double_sided: bool,
    pub unlit: bool,
    pub direction_map: Option<DirectionMap>,
    pub displacement: Option<Displacement>,
    /// `flip-v` is already in the maps' transforms.
    pub flipped: bool,
}

impl Default for Material {
    /// Grey clay.
    fn default() -> Self {
        Self {
            name: "default".to_owned(),
            base_color: Vec4::new(0.6, 0.6, 0.6, 1.0),
            color_map: None,
            opacity_map: None,
            metallic: 0.0,
            metallic_map: None,
            roughness: 0.55,
            roughness_map: None,
            normal_scale: 1.0,
            normal_map: None,
            occlusion_strength: 1.0,
            occlusion_map: None,
            emission: Vec3::ZERO,
            emission_map: None,
            alpha_mode: AlphaMode::Opaque,
            glass: false,
            double_sided: true,
            unlit: false,
            direction_map: None,
            displacement: None,
            flipped: false,
        }
    }
}

impl Material {
    /// For faces that the file gives no material: clay, or white under vertex colours.
    pub(super) fn plain(name: &str, cage: &Cage) -> Self {
        let mut material = Self::default();
        if !name.is_empty() {
            material.name = name.to_owned();
        }
        if !cage.colors.is_empty() {
            material.base_color = Vec4::ONE;
        }
        material
    }

    pub fn maps_mut(&mut self) -> impl Iterator<Item = &mut Map> {
        let displacement = self.displacement.as_mut();
        [
            self.color_map.as_mut(),
            self.opacity_map.as_mut(),
            self.metallic_map.as_mut(),
            self.roughness_map.as_mut(),
            self.normal_map.as_mut(),
            self.occlusion_map.as_mut(),
            self.emission_map.as_mut(),
            displacement.map(|displacement| &mut displacement.map),
        ]
        .into_iter()
        .flatten()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AlphaMode {
    Opaque,
    Mask { cutoff: f32 },
    Blend,
}

/// One use of a texture.
#[derive(Clone, Debug)]
pub struct Map {
    pub source: TextureSource,
    /// The channel that a scalar property reads: 0 red to 3 alpha.
    pub channel: u32,
    /// 0 or 1. Displacement always reads set 0.
    pub uv_set: u32,
    /// Applied to the cage's coordinates, whose v points up.
    pub transform: Affine2,
    pub wrap: [Wrap; 2],
    /// The file asks for unfiltered texels.
    pub nearest: bool,
    /// The texture, if the scene has had to open it; it is not read twice.
    pub opened: Option<Arc<Texture>>,
}

impl Map {
    pub fn new(source: TextureSource) -> Self {
        Self {
            source,
            channel: 0,
            uv_set: 0,
            transform: Affine2::IDENTITY,
            wrap: [Wrap::Repeat; 2],
            nearest: false,
            opened: None,
        }
    }

    pub fn open(&self, role: Role) -> Result<Arc<Texture>> {
        let opened = self.opened.clone().filter(|texture| texture.role() == role);
        opened.map_or_else(|| Texture::open(&self.source, role), Ok)
    }

    pub fn path(&self) -> Option<&Path> {
        match &self.source {
            TextureSource::Path(path) => Some(path),
            _ => None,
        }
    }
}

/// Offset = (sample − mid) × scale, in model units.
#[derive(Clone, Debug)]
pub struct Displacement {
    pub map: Map,
    /// `None` is 1, or for unsigned samples a modest share of the model's size.
    pub scale: Option<f32>,
    /// `None` is 0.5 for unsigned samples and otherwise 0.
    pub mid: Option<f32>,
    /// A distance added along the normal, as MTL's `-mm` base is.
    pub base: f32,
    pub space: DisplacementSpace,
    pub axes: AxisOrder,
}

impl Displacement {
    pub fn new(map: Map) -> Self {
        Self {
            map,
            scale: None,
            mid: None,
            base: 0.0,
            space: DisplacementSpace::Scalar,
            axes: AxisOrder::default(),
        }
    }
}

/// The signed axis that each of a vector map's red, green and blue channels holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AxisOrder(pub [Vec3; 3]);

impl Default for AxisOrder {
    fn default() -> Self {
        Self(Vec3::AXES)
    }
}
