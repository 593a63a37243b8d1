//! How long sparse binds take, and whether that is too long for a window.

use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::gpu::Semaphore;

/// A batch that takes this long holds up streaming for several frames. One may be the system's
/// fault, but not three in a row.
const STALL: SlowRule = SlowRule {
    cost: Duration::from_millis(50),
    count: 3,
    of_last: 3,
};

/// A batch that takes this long costs most of a frame at 60 Hz, which shows if nearly all do.
const STEADY: SlowRule = SlowRule {
    cost: Duration::from_millis(10),
    count: 12,
    of_last: HISTORY,
};

const HISTORY: usize = 16;

/// Binds are too slow if `count` of the last `of_last` batches each took `cost` or more.
struct SlowRule {
    cost: Duration,
    count: usize,
    of_last: usize,
}

/// The costs of the latest batches, newest first.
#[derive(Default)]
pub struct BindCosts([Duration; HISTORY]);

impl BindCosts {
    pub fn note(&mut self, cost: Duration) {
        self.0.rotate_right(1);
        self.0[0] = cost;
    }

    pub fn are_slow(&self) -> bool {
        [STALL, STEADY].iter().any(|rule| {
            let latest = self.0[..rule.of_last].iter();
            latest.filter(|&&cost| cost >= rule.cost).count() >= rule.count
        })
    }
}

/// A timeline semaphore, and a value that work already submitted will raise it to.
pub type Milestone = (Arc<Semaphore>, u64);

/// Times a batch from when it may start to when it ends. Binds take no timestamps, and a look
/// once a frame could not tell 1 ms from 30, so a thread waits for the two moments.
pub struct BindTimer(JoinHandle<Duration>);

impl BindTimer {
    /// `None` if the system has no thread to spare.
    pub fn start(ready: Milestone, done: Milestone) -> Option<Self> {
        let watch = move || {
            ready.0.watch(ready.1);
            let start = Instant::now();
            done.0.watch(done.1);
            start.elapsed()
        };
        let thread = thread::Builder::new().name("sparse bind timer".to_owned());
        thread.spawn(watch).ok().map(Self)
    }

    /// Waits for the batch, unless it has finished.
    pub fn elapsed(self) -> Duration {
        self.0.join().unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gpu::Commands;
    use crate::gpu::testing::gpu;

    /// After how many batches the verdict is "slow", if these costs repeat.
    fn batches_to_give_up(milliseconds: &[u64]) -> Option<usize> {
        let mut costs = BindCosts::default();
        let position = milliseconds.iter().cycle().take(200).position(|&cost| {
            costs.note(Duration::from_millis(cost));
            costs.are_slow()
        });
        position.map(|index| index + 1)
    }

    #[test]
    fn stalls_and_steady_costs_are_slow_but_hiccups_are_not() {
        assert_eq!(batches_to_give_up(&[300]), Some(3));
        assert_eq!(batches_to_give_up(&[10]), Some(12));
        assert_eq!(batches_to_give_up(&[40, 12, 25, 17, 2]), Some(14));
        assert_eq!(batches_to_give_up(&[9]), None);
        assert_eq!(batches_to_give_up(&[3, 17]), None);
        assert_eq!(batches_to_give_up(&[300, 300, 1, 1]), None);
    }

    #[test]
    fn the_timer_counts_the_batch_and_not_the_frames_that_it_waits_for() {
        let gpu = gpu();
        let reading = || {
            let timeline = Arc::new(Semaphore::timeline(gpu.device(), "test").unwrap());
            let timer = BindTimer::start((timeline.clone(), 1), (timeline.clone(), 2)).unwrap();
            for (value, milliseconds) in [(1, 200), (2, 20)] {
                thread::sleep(Duration::from_millis(milliseconds));
                let signal = |commands: &mut Commands| {
                    commands.signal(&timeline, value);
                    Ok(())
                };
                Commands::run(gpu.device(), "test", signal).unwrap();
            }
            timer.elapsed().as_millis()
        };
        // A busy machine may spoil a reading, but a wrong timer spoils them all.
        assert!((0..20).any(|_| (10..200).contains(&reading())));
    }
}
