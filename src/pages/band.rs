//! The rows of a mip level that are in memory while its pyramid is built.

use std::ops::Range;

use super::samples::Sample;
use super::{Samples, Shape};

/// Rows kept from one band for the filters of the next.
pub const CONTEXT_ROWS: usize = 2;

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
    pub above: &'a Samples,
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
