//! What the material panel shows of a scene's maps: small pictures, and how each was baked.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{UVec2, Vec2, Vec3, Vec4};

use crate::Result;
use crate::conventions::{self, Convention};
use crate::pages::{Role, Sampler, Texture, Wrap, linear_to_srgb};
use crate::scene::{Map, MapSlot, Scene};

/// In pixels.
pub const THUMBNAIL_SIDE: usize = 112;

pub struct Thumbnail {
    /// sRGB with straight alpha, from the top left.
    pub pixels: Vec<[u8; 4]>,
    pub texture: Arc<Texture>,
}

#[derive(Default)]
pub struct Inspection {
    /// By material. A map that cannot be read has none.
    pub thumbnails: BTreeMap<(usize, MapSlot), Arc<Thumbnail>>,
    pub conventions: Vec<Convention>,
}

impl Inspection {
    /// The maps of `scene` are open already.
    pub fn of(scene: &Scene) -> Self {
        let opened = |material: usize, slot| scene.materials[material].map(slot)?.opened.clone();
        let mut inspection = Self {
            conventions: conventions::check(scene, &opened).unwrap_or_default(),
            ..Self::default()
        };
        let mut made = BTreeMap::new();
        for (index, material) in scene.materials.iter().enumerate() {
            for slot in MapSlot::ALL {
                let Some(map) = material.map(slot).or(scene.muted_map(index, slot)) else {
                    continue;
                };
                let make = || {
                    let texture = map.open(map.decode_options(material.role(slot)))?;
                    thumbnail(texture, map, slot).map(Arc::new)
                };
                let identity = map.opened.as_ref().map(|it| Arc::as_ptr(it).addr());
                let key = (identity, map.source.name(), slot, map.channel);
                if let Ok(thumbnail) = made.entry(key).or_insert_with(make) {
                    inspection
                        .thumbnails
                        .insert((index, slot), thumbnail.clone());
                }
            }
        }
        inspection
    }
}

/// All its tiles as they lie in UV space. Displacement is stretched from black to white.
fn thumbnail(texture: Arc<Texture>, map: &Map, slot: MapSlot) -> Result<Thumbnail> {
    let tiles = texture.tile_count();
    let (across, side) = (tiles.max_element() as f32, THUMBNAIL_SIDE as f32);
    let margin = (UVec2::splat(tiles.max_element()) - tiles).as_vec2() / 2.0;
    let shape = texture.tiles()[0].image.shape();
    let level = (shape.width.max(shape.height) as f32 * across / side).log2() as u32;
    let (low, high) = texture.range();
    let mut sampler = Sampler::new(texture.clone(), [Wrap::Clamp; 2]);
    let pixel = |index: usize| -> Result<[u8; 4]> {
        let [x, y] = [index % THUMBNAIL_SIDE, index / THUMBNAIL_SIDE].map(|it| it as f32 + 0.5);
        let uv = Vec2::new(x, side - y) / side * across - margin;
        if !texture.has_tile_at(uv) {
            return Ok([0; 4]);
        }
        let sample = sampler.sample(uv, level, false)?;
        let color = match texture.role() {
            Role::Color => sample.truncate().map(linear_to_srgb),
            Role::Data if slot.row().is_scalar => Vec3::splat(sample[map.channel as usize]),
            Role::Data => sample.truncate(),
            Role::Height | Role::Vector => {
                (sample.truncate() - low) / (high - low).max(Vec3::splat(1e-20))
            }
        };
        let bytes = color.extend(1.0).clamp(Vec4::ZERO, Vec4::ONE) * 255.0;
        Ok(bytes.round().to_array().map(|it| it as u8))
    };
    let pixels = (0..THUMBNAIL_SIDE.pow(2))
        .map(pixel)
        .collect::<Result<_>>()?;
    Ok(Thumbnail { pixels, texture })
}
