//! Reading a displacement map on the CPU, at full resolution.

use std::sync::Arc;

use glam::{IVec2, Vec2, Vec3};
use rustc_hash::FxHashMap;

use super::{PAGE_SIZE, Rect, Samples, Texture};
use crate::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Wrap {
    Repeat,
    Clamp,
    Mirror,
}

/// Readers stay on a page for many samples and seldom come back to it.
const CACHED_PAGES: usize = 64;

pub struct Sampler {
    texture: Arc<Texture>,
    wrap: [Wrap; 2],
    pages: FxHashMap<(usize, [u32; 2]), Samples>,
}

impl Sampler {
    pub fn new(texture: Arc<Texture>, wrap: [Wrap; 2]) -> Self {
        let wrap = if texture.is_udim() {
            [Wrap::Clamp; 2]
        } else {
            wrap
        };
        Self {
            texture,
            wrap,
            pages: FxHashMap::default(),
        }
    }

    pub fn bilinear(&mut self, uv: Vec2) -> Result<Vec3> {
        let origin = if self.texture.is_udim() {
            uv.floor()
        } else {
            Vec2::ZERO
        };
        let tiles = self.texture.tiles();
        let Some(tile) = tiles
            .iter()
            .position(|tile| tile.origin.map(|at| at as f32) == origin.to_array())
        else {
            return Ok(self.texture.missing_value().truncate());
        };
        let size = Vec2::from(tiles[tile].image.shape().size().map(|side| side as f32));
        let at = Vec2::new(uv.x - origin.x, 1.0 - (uv.y - origin.y)) * size - 0.5;
        let (first, share) = (at.floor().as_ivec2(), at.fract_gl());
        let mut row = |y: i32| -> Result<Vec3> {
            let left = self.texel(tile, first.saturating_add(IVec2::new(0, y)))?;
            Ok(left.lerp(
                self.texel(tile, first.saturating_add(IVec2::new(1, y)))?,
                share.x,
            ))
        };
        Ok(row(0)?.lerp(row(1)?, share.y))
    }

    /// The exact range of [`Self::bilinear`] over a rectangle, if that is only a few texels across.
    pub fn range_in_small(&mut self, low: Vec2, high: Vec2) -> Option<(Vec3, Vec3)> {
        const MOST_TEXELS: f32 = 5.0;
        let size = Vec2::from(
            self.texture.tiles()[0]
                .image
                .shape()
                .size()
                .map(|side| side as f32),
        );
        if self.texture.is_udim() || ((high - low) * size).max_element() > MOST_TEXELS {
            return None;
        }
        // The extremes lie where lines through texel centres cross each other or the border.
        let stops = |axis: usize| {
            let [first, last] =
                [low, high].map(|end| (end[axis] * size[axis] + 0.5).floor() as i32);
            let centres = (first..last).map(move |texel| (texel as f32 + 0.5) / size[axis]);
            centres.chain([low[axis], high[axis]])
        };
        let mut samples = stops(1).flat_map(|v| stops(0).map(move |u| Vec2::new(u, v)));
        samples.try_fold((Vec3::MAX, Vec3::MIN), |(least, most), uv| {
            let sample = self.bilinear(uv).ok()?;
            Some((least.min(sample), most.max(sample)))
        })
    }

    fn texel(&mut self, tile: usize, at: IVec2) -> Result<Vec3> {
        let image = &self.texture.tiles()[tile].image;
        let shape = image.shape();
        let [x, y] = [0, 1].map(|axis| {
            let size = shape.size()[axis] as i32;
            let mirrored = at[axis].rem_euclid(2 * size);
            let wrapped = match self.wrap[axis] {
                Wrap::Repeat => at[axis].rem_euclid(size),
                Wrap::Clamp => at[axis].clamp(0, size - 1),
                Wrap::Mirror => mirrored.min(2 * size - 1 - mirrored),
            };
            wrapped as u32
        });
        let page = [x / PAGE_SIZE, y / PAGE_SIZE];
        let rect = Rect::of_cell(page, [PAGE_SIZE; 2], shape.size());
        if !self.pages.contains_key(&(tile, page)) {
            if self.pages.len() == CACHED_PAGES {
                self.pages.clear();
            }
            self.pages.insert((tile, page), image.read(0, rect)?);
        }
        let first = (y % PAGE_SIZE * rect.size[0] + x % PAGE_SIZE) * shape.channels;
        let channel = |channel: u32| {
            self.pages[&(tile, page)].value((first + channel % shape.channels) as usize)
        };
        Ok([0, 1, 2].map(channel).into())
    }
}
