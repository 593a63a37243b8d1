//! Running a library that recurses deeply on good files, and panics or never returns on some bad ones.

use std::cell::RefCell;
use std::panic;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Once};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::files::{self, Stamps};

const THREAD_NAME: &str = "isolated reader";

/// Enough for nesting up to the limits, unoptimised. Only the pages that are touched take memory.
const STACK_BYTES: usize = 32 << 20;

/// The processor time that one step may take, however small the input.
const PATIENCE: Duration = Duration::from_secs(5);

/// A file is parsed in one step. This is several times what that takes unoptimised.
const SECONDS_PER_BYTE: f64 = 5e-6;

const POLL_INTERVAL: Duration = Duration::from_millis(50);

#[derive(Debug, PartialEq)]
pub enum Failure {
    /// Nothing was printed.
    Panicked,
    /// A thread cannot be stopped, so it runs on until the program exits.
    Stalled,
}

#[derive(Default)]
struct Progress {
    has_advanced: AtomicBool,
    is_unwatched: AtomicBool,
    input_bytes: AtomicU64,
}

thread_local! {
    static PROGRESS: RefCell<Arc<Progress>> = RefCell::default();
}

/// Runs `work` on a large stack, for as long as it keeps calling [`note_progress`].
pub fn run<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T, Failure> {
    run_with(PATIENCE, work)
}

pub fn note_progress() {
    PROGRESS.with_borrow(|it| it.has_advanced.store(true, Relaxed));
}

/// Counts as progress, and gives each later step the time to parse that many more bytes.
pub fn note_input(bytes: u64) {
    PROGRESS.with_borrow(|it| it.input_bytes.fetch_add(bytes, Relaxed));
    note_progress();
}

/// Runs a part of the work that is sure to end, however long it takes.
pub fn unwatched<T>(part: impl FnOnce() -> T) -> T {
    PROGRESS.with_borrow(|it| it.is_unwatched.store(true, Relaxed));
    let value = part();
    note_progress();
    PROGRESS.with_borrow(|it| it.is_unwatched.store(false, Relaxed));
    value
}

fn run_with<T: Send + 'static>(
    patience: Duration,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Failure> {
    silence_panics();
    let progress = Arc::new(Progress::default());
    let (shared, (sender, receiver)) = (progress.clone(), mpsc::channel());
    let builder = thread::Builder::new().name(THREAD_NAME.to_owned());
    let worker = builder.stack_size(STACK_BYTES).spawn(move || {
        PROGRESS.set(shared);
        let mut read = Stamps::default();
        let caught = || panic::catch_unwind(panic::AssertUnwindSafe(work)).ok();
        let value = files::noting_reads(&mut read, caught);
        _ = sender.send((value, read));
    });
    let worker = worker.expect("a thread can be started");
    let (mut waited, mut step_start) = (Duration::ZERO, Duration::ZERO);
    loop {
        match receiver.recv_timeout(POLL_INTERVAL) {
            Ok((value, read)) => {
                files::note_reads(read);
                return value.ok_or(Failure::Panicked);
            }
            Err(RecvTimeoutError::Disconnected) => return Err(Failure::Panicked),
            Err(RecvTimeoutError::Timeout) => waited += POLL_INTERVAL,
        }
        let now = processor_time(&worker, waited);
        if progress.is_unwatched.load(Relaxed) || progress.has_advanced.swap(false, Relaxed) {
            step_start = step_start.max(now);
        }
        let parsing = progress.input_bytes.load(Relaxed) as f64 * SECONDS_PER_BYTE;
        // A step can rebuild or free all that the earlier ones made, so it gets their time too.
        let allowed = patience + Duration::from_secs_f64(parsing) + step_start;
        if now > step_start + allowed {
            return Err(Failure::Stalled);
        }
    }
}

fn silence_panics() {
    static SILENCE: Once = Once::new();
    SILENCE.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            match thread::current().name() {
                Some(THREAD_NAME) => log::debug!("{panic}"),
                _ => print(panic),
            };
        }));
    });
}

/// What the thread has used, which a busy machine or a slow disk does not add to. Zero once it ends.
#[cfg(target_os = "linux")]
fn processor_time(thread: &JoinHandle<()>, _waited: Duration) -> Duration {
    use std::os::unix::thread::JoinHandleExt;
    // SAFETY: The handle keeps the thread's id valid, and zeros are a valid `timespec`.
    let time = unsafe {
        let (mut clock, mut time) = (0, std::mem::zeroed::<libc::timespec>());
        if libc::pthread_getcpuclockid(thread.as_pthread_t() as _, &mut clock) == 0 {
            libc::clock_gettime(clock, &mut time);
        }
        time
    };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// Assumes a machine so busy that the thread gets a tenth of a core.
#[cfg(not(target_os = "linux"))]
fn processor_time(_thread: &JoinHandle<()>, waited: Duration) -> Duration {
    waited / 10
}

#[cfg(test)]
mod tests {
    use std::time::Instant;

    use super::*;

    /// Keeps a core busy for several polls.
    fn spin(each_turn: fn()) {
        let start = Instant::now();
        while start.elapsed() < 6 * POLL_INTERVAL {
            each_turn();
        }
    }

    #[test]
    fn work_that_makes_no_progress_is_abandoned() {
        static IS_OVER: AtomicBool = AtomicBool::new(false);
        let outcome = run_with(Duration::from_millis(10), || {
            while !IS_OVER.load(Relaxed) {
                std::hint::spin_loop();
            }
        });
        IS_OVER.store(true, Relaxed);
        assert_eq!(outcome, Err(Failure::Stalled));
    }

    #[test]
    fn work_that_advances_parses_waits_or_is_unwatched_is_left_to_finish() {
        let works: [fn(); 4] = [
            || spin(note_progress),
            || {
                note_input(1 << 20);
                spin(|| ());
            },
            || thread::sleep(4 * POLL_INTERVAL),
            || unwatched(|| spin(|| ())),
        ];
        for work in works {
            assert_eq!(run_with(POLL_INTERVAL, work), Ok(()));
        }
    }
}
