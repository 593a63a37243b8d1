//! The pages of all the images that share one pool of device memory, numbered as in the page table.

use std::ops::Range;
use std::sync::Arc;

use glam::Vec4;

use super::{Image, Page, PageGrid, Role, Samples, TexelFormat};
use crate::Result;

#[derive(Clone)]
pub struct PagedImage {
    pub image: Arc<Image>,
    pub role: Role,
    pub format: TexelFormat,
    pub grid: PageGrid,
}

impl PagedImage {
    /// The pages that are always resident, or else all the others, coarse first.
    pub fn pages(&self, pinned: bool) -> impl Iterator<Item = u32> + use<> {
        let grid = self.grid;
        let levels = (0..grid.shape.level_count()).rev();
        let chosen = levels.filter(move |&level| (level >= grid.pinned_level) == pinned);
        let pages = chosen.flat_map(move |level| grid.pages(level));
        pages.map(move |page| grid.index(page))
    }
}

pub struct PageSpace {
    images: Vec<PagedImage>,
    indices: Range<u32>,
}

impl PageSpace {
    /// Numbers the images' pages from `first_index` on.
    pub fn new(mut images: Vec<PagedImage>, first_index: u32) -> Self {
        let mut next = first_index;
        for image in &mut images {
            image.grid.first_index = next;
            next = next.saturating_add(image.grid.table_length());
        }
        Self {
            images,
            indices: first_index..next,
        }
    }

    pub fn images(&self) -> &[PagedImage] {
        &self.images
    }

    pub fn indices(&self) -> Range<u32> {
        self.indices.clone()
    }

    /// Which of [`Self::images`] an index belongs to.
    pub fn image_index(&self, index: u32) -> usize {
        self.images
            .partition_point(|image| image.grid.first_index <= index)
            - 1
    }

    /// The image and page of an index that a [`PageGrid`] gave.
    pub fn locate(&self, index: u32) -> (&PagedImage, Page) {
        let image = &self.images[self.image_index(index)];
        let page = image.grid.page(index).expect("the index is a page's");
        (image, page)
    }

    /// [`PagedImage::pages`] of each image in turn.
    pub fn pages(&self, pinned: bool) -> impl Iterator<Item = u32> {
        self.images.iter().flat_map(move |it| it.pages(pinned))
    }

    /// A page of one linear `value`, as the device would hold it.
    pub fn flat_page(&self, index: u32, value: Vec4) -> Samples {
        let (PagedImage { grid, format, .. }, page) = self.locate(index);
        let count = grid.rect(page).area() * format.channels as usize;
        let mut samples = Samples::zeroed(format.kind, count);
        let (first, rest) = samples.bytes_mut().split_at_mut(format.bytes());
        format.encode(value, first);
        for texel in rest.chunks_exact_mut(first.len()) {
            texel.copy_from_slice(first);
        }
        samples
    }

    /// A page's texels, as the device holds them.
    pub fn load(&self, index: u32) -> Result<Samples> {
        let (paged, page) = self.locate(index);
        let samples = paged.image.read(page.level, paged.grid.rect(page))?;
        Ok((paged.format).convert(samples, paged.image.shape(), paged.role))
    }
}
