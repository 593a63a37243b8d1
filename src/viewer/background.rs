//! Work that must not hold up the window.

use std::sync::{Arc, OnceLock};

/// Tells the window, from any thread, that there is something new to take in.
pub type Wake = Arc<dyn Fn() + Send + Sync>;

/// A value that is worked out on a thread of its own, once somebody wants it.
pub struct Background<T>(Option<Arc<OnceLock<T>>>);

impl<T> Default for Background<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Send + Sync + 'static> Background<T> {
    pub fn is_started(&self) -> bool {
        self.0.is_some()
    }

    /// Nothing waits for the thread, so `work` must not use the device.
    pub fn start(&mut self, wake: &Wake, work: impl FnOnce() -> T + Send + 'static) {
        let (value, wake) = (self.0.insert(Arc::default()).clone(), wake.clone());
        std::thread::spawn(move || {
            value.get_or_init(work);
            wake();
        });
    }

    pub fn get(&self) -> Option<&T> {
        self.0.as_ref()?.get()
    }
}
