//! Fits the pools' demands into one budget: by moving memory if that is enough, or else by a bias.

use super::pool::Pool;
use super::shares::{Claim, divide};
use crate::Result;
use crate::gpu::{Buffer, Commands};
use crate::pages::Demand;

/// The bytes that each pool needs for one frame's pages.
pub struct Needs {
    bytes: Vec<u64>,
    budget: u64,
    /// If they do not fit, the pool whose bias should rise.
    pub greediest: Option<usize>,
}

impl Needs {
    /// `counts` are of pages, by pool. What the pools hold now makes no difference, so neither do
    /// earlier pictures.
    pub fn new(pools: &[Pool], counts: &[usize], budget: u64) -> Self {
        let need = |(pool, &count): (&Pool, &usize)| pool.bytes_for(count.min(pool.most_pages));
        let bytes = Vec::from_iter(pools.iter().zip(counts).map(need));
        // The pinned levels stay, whatever the budget is.
        let budget = budget.max(pools.iter().map(|pool| pool.bytes_for(0)).sum());
        let is_over = bytes.iter().sum::<u64>() > budget;
        let beyond_pinned = |&index: &usize| bytes[index] - pools[index].bytes_for(0);
        let too_large = (0..pools.len()).find(|&index| counts[index] > pools[index].most_pages);
        let largest = || (0..pools.len()).max_by_key(beyond_pinned);
        Self {
            greediest: too_large.or(is_over.then(largest).flatten()),
            bytes,
            budget,
        }
    }

    /// The most pages that a pool could have, beside the others' needs.
    pub fn room(&self, pools: &[Pool], index: usize) -> usize {
        let others = self.bytes.iter().sum::<u64>() - self.bytes[index];
        pools[index].pages_within(self.budget.saturating_sub(others))
    }

    /// Gives each pool what it needs. One that would have to evict also takes what is free.
    /// Says whether any has changed size.
    pub fn grant(
        &self,
        pools: &mut [Pool],
        demands: &[Demand],
        commands: &mut Commands,
        page_table: &Buffer,
    ) -> Result<bool> {
        let claim = |((pool, demand), &needed): ((&Pool, &Demand), &u64)| {
            let (capacity, all) = (pool.residency.capacity(), pool.residency.count_with(demand));
            let held = pool.bytes_for(capacity);
            // Doubling keeps the cost of all the moves in proportion to the last.
            let grown = (all + all / 4).max(2 * capacity).min(pool.most_pages);
            let wanted = if all > capacity {
                pool.bytes_for(grown)
            } else {
                held
            };
            Claim {
                held,
                needed,
                wanted,
            }
        };
        let claims = Vec::from_iter(pools.iter().zip(demands).zip(&self.bytes).map(claim));
        let sizes = divide(self.budget, &claims);
        let mut has_changed = false;
        // Memory is given up before it is taken.
        for shrinks in [true, false] {
            for ((pool, claim), &bytes) in pools.iter_mut().zip(&claims).zip(&sizes) {
                if bytes != claim.held && (bytes < claim.held) == shrinks {
                    has_changed |= pool.resize(bytes, commands, page_table)?;
                }
            }
        }
        Ok(has_changed)
    }
}
