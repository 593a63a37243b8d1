//! Metallic-roughness materials, with displacement.

use std::collections::BTreeMap;

use glam::{Affine2, Vec2, Vec3, Vec4};

use super::{DirectionMap, Lobe, Lobes, Map, MapSlot};
use crate::mesh::Cage;
pub use crate::pages::Wrap;
use crate::pages::{DecodeOptions, Role};
pub use crate::surface::DisplacementSpace;

/// Turns texture coordinates over, top to bottom.
pub const FLIP_V: Affine2 = Affine2::from_cols(Vec2::X, Vec2::NEG_Y, Vec2::Y);

/// A metallic-roughness material, with displacement. The default is grey clay.
#[derive(Clone, Debug, PartialEq)]
pub struct Material {
    pub(crate) name: String,
    /// Linear RGBA.
    pub(crate) base_color: Vec4,
    pub(crate) vertex_colors: VertexColors,
    pub(crate) metallic: f32,
    pub(crate) roughness: f32,
    pub(crate) normal_scale: f32,
    pub(crate) occlusion_strength: f32,
    pub(crate) emission: Vec3,
    pub(crate) lobes: Lobes,
    /// All but displacement, which comes with settings of its own.
    pub(crate) maps: BTreeMap<MapSlot, Map>,
    pub(crate) alpha_mode: AlphaMode,
    /// Blended alpha thins only the body, and reflections keep their strength.
    pub(crate) glass: bool,
    pub(crate) double_sided: bool,
    pub(crate) unlit: bool,
    pub(crate) direction_map: Option<DirectionMap>,
    pub(crate) displacement: Option<Displacement>,
    /// `flip-v` is already in the maps' transforms.
    pub(crate) flipped: bool,
    pub(crate) stated: Stated,
}

/// The conventions that the user has chosen, which are therefore not inferred.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Stated {
    pub flip_v: bool,
    pub displacement_space: bool,
    pub normal_green: bool,
    /// By [`Lobe`]. Plain lighting draws only these.
    pub lobes: [bool; Lobe::ALL.len()],
}

impl Default for Material {
    fn default() -> Self {
        Self {
            name: "default".to_owned(),
            base_color: Vec4::new(0.6, 0.6, 0.6, 1.0),
            vertex_colors: VertexColors::Multiply,
            metallic: 0.0,
            roughness: 0.55,
            normal_scale: 1.0,
            occlusion_strength: 1.0,
            emission: Vec3::ZERO,
            lobes: Lobes::default(),
            maps: BTreeMap::new(),
            alpha_mode: AlphaMode::Opaque,
            glass: false,
            double_sided: true,
            unlit: false,
            direction_map: None,
            displacement: None,
            flipped: false,
            stated: Stated::default(),
        }
    }
}

impl Material {
    /// Whether the two differ in numbers alone, so that the same textures on a device serve both.
    pub(crate) fn has_same_textures(&self, other: &Self) -> bool {
        let is_displaced_alike = match (&self.displacement, &other.displacement) {
            // A texture holds the sample that stands in for its missing tiles.
            (Some(own), Some(other)) if own.map.missing_tiles.is_empty() => {
                (&own.map, own.space) == (&other.map, other.space)
            }
            (own, other) => own == other,
        };
        is_displaced_alike
            && (&self.maps, &self.direction_map) == (&other.maps, &other.direction_map)
    }

    /// For faces that the file gives no material: clay, or white under vertex colours.
    /// Scanners and sculpting tools bake those into the colour map, so one replaces them.
    pub(crate) fn plain(name: &str, cage: &Cage) -> Self {
        let mut material = Self::default();
        if !name.is_empty() {
            material.name = name.to_owned();
        }
        if !cage.colors.is_empty() {
            material.base_color = Vec4::ONE;
            material.vertex_colors = VertexColors::UnlessMapped;
        }
        material
    }

    pub(crate) fn uses_vertex_colors(&self) -> bool {
        match self.vertex_colors {
            VertexColors::Multiply => true,
            VertexColors::UnlessMapped => self.map(MapSlot::Color).is_none(),
            VertexColors::Ignore => false,
        }
    }

    pub(crate) fn map(&self, slot: MapSlot) -> Option<&Map> {
        match slot {
            MapSlot::Displacement => self.displacement.as_ref().map(|it| &it.map),
            _ => self.maps.get(&slot),
        }
    }

    pub(crate) fn has_maps(&self) -> bool {
        !self.maps.is_empty() || self.displacement.is_some()
    }

    pub(crate) fn map_mut(&mut self, slot: MapSlot) -> Option<&mut Map> {
        match slot {
            MapSlot::Displacement => self.displacement.as_mut().map(|it| &mut it.map),
            _ => self.maps.get_mut(&slot),
        }
    }

    /// The map in `slot`, and what to open its texture with.
    pub(crate) fn map_with_options(&self, slot: MapSlot) -> Option<(&Map, DecodeOptions)> {
        let map = self.map(slot)?;
        Some((map, map.decode_options(self.role(slot))))
    }

    /// How the samples of the map in `slot` are read.
    pub(crate) fn role(&self, slot: MapSlot) -> Role {
        match (slot, &self.displacement) {
            (MapSlot::Displacement, Some(displacement)) => displacement.role(),
            _ => slot.row().role,
        }
    }

    /// Gives the material a map as its flag does: the number that multiplies it becomes 1, and
    /// black or the default's grey becomes white. A displacement keeps its scale and mid level.
    /// An opacity map counts only under an [`AlphaMode`] other than `Opaque`.
    pub fn set_map(&mut self, slot: MapSlot, map: Map) -> &mut Self {
        match slot {
            MapSlot::Color => self.whiten_default_color(),
            _ if slot.row().role == Role::Color => self.set_tint(slot, Vec3::ONE),
            _ => self.set_factor(slot, 1.0),
        }
        self.insert_map(slot, map);
        self
    }

    /// Clay stands in for a colour that nobody chose, and must not tint a map. Nor must black,
    /// which Maya writes for a colour that a map replaces.
    pub(crate) fn whiten_default_color(&mut self) {
        let stand_ins = [Self::default().base_color.truncate(), Vec3::ZERO];
        if stand_ins.contains(&self.base_color.truncate()) {
            self.base_color = Vec3::ONE.extend(self.base_color.w);
        }
    }

    /// Factors, and a displacement's settings, stay as they are.
    pub(crate) fn insert_map(&mut self, slot: MapSlot, map: Map) {
        match (slot, &mut self.displacement) {
            (MapSlot::Displacement, Some(displacement)) => displacement.map = map,
            (MapSlot::Displacement, none) => *none = Some(Displacement::new(map)),
            _ => _ = self.maps.insert(slot, map),
        }
    }

    /// The number that scales the map in `slot`.
    pub(crate) fn factor(&self, slot: MapSlot) -> f32 {
        self.clone().factor_mut(slot).map_or(1.0, |it| *it)
    }

    /// Does nothing for a slot that has no factor.
    pub(crate) fn set_factor(&mut self, slot: MapSlot, value: f32) {
        self.factor_mut(slot).into_iter().for_each(|it| *it = value);
    }

    /// Sets the colour that multiplies the map in `slot`, if that is a map of colours.
    pub(crate) fn set_tint(&mut self, slot: MapSlot, tint: Vec3) {
        match slot {
            MapSlot::Color => self.base_color = tint.extend(self.base_color.w),
            MapSlot::Emission => self.emission = tint,
            MapSlot::SpecularColor => self.lobes.specular_color = tint,
            MapSlot::SheenColor => self.lobes.sheen_color = tint,
            MapSlot::SubsurfaceColor => self.lobes.subsurface_color = Some(tint),
            _ => {}
        }
    }

    /// Whether the lobe makes any difference to the material's look.
    pub(crate) fn has_lobe(&self, lobe: Lobe) -> bool {
        let specular = |it: Lobes| (it.ior, it.specular, it.specular_color);
        match lobe {
            Lobe::Specular => {
                specular(self.lobes) != specular(Lobes::default())
                    || lobe.slots().iter().any(|it| self.maps.contains_key(it))
            }
            Lobe::Clearcoat => self.lobes.clearcoat > 0.0,
            Lobe::Sheen => self.lobes.sheen_color.max_element() > 0.0,
            Lobe::Subsurface => self.lobes.subsurface > 0.0,
        }
    }

    /// Removes the lobe's maps, and gives its factors their defaults.
    pub(crate) fn remove_lobe(&mut self, lobe: Lobe) {
        self.maps.retain(|&slot, _| Lobe::of(slot) != Some(lobe));
        self.lobes.reset(lobe);
    }

    fn factor_mut(&mut self, slot: MapSlot) -> Option<&mut f32> {
        match slot {
            MapSlot::Opacity => Some(&mut self.base_color.w),
            MapSlot::Roughness => Some(&mut self.roughness),
            MapSlot::Metallic => Some(&mut self.metallic),
            MapSlot::Occlusion => Some(&mut self.occlusion_strength),
            MapSlot::Normal => Some(&mut self.normal_scale),
            MapSlot::Specular => Some(&mut self.lobes.specular),
            MapSlot::Clearcoat => Some(&mut self.lobes.clearcoat),
            MapSlot::ClearcoatRoughness => Some(&mut self.lobes.clearcoat_roughness),
            MapSlot::SheenRoughness => Some(&mut self.lobes.sheen_roughness),
            MapSlot::Subsurface => Some(&mut self.lobes.subsurface),
            _ => None,
        }
    }

    pub(crate) fn maps_mut(&mut self) -> impl Iterator<Item = &mut Map> {
        let displacement = self.displacement.as_mut().map(|it| &mut it.map);
        self.maps.values_mut().chain(displacement)
    }
}

/// When the colours at a model's vertices multiply the base colour.
#[derive(Clone, Copy, Debug, PartialEq)]
#[derive(strum::IntoStaticStr, strum::VariantArray, strum::EnumMessage)]
#[strum(serialize_all = "kebab-case")]
pub enum VertexColors {
    /// They multiply the colour map too.
    Multiply,
    /// A colour map replaces them.
    UnlessMapped,
    /// They are not drawn.
    Ignore,
}

/// What a material's alpha does.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum AlphaMode {
    /// Nothing.
    Opaque,
    /// It cuts holes.
    Mask {
        /// The least alpha that is drawn.
        cutoff: f32,
    },
    /// What is behind shows through.
    Blend,
}

/// Offset = (sample − mid) × scale, in model units.
#[derive(Clone, Debug, PartialEq)]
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
