//! Threads that read and decompress pages while frames go on.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use rustc_hash::FxHashSet;

use super::{PageSpace, Samples};
use crate::{Error, Result};

const MAX_THREADS: usize = 4;
/// The threads sleep while this many pages wait to be taken, which bounds their memory.
const MAX_LOADED: usize = 128;

#[derive(Default)]
struct State {
    queue: VecDeque<u32>,
    /// Being loaded, or in `loaded`.
    started: FxHashSet<u32>,
    loaded: VecDeque<(u32, Result<Samples>)>,
    stopping: bool,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    wake: Condvar,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self, space: &PageSpace) {
        let is_idle = |state: &mut State| {
            !state.stopping && (state.queue.is_empty() || state.loaded.len() >= MAX_LOADED)
        };
        while let Ok(mut state) = self.wake.wait_while(self.lock(), is_idle)
            && !state.stopping
            && let Some(index) = state.queue.pop_front()
        {
            state.started.insert(index);
            drop(state);
            let texels = space.load(index);
            self.lock().loaded.push_back((index, texels));
        }
    }
}

pub struct Loader {
    shared: Arc<Shared>,
    threads: Vec<JoinHandle<()>>,
}

impl Loader {
    pub fn new(space: &Arc<PageSpace>) -> Result<Self> {
        let mut loader = Self {
            shared: Arc::default(),
            threads: Vec::new(),
        };
        for _ in 0..rayon::current_num_threads().min(MAX_THREADS) {
            let (shared, space) = (loader.shared.clone(), space.clone());
            let thread = thread::Builder::new()
                .name("page loader".to_owned())
                .spawn(move || shared.work(&space));
            loader.threads.push(thread.map_err(|cause| {
                Error::device(format_args!(
                    "cannot start a thread to load textures: {cause}"
                ))
            })?);
        }
        Ok(loader)
    }

    /// Loads these pages, in order, in place of any that have not been started.
    pub fn request(&self, pages: impl IntoIterator<Item = u32>) {
        let State { queue, started, .. } = &mut *self.shared.lock();
        queue.clear();
        queue.extend(pages.into_iter().filter(|index| !started.contains(index)));
        self.shared.wake.notify_all();
    }

    /// Up to `limit` pages that are ready. It never waits for one.
    pub fn take(&self, limit: usize) -> Vec<(u32, Result<Samples>)> {
        let State {
            loaded, started, ..
        } = &mut *self.shared.lock();
        let taken: Vec<_> = loaded.drain(..limit.min(loaded.len())).collect();
        for (index, _) in &taken {
            started.remove(index);
        }
        self.shared.wake.notify_all();
        taken
    }
}

impl Drop for Loader {
    fn drop(&mut self) {
        self.shared.lock().stopping = true;
        self.shared.wake.notify_all();
        for thread in self.threads.drain(..) {
            // A thread that panicked has already said so.
            _ = thread.join();
        }
    }
}
