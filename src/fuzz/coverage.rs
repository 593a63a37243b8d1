//! Which branches have run, in a build that `scripts/fuzz` has had LLVM give a counter for each.
//! In any other build there are no counters, and coverage never grows.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicPtr, AtomicUsize};

static COUNTERS: AtomicPtr<u8> = AtomicPtr::new(std::ptr::dangling_mut());
static COUNT: AtomicUsize = AtomicUsize::new(0);

/// Instrumented code calls this before `main`.
// SAFETY: only a fuzzing library has this name too, and none is linked.
#[unsafe(no_mangle)]
extern "C" fn __sanitizer_cov_8bit_counters_init(start: *mut u8, end: *mut u8) {
    COUNTERS.store(start, Relaxed);
    COUNT.store(end.addr() - start.addr(), Relaxed);
}

#[derive(Default)]
pub struct Coverage {
    /// For each edge, a bit for each power of two of times that one file has run it.
    seen: Vec<u8>,
    latest: Vec<u8>,
}

impl Coverage {
    /// Whether anything new has run since the last call.
    pub fn has_grown(&mut self) -> bool {
        const IDLE: [u8; 256] = [0; 256];
        let (counters, count) = (COUNTERS.load(Relaxed), COUNT.load(Relaxed));
        self.seen.resize(count, 0);
        self.latest.resize(count, 0);
        // SAFETY: the counters are `count` bytes that last as long as the process, and any value
        // is valid. A thread that counts meanwhile loses no more than its count.
        unsafe { counters.copy_to_nonoverlapping(self.latest.as_mut_ptr(), count) };

        let mut has_grown = false;
        let blocks = self.latest.chunks(IDLE.len());
        for (latest, seen) in blocks.zip(self.seen.chunks_mut(IDLE.len())) {
            if latest == IDLE {
                continue;
            }
            for (times, seen) in latest.iter().zip(seen) {
                let bit = times.checked_ilog2().map_or(0, |power| 1 << power);
                has_grown |= *seen & bit != bit;
                *seen |= bit;
            }
        }
        // SAFETY: as above. This comes last, so that the loops above do not count.
        unsafe { counters.write_bytes(0, count) };
        has_grown
    }

    pub fn edges(&self) -> usize {
        self.seen.iter().filter(|&&seen| seen != 0).count()
    }
}
