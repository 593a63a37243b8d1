//! A tiled TIFF or EXR with mip levels of its own, as `maketx` writes, paged where it lies.

use glam::Vec2;
use rayon::prelude::*;

use super::band::{Band, CONTEXT_ROWS, Window};
use super::bounds::{BoundsBuilder, SMALLEST_CELL};
use super::decode::{DecodeOptions, Decoder, Stop, TiledLevel};
use super::{MapBounds, PAGE_SIZE, Rect, Samples, Shape, TextureSource, pyramid};
use crate::Result;

/// A file may end its levels early, if the last has no more texels than this.
const MAX_LAST_LEVEL_TEXELS: usize = 1 << 20;

pub struct TiledImage {
    name: String,
    shape: Shape,
    /// From level 0 on.
    stored: Vec<TiledLevel>,
    /// The levels after those, made from the last.
    tail: Vec<Samples>,
}

impl TiledImage {
    /// `None` if the source is not such a file.
    pub fn open(source: &TextureSource, options: &DecodeOptions) -> Result<Option<Self>> {
        let TextureSource::Path(path) = source else {
            return Ok(None);
        };
        let Some(finest) = TiledLevel::open(path, options, 0) else {
            return Ok(None);
        };
        let shape = finest.shape();
        let coarser = (1..shape.level_count()).map_while(|level| {
            TiledLevel::open(path, options, level).filter(|it| it.shape() == shape.level(level))
        });
        let stored = Vec::from_iter([finest].into_iter().chain(coarser));
        let last = &stored[stored.len() - 1];
        let (last_shape, name) = (last.shape(), source.name());
        if stored.len() == 1 || last_shape.rect().area() > MAX_LAST_LEVEL_TEXELS {
            return Ok(None);
        }
        let samples = last.read(last_shape.rect())?;
        let last = TextureSource::generated(&name, last_shape.size(), shape.channels, samples);
        let (mut tail, _) = pyramid::build_in_memory(&mut Decoder::open(&last)?, options.role)?;
        tail.remove(0);
        Ok(Some(Self {
            name,
            shape,
            stored,
            tail,
        }))
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// The texels of `rect`, which must lie inside mip level `level`. A sharpening filter may have
    /// carried a level past the `bounds` that culling relies on, so it is held to them.
    pub fn read(&self, level: u32, rect: Rect, bounds: Option<&MapBounds>) -> Result<Samples> {
        let mut samples = match (level as usize).checked_sub(self.stored.len()) {
            None => self.stored[level as usize].read(rect)?,
            Some(index) => self.shape.level(level).crop(&self.tail[index], rect),
        };
        if let Some(bounds) = bounds.filter(|_| level > 0) {
            let (low, high) = bounds.range([Vec2::ZERO, Vec2::ONE]);
            let channels = self.shape.channels as usize;
            samples.map_values(|at, value| value.max(low[at % channels]).min(high[at % channels]));
        }
        Ok(samples)
    }

    /// Reads every level once, for the bounds of a displacement map.
    pub fn measure(&self, stop: &Stop) -> Result<MapBounds> {
        let mut builder = BoundsBuilder::new(self.shape, SMALLEST_CELL);
        let band_height = PAGE_SIZE.next_multiple_of(self.stored[0].tile_height());
        for (level, shape) in (0..).zip(self.shape.levels()) {
            let read_band = |&top: &u32| -> Result<Band> {
                let rows = top..shape.height.min(top + band_height);
                let (origin, size) = ([0, top], [shape.width, rows.len() as u32]);
                let samples = self.read(level, Rect { origin, size }, None)?;
                Ok(Band {
                    level,
                    rows,
                    samples,
                })
            };
            let tops = Vec::from_iter((0..shape.height).step_by(band_height as usize));
            let mut above = Samples::zeroed(shape.kind, 0);
            for tops in tops.chunks(rayon::current_num_threads()) {
                stop.check(&self.name)?;
                for band in tops.par_iter().map(read_band).collect::<Vec<_>>() {
                    let band = &band?;
                    builder.measure(&Window {
                        shape,
                        band,
                        above: &above,
                    });
                    let context = CONTEXT_ROWS * shape.row_samples();
                    above = (band.samples).tail(band.samples.count().saturating_sub(context));
                }
            }
        }
        Ok(builder.finish())
    }
}
