//! Reading a texture on the CPU.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use glam::{IVec2, Vec2, Vec3, Vec4};
use rustc_hash::FxHashMap;
use strum::{EnumMessage, IntoStaticStr, VariantArray};

use super::filter::sample_to_linear;
use super::{PAGE_SIZE, Rect, Samples, Shape, Texture};
use crate::Result;

/// What a map holds outside 0..1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Deserialize)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Wrap {
    /// The map again.
    Repeat,
    /// Its border texels.
    Clamp,
    /// Its mirror image.
    Mirror,
}

impl Wrap {
    fn texel(self, at: i32, size: u32) -> u32 {
        let size = size as i32;
        let wrapped = match self {
            _ if (0..size).contains(&at) => at,
            Self::Repeat => at.rem_euclid(size),
            Self::Clamp => at.clamp(0, size - 1),
            Self::Mirror => {
                let mirrored = at.rem_euclid(2 * size);
                mirrored.min(2 * size - 1 - mirrored)
            }
        };
        wrapped as u32
    }
}

/// Readers stay on a page for many samples and seldom come back to it.
const CACHED_PAGES: usize = 64;

pub struct Sampler {
    texture: Arc<Texture>,
    wrap: [Wrap; 2],
    pages: Vec<Samples>,
    /// Indices into `pages`.
    indices: FxHashMap<PageKey, usize>,
    /// The page that was read last, as the next read nearly always is.
    latest: Option<(PageKey, usize)>,
}

/// A tile, a mip level, and a page's column and row.
type PageKey = (usize, u32, [u32; 2]);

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
            pages: Vec::new(),
            indices: FxHashMap::default(),
            latest: None,
        }
    }

    /// A bilinear sample of mip level 0.
    pub fn bilinear(&mut self, uv: Vec2) -> Result<Vec3> {
        Ok(self.sample(uv, 0, false)?.truncate())
    }

    /// Linear RGBA from one mip level, with grey spread over the three colours.
    pub fn sample(&mut self, uv: Vec2, level: u32, nearest: bool) -> Result<Vec4> {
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
            return Ok(self.texture.missing_value());
        };
        let shape = tiles[tile].image.shape();
        let level = level.min(shape.level_count() - 1);
        let shape = shape.level(level);
        let size = Vec2::from(shape.size().map(|side| side as f32));
        let at = Vec2::new(uv.x - origin.x, 1.0 - (uv.y - origin.y)) * size - 0.5;
        let at = if nearest { at.round() } else { at };
        let (first, t) = (at.floor().as_ivec2(), at.fract_gl());
        let mut row = |y: i32| -> Result<Vec4> {
            let mut texel =
                |x| self.texel(tile, level, shape, first.saturating_add(IVec2::new(x, y)));
            Ok(texel(0)?.lerp(texel(1)?, t.x))
        };
        Ok(row(0)?.lerp(row(1)?, t.y))
    }

    /// The exact range of [`Self::bilinear`] over a rectangle, if that is only a few texels across.
    pub fn range_in_small(&mut self, low: Vec2, high: Vec2) -> Option<(Vec3, Vec3)> {
        const MAX_TEXELS: f32 = 5.0;
        let size = self.texture.size();
        if self.texture.is_udim() || ((high - low) * size).max_element() > MAX_TEXELS {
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
        samples.try_fold((Vec3::MAX, Vec3::MIN), |(min, max), uv| {
            let sample = self.bilinear(uv).ok()?;
            Some((min.min(sample), max.max(sample)))
        })
    }

    fn load_page(&mut self, key @ (tile, level, page): PageKey, shape: Shape) -> Result<usize> {
        self.latest = None;
        if self.pages.len() > CACHED_PAGES {
            self.pages.clear();
            self.indices.clear();
        }
        let index = match self.indices.entry(key) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                let rect = Rect::of_cell(page, [PAGE_SIZE; 2], shape.size());
                self.pages
                    .push(self.texture.tiles()[tile].image.read(level, rect)?);
                *new.insert(self.pages.len() - 1)
            }
        };
        self.latest = Some((key, index));
        Ok(index)
    }

    /// One texel in linear RGBA. `shape` is that of the mip level.
    fn texel(&mut self, tile: usize, level: u32, shape: Shape, at: IVec2) -> Result<Vec4> {
        let x = self.wrap[0].texel(at.x, shape.width);
        let y = self.wrap[1].texel(at.y, shape.height);
        let page = [x / PAGE_SIZE, y / PAGE_SIZE];
        let index = match self.latest {
            Some((key, index)) if key == (tile, level, page) => index,
            _ => self.load_page((tile, level, page), shape)?,
        };
        let samples = &self.pages[index];
        let width = PAGE_SIZE.min(shape.width - page[0] * PAGE_SIZE);
        let first = ((y % PAGE_SIZE * width + x % PAGE_SIZE) * shape.channels) as usize;
        let encoded = shape.srgb_channels(self.texture.role());
        let channel = |channel: usize| match samples.value(first + channel) {
            value if channel < encoded => sample_to_linear(value),
            value => value,
        };
        Ok(match shape.channels {
            1 => Vec3::splat(channel(0)).extend(1.0),
            2 => Vec3::splat(channel(0)).extend(channel(1)),
            3 => Vec4::new(channel(0), channel(1), channel(2), 1.0),
            _ => Vec4::new(channel(0), channel(1), channel(2), channel(3)),
        })
    }
}
