//! Running a library that recurses deeply on good files, and panics on some damaged ones.

use std::panic;
use std::sync::Once;
use std::thread;

use crate::files::{self, Stamps};

const THREAD_NAME: &str = "isolated reader";

/// Enough for nesting up to the limits, unoptimised. Only the pages that are touched take memory.
const STACK_BYTES: usize = 32 << 20;

/// Runs `work` on a large stack. `None` means that it panicked, which prints nothing.
pub fn run<T: Send>(work: impl FnOnce() -> T + Send) -> Option<T> {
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
    let mut read = Stamps::default();
    let noted = || {
        let caught = || panic::catch_unwind(panic::AssertUnwindSafe(work)).ok();
        files::noting_reads(&mut read, caught)
    };
    let value = thread::scope(|scope| {
        let builder = thread::Builder::new().name(THREAD_NAME.to_owned());
        let worker = builder.stack_size(STACK_BYTES).spawn_scoped(scope, noted);
        worker.expect("a thread can be started").join().ok()?
    });
    files::note_reads(read);
    value
}
