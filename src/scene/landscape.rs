//! Terrains and globes from a raster of heights.

use std::path::Path;

use glam::{Affine2, Vec2, Vec4};

use super::{Displacement, Map, MapSlot, Material, Scene, Wrap};
use crate::pages::TextureSource;
use crate::surface::TerrainShape;

const BARE_GROUND: Vec4 = Vec4::new(0.3, 0.27, 0.22, 1.0);

/// How a raster's samples lie on the ground.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Registration {
    /// Each is the middle of a cell, as a picture's pixels are.
    Cells,
    /// The first and last lie on the borders.
    Nodes,
}

pub struct Heights {
    pub source: TextureSource,
    pub size: [u32; 2],
    pub registration: Registration,
    /// Height = sample × scale + base.
    pub scale: f32,
    pub base: f32,
}

impl Scene {
    pub(crate) fn of_terrain(
        name: &Path,
        terrain_shape: TerrainShape,
        heights: Heights,
        color: Option<TextureSource>,
    ) -> Self {
        let is_globe = matches!(terrain_shape, TerrainShape::Globe { .. });
        let wrap = [
            if is_globe { Wrap::Repeat } else { Wrap::Clamp },
            Wrap::Clamp,
        ];
        let [width, height] = heights.size;
        // A grid of nodes goes right round a globe, unless it has the date line at both ends.
        let repeats = is_globe && width % 2 == 0;
        let size = Vec2::new(width as f32, height as f32);
        let transform = match heights.registration {
            Registration::Cells => Affine2::IDENTITY,
            Registration::Nodes => Affine2::from_scale_angle_translation(
                (size - Vec2::new(f32::from(!repeats), 1.0)) / size,
                0.0,
                0.5 / size,
            ),
        };
        let displacement = Displacement {
            scale: Some(heights.scale),
            mid: Some(0.0),
            base: heights.base,
            ..Displacement::new(Map {
                transform,
                wrap,
                ..Map::new(heights.source)
            })
        };
        let color_map = color.map(|source| {
            (
                MapSlot::Color,
                Map {
                    wrap,
                    ..Map::new(source)
                },
            )
        });
        let material = Material {
            name: "ground".to_owned(),
            base_color: if color_map.is_some() {
                Vec4::ONE
            } else {
                BARE_GROUND
            },
            maps: color_map.into_iter().collect(),
            roughness: 0.9,
            displacement: Some(displacement),
            ..Material::default()
        };
        let mut scene = Self::of_cage(name, terrain_shape.cage(), vec![material]);
        scene.models[0].surface.terrain_shape = Some(terrain_shape);
        scene
    }
}
