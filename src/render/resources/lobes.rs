//! A material's specular, clear coat, sheen and subsurface, as `glsl/lobes.glsl` reads them.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use crate::render::glsl;
use crate::scene::{Lobe, Lobes, Material};

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct GpuLobes {
    pub clearcoat: f32,
    padding: [u32; 3],
    pub specular_f0: Vec3,
    pub specular: f32,
    pub subsurface_radius: Vec3,
    pub clearcoat_roughness: f32,
    pub sheen_color: Vec3,
    pub sheen_roughness: f32,
    pub subsurface_color: Vec3,
    pub subsurface: f32,
}

impl GpuLobes {
    /// The subsurface radius is left at 0, since it may depend on the model.
    pub fn new(lobes: &Lobes) -> Self {
        Self {
            specular_f0: lobes.reflectance() * lobes.specular_color,
            specular: lobes.specular,
            sheen_color: lobes.sheen_color.min(Vec3::ONE),
            sheen_roughness: lobes.sheen_roughness,
            subsurface_color: lobes.subsurface_color.unwrap_or_default(),
            subsurface: lobes.subsurface,
            clearcoat: lobes.clearcoat,
            clearcoat_roughness: lobes.clearcoat_roughness,
            ..Self::zeroed()
        }
    }
}

/// The shaders' `LOBE_` bit for each part of the shading that the material needs.
pub fn lobe_bits(material: &Material) -> u32 {
    let [specular, clearcoat, sheen, subsurface] = Lobe::ALL.map(|it| material.has_lobe(it));
    let lobes = &material.lobes;
    let bits = [
        (glsl::LOBE_SPECULAR, specular),
        (glsl::LOBE_CLEARCOAT, clearcoat),
        (
            glsl::LOBE_BUMPY_CLEARCOAT,
            clearcoat && lobes.clearcoat_bumpy,
        ),
        (glsl::LOBE_SHEEN, sheen),
        (glsl::LOBE_SUBSURFACE, subsurface),
        (
            glsl::LOBE_SUBSURFACE_COLOR,
            subsurface && lobes.subsurface_color.is_some(),
        ),
    ];
    bits.iter().filter(|it| it.1).map(|it| it.0).sum()
}
