//! The properties of a material that can have a map.

use crate::pages::Role;
use crate::scene::{Displacement, Map, Material};

#[derive(Clone, Copy, PartialEq)]
pub enum Property {
    Color,
    Opacity,
    Roughness,
    Metallic,
    Occlusion,
    Normal,
    Emission,
    Displacement,
}

impl Property {
    pub const ALL: [(Self, &str); 8] = [
        (Self::Color, "color"),
        (Self::Opacity, "opacity"),
        (Self::Roughness, "roughness"),
        (Self::Metallic, "metallic"),
        (Self::Occlusion, "occlusion"),
        (Self::Normal, "normal"),
        (Self::Emission, "emission"),
        (Self::Displacement, "displacement"),
    ];

    pub fn map(self, material: &Material) -> Option<(&Map, Role)> {
        let (map, role) = match self {
            Self::Color => (&material.color_map, Role::Color),
            Self::Opacity => (&material.opacity_map, Role::Data),
            Self::Roughness => (&material.roughness_map, Role::Data),
            Self::Metallic => (&material.metallic_map, Role::Data),
            Self::Occlusion => (&material.occlusion_map, Role::Data),
            Self::Normal => (&material.normal_map, Role::Data),
            Self::Emission => (&material.emission_map, Role::Color),
            Self::Displacement => {
                return material
                    .displacement
                    .as_ref()
                    .map(|it| (&it.map, it.role()));
            }
        };
        Some((map.as_ref()?, role))
    }

    /// Gives a material a new map, in which any scalar factor has been applied.
    pub fn replace(self, material: &mut Material, map: Map) {
        let (slot, factor) = match self {
            Self::Color => (&mut material.color_map, None),
            Self::Opacity => (&mut material.opacity_map, Some(&mut material.base_color.w)),
            Self::Roughness => (&mut material.roughness_map, Some(&mut material.roughness)),
            Self::Metallic => (&mut material.metallic_map, Some(&mut material.metallic)),
            Self::Occlusion => (
                &mut material.occlusion_map,
                Some(&mut material.occlusion_strength),
            ),
            Self::Normal => (&mut material.normal_map, Some(&mut material.normal_scale)),
            Self::Emission => (&mut material.emission_map, None),
            Self::Displacement => return material.displacement = Some(Displacement::new(map)),
        };
        *slot = Some(map);
        factor.into_iter().for_each(|factor| *factor = 1.0);
    }
}
