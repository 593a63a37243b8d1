//! Finding the textures and values that feed a material.

use glam::Vec3;
use ufbx::{Material, MaterialMap, Texture};

use super::convert::rgb;
use crate::scene::DisplacementSpace;

pub struct DisplacementInput<'a> {
    pub texture: &'a Texture,
    /// What multiplies the samples, if the material says.
    pub factor: Option<f64>,
    pub space: DisplacementSpace,
}

/// The texture on an input, unless it is switched off.
pub fn connected(input: &MaterialMap) -> Option<&Texture> {
    input.texture.as_deref().filter(|_| input.texture_enabled)
}

/// The texture itself, or the first image among its layers or in its shader graph.
pub fn image_texture(texture: &Texture) -> Option<&Texture> {
    let mut images = texture.file_textures.iter().map(|it| &**it);
    images.find(|it| it.has_file)
}

pub fn displacement_input(material: &Material) -> Option<DisplacementInput<'_>> {
    let physical = &material.pbr.displacement_map;
    if let Some(texture) = connected(physical) {
        return Some(DisplacementInput {
            texture,
            factor: physical.has_value.then_some(physical.value_vec4.x),
            space: DisplacementSpace::Scalar,
        });
    }
    // Maya connects a height map to both, so the scalar one comes first.
    let kinds = [
        ("Displacement", DisplacementSpace::Scalar),
        ("VectorDisplacement", DisplacementSpace::Object),
    ];
    kinds.into_iter().find_map(|(name, space)| {
        let on = |suffix| ufbx::find_prop_texture(material, &format!("{name}{suffix}"));
        // Not the template's factor, which is 1 whatever the artist chose.
        let mut own = material.element.props.props.iter();
        let factor = own.find(|it| it.name.strip_prefix(name) == Some("Factor"));
        Some(DisplacementInput {
            texture: on("Color").or_else(|| on(""))?,
            factor: factor.map(|it| it.value_vec4.x),
            space,
        })
    })
}

pub fn number(input: &MaterialMap) -> Option<f32> {
    Some(input.value_vec4.x as f32).filter(|it| input.has_value && it.is_finite())
}

pub fn color(input: &MaterialMap) -> Option<Vec3> {
    let color = rgb(input.value_vec4).as_vec3();
    (input.has_value && color.is_finite()).then(|| color.max(Vec3::ZERO))
}

pub fn weighted(input: &MaterialMap, weight: &MaterialMap) -> Option<Vec3> {
    let product = color(input)? * number(weight).unwrap_or(1.0);
    product.is_finite().then(|| product.max(Vec3::ZERO))
}

pub fn share(value: f32) -> f32 {
    value.clamp(0.0, 1.0)
}
