//! Options that change a [`Material`].

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use glam::{Affine2, Vec3};
use serde::Deserialize;

use super::environment::{DirectionChoice, NORMALIZATION};
use super::values::{Color, Number, Share, ShareOrMap};
use crate::envmap::Layout;
use crate::pages::{TextureSource, find_tiles};
use crate::scene::import::locate::around_tile_token;
use crate::scene::{
    AlphaMode, AxisOrder, Displacement, DisplacementSpace, FLIP_V, Map, Material, Scene, UvRange,
    Wrap,
};
use crate::{Result, files};

#[derive(Clone, Debug, Default, Args, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct MaterialOptions {
    /// The base colour: an image, a .svt, or a UDIM pattern such as 'skin.<UDIM>.png'
    #[arg(long, value_name = "MAP")]
    pub color: Option<PathBuf>,
    /// A tangent-space normal map whose green points along increasing V
    #[arg(long, value_name = "MAP")]
    pub normal: Option<PathBuf>,
    /// A number from 0 (polished) to 1 (matt), or a map of them
    #[arg(long, value_name = "NUMBER|MAP")]
    pub roughness: Option<ShareOrMap>,
    /// Moves the surface by (sample - mid) x scale, in model units
    #[arg(long, value_name = "MAP")]
    pub displacement: Option<PathBuf>,
    /// [default: a modest share of the model's size for unsigned samples, otherwise 1]
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    pub displacement_scale: Option<Number>,
    /// The sample that moves nothing [default: 0.5 for unsigned samples, otherwise 0]
    #[arg(long, value_name = "M", allow_hyphen_values = true)]
    pub displacement_mid: Option<Number>,
    /// What the displacement map holds [default: scalar]
    #[arg(long, value_name = "SPACE")]
    pub displacement_space: Option<DisplacementSpace>,
    /// The signed axes in a vector map's R, G and B, such as x,-z,y or t,b,n [default: x,y,z]
    #[arg(long, value_name = "ORDER", allow_hyphen_values = true)]
    pub displacement_axes: Option<AxisOrder>,
    /// Read every map upside down
    #[arg(long)]
    pub flip_v: bool,
    /// What maps do outside 0..1 [default: clamp if the model's UVs stay inside, else repeat]
    #[arg(long, value_name = "MODE")]
    pub wrap: Option<Wrap>,
    /// Shade with this picture of a lit ball, in place of lights
    #[arg(long, value_name = "MAP")]
    matcap: Option<PathBuf>,
    /// The form in which sharp reflections sample the environment [default: cube]
    #[arg(long, value_name = "LAYOUT")]
    reflection: Option<Layout>,

    // The rest suit one material rather than all, so only scene files have them.
    #[arg(skip)]
    base_color: Option<Color>,
    #[arg(skip)]
    metallic: Option<ShareOrMap>,
    #[arg(skip)]
    normal_scale: Option<Number>,
    #[arg(skip)]
    occlusion: Option<PathBuf>,
    #[arg(skip)]
    emission: Option<Color>,
    #[arg(skip)]
    emission_map: Option<PathBuf>,
    #[arg(skip)]
    opacity: Option<ShareOrMap>,
    #[arg(skip)]
    alpha_mode: Option<AlphaChoice>,
    #[arg(skip)]
    alpha_cutoff: Option<Share>,
    #[arg(skip)]
    glass: Option<bool>,
    #[arg(skip)]
    double_sided: Option<bool>,
    #[arg(skip)]
    unlit: Option<bool>,
    #[arg(skip)]
    reflection_map: Option<PathBuf>,
    #[arg(skip)]
    lookup: Option<PathBuf>,
    #[arg(skip)]
    map_layout: Option<Layout>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum AlphaChoice {
    Opaque,
    Mask,
    Blend,
}

/// Makes the maps of one material.
struct MapMaker {
    wrap: Wrap,
    transform: Affine2,
}

impl MapMaker {
    fn map(&self, path: &Path) -> Map {
        Map {
            wrap: [self.wrap; 2],
            transform: self.transform,
            ..Map::new(TextureSource::Path(path.to_owned()))
        }
    }

    /// A factor, and the map that it multiplies.
    fn property(&self, value: &ShareOrMap) -> (f32, Option<Map>) {
        match value {
            ShareOrMap::Share(share) => (*share, None),
            ShareOrMap::Map(path) => (1.0, Some(self.map(path))),
        }
    }
}

impl MaterialOptions {
    /// Changes the materials whose names `is_meant` picks.
    pub fn apply(&self, scene: &mut Scene, is_meant: impl Fn(&str) -> bool) -> Result<()> {
        let mut names_maps = false;
        for path in self.clone().paths_mut() {
            names_maps = true;
            if !is_tile_pattern(path) {
                files::open(path)?;
            }
        }
        let mut wraps = vec![Wrap::Clamp; scene.materials.len()];
        for model in scene.models.iter().filter(|_| names_maps) {
            if UvRange::of([&*model.cage]).wrap(Affine2::IDENTITY) == Wrap::Repeat {
                model
                    .materials
                    .iter()
                    .for_each(|&index| wraps[index] = Wrap::Repeat);
            }
        }
        for (index, wrap) in wraps.into_iter().enumerate() {
            if is_meant(&scene.materials[index].name) {
                self.apply_to_one(scene, index, wrap)?;
            }
        }
        Ok(())
    }

    /// `wrap` is what suits the models that use it.
    fn apply_to_one(&self, scene: &mut Scene, index: usize, wrap: Wrap) -> Result<()> {
        let material = &mut scene.materials[index];
        let maker = MapMaker {
            wrap,
            transform: if material.flipped {
                FLIP_V
            } else {
                Affine2::IDENTITY
            },
        };
        let choice = DirectionChoice {
            matcap: self.matcap.as_deref(),
            lookup: self.lookup.as_deref(),
            reflection_map: self.reflection_map.as_deref(),
            map_layout: self.map_layout,
            reflection: self.reflection,
        };
        choice.apply(&mut material.direction_map)?;
        self.apply_colors(material, &maker);
        self.apply_finish(material, &maker);
        self.apply_alpha(material, &maker);
        self.apply_displacement(material, &maker);
        if let Some(wrap) = self.wrap {
            material.maps_mut().for_each(|map| map.wrap = [wrap; 2]);
        }
        if self.flip_v && !material.flipped {
            flip_v(scene, index);
        }
        Ok(())
    }

    /// The maps that these options name.
    pub fn paths_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let maps = [
            &mut self.color,
            &mut self.normal,
            &mut self.displacement,
            &mut self.occlusion,
            &mut self.emission_map,
        ];
        let properties = [&mut self.roughness, &mut self.metallic, &mut self.opacity];
        let properties = properties.into_iter().filter_map(|value| match value {
            Some(ShareOrMap::Map(path)) => Some(path),
            _ => None,
        });
        maps.into_iter().flatten().chain(properties)
    }

    /// The maps by direction that these options name.
    pub fn direction_paths_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let lookup = self.lookup.as_mut();
        let lookup = lookup.filter(|path| path.as_os_str() != NORMALIZATION);
        let maps = [self.matcap.as_mut(), self.reflection_map.as_mut(), lookup];
        maps.into_iter().flatten()
    }

    fn apply_colors(&self, material: &mut Material, maker: &MapMaker) {
        let mut color = material.base_color.truncate();
        if let Some(path) = &self.color {
            material.color_map = Some(maker.map(path));
        }
        // Clay stands in for a colour that nobody chose, and must not tint a map.
        let colors = [&self.color, &self.matcap, &self.lookup];
        let is_clay = color == Material::default().base_color.truncate();
        if is_clay && colors.iter().any(|map| map.is_some()) {
            color = Vec3::ONE;
        }
        let color = self.base_color.map_or(color, |color| color.0);
        material.base_color = color.extend(material.base_color.w);
        if let Some(path) = &self.emission_map {
            (material.emission, material.emission_map) = (Vec3::ONE, Some(maker.map(path)));
        }
        material.emission = self.emission.map_or(material.emission, |color| color.0);
        material.unlit = self.unlit.unwrap_or(material.unlit);
    }

    fn apply_finish(&self, material: &mut Material, maker: &MapMaker) {
        if let Some(path) = &self.normal {
            (material.normal_scale, material.normal_map) = (1.0, Some(maker.map(path)));
        }
        material.normal_scale = self
            .normal_scale
            .map_or(material.normal_scale, |scale| scale.0);
        if let Some(roughness) = &self.roughness {
            (material.roughness, material.roughness_map) = maker.property(roughness);
        }
        if let Some(metallic) = &self.metallic {
            (material.metallic, material.metallic_map) = maker.property(metallic);
        }
        if let Some(path) = &self.occlusion {
            (material.occlusion_strength, material.occlusion_map) = (1.0, Some(maker.map(path)));
        }
    }

    fn apply_alpha(&self, material: &mut Material, maker: &MapMaker) {
        if let Some(opacity) = &self.opacity {
            (material.base_color.w, material.opacity_map) = maker.property(opacity);
        }
        let is_see_through = self
            .opacity
            .as_ref()
            .is_some_and(|it| *it != ShareOrMap::Share(1.0));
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

    fn apply_displacement(&self, material: &mut Material, maker: &MapMaker) {
        if let Some(map) = self.displacement.as_deref().map(|path| maker.map(path)) {
            match &mut material.displacement {
                Some(displacement) => displacement.map = map,
                none => *none = Some(Displacement::new(map)),
            }
        }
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

    /// Says so if these options cannot have the effect that the user is after.
    pub fn warn_if_idle(&self, scene: &Scene) {
        let adjusts = self.displacement_scale.or(self.displacement_mid).is_some()
            || self.displacement_space.is_some()
            || self.displacement_axes.is_some();
        if adjusts
            && scene
                .materials
                .iter()
                .all(|material| material.displacement.is_none())
        {
            log::warn!("there is no displacement map to adjust; name one with `displacement`");
        }
        if self.color.is_some() || self.normal.is_some() || self.displacement.is_some() {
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

fn is_tile_pattern(path: &Path) -> bool {
    around_tile_token(&path.to_string_lossy()).is_some()
}

fn flip_v(scene: &mut Scene, material: usize) {
    scene.materials[material].flipped = true;
    let mut tiled = false;
    for map in scene.materials[material].maps_mut() {
        map.transform = FLIP_V * map.transform;
        tiled |= matches!(map.path().map(find_tiles), Some(Ok(Some(_))));
    }
    if !tiled {
        return;
    }
    // Each tile is flipped by itself, so move every face to where the flip takes it back to its row.
    for model in &mut scene.models {
        if model.cage.uvs.is_empty() || !model.materials.contains(&material) {
            continue;
        }
        let cage = Arc::make_mut(&mut model.cage);
        for (face, &slot) in cage.face_materials.iter().enumerate() {
            if model.materials[slot as usize] == material {
                let uvs = &mut cage.uvs[cage.faces.corners(face)];
                let row = (uvs.iter().map(|uv| uv.y).sum::<f32>() / uvs.len() as f32).floor();
                uvs.iter_mut().for_each(|uv| uv.y -= 2.0 * row);
            }
        }
    }
}
