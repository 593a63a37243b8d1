//! The one-texel borders that let a bilinear filter work across the pages of an atlas.
//!
//! No border is stored. Each is copied from the neighbouring page if that is resident, and is
//! otherwise upsampled from the finest resident ancestor: what the neighbour itself is drawn from.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::Vec2;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Page, PageSpace, PagedImage, Rect, ResidencyUpdate, Samples};

/// One side of a page's border.
pub struct Strip {
    /// Measured from the border's top left corner.
    pub rect: Rect,
    pub texels: Samples,
}

pub struct Borders {
    space: Arc<PageSpace>,
    /// A copy of every resident page.
    pages: FxHashMap<u32, Arc<Samples>>,
    /// For each resident page, the pages whose presence or absence shaped its border.
    sources: FxHashMap<u32, Vec<u32>>,
    /// The inverse of `sources`, as (source, dependent) pairs.
    dependents: BTreeSet<(u32, u32)>,
}

impl Borders {
    pub fn new(space: Arc<PageSpace>) -> Self {
        Self {
            space,
            pages: FxHashMap::default(),
            sources: FxHashMap::default(),
            dependents: BTreeSet::new(),
        }
    }

    /// Gives up the texels of every resident page.
    pub fn take_pages(&mut self) -> Vec<(u32, Arc<Samples>)> {
        let empty = Self::new(self.space.clone());
        std::mem::replace(self, empty).pages.into_iter().collect()
    }

    /// Returns the borders of the newly loaded pages, and of all others that they or evictions
    /// alter.
    pub fn apply(&mut self, update: &ResidencyUpdate) -> Vec<(u32, [Strip; 4])> {
        for index in &update.evicted {
            self.pages.remove(index);
        }
        let mut stale = BTreeSet::new();
        for loaded_page in &update.arrived {
            self.pages
                .insert(loaded_page.index, loaded_page.texels.clone());
        }
        let arrived = update.arrived.iter().map(|loaded_page| &loaded_page.index);
        for &changed in arrived.chain(&update.evicted) {
            stale.insert(changed);
            let pairs = self.dependents.range((changed, 0)..=(changed, u32::MAX));
            stale.extend(pairs.map(|&(_, dependent)| dependent));
        }
        for &index in &stale {
            for source in self.sources.remove(&index).unwrap_or_default() {
                self.dependents.remove(&(source, index));
            }
        }
        let resident = stale
            .par_iter()
            .filter(|index| self.pages.contains_key(index));
        let built: Vec<_> = resident.map(|&index| (index, self.build(index))).collect();
        let note_sources = |(index, (strips, sources)): (u32, (_, Vec<u32>))| {
            self.dependents
                .extend(sources.iter().map(|&source| (source, index)));
            self.sources.insert(index, sources);
            (index, strips)
        };
        built.into_iter().map(note_sources).collect()
    }

    fn build(&self, index: u32) -> ([Strip; 4], Vec<u32>) {
        let (image, page) = self.space.locate(index);
        let mut reader = Reader {
            image,
            pages: &self.pages,
            probed: Vec::new(),
        };
        let (Rect { origin, size }, format) = (image.grid.rect(page), image.format);
        let [width, height] = size;
        let sides = [
            ([0, 0], [width + 2, 1]),
            ([0, height + 1], [width + 2, 1]),
            ([0, 1], [1, height]),
            ([width + 1, 1], [1, height]),
        ];
        let strips = sides.map(|(start, size)| {
            let rect = Rect {
                origin: start,
                size,
            };
            let mut texels = Samples::zeroed(format.kind, rect.area() * format.channels as usize);
            for (step, texel) in (0..).zip(texels.bytes_mut().chunks_exact_mut(format.bytes())) {
                let position = [0, 1].map(|axis| {
                    let along = origin[axis] + start[axis] + step.min(size[axis] - 1);
                    image.grid.wrap(page.level, axis, along as i32 - 1)
                });
                reader.read(page.level, position, texel);
            }
            Strip { rect, texels }
        });
        let sources = reader.probed.iter().map(|it| image.grid.index(it.0));
        (strips, sources.collect())
    }
}

/// A resident page.
#[derive(Clone, Copy)]
struct Texels<'a> {
    rect: Rect,
    bytes: &'a [u8],
    texel_bytes: usize,
}

impl Texels<'_> {
    /// The texel of the page that is nearest to `position` in its level.
    fn at(&self, position: [u32; 2]) -> &[u8] {
        let Rect { origin, size } = self.rect;
        let [x, y] = [0, 1].map(|axis| {
            position[axis]
                .saturating_sub(origin[axis])
                .min(size[axis] - 1)
        });
        &self.bytes[(y * size[0] + x) as usize * self.texel_bytes..][..self.texel_bytes]
    }
}

/// Reads an image through whatever pages are resident, and remembers which it looked for.
struct Reader<'a> {
    image: &'a PagedImage,
    pages: &'a FxHashMap<u32, Arc<Samples>>,
    probed: Vec<(Page, Option<Texels<'a>>)>,
}

impl<'a> Reader<'a> {
    fn find(&mut self, level: u32, position: [u32; 2]) -> Option<Texels<'a>> {
        let PagedImage { grid, format, .. } = self.image;
        let page = grid.page_of_texel(level, position);
        if let Some(&(_, texels)) = self.probed.iter().rfind(|(probed, _)| *probed == page) {
            return texels;
        }
        let samples = self.pages.get(&grid.index(page));
        let texels = samples.map(|samples| Texels {
            rect: grid.rect(page),
            bytes: samples.bytes(),
            texel_bytes: format.bytes(),
        });
        self.probed.push((page, texels));
        texels
    }

    fn read(&mut self, level: u32, position: [u32; 2], texel: &mut [u8]) {
        if let Some(neighbour) = self.find(level, position) {
            return texel.copy_from_slice(neighbour.at(position));
        }
        let PagedImage { grid, format, .. } = *self.image;
        for coarser in level + 1..grid.shape.level_count() {
            let [from, to] = [level, coarser].map(|level| grid.shape.level(level).size());
            let centre = [0, 1].map(|axis| {
                (f64::from(position[axis]) + 0.5) * f64::from(to[axis]) / f64::from(from[axis])
            });
            let Some(ancestor) = self.find(coarser, centre.map(|along| along as u32)) else {
                continue;
            };
            let corner = centre.map(|along| (along - 0.5).max(0.0));
            let weight = Vec2::from(corner.map(|along| along.fract() as f32));
            let tap =
                |x, y| format.decode(ancestor.at([corner[0] as u32 + x, corner[1] as u32 + y]));
            let [upper, lower] = [0, 1].map(|y| tap(0, y).lerp(tap(1, y), weight.x));
            return format.encode(upper.lerp(lower, weight.y), texel);
        }
    }
}
