//! Baking a function of texture coordinates into a material's maps.

use glam::{UVec2, Vec2, Vec3, Vec4};
use rayon::prelude::*;

use crate::pages::{Samples, TextureSource, linear_to_srgb, srgb_to_linear};
use crate::scene::{Displacement, Map, MapSlot, Material};

/// The linear colour that `0xRRGGBB` stands for.
pub fn srgb(code: u32) -> Vec3 {
    let [_, red, green, blue] = code.to_be_bytes();
    Vec3::from([red, green, blue].map(|byte| srgb_to_linear(f32::from(byte) / 255.0)))
}

#[derive(Clone, Copy)]
pub struct SurfaceSample {
    pub color: Vec3,
    pub roughness: f32,
    pub metallic: f32,
    /// From 0 to 1.
    pub height: f32,
}

impl SurfaceSample {
    pub fn new(color: Vec3, roughness: f32, height: f32) -> Self {
        Self {
            color,
            roughness,
            metallic: 0.0,
            height,
        }
    }

    /// With gold leaf over this share of it.
    pub fn gilded(self, share: f32) -> Self {
        Self {
            color: self.color.lerp(Vec3::new(1.0, 0.68, 0.26), share),
            roughness: self.roughness + (0.33 - self.roughness) * share,
            metallic: share,
            ..self
        }
    }

    /// Darkened, as a hollow is by what stands round it.
    pub fn shaded(self, light: f32) -> Self {
        Self {
            color: self.color * light,
            ..self
        }
    }
}

/// `height_scale` is the distance from height 0 to height 1; with none the surface is not displaced.
pub fn bake(
    name: &str,
    size: UVec2,
    height_scale: Option<f32>,
    paint: impl Fn(Vec2) -> SurfaceSample + Sync,
) -> Material {
    let byte = |value: f32| (value * 255.0 + 0.5) as u8;
    let texel = |index: u32| {
        let at = UVec2::new(index % size.x, size.y - 1 - index / size.x);
        let it = paint((at.as_vec2() + 0.5) / size.as_vec2());
        let color = it.color.map(linear_to_srgb).to_array().map(byte);
        let roughness_metallic = [it.roughness, it.metallic, 0.0].map(byte);
        (color, (roughness_metallic, (it.height * 65535.0) as u16))
    };
    let texels = (0..size.element_product()).into_par_iter().map(texel);
    let (colors, (roughness_metallic, heights)): (Vec<_>, (Vec<_>, Vec<_>)) = texels.unzip();
    let map = |kind: &str, channels, samples| {
        let name = format!("{name} {kind}");
        Map::new(TextureSource::generated(
            &name,
            size.into(),
            channels,
            samples,
        ))
    };
    let color = map("colour", 3, Samples::U8(colors.into_flattened()));
    let roughness_metallic = map(
        "finish",
        3,
        Samples::U8(roughness_metallic.into_flattened()),
    );
    Material {
        name: name.to_owned(),
        base_color: Vec4::ONE,
        roughness: 1.0,
        metallic: 1.0,
        maps: [
            (MapSlot::Color, color),
            (MapSlot::Roughness, roughness_metallic.clone()),
            (
                MapSlot::Metallic,
                Map {
                    channel: 1,
                    ..roughness_metallic
                },
            ),
        ]
        .into(),
        displacement: height_scale.map(|height_scale| Displacement {
            scale: Some(height_scale),
            ..Displacement::new(map("height", 1, Samples::U16(heights)))
        }),
        ..Material::default()
    }
}
