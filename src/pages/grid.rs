//! How an image's levels divide into pages, and where each page is in the page table.
//! Mirrors glsl/texture/pages.glsl.

use super::{Rect, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Page {
    pub level: u32,
    /// Column and row, from the top left.
    pub cell: [u32; 2],
}

/// Which of its page's edges a sample is near: a bit each for left, right, top and bottom.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PageEdges(pub u32);

impl PageEdges {
    pub const COUNT: u32 = 16;
    pub const ALL: Self = Self(Self::COUNT - 1);
}

#[derive(Clone, Copy, Debug)]
pub struct PageGrid {
    pub shape: Shape,
    /// In texels; both sides are powers of two.
    pub page_size: [u32; 2],
    /// Whether each axis continues at the far side. To a filter, mirroring is clamping.
    pub repeats: [bool; 2],
    /// This level and all coarser ones are always resident.
    pub pinned_level: u32,
    pub first_index: u32,
}

impl PageGrid {
    /// Levels no larger than this are always resident.
    pub const PINNED_SIZE: u32 = 64;

    pub fn new(shape: Shape, page_size: [u32; 2], repeats: [bool; 2]) -> Self {
        let large = |level: &Shape| level.width.max(level.height) > Self::PINNED_SIZE;
        let pinned_level = shape.levels().take_while(large).count() as u32;
        Self {
            shape,
            page_size,
            repeats,
            pinned_level,
            first_index: 0,
        }
    }

    fn cells(&self, level: u32) -> [u32; 2] {
        let size = self.shape.level(level).size();
        [0, 1].map(|axis| size[axis].div_ceil(self.page_size[axis]))
    }

    /// Levels lie one below another in a table as wide as level 0. That leaves gaps, but a shader
    /// can find any level without a look-up.
    fn first_row(&self, level: u32) -> u32 {
        let twice = 2 * self.cells(0)[1];
        twice - (twice >> level) + level
    }

    pub fn table_length(&self) -> u32 {
        self.first_row(self.shape.level_count()) * self.cells(0)[0]
    }

    pub fn index(&self, Page { level, cell }: Page) -> u32 {
        let [x, y] = cell;
        self.first_index + (self.first_row(level) + y) * self.cells(0)[0] + x
    }

    /// The inverse of [`Self::index`]; `None` for an index in a gap of the table.
    pub fn page(&self, index: u32) -> Option<Page> {
        let (offset, columns) = (index - self.first_index, self.cells(0)[0]);
        let (x, row) = (offset % columns, offset / columns);
        let level = (0..self.shape.level_count()).find(|&level| row < self.first_row(level + 1))?;
        let (y, [across, down]) = (row - self.first_row(level), self.cells(level));
        (x < across && y < down).then_some(Page {
            level,
            cell: [x, y],
        })
    }

    pub fn pages(self, level: u32) -> impl Iterator<Item = Page> {
        let [across, down] = self.cells(level);
        (0..across * down).map(move |number| Page {
            level,
            cell: [number % across, number / across],
        })
    }

    pub fn page_count(&self, levels: std::ops::Range<u32>) -> u64 {
        levels
            .map(|level| self.cells(level).map(u64::from).iter().product::<u64>())
            .sum()
    }

    pub fn rect(&self, page: Page) -> Rect {
        let size = self.shape.level(page.level).size();
        Rect::of_cell(page.cell, self.page_size, size)
    }

    pub fn page_of_texel(&self, level: u32, texel: [u32; 2]) -> Page {
        Page {
            level,
            cell: [0, 1].map(|axis| texel[axis] / self.page_size[axis]),
        }
    }

    /// The page of the next level that covers this one, give or take the texel by which an odd
    /// side shrinks more than half.
    pub fn parent(&self, page: Page) -> Page {
        let (level, cells) = (page.level + 1, self.cells(page.level + 1));
        Page {
            level,
            cell: [0, 1].map(|axis| (page.cell[axis] / 2).min(cells[axis] - 1)),
        }
    }

    /// The texel that a filter reads at `position`, which may be outside the level.
    pub fn wrap(&self, level: u32, axis: usize, position: i32) -> u32 {
        let side = self.shape.level(level).size()[axis] as i32;
        (if self.repeats[axis] {
            position.rem_euclid(side)
        } else {
            position.clamp(0, side - 1)
        }) as u32
    }

    /// The page itself and those within `margin` texels of the edges in `edges`. A page may come
    /// twice.
    pub fn with_neighbours(
        &self,
        page: Page,
        edges: PageEdges,
        margin: u32,
    ) -> impl Iterator<Item = Page> {
        let (rect, level, margin) = (self.rect(page), page.level, margin as i32);
        let [columns, rows] = [0, 1].map(|axis| {
            let (first, last) = (rect.origin[axis] as i32, rect.end()[axis] as i32 - 1);
            let [low, high] = [0, 1].map(|side| (edges.0 >> (2 * axis + side) & 1) as i32);
            // An image's last page can be narrower than the margin, so look near as well as far.
            let texels = [
                first - low * margin,
                first - low,
                first,
                last + high,
                last + high * margin,
            ];
            let mut cells = texels
                .map(|texel| self.wrap(level, axis, texel) / self.page_size[axis])
                .to_vec();
            cells.dedup();
            cells
        });
        rows.into_iter().flat_map(move |y| {
            columns.clone().into_iter().map(move |x| Page {
                level,
                cell: [x, y],
            })
        })
    }
}
