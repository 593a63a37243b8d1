//! Builds every mip level from a stream of rows, holding about one row of pages of each.

use std::mem;
use std::ops::Range;

use super::bounds::{Bounds, BoundsBuilder, SMALLEST_CELL};
use super::decode::Decoder;
use super::samples::Sample;
use super::{PAGE_SIZE, Role, Samples, Shape, filter};
use crate::Result;

/// Rows kept from one band for the filters of the next.
const CONTEXT_ROWS: usize = 2;

/// Whole rows of pages from one level.
pub struct Band {
    pub level: u32,
    pub rows: Range<u32>,
    pub samples: Samples,
}

/// A band, and the rows just above it.
pub struct Window<'a> {
    pub shape: Shape,
    pub band: &'a Band,
    above: &'a Samples,
}

impl Window<'_> {
    pub fn row<T: Sample>(&self, y: u32) -> &[T] {
        let length = self.shape.row_samples();
        let first = self.band.rows.start;
        let rest = match y.checked_sub(first) {
            Some(row) => &self.band.samples.typed()[row as usize * length..],
            None => &self.above.typed()[(CONTEXT_ROWS - (first - y) as usize) * length..],
        };
        &rest[..length]
    }
}

/// One level's rows that have yet to fill a band.
struct Stage {
    pending: Samples,
    above: Samples,
    rows_done: u32,
}

/// Hands every band of every level to `sink`, each level from the top down.
///
/// Returns the bounds of a displacement map.
pub fn build(
    decoder: &mut Decoder,
    role: Role,
    mut sink: impl FnMut(Band) -> Result<()> + Send,
) -> Result<Option<Bounds>> {
    let shape = decoder.shape().stored_for(role);
    let mut builder = Builder::new(shape, role);
    let mut next = decoder.next_rows_for(role)?;
    while let Some(rows) = next {
        // Decoding is serial, so it runs beside all the work on the rows before.
        let process = || builder.push(rows).into_iter().try_for_each(&mut sink);
        let (decoded, processed) = rayon::join(|| decoder.next_rows_for(role), process);
        processed?;
        next = decoded?;
    }
    Ok(builder.finish())
}

struct Builder {
    shape: Shape,
    role: Role,
    stages: Vec<Stage>,
    bounds: Option<BoundsBuilder>,
}

impl Builder {
    fn new(shape: Shape, role: Role) -> Self {
        let empty = || Samples::zeroed(shape.kind, 0);
        let stage = |_| Stage {
            pending: empty(),
            above: empty(),
            rows_done: 0,
        };
        let stages = shape.levels().map(stage).collect();
        let bounds = role
            .displaces()
            .then(|| BoundsBuilder::new(shape, SMALLEST_CELL));
        Self {
            shape,
            role,
            stages,
            bounds,
        }
    }

    /// Takes the next rows of level 0, and returns the bands that they complete.
    fn push(&mut self, mut rows: Samples) -> Vec<Band> {
        let mut bands = Vec::new();
        for (level, stage) in (0..).zip(&mut self.stages) {
            let shape = self.shape.level(level);
            stage.pending.append(rows);
            let Some(band) = stage.take_band(level, shape) else {
                break;
            };
            let window = Window {
                shape,
                band: &band,
                above: &stage.above,
            };
            if let Some(bounds) = &mut self.bounds {
                bounds.measure(&window);
            }
            let ready = |rows| filter::rows_ready(shape.height, rows);
            let halved = ready(band.rows.start)..ready(band.rows.end);
            rows = filter::halve(&window, halved, shape.srgb_channels(self.role));
            let context = CONTEXT_ROWS * shape.row_samples();
            stage.above = band
                .samples
                .tail(band.samples.count().saturating_sub(context));
            bands.push(band);
        }
        bands
    }

    fn finish(self) -> Option<Bounds> {
        self.bounds.map(BoundsBuilder::finish)
    }
}

impl Stage {
    fn take_band(&mut self, level: u32, shape: Shape) -> Option<Band> {
        let mut count = (self.pending.count() / shape.row_samples()) as u32;
        if self.rows_done + count < shape.height {
            count -= count % PAGE_SIZE;
        }
        if count == 0 {
            return None;
        }
        let length = count as usize * shape.row_samples();
        let rest = self.pending.tail(length);
        let mut samples = mem::replace(&mut self.pending, rest);
        samples.truncate(length);
        let rows = self.rows_done..self.rows_done + count;
        self.rows_done = rows.end;
        Some(Band {
            level,
            rows,
            samples,
        })
    }
}
