//! A process-wide limit on some resource, handed out in shares that return themselves.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub struct Allowance {
    left: AtomicU64,
}

pub struct Share {
    allowance: &'static Allowance,
    amount: u64,
}

impl Allowance {
    pub const fn new(amount: u64) -> Self {
        Self {
            left: AtomicU64::new(amount),
        }
    }

    pub fn take(&'static self, amount: u64) -> Option<Share> {
        let taken = self
            .left
            .try_update(Relaxed, Relaxed, |left| left.checked_sub(amount));
        taken.ok().map(|_| Share {
            allowance: self,
            amount,
        })
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.allowance.left.fetch_add(self.amount, Relaxed);
    }
}
