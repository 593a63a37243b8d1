//! Filling the gaps in a map of heights, before any mip level is made.

use glam::{FloatExt, IVec2, UVec2, Vec2};
use half::f16;

use crate::pages::{SampleKind, Samples, Shape};

/// The most cells along a side of the grid that gaps are filled from.
const GRID_SIDE: u32 = 1024;
/// Sweeps at each level of the grid. The level above has done all but smooth its own cells away.
const RELAXATIONS: usize = 16;

/// The sample values that mark a gap, as NaN and infinity also do.
pub struct Markers(Vec<f32>);

impl Markers {
    pub fn new(values: impl Iterator<Item = f32>, kind: SampleKind) -> Self {
        let as_stored = |value: f32| match kind {
            SampleKind::F16 => f16::from_f32(value).to_f32(),
            _ => value.clamp(f32::MIN, f32::MAX),
        };
        Self(values.map(as_stored).filter(|it| it.is_finite()).collect())
    }

    pub fn contains(&self, value: f32) -> bool {
        // Tools print the lowest float, a common marker, to only six digits.
        let matches = |marker: &f32| (value - marker).abs() <= marker.abs() * 5e-6;
        !value.is_finite() || self.0.iter().any(matches)
    }
}

/// A coarse copy of a map, whose gaps are spanned as by a stretched skin.
pub struct Infill {
    /// Texels along the side of a cell.
    cell_side: u32,
    grid: Grid,
}

impl Infill {
    /// Reads the whole of a one-channel image of `shape`.
    pub fn new<E>(
        shape: Shape,
        markers: &Markers,
        mut next_rows: impl FnMut() -> Result<Option<Samples>, E>,
    ) -> Result<Self, E> {
        let cell_side = shape.width.max(shape.height).div_ceil(GRID_SIDE);
        let mut means = Means::new(shape.size().into(), cell_side);
        let mut texels = (0..shape.height).flat_map(|y| (0..shape.width).map(move |x| [x, y]));
        while let Some(rows) = next_rows()? {
            let values = (0..rows.count()).map(|index| rows.value(index));
            for (value, at) in values.zip(&mut texels) {
                if !markers.contains(value) {
                    means.add(at.into(), value);
                }
            }
        }
        let grid = means.filled();
        Ok(Self { cell_side, grid })
    }

    pub fn height_at(&self, texel: UVec2) -> f32 {
        (self.grid).bilinear((texel.as_vec2() + 0.5) / self.cell_side as f32)
    }
}

/// The sum and the count of the known values in each cell.
struct Means {
    size: UVec2,
    cell_side: u32,
    sums: Vec<(f64, u32)>,
}

impl Means {
    fn new(covered: UVec2, cell_side: u32) -> Self {
        let size = covered.map(|side| side.div_ceil(cell_side));
        Self {
            size,
            cell_side,
            sums: vec![(0.0, 0); size.element_product() as usize],
        }
    }

    fn add(&mut self, at: UVec2, value: f32) {
        let cell = at / self.cell_side;
        let (sum, count) = &mut self.sums[(cell.y * self.size.x + cell.x) as usize];
        (*sum, *count) = (*sum + f64::from(value), *count + 1);
    }

    /// Solves Laplace's equation in the empty cells, starting from its solution at half the size.
    fn filled(self) -> Grid {
        let mean = |&(sum, count): &(f64, u32)| (sum / f64::from(count.max(1))) as f32;
        let (size, values) = (self.size, self.sums.iter().map(mean).collect());
        let mut grid = Grid { size, values };
        let cells = (0..size.y).flat_map(|y| (0..size.x).map(move |x| UVec2::new(x, y)));
        let (known, empty): (Vec<_>, Vec<_>) =
            cells.partition(|cell| self.sums[grid.index(cell.as_ivec2())].1 > 0);
        if known.is_empty() || empty.is_empty() {
            return grid;
        }
        let mut coarser = Self::new(size, 2);
        for cell in known {
            coarser.add(cell, grid.get(cell.as_ivec2()));
        }
        let coarser = coarser.filled();
        for cell in &empty {
            grid.set(
                cell.as_ivec2(),
                coarser.bilinear((cell.as_vec2() + 0.5) / 2.0),
            );
        }
        for cell in (0..RELAXATIONS).flat_map(|_| &empty).map(UVec2::as_ivec2) {
            let steps = [IVec2::X, IVec2::Y, IVec2::NEG_X, IVec2::NEG_Y];
            grid.set(
                cell,
                steps.map(|step| grid.get(cell + step) / 4.0).iter().sum(),
            );
        }
        grid
    }
}

struct Grid {
    size: UVec2,
    values: Vec<f32>,
}

impl Grid {
    fn index(&self, cell: IVec2) -> usize {
        let cell = cell.clamp(IVec2::ZERO, self.size.as_ivec2() - 1).as_uvec2();
        (cell.y * self.size.x + cell.x) as usize
    }

    fn get(&self, cell: IVec2) -> f32 {
        self.values[self.index(cell)]
    }

    fn set(&mut self, cell: IVec2, value: f32) {
        let index = self.index(cell);
        self.values[index] = value;
    }

    /// `at` is in cells from the top left corner.
    fn bilinear(&self, at: Vec2) -> f32 {
        let (first, t) = ((at - 0.5).floor().as_ivec2(), (at - 0.5).fract_gl());
        let row = |left: IVec2| self.get(left).lerp(self.get(left + IVec2::X), t.x);
        row(first).lerp(row(first + IVec2::Y), t.y)
    }
}
