//! A process-wide limit on some resource, handed out as reservations that end on drop.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub struct Budget {
    left: AtomicU64,
}

pub struct Reservation {
    budget: &'static Budget,
    amount: u64,
}

impl Budget {
    pub const fn new(amount: u64) -> Self {
        Self {
            left: AtomicU64::new(amount),
        }
    }

    pub fn reserve(&'static self, amount: u64) -> Option<Reservation> {
        let subtract = |left: u64| left.checked_sub(amount);
        let taken = self.left.try_update(Relaxed, Relaxed, subtract);
        taken.ok().map(|_| Reservation {
            budget: self,
            amount,
        })
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.budget.left.fetch_add(self.amount, Relaxed);
    }
}
