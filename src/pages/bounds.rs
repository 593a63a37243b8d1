//! What culling and tessellation need to know of a displacement map without reading it: the range
//! of its values and the size of its detail, over any rectangle.

use glam::{Vec2, Vec3};
use rayon::prelude::*;

use super::band::Window;
use super::samples::Sample;
use super::{SampleKind, Shape};
use crate::limits;

/// Texels along a cell of level 0, unless that would make more than [`MAX_CELLS`].
const CELL_SIZE: u32 = 32;
const MAX_CELLS: u64 = 1 << 20;
/// Cells keep their area from level to level until they are this many texels across. A larger
/// cell would give a patch its neighbours' detail, and so too many triangles.
pub const SMALLEST_CELL: u32 = 2;
/// A query reads at most this many cells along each axis.
const QUERY_SPAN: u32 = 6;

/// Maxima over square cells of one mip level, and over each 2x2 block of cells in turn.
#[derive(Debug, PartialEq)]
struct MaxTree {
    texels: [u32; 2],
    cell_size: u32,
    /// How many maxima each cell holds.
    lanes: usize,
    grids: Vec<Vec<f32>>,
}

impl MaxTree {
    fn new(texels: [u32; 2], cell_size: u32, lanes: usize, initial: f32) -> Self {
        let mut tree = Self {
            texels,
            cell_size,
            lanes,
            grids: Vec::new(),
        };
        let [columns, rows] = tree.cells(0);
        tree.grids.push(vec![initial; columns * rows * lanes]);
        tree
    }

    fn cells(&self, grid: usize) -> [usize; 2] {
        self.texels
            .map(|side| side.div_ceil(self.cell_size << grid) as usize)
    }

    fn add_coarse_grids(&mut self) {
        while self.cells(self.grids.len() - 1) != [1, 1] {
            let grid = self.grids.len();
            let ([fine_columns, _], [columns, rows]) = (self.cells(grid - 1), self.cells(grid));
            let mut coarse = vec![f32::MIN; columns * rows * self.lanes];
            for (index, cell) in self.grids[grid - 1].chunks_exact(self.lanes).enumerate() {
                let parent = index / fine_columns / 2 * columns + index % fine_columns / 2;
                max_assign(&mut coarse[parent * self.lanes..], cell);
            }
            self.grids.push(coarse);
        }
    }

    /// Grows `maxima` to cover every texel that bilinear filtering reads between two corners.
    fn query(&self, [min, max]: [Vec2; 2], maxima: &mut [f32]) {
        let cell = |corner: Vec2, margin: f32| {
            [0, 1].map(|axis| {
                let texel = (corner[axis] * self.texels[axis] as f32 + margin) as u32;
                texel.min(self.texels[axis] - 1) / self.cell_size
            })
        };
        let (first, last) = (cell(min, -0.5), cell(max, 0.5));
        let span =
            |grid: usize, axis: usize| (last[axis] >> grid).saturating_sub(first[axis] >> grid);
        let mut grid = 0;
        while span(grid, 0).max(span(grid, 1)) >= QUERY_SPAN {
            grid += 1;
        }
        let [columns, _] = self.cells(grid);
        for y in first[1] >> grid..=last[1] >> grid {
            for x in first[0] >> grid..=last[0] >> grid {
                let start = (y as usize * columns + x as usize) * self.lanes;
                max_assign(maxima, &self.grids[grid][start..start + self.lanes]);
            }
        }
    }
}

fn max_assign(maxima: &mut [f32], values: &[f32]) {
    for (maximum, &value) in maxima.iter_mut().zip(values) {
        *maximum = fast_max(*maximum, value);
    }
}

/// `f32::max` without its care for NaN, which keeps loops from being vectorised.
#[inline(always)]
fn fast_max(a: f32, b: f32) -> f32 {
    if b > a { b } else { a }
}

/// A displacement map's min/max and detail pyramids.
///
/// Rectangles are pairs of corners in 0..1, measured from the image's top left.
#[derive(Debug, PartialEq)]
pub struct MapBounds {
    /// For each channel the maximum, then for each the negated minimum.
    range: MaxTree,
    /// For each level, how far it is from the interpolation of every second texel.
    detail: Vec<MaxTree>,
}

/// What is known of one cell of a height map that has not been read, in sample values.
#[derive(Clone, Copy)]
pub struct CellEstimate {
    /// No sample of the cell lies outside it.
    pub range: [f32; 2],
    /// How far level 0 is from the interpolation of every second texel.
    pub finest_detail: f32,
}

impl MapBounds {
    /// For a fractal height map, whose detail doubles from level to level. `cells` are `cell_size`
    /// texels a side, row by row.
    pub fn estimated(shape: Shape, cell_size: u32, cells: &[CellEstimate]) -> Self {
        let tree = |lanes, values| {
            let mut tree = MaxTree {
                texels: shape.size(),
                cell_size,
                lanes,
                grids: vec![values],
            };
            tree.add_coarse_grids();
            tree
        };
        let detail = |level: u32| {
            let of_cell = |CellEstimate {
                               range,
                               finest_detail,
                           }: &CellEstimate| {
                (finest_detail * (1 << level) as f32).min((range[1] - range[0]) / 4.0)
            };
            tree(1, cells.iter().map(of_cell).collect())
        };
        let ranges = cells.iter().flat_map(|it| [it.range[1], -it.range[0]]);
        Self {
            range: tree(2, ranges.collect()),
            detail: (0..shape.level_count()).map(detail).collect(),
        }
    }

    /// The least and greatest values; a height is repeated in all three components.
    pub fn range(&self, rect: [Vec2; 2]) -> (Vec3, Vec3) {
        let mut maxima = [f32::MIN; 6];
        self.range.query(rect, &mut maxima);
        match self.range.lanes {
            2 => (Vec3::splat(-maxima[1]), Vec3::splat(maxima[0])),
            _ => (-Vec3::from_slice(&maxima[3..]), Vec3::from_slice(&maxima)),
        }
    }

    pub fn sampling_error(&self, rect: [Vec2; 2]) -> SamplingError<'_> {
        SamplingError {
            bounds: self,
            rect,
            errors: [0.0; limits::IMAGE_SIDE.ilog2() as usize + 2],
            levels_read: 0,
            noise: 0.0,
            finer_detail: 0.0,
        }
    }

    /// The measured cells, as a page file holds them.
    pub fn to_bytes(&self) -> Vec<u8> {
        let trees = std::iter::once(&self.range).chain(&self.detail);
        Vec::from_iter(trees.map(|tree| bytemuck::cast_slice::<_, u8>(&tree.grids[0]))).concat()
    }

    /// The inverse of [`Self::to_bytes`]; `None` if `bytes` are not the bounds of such an image.
    pub fn from_bytes(shape: Shape, smallest_cell: u32, bytes: &[u8]) -> Option<Self> {
        let mut builder = BoundsBuilder::new(shape, smallest_cell);
        let cells: usize = builder.cells_mut().map(|cells| cells.len()).sum();
        let values: Vec<f32> = bytemuck::pod_collect_to_vec(bytes);
        if bytes.len() != cells * size_of::<f32>() || !values.iter().all(|it| it.is_finite()) {
            return None;
        }
        for (cell, value) in builder.cells_mut().flatten().zip(values) {
            *cell = value;
        }
        Some(builder.finish())
    }
}

/// The error of undersampling one rectangle of a map. Levels are read as they are needed.
pub struct SamplingError<'a> {
    bounds: &'a MapBounds,
    rect: [Vec2; 2],
    /// The error at a spacing of 0, then of 2, 4, 8… texels.
    errors: [f32; limits::IMAGE_SIDE.ilog2() as usize + 2],
    levels_read: usize,
    noise: f32,
    finer_detail: f32,
}

impl SamplingError<'_> {
    /// How far the map is from a mesh that reads it every `spacing`, at the mip level for that.
    pub fn error(&mut self, spacing: f32) -> f32 {
        let [width, height] = self.bounds.range.texels;
        let mut texels = spacing * width.max(height) as f32;
        for level in 0..self.bounds.detail.len() {
            if level == self.levels_read {
                self.read_level(level);
            }
            if texels <= 2.0 {
                // Below a texel what is left is the kink at each texel's centre.
                let t = if level == 0 {
                    texels / 2.0
                } else {
                    (texels * texels - 1.0) / 3.0
                };
                return self.errors[level] + (self.errors[level + 1] - self.errors[level]) * t;
            }
            texels /= 2.0;
        }
        self.errors[self.levels_read]
    }

    /// The finer levels' detail adds up as noise does. Where detail grows from level to level the
    /// map is smooth, and there the blur of the mip level adds to the sag of the chords.
    fn read_level(&mut self, level: usize) {
        let mut detail = [0.0];
        self.bounds.detail[level].query(self.rect, &mut detail);
        let [detail] = detail;
        self.noise = Vec2::new(self.noise, detail).as_dvec2().length() as f32;
        let growth = if level == 0 {
            0.0
        } else {
            (detail - self.finer_detail).max(0.0)
        };
        self.errors[level + 1] = self.errors[level]
            .max(self.noise + 2.0 * growth)
            .min(f32::MAX);
        (self.finer_detail, self.levels_read) = (detail, level + 1);
    }
}

pub struct BoundsBuilder(MapBounds);

impl BoundsBuilder {
    pub fn new(shape: Shape, smallest_cell: u32) -> Self {
        let cells = |size: u32| shape.size().map(|side| u64::from(side.div_ceil(size)));
        let mut cell_size = CELL_SIZE;
        while cells(cell_size).iter().product::<u64>() > MAX_CELLS {
            cell_size *= 2;
        }
        let detail = (0..).zip(shape.levels()).map(|(level, shape)| {
            let smallest = cell_size / (CELL_SIZE / smallest_cell);
            MaxTree::new(shape.size(), (cell_size >> level).max(smallest), 1, 0.0)
        });
        let lanes = 2 * shape.channels as usize;
        Self(MapBounds {
            range: MaxTree::new(shape.size(), cell_size, lanes, f32::MIN),
            detail: detail.collect(),
        })
    }

    /// In the order of [`MapBounds::to_bytes`].
    fn cells_mut(&mut self) -> impl Iterator<Item = &mut [f32]> {
        let trees = std::iter::once(&mut self.0.range).chain(&mut self.0.detail);
        trees.map(|tree| &mut tree.grids[0][..])
    }

    pub fn measure(&mut self, window: &Window) {
        match window.shape.kind {
            SampleKind::U8 => self.measure_as::<u8>(window),
            SampleKind::U16 => self.measure_as::<u16>(window),
            SampleKind::F16 => self.measure_as::<half::f16>(window),
            SampleKind::F32 => self.measure_as::<f32>(window),
        }
    }

    fn measure_as<T: Sample>(&mut self, window: &Window) {
        let rows = &window.band.rows;
        if window.band.level == 0 {
            let tree = &mut self.0.range;
            for_cell_rows(tree, window, rows.clone(), measure_range::<T>);
        }
        // A row's detail needs the row below it, so a band's last row waits for the next band.
        let end = rows.end - u32::from(rows.end < window.shape.height);
        let tree = &mut self.0.detail[window.band.level as usize];
        let rows = rows.start.saturating_sub(1)..end;
        for_cell_rows(tree, window, rows, measure_detail::<T>);
    }

    pub fn finish(mut self) -> MapBounds {
        self.0.range.add_coarse_grids();
        self.0.detail.iter_mut().for_each(MaxTree::add_coarse_grids);
        self.0
    }
}

type RowRange = std::ops::Range<u32>;

/// Calls `measure` in parallel for each row of cells that texel rows `start..end` touch.
fn for_cell_rows(
    tree: &mut MaxTree,
    window: &Window,
    RowRange { start, end }: RowRange,
    measure: impl Fn(&Window, RowRange, usize, &mut [f32]) + Sync,
) {
    let size = tree.cell_size;
    let row_length = tree.cells(0)[0] * tree.lanes;
    let touched = start / size..end.div_ceil(size);
    let cells = &mut tree.grids[0][touched.start as usize * row_length..];
    cells
        .par_chunks_mut(row_length)
        .zip(touched)
        .for_each(|(cells, y)| {
            let rows = start.max(y * size)..end.min((y + 1) * size);
            measure(window, rows, size as usize, cells);
        });
}

fn measure_range<T: Sample>(window: &Window, rows: RowRange, cell_size: usize, cells: &mut [f32]) {
    let channels = window.shape.channels as usize;
    let mut columns = [(); 2].map(|()| vec![f32::MIN; window.shape.row_samples()]);
    for y in rows {
        let [highs, lows] = &mut columns;
        for ((high, low), sample) in highs.iter_mut().zip(lows).zip(window.row::<T>(y)) {
            let value = sample.to_value();
            (*high, *low) = (fast_max(*high, value), fast_max(*low, -value));
        }
    }
    for (half, columns) in columns.iter().enumerate() {
        for (x, texels) in columns.chunks(cell_size * channels).enumerate() {
            let cell = &mut cells[(2 * x + half) * channels..];
            texels
                .chunks_exact(channels)
                .for_each(|texel| max_assign(cell, texel));
        }
    }
}

fn measure_detail<T: Sample>(window: &Window, rows: RowRange, cell_size: usize, cells: &mut [f32]) {
    let (height, step) = (window.shape.height, window.shape.channels as usize);
    let length = window.shape.row_samples();
    let read = |y: u32, values: &mut Vec<f32>| {
        values.clear();
        values.extend(window.row::<T>(y).iter().map(|sample| sample.to_value()));
    };
    let mut columns = vec![0.0; length];
    let [mut above, mut row, mut below] = [(); 3].map(|()| Vec::new());
    read(rows.start.saturating_sub(1), &mut row);
    read(rows.start, &mut below);
    for y in rows {
        (above, row, below) = (row, below, above);
        read((y + 1).min(height - 1), &mut below);
        // Differences that would reach outside the image are left out.
        let (above, below) = if y == 0 || y == height - 1 {
            (&row, &row)
        } else {
            (&above, &below)
        };
        for (((worst, up), here), down) in columns.iter_mut().zip(above).zip(&row).zip(below) {
            *worst = fast_max(*worst, (0.5 * (up + down) - here).abs());
        }
        let Some(inner) = length.checked_sub(2 * step) else {
            continue;
        };
        let [
            [up_left, _, up_right],
            [left, here, right],
            [down_left, _, down_right],
        ] = [above, &row, below].map(|row| [0, step, 2 * step].map(|start| &row[start..][..inner]));
        let columns = &mut columns[step..][..inner];
        for x in 0..inner {
            let bend = 0.5 * (left[x] + right[x]) - here[x];
            let twist = 0.25 * ((up_left[x] - up_right[x]) - (down_left[x] - down_right[x]));
            columns[x] = fast_max(columns[x], fast_max(bend.abs(), twist.abs()));
        }
    }
    for (cell, columns) in cells.iter_mut().zip(columns.chunks(cell_size * step)) {
        *cell = columns.iter().copied().fold(*cell, fast_max).min(f32::MAX);
    }
}
