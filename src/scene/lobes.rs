//! What a material has beyond metallic-roughness: specular and IOR, clear coat and sheen as glTF's
//! extensions define them, and subsurface scattering.

use glam::Vec3;

use super::MapSlot;
use crate::mesh::Cage;

/// Each factor multiplies the map of its name. The default changes nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lobes {
    pub ior: f32,
    pub specular: f32,
    pub specular_color: Vec3,
    pub clearcoat: f32,
    pub clearcoat_roughness: f32,
    /// The coat follows the normal map. Otherwise it lies smooth over it.
    pub clearcoat_bumpy: bool,
    pub sheen_color: Vec3,
    pub sheen_roughness: f32,
    pub subsurface: f32,
    /// `None` is the base colour.
    pub subsurface_color: Option<Vec3>,
    /// The diffuse mean free path of red, green and blue, in model units. `None` is that of skin,
    /// if the model is a bust.
    pub subsurface_radius: Option<Vec3>,
}

impl Default for Lobes {
    fn default() -> Self {
        Self {
            ior: 1.5,
            specular: 1.0,
            specular_color: Vec3::ONE,
            clearcoat: 0.0,
            clearcoat_roughness: 0.0,
            clearcoat_bumpy: false,
            sheen_color: Vec3::ZERO,
            sheen_roughness: 0.5,
            subsurface: 0.0,
            subsurface_color: None,
            subsurface_radius: None,
        }
    }
}

impl Lobes {
    /// What a non-metal of this IOR reflects head on, before `specular` and its colour.
    pub fn reflectance(&self) -> f32 {
        ((self.ior - 1.0) / (self.ior + 1.0)).powi(2)
    }

    pub(super) fn reset(&mut self, lobe: Lobe) {
        let plain = Self::default();
        match lobe {
            Lobe::Specular => {
                self.ior = plain.ior;
                self.specular = plain.specular;
                self.specular_color = plain.specular_color;
            }
            Lobe::Clearcoat => {
                self.clearcoat = plain.clearcoat;
                self.clearcoat_roughness = plain.clearcoat_roughness;
                self.clearcoat_bumpy = plain.clearcoat_bumpy;
            }
            Lobe::Sheen => {
                self.sheen_color = plain.sheen_color;
                self.sheen_roughness = plain.sheen_roughness;
            }
            Lobe::Subsurface => {
                self.subsurface = plain.subsurface;
                self.subsurface_color = plain.subsurface_color;
                self.subsurface_radius = plain.subsurface_radius;
            }
        }
    }

    /// The radius on the model that has this cage.
    pub fn subsurface_radius(&self, cage: &Cage) -> Vec3 {
        /// In millimetres, as Jensen et al. (2001) measured it.
        const SKIN: Vec3 = Vec3::new(3.67, 1.37, 0.68);
        const BUST_DIAGONAL: f32 = 600.0;
        self.subsurface_radius.unwrap_or_else(|| {
            let (low, high) = cage.extent();
            SKIN / BUST_DIAGONAL * low.distance(high)
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lobe {
    Specular,
    Clearcoat,
    Sheen,
    Subsurface,
}

impl Lobe {
    pub const ALL: [Self; 4] = [
        Self::Specular,
        Self::Clearcoat,
        Self::Sheen,
        Self::Subsurface,
    ];

    pub fn slots(self) -> [MapSlot; 2] {
        match self {
            Self::Specular => [MapSlot::Specular, MapSlot::SpecularColor],
            Self::Clearcoat => [MapSlot::Clearcoat, MapSlot::ClearcoatRoughness],
            Self::Sheen => [MapSlot::SheenColor, MapSlot::SheenRoughness],
            Self::Subsurface => [MapSlot::Subsurface, MapSlot::SubsurfaceColor],
        }
    }

    pub fn of(slot: MapSlot) -> Option<Self> {
        Self::ALL.into_iter().find(|it| it.slots().contains(&slot))
    }
}
