//! What one pool keeps resident: demand from feedback, eviction, and the mip bias that makes the
//! demand fit.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{PageSpace, Reach, Samples};

/// `REQUEST_MARGIN` in glsl/texture/pages.glsl.
const REQUEST_MARGIN: u32 = 10;
/// The bias falls only if the demand that follows is expected to leave this much of the pool free.
const HEADROOM: f32 = 0.1;
/// No page has more children than this, even where sides are odd.
const MAX_GROWTH: f32 = 9.0;

/// The pages that one frame asked for, with all their ancestors, apart from pinned ones.
#[derive(Debug, Default)]
pub struct Demand {
    /// Those for displacement and then the others, each coarse before fine.
    pages: Vec<u32>,
    displacement_count: usize,
    /// The pinned pages in which those chains of ancestors end.
    root_count: usize,
}

impl Demand {
    /// Reads a frame's feedback, which has a word for every index.
    pub fn from_feedback(space: &PageSpace, feedback: &[u32]) -> Self {
        let indices = space.indices();
        let words = indices.clone().zip(&feedback[indices.start as usize..]);
        let requests: Vec<_> = words.filter(|&(_, &word)| word != 0).collect();
        let mut demand = Self::default();
        let mut seen = FxHashSet::default();
        for shift in [Reach::COUNT, 0] {
            demand.displacement_count = demand.pages.len();
            let mut found = Vec::new();
            for &(index, word) in &requests {
                let grid = &space.images()[space.owner(index)].grid;
                let Some(page) = grid.page(index) else {
                    continue;
                };
                let reaches = (0..Reach::COUNT).filter(|reach| word >> (shift + reach) & 1 != 0);
                for mut page in
                    reaches.flat_map(|reach| grid.reached(page, Reach(reach), REQUEST_MARGIN))
                {
                    while page.level <= grid.pinned_level && seen.insert(grid.index(page)) {
                        if page.level == grid.pinned_level {
                            demand.root_count += 1;
                            break;
                        }
                        found.push((Reverse(page.level), grid.index(page)));
                        page = grid.parent(page);
                    }
                }
            }
            found.sort_unstable();
            demand
                .pages
                .extend(found.into_iter().map(|(_, index)| index));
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

    /// A size that never is zero, for comparing one demand with another.
    fn weight(&self) -> f32 {
        (self.pages.len() + self.root_count).max(1) as f32
    }
}

pub struct Arrival {
    pub index: u32,
    /// `None` for a pinned page, whose place is the back end's business.
    pub slot: Option<u32>,
    pub texels: Arc<Samples>,
}

/// One step of streaming. Arrivals reuse the slots of the evicted pages.
#[derive(Default)]
pub struct Exchange {
    pub evicted: Vec<u32>,
    pub arrived: Vec<Arrival>,
}

struct Resident {
    slot: u32,
    last_used: u64,
}

/// What is known of the demand one step of bias down.
#[derive(Clone, Copy)]
enum Step {
    /// It had this weight, and no frame has reported since.
    Taken(f32),
    /// It is this many times the demand one step up.
    Measured(f32),
}

pub struct Residency {
    space: Arc<PageSpace>,
    capacity: usize,
    resident: FxHashMap<u32, Resident>,
    /// Wanted, and neither resident nor unreadable.
    missing: FxHashSet<u32>,
    unreadable: FxHashSet<u32>,
    /// Counts demands.
    clock: u64,
    /// One for each level of bias.
    steps: Vec<Step>,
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
            steps: Vec::new(),
        }
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn resident_count(&self) -> usize {
        self.resident.len()
    }

    pub fn holds(&self, index: u32) -> bool {
        self.resident.contains_key(&index)
    }

    pub fn is_satisfied(&self) -> bool {
        self.missing.is_empty()
    }

    /// How many levels coarser than they would like the shaders sample.
    pub fn bias(&self) -> u32 {
        self.steps.len() as u32
    }

    pub fn reset_bias(&mut self) {
        self.steps.clear();
    }

    pub fn raise_bias(&mut self, demand: &Demand) {
        self.steps.push(Step::Taken(demand.weight()));
    }

    /// Moves the bias by at most one level, given the demand under the present one.
    ///
    /// It falls only when the demand has shrunk since it rose, so a still view cannot oscillate.
    pub fn adapt_bias(&mut self, demand: &Demand) {
        if let Some(step @ &mut Step::Taken(weight)) = self.steps.last_mut() {
            *step = Step::Measured((weight / demand.weight()).min(MAX_GROWTH));
        }
        if demand.pages.len() > self.capacity {
            self.raise_bias(demand);
        } else if let Some(&Step::Measured(growth)) = self.steps.last()
            && demand.weight() * growth < self.capacity as f32 * (1.0 - HEADROOM)
        {
            self.steps.pop();
        }
    }

    /// Protects as much of `demand` as fits, and returns what of that is to load, coarse first.
    pub fn want(&mut self, demand: &Demand) -> Vec<u32> {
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
    pub fn give_up(&mut self, index: u32) {
        self.missing.remove(&index);
        self.unreadable.insert(index);
    }

    /// Finds slots for the loaded pages that are still wanted, evicting the least recently used.
    pub fn admit(&mut self, mut loaded: Vec<(u32, Samples)>) -> Exchange {
        loaded.retain(|(index, _)| self.missing.remove(index));
        let shortage = (self.resident.len() + loaded.len()).saturating_sub(self.capacity);
        let mut exchange = Exchange {
            evicted: self.least_recently_used(shortage),
            arrived: Vec::new(),
        };
        // Slots fill in order and are never left empty, so the unused ones are the last.
        let unused = self.resident.len() as u32..self.capacity as u32;
        let freed = exchange
            .evicted
            .iter()
            .filter_map(|index| self.resident.remove(index));
        let slots: Vec<u32> = freed.map(|resident| resident.slot).collect();
        for ((index, texels), slot) in loaded.into_iter().zip(slots.into_iter().chain(unused)) {
            self.resident.insert(
                index,
                Resident {
                    slot,
                    last_used: self.clock,
                },
            );
            exchange.arrived.push(Arrival {
                index,
                slot: Some(slot),
                texels: Arc::new(texels),
            });
        }
        exchange
    }

    /// What is wanted fits, so there always are `count` pages that are not. Within an image, finer
    /// pages have lower indices and go before their ancestors.
    fn least_recently_used(&self, count: usize) -> Vec<u32> {
        if count == 0 {
            return Vec::new();
        }
        let mut pages: Vec<_> = self
            .resident
            .iter()
            .map(|(&index, resident)| (resident.last_used, index))
            .collect();
        pages.select_nth_unstable(count - 1);
        pages[..count].iter().map(|&(_, index)| index).collect()
    }
}
