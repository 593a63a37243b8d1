//! What one pool keeps resident: demand from feedback, eviction, and the mip bias that makes the
//! demand fit.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{PageEdges, PageSpace, Samples};

/// A sample this many texels from a page's edge requests the neighbour too. Mirrors
/// `REQUEST_MARGIN` in glsl/texture/pages.glsl.
const REQUEST_MARGIN: u32 = 8;

/// The pages that one frame asked for, with all their ancestors, apart from pinned ones.
#[derive(Debug, Default)]
pub struct Demand {
    /// Displacement pages and then the others, each coarse before fine.
    pages: Vec<u32>,
    displacement_count: usize,
    /// The page count with one level less of mip bias; `None` if the bias is 0.
    sharper_count: Option<usize>,
}

impl Demand {
    /// Reads a frame's feedback, which has a word for every index. Under a bias, shaders name pages
    /// one level finer than they use, which tells exactly when the bias can fall.
    pub fn from_feedback(space: &PageSpace, feedback: &[u32], bias: u32) -> Self {
        let indices = space.indices();
        let words = feedback[indices.start as usize..].iter().copied();
        let requests: Vec<_> = indices.zip(words).filter(|&(_, word)| word != 0).collect();
        let requested = Self::gather(space, &requests, false);
        match bias {
            0 => requested,
            _ => Self {
                sharper_count: Some(requested.pages.len()),
                ..Self::gather(space, &requests, true)
            },
        }
    }

    fn gather(space: &PageSpace, requests: &[(u32, u32)], only_ancestors: bool) -> Self {
        let mut demand = Self::default();
        let mut seen = FxHashSet::default();
        for shift in [PageEdges::COUNT, 0] {
            demand.displacement_count = demand.pages.len();
            let mut found = Vec::new();
            for &(index, word) in requests {
                let grid = &space.images()[space.image_index(index)].grid;
                let Some(page) = grid.page(index) else {
                    continue;
                };
                let edge_sets =
                    (0..PageEdges::COUNT).filter(|edges| word >> (shift + edges) & 1 != 0);
                for page in edge_sets
                    .flat_map(|edges| grid.with_neighbours(page, PageEdges(edges), REQUEST_MARGIN))
                {
                    let ancestors =
                        std::iter::successors(Some(page), |&page| Some(grid.parent(page)));
                    let streamed = ancestors
                        .skip(only_ancestors.into())
                        .take_while(|page| page.level < grid.pinned_level);
                    let new = streamed.take_while(|&page| seen.insert(grid.index(page)));
                    found.extend(new.map(|page| (Reverse(page.level), grid.index(page))));
                }
            }
            found.sort_unstable();
            demand.pages.extend(found.iter().map(|it| it.1));
        }
        demand
    }

    pub fn everything(space: &PageSpace) -> Self {
        Self {
            pages: space.pages(false).collect(),
            ..Self::default()
        }
    }

    pub fn pages(&self) -> &[u32] {
        &self.pages
    }

    pub fn displacement_pages(&self) -> &[u32] {
        &self.pages[..self.displacement_count]
    }
}

pub struct LoadedPage {
    pub index: u32,
    /// `None` for a pinned page, which the back end places itself.
    pub slot: Option<u32>,
    pub texels: Arc<Samples>,
}

/// One step of streaming. Loaded pages reuse the slots of the evicted pages.
#[derive(Default)]
pub struct ResidencyUpdate {
    pub evicted: Vec<u32>,
    pub arrived: Vec<LoadedPage>,
}

struct Resident {
    slot: u32,
    last_used: u64,
}

pub struct Residency {
    space: Arc<PageSpace>,
    capacity: usize,
    resident: FxHashMap<u32, Resident>,
    /// Wanted, and neither resident nor unreadable.
    missing: FxHashSet<u32>,
    unreadable: FxHashSet<u32>,
    /// Ticks once for each demand, to date `last_used`.
    clock: u64,
    bias: u32,
    /// The demand that was expected when the bias fell, until a frame has reported since.
    expected: Option<usize>,
    /// After a fall that had to be undone, the bias falls only for a demand below this.
    fall_limit: Option<usize>,
}

impl Residency {
    /// `capacity` counts slots for pages that are not pinned.
    pub fn new(space: Arc<PageSpace>, capacity: usize) -> Self {
        Self {
            space,
            capacity,
            resident: FxHashMap::default(),
            missing: FxHashSet::default(),
            unreadable: FxHashSet::default(),
            clock: 0,
            bias: 0,
            expected: None,
            fall_limit: None,
        }
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// Changes the capacity, and returns the pages that have lost their slots.
    pub fn resize(&mut self, capacity: usize) -> Vec<u32> {
        self.capacity = capacity;
        let beyond = (self.resident).extract_if(|_, it| it.slot as usize >= capacity);
        beyond.map(|(index, _)| index).collect()
    }

    /// How many pages it would hold if it took in `demand` and evicted none.
    pub fn count_with(&self, demand: &Demand) -> usize {
        let new = demand.pages.iter().filter(|&&it| !self.is_resident(it));
        self.resident.len() + new.count()
    }

    /// `None` for a page that is pinned or absent.
    pub fn slot(&self, index: u32) -> Option<u32> {
        self.resident.get(&index).map(|it| it.slot)
    }

    pub fn is_resident(&self, index: u32) -> bool {
        self.resident.contains_key(&index)
    }

    pub fn is_satisfied(&self) -> bool {
        self.missing.is_empty()
    }

    /// The mip bias that shaders add so that the demand fits.
    pub fn bias(&self) -> u32 {
        self.bias
    }

    pub fn set_bias(&mut self, bias: u32) {
        (self.bias, self.expected) = (bias, None);
    }

    /// Moves the bias by at most one level, given the demand under the present one and the `room`,
    /// in pages, that the budget leaves for it.
    ///
    /// Sharper displacement can bring more into view than was expected. Then the bias goes back up,
    /// and stays until less is expected, so that a still view cannot oscillate.
    pub fn adapt_bias(&mut self, demand: &Demand, room: usize) {
        let overflows = demand.pages.len() > room;
        if let Some(expected) = self.expected.take() {
            self.fall_limit = overflows.then(|| with_headroom(expected));
        }
        let limit = with_headroom(room)
            .max(1)
            .min(self.fall_limit.unwrap_or(usize::MAX));
        if overflows {
            self.bias += 1;
        } else if demand.sharper_count.is_some_and(|count| count < limit) {
            (self.bias, self.expected) = (self.bias - 1, demand.sharper_count);
        }
    }

    /// Marks as much of `demand` as fits as in use, and returns its missing pages, coarse first.
    pub fn request(&mut self, demand: &Demand) -> Vec<u32> {
        self.clock += 1;
        let mut missing = Vec::new();
        for &index in demand.pages.iter().take(self.capacity) {
            match self.resident.get_mut(&index) {
                Some(resident) => resident.last_used = self.clock,
                None if self.unreadable.contains(&index) => {}
                None => missing.push(index),
            }
        }
        self.missing = missing.iter().copied().collect();
        missing.sort_by_cached_key(|&index| Reverse(self.space.locate(index).1.level));
        missing
    }

    /// Stops asking for a page, so that its ancestor stands in for good.
    pub fn mark_unreadable(&mut self, index: u32) {
        self.missing.remove(&index);
        self.unreadable.insert(index);
    }

    /// Finds slots for the loaded pages that are still wanted, evicting the least recently used.
    pub fn admit(&mut self, mut loaded: Vec<(u32, Samples)>) -> ResidencyUpdate {
        loaded.retain(|(index, _)| self.missing.remove(index));
        let shortage = (self.resident.len() + loaded.len()).saturating_sub(self.capacity);
        let mut update = ResidencyUpdate {
            evicted: self.least_recently_used(shortage),
            arrived: Vec::new(),
        };
        // Slots fill in order and are never left empty, so the unused ones are the last.
        let unused = self.resident.len() as u32..self.capacity as u32;
        let freed = update
            .evicted
            .iter()
            .filter_map(|index| self.resident.remove(index));
        let slots: Vec<u32> = freed.map(|resident| resident.slot).collect();
        for ((index, texels), slot) in loaded.into_iter().zip(slots.into_iter().chain(unused)) {
            let last_used = self.clock;
            self.resident.insert(index, Resident { slot, last_used });
            update.arrived.push(LoadedPage {
                index,
                slot: Some(slot),
                texels: Arc::new(texels),
            });
        }
        update
    }

    /// The wanted pages fit, so there are always `count` unwanted ones. Within an image, finer
    /// pages have lower indices and go before their ancestors.
    fn least_recently_used(&self, count: usize) -> Vec<u32> {
        if count == 0 {
            return Vec::new();
        }
        let resident = self.resident.iter();
        let mut pages: Vec<_> = resident.map(|(&index, it)| (it.last_used, index)).collect();
        pages.select_nth_unstable(count - 1);
        pages[..count].iter().map(|&(_, index)| index).collect()
    }
}

/// A tenth less, so that a moving view does not cross a limit back and forth.
fn with_headroom(pages: usize) -> usize {
    pages * 9 / 10
}
