//! Options that change a [`Material`].

use std::path::PathBuf;

use glam::Affine2;

use super::environment::{DirectionChoice, NORMALIZATION};
use super::field::options;
use super::maps::{FactorOrMap, MapOptions, ReadOptions};
use super::values::{AlphaChoice, Color, Fraction, Green, Number, Radii, RefractiveIndex};
use crate::envmap::Layout;
use crate::pages::{TextureSource, around_tile_token};
use crate::scene::{
    AlphaMode, AxisOrder, DisplacementSpace, FLIP_V, Lobe, Map, MapOrigin, MapSlot, Material,
    Model, Scene, UvRange, VertexColors, Wrap,
};
use crate::{Error, Result, files};

options! {
    pub struct MaterialOptions under "Material" with maps {
        /// An option for each row of the map table
        maps: MapOptions,
        /// [default: a modest share of the model's size for unsigned samples, otherwise 1]
        displacement_scale: Option<Number> => "displacement-scale" "S",
        /// The sample that moves nothing [default: 0.5 for unsigned samples, otherwise 0]
        displacement_mid: Option<Number> => "displacement-mid" "M",
        /// What the displacement map holds [default: scalar]
        displacement_space: Option<DisplacementSpace> => "displacement-space" "SPACE",
        /// The signed axes in a vector map's R, G and B, such as x,-z,y or t,b,n [default: x,y,z]
        displacement_axes: Option<AxisOrder> => "displacement-axes" "ORDER",
        /// Which way the normal map's green points [default: up]
        normal_green: Option<Green> => "normal-green" "WAY",
        /// The index of refraction, which sets how much a non-metal reflects [default: 1.5]
        ior: Option<RefractiveIndex> => "ior" "N",
        /// Tints a non-metal's reflections, seen head on; multiplies its map
        specular_color: Option<Color> => "specular-color" "COLOR",
        /// The colour of a sheen, as of velvet or down; multiplies its map [default: none]
        sheen_color: Option<Color> => "sheen-color" "COLOR",
        /// How far light travels under the surface, in model units [default: skin's, if the model is a bust]
        subsurface_radius: Option<Radii> => "subsurface-radius" "R|R,G,B",
        /// Multiplies its map [default: the base colour]
        subsurface_color: Option<Color> => "subsurface-color" "COLOR",
        /// Read every map upside down
        flip_v: bool => "flip-v" "",
        /// Read a folder's maps the right way up, whatever their seams suggest
        no_flip_v: bool => "no-flip-v" "",
        /// What maps do outside 0..1 [default: clamp if the model's UVs stay inside, else repeat]
        wrap: Option<Wrap> => "wrap" "MODE",
        /// What a model's vertex colours do [default: unless-mapped in OBJ, FBX, PLY and STL, else multiply]
        vertex_colors: Option<VertexColors> => "vertex-colors" "MODE",
        /// Shade with this picture of a lit ball, in place of lights
        matcap: Option<PathBuf> => "matcap" "MAP",
        /// The form in which sharp reflections sample the environment [default: cube]
        reflection: Option<Layout> => "reflection" "LAYOUT",
        /// Multiplies the colour map
        base_color: Option<Color> => "base-color",
        /// Scales the slopes of the normal map
        normal_scale: Option<Number> => "normal-scale",
        /// Emitted light, which multiplies its map
        emission: Option<Color> => "emission",
        /// The clear coat follows the normal map
        clearcoat_bumpy: Option<bool> => "clearcoat-bumpy",
        /// How alpha is used
        alpha_mode: Option<AlphaChoice> => "alpha-mode",
        /// The least alpha that a mask keeps
        alpha_cutoff: Option<Fraction> => "alpha-cutoff",
        /// Alpha thins the body, but not the reflections
        glass: Option<bool> => "glass",
        /// Back faces are drawn
        double_sided: Option<bool> => "double-sided",
        /// Lights are ignored
        unlit: Option<bool> => "unlit",
        /// Surroundings of its own
        reflection_map: Option<PathBuf> => "reflection-map",
        /// A cube that is looked up by the normal
        lookup: Option<PathBuf> => "lookup",
        /// The layout of a reflection map or a lookup
        map_layout: Option<Layout> => "map-layout",
    }
}

impl MaterialOptions {
    /// Changes the materials whose names `is_selected` picks.
    pub fn apply(&self, scene: &mut Scene, is_selected: impl Fn(&str) -> bool) -> Result<()> {
        let selected = Vec::from_iter(scene.materials.iter().map(|it| is_selected(&it.name)));
        self.apply_by_index(scene, |index| selected[index])
    }

    pub fn apply_by_index(
        &self,
        scene: &mut Scene,
        is_selected: impl Fn(usize) -> bool,
    ) -> Result<()> {
        if self.flip_v && self.no_flip_v {
            return Err(Error::input(
                "flip-v and no-flip-v are both given; remove one",
            ));
        }
        let mut names_maps = false;
        for path in self.maps.paths() {
            names_maps = true;
            if around_tile_token(&path.to_string_lossy()).is_none() {
                files::open(path)?;
            }
        }
        let mut wraps = vec![Wrap::Clamp; scene.materials.len()];
        let is_changed = |it: &&Model| names_maps && it.materials.iter().any(|&it| is_selected(it));
        for model in scene.models.iter().filter(is_changed) {
            if UvRange::of([&*model.cage]).wrap(Affine2::IDENTITY) == Wrap::Repeat {
                model
                    .materials
                    .iter()
                    .for_each(|&index| wraps[index] = Wrap::Repeat);
            }
        }
        for (index, wrap) in wraps.into_iter().enumerate() {
            if is_selected(index) {
                self.apply_to_one(scene, index, wrap)?;
            }
        }
        Ok(())
    }

    /// `wrap` is what suits the models that use it.
    fn apply_to_one(&self, scene: &mut Scene, index: usize, wrap: Wrap) -> Result<()> {
        let material = &mut scene.materials[index];
        let choice = DirectionChoice {
            matcap: self.matcap.as_deref(),
            lookup: self.lookup.as_deref(),
            reflection_map: self.reflection_map.as_deref(),
            map_layout: self.map_layout,
            reflection: self.reflection,
        };
        choice.apply(&mut material.direction_map)?;
        self.apply_maps(material, wrap);
        self.apply_factors(material);
        self.apply_lobes(material);
        self.apply_alpha(material);
        self.apply_displacement(material);
        if let Some(wrap) = self.wrap {
            material
                .maps_mut()
                .for_each(|map| (map.wrap, map.black_border) = ([wrap; 2], [false; 2]));
        }
        material.stated.flip_v |= self.flip_v || self.no_flip_v;
        material.stated.displacement_space |= self.displacement_space.is_some();
        material.stated.normal_green |= self.normal_green.is_some();
        if (self.flip_v || self.no_flip_v) && material.flipped != self.flip_v {
            material.flipped = self.flip_v;
            scene.flip_maps(index, &MapSlot::ALL);
        }
        Ok(())
    }

    /// The maps by direction that these options name.
    pub fn direction_paths_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let lookup = self.lookup.as_mut();
        let lookup = lookup.filter(|path| path.as_os_str() != NORMALIZATION);
        let maps = [self.matcap.as_mut(), self.reflection_map.as_mut(), lookup];
        maps.into_iter().flatten()
    }

    fn apply_maps(&self, material: &mut Material, wrap: Wrap) {
        for slot in MapSlot::ALL {
            match self.maps.get(slot) {
                None => {}
                Some(&FactorOrMap::Factor(share)) => {
                    material.maps.remove(&slot);
                    material.set_factor(slot, share);
                }
                Some(FactorOrMap::Map(path)) => {
                    let map = Map {
                        origin: MapOrigin::User,
                        wrap: [wrap; 2],
                        transform: if material.flipped {
                            FLIP_V
                        } else {
                            Affine2::IDENTITY
                        },
                        ..Map::new(TextureSource::Path(path.clone()))
                    };
                    material.set_map(slot, map);
                }
            }
            if let Some(map) = material.map_mut(slot) {
                self.maps.read_options(slot).apply(slot, map);
            }
        }
        if let (Some(map), Some(green)) = (material.map_mut(MapSlot::Normal), self.normal_green) {
            map.set_green_down(green == Green::Down);
        }
    }

    fn apply_factors(&self, material: &mut Material) {
        if self.matcap.is_some() || self.lookup.is_some() {
            material.whiten_default_color();
        }
        if let Some(Color(color)) = self.base_color {
            material.base_color = color.extend(material.base_color.w);
        }
        material.emission = self.emission.map_or(material.emission, |color| color.0);
        material.normal_scale = self.normal_scale.map_or(material.normal_scale, |it| it.0);
        material.vertex_colors = self.vertex_colors.unwrap_or(material.vertex_colors);
        material.unlit = self.unlit.unwrap_or(material.unlit);
    }

    fn apply_lobes(&self, material: &mut Material) {
        let tints = [
            (MapSlot::SpecularColor, self.specular_color),
            (MapSlot::SheenColor, self.sheen_color),
            (MapSlot::SubsurfaceColor, self.subsurface_color),
        ];
        for (slot, tint) in tints {
            tint.into_iter()
                .for_each(|it| material.set_tint(slot, it.0));
        }
        let lobes = &mut material.lobes;
        lobes.ior = self.ior.map_or(lobes.ior, |it| it.0);
        lobes.clearcoat_bumpy = self.clearcoat_bumpy.unwrap_or(lobes.clearcoat_bumpy);
        let radius = self.subsurface_radius.map(|it| it.0);
        lobes.subsurface_radius = radius.or(lobes.subsurface_radius);
        for lobe in Lobe::ALL {
            material.stated.lobes[lobe as usize] |= self.mentions(lobe);
        }
    }

    fn mentions(&self, lobe: Lobe) -> bool {
        let has_own = match lobe {
            Lobe::Specular => self.ior.is_some() || self.specular_color.is_some(),
            Lobe::Clearcoat => self.clearcoat_bumpy.is_some(),
            Lobe::Sheen => self.sheen_color.is_some(),
            Lobe::Subsurface => self.subsurface_radius.is_some() || self.subsurface_color.is_some(),
        };
        let is_given = |slot| self.maps.get(slot).is_some() || self.adjusts(slot);
        has_own || lobe.slots().into_iter().any(is_given)
    }

    fn apply_alpha(&self, material: &mut Material) {
        let opacity = self.maps.get(MapSlot::Opacity);
        let is_see_through = opacity.is_some_and(|it| *it != FactorOrMap::Factor(1.0));
        let cutoff = self.alpha_cutoff.map(|cutoff| cutoff.0);
        material.alpha_mode = match (self.alpha_mode, cutoff) {
            (Some(AlphaChoice::Opaque), _) => AlphaMode::Opaque,
            (Some(AlphaChoice::Blend), _) => AlphaMode::Blend,
            (Some(AlphaChoice::Mask), _) | (None, Some(_)) => AlphaMode::Mask {
                cutoff: cutoff.unwrap_or(0.5),
            },
            (None, None) if is_see_through => AlphaMode::Blend,
            (None, None) => material.alpha_mode,
        };
        material.glass = self.glass.unwrap_or(material.glass);
        material.double_sided = self.double_sided.unwrap_or(material.double_sided);
    }

    fn apply_displacement(&self, material: &mut Material) {
        let Some(displacement) = &mut material.displacement else {
            return;
        };
        let number = |given: Option<Number>| given.map(|number| number.0);
        displacement.scale = number(self.displacement_scale).or(displacement.scale);
        displacement.mid = number(self.displacement_mid).or(displacement.mid);
        if self.displacement_mid.is_some() {
            // Both say where zero is.
            displacement.base = 0.0;
        }
        displacement.space = self.displacement_space.unwrap_or(displacement.space);
        displacement.axes = self.displacement_axes.unwrap_or(displacement.axes);
    }

    /// Whether these options say how the map in `slot` is read.
    fn adjusts(&self, slot: MapSlot) -> bool {
        let has_own = match slot {
            MapSlot::Normal => self.normal_green.is_some(),
            MapSlot::Displacement => {
                self.displacement_scale.or(self.displacement_mid).is_some()
                    || self.displacement_space.is_some()
                    || self.displacement_axes.is_some()
            }
            _ => false,
        };
        has_own || *self.maps.read_options(slot) != ReadOptions::default()
    }

    /// Says so if these options cannot have the effect that the user is after.
    pub fn warn_if_ineffective(&self, scene: &Scene) {
        for slot in MapSlot::ALL {
            if self.adjusts(slot) && scene.materials.iter().all(|it| it.map(slot).is_none()) {
                let (name, key) = (slot.name(), slot.key());
                log::warn!("there is no {name} map to adjust; name one with `{key}`");
            }
        }
        let switches = [
            (Lobe::Clearcoat, MapSlot::Clearcoat, "clearcoat"),
            (Lobe::Sheen, MapSlot::SheenColor, "sheen-color"),
            (Lobe::Subsurface, MapSlot::Subsurface, "subsurface"),
        ];
        for (lobe, slot, key) in switches {
            let is_chosen = self.maps.get(slot).is_some()
                || (lobe == Lobe::Sheen && self.sheen_color.is_some());
            if self.mentions(lobe)
                && !is_chosen
                && !scene.materials.iter().any(|it| it.has_lobe(lobe))
            {
                log::warn!("there is no {key} to adjust; turn it on with `{key}`");
            }
        }
        if self.maps.paths().next().is_some() {
            for model in scene
                .models
                .iter()
                .filter(|model| model.cage.uvs.is_empty())
            {
                let name = &model.name;
                log::warn!(
                    "{name} has no UVs, so each map gives it one value; `selvage remap` makes some"
                );
            }
        }
    }
}
