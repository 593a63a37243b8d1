//! Options that change a [`Material`].

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use glam::{Affine2, Vec2, Vec4};
use serde::Deserialize;

use super::values::{Number, ShareOrMap};
use crate::pages::TextureSource;
use crate::scene::import::locate::around_tile_token;
use crate::scene::{
    AxisOrder, Displacement, DisplacementSpace, Map, Material, Scene, UvRange, Wrap,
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
}

impl MaterialOptions {
    pub fn apply(&self, scene: &mut Scene, index: usize) -> Result<()> {
        let users = scene
            .models
            .iter()
            .filter(|model| model.materials.contains(&index));
        let cages = || users.clone().map(|model| &*model.cage);
        let map = |path: &Path| -> Result<Map> {
            if !is_tile_pattern(path) {
                files::open(path)?;
            }
            Ok(Map {
                wrap: [UvRange::of(cages()).wrap(Affine2::IDENTITY); 2],
                ..Map::new(TextureSource::Path(path.to_owned()))
            })
        };

        let material = &mut scene.materials[index];
        if let Some(path) = &self.color {
            material.color_map = Some(map(path)?);
            if material.base_color.truncate() == Material::default().base_color.truncate() {
                material.base_color = Vec4::ONE.with_w(material.base_color.w);
            }
        }
        if let Some(path) = &self.normal {
            (material.normal_map, material.normal_scale) = (Some(map(path)?), 1.0);
        }
        if let Some(roughness) = &self.roughness {
            (material.roughness, material.roughness_map) = match roughness {
                ShareOrMap::Share(share) => (*share, None),
                ShareOrMap::Map(path) => (1.0, Some(map(path)?)),
            };
        }
        if let Some(path) = &self.displacement {
            let map = map(path)?;
            match &mut material.displacement {
                Some(displacement) => displacement.map = map,
                none => *none = Some(Displacement::new(map)),
            }
        }
        if let Some(displacement) = &mut material.displacement {
            self.adjust(displacement);
        }
        if let Some(wrap) = self.wrap {
            material.maps_mut().for_each(|map| map.wrap = [wrap; 2]);
        }
        if self.flip_v {
            flip_v(scene, index);
        }
        Ok(())
    }

    fn adjust(&self, displacement: &mut Displacement) {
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
                log::warn!("{name} has no UVs, so each map gives it one value; unwrap it first");
            }
        }
    }
}

fn is_tile_pattern(path: &Path) -> bool {
    around_tile_token(&path.to_string_lossy()).is_some()
}

fn flip_v(scene: &mut Scene, material: usize) {
    let flip = Affine2::from_cols(Vec2::X, Vec2::NEG_Y, Vec2::Y);
    let mut tiled = false;
    for map in scene.materials[material].maps_mut() {
        map.transform = flip * map.transform;
        tiled |= map.path().is_some_and(is_tile_pattern);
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
