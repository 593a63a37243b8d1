//! Reading a map at a mip level that has few pages.

use std::sync::Arc;

use glam::{Affine2, Vec2, Vec3};

use crate::Result;
use crate::pages::{PAGE_SIZE, Sampler, Texture};
use crate::scene::Map;

/// The level is the finest that has no more texels than this, in all its tiles together.
const MOST_TEXELS: usize = 1 << 20;
/// But a tile is not made smaller than this, or its islands would run together.
const LEAST_SIDE: u32 = 256;

pub struct CoarseMap {
    sampler: Sampler,
    level: u32,
    /// From a cage's texture coordinates to the image's.
    pub transform: Affine2,
    /// The size of a texel, in the image's coordinates.
    pub texel: Vec2,
    /// Each tile is read upside down from how the scene has it.
    pub turned_over: bool,
}

impl CoarseMap {
    pub fn new(texture: &Arc<Texture>, map: &Map) -> Self {
        let (shape, tiles) = (texture.tiles()[0].image.shape(), texture.tiles().len());
        let is_too_fine = |&level: &u32| {
            let shape = shape.level(level);
            shape.rect().area() * tiles > MOST_TEXELS
                && shape.width.max(shape.height) >= 2 * LEAST_SIDE
        };
        let level = (0..).take_while(is_too_fine).count() as u32;
        Self {
            sampler: Sampler::new(texture.clone(), map.wrap),
            level,
            transform: map.transform,
            texel: 1.0 / Vec2::from(shape.level(level).size().map(|side| side as f32)),
            turned_over: false,
        }
    }

    /// The samples at places that are each a cage's coordinates, and an offset from there in texels.
    pub fn read(&mut self, places: impl Iterator<Item = (Vec2, Vec2)>) -> Result<Vec<Vec3>> {
        let in_image = |(uv, offset): (Vec2, Vec2)| {
            let along = self.transform.transform_vector2(offset).normalize_or_zero();
            let at = self.transform.transform_point2(uv) + along * offset.length() * self.texel;
            match self.turned_over {
                true => at.with_y(2.0 * at.y.floor() + 1.0 - at.y),
                false => at,
            }
        };
        let mut places = Vec::from_iter(places.map(in_image).enumerate());
        // Page by page, since the sampler keeps only a few.
        let page = self.texel * PAGE_SIZE as f32;
        places.sort_by_cached_key(|it| (it.1 / page).floor().as_ivec2().to_array());
        let mut samples = vec![Vec3::ZERO; places.len()];
        for (index, at) in places {
            samples[index] = self.sampler.sample(at, self.level, false)?.truncate();
        }
        Ok(samples)
    }
}
