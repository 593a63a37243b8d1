//! Builds every mip level from a stream of rows, holding about one row of pages of each.

use std::mem;

use super::band::{Band, CONTEXT_ROWS, Window};
use super::bounds::{BoundsBuilder, MapBounds, SMALLEST_CELL};
use super::decode::Decoder;
use super::{PAGE_SIZE, Role, Samples, Shape, filter};
use crate::Result;

/// One level's rows that have yet to fill a band.
struct LevelState {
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
) -> Result<Option<MapBounds>> {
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
    Ok(builder.bounds.map(BoundsBuilder::finish))
}

/// Every level whole, and the bounds of a displacement map.
pub fn build_in_memory(
    decoder: &mut Decoder,
    role: Role,
) -> Result<(Vec<Samples>, Option<MapBounds>)> {
    let shape = decoder.shape().stored_for(role);
    let mut levels = Vec::from_iter(shape.levels().map(|_| Samples::zeroed(shape.kind, 0)));
    let bounds = build(decoder, role, |band| {
        levels[band.level as usize].append(band.samples);
        Ok(())
    })?;
    Ok((levels, bounds))
}

struct Builder {
    shape: Shape,
    role: Role,
    levels: Vec<LevelState>,
    bounds: Option<BoundsBuilder>,
}

impl Builder {
    fn new(shape: Shape, role: Role) -> Self {
        let empty = || Samples::zeroed(shape.kind, 0);
        let state = |_| LevelState {
            pending: empty(),
            above: empty(),
            rows_done: 0,
        };
        let levels = shape.levels().map(state).collect();
        let bounds = role
            .displaces()
            .then(|| BoundsBuilder::new(shape, SMALLEST_CELL));
        Self {
            shape,
            role,
            levels,
            bounds,
        }
    }

    /// Takes the next rows of level 0, and returns the bands that they complete.
    fn push(&mut self, mut rows: Samples) -> Vec<Band> {
        let mut bands = Vec::new();
        for (level, state) in (0..).zip(&mut self.levels) {
            let shape = self.shape.level(level);
            state.pending.append(rows);
            let Some(band) = state.take_band(level, shape) else {
                break;
            };
            let window = Window {
                shape,
                band: &band,
                above: &state.above,
            };
            if let Some(bounds) = &mut self.bounds {
                bounds.measure(&window);
            }
            let ready = |rows| filter::rows_ready(shape.height, rows);
            let next_level = ready(band.rows.start)..ready(band.rows.end);
            rows = filter::downsample(&window, next_level, shape.srgb_channels(self.role));
            let context = CONTEXT_ROWS * shape.row_samples();
            let start = band.samples.count().saturating_sub(context);
            state.above = band.samples.tail(start);
            bands.push(band);
        }
        bands
    }
}

impl LevelState {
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
