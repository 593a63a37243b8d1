//! Deferred destruction: what is dropped waits for the recordings that could use it.

use std::collections::VecDeque;

/// Recordings are numbered as they begin. An item waits for every unfinished recording that
/// began before it was pushed; a later one cannot refer to it.
pub struct DeletionQueue<T> {
    next_recording: u64,
    open: Vec<u64>,
    /// In submission order.
    submitted: VecDeque<u64>,
    /// Each item, after the number of the first recording that cannot use it.
    pub waiting: VecDeque<(u64, T)>,
}

impl<T> DeletionQueue<T> {
    pub fn new() -> Self {
        Self {
            next_recording: 0,
            open: Vec::new(),
            submitted: VecDeque::new(),
            waiting: VecDeque::new(),
        }
    }

    /// Returns the recording's number.
    pub fn recording_began(&mut self) -> u64 {
        let number = self.next_recording;
        self.next_recording += 1;
        self.open.push(number);
        number
    }

    /// Call this with the Vulkan queue still locked, so that the order is that of submission.
    pub fn recording_submitted(&mut self, number: u64) {
        self.open.retain(|&it| it != number);
        self.submitted.push_back(number);
    }

    /// A fence also covers all that was submitted before it, so a recording that its owner never
    /// waits for holds nothing up for long.
    pub fn recording_finished(&mut self, number: u64) {
        self.open.retain(|&it| it != number);
        if let Some(index) = self.submitted.iter().position(|&it| it == number) {
            self.submitted.drain(..=index);
        }
    }

    pub fn device_idle(&mut self) {
        self.submitted.clear();
    }

    pub fn push(&mut self, item: T) {
        self.waiting.push_back((self.next_recording, item));
    }

    /// The oldest item, if no unfinished recording can use it.
    pub fn pop_ready(&mut self) -> Option<T> {
        let oldest = self.open.iter().chain(&self.submitted).min();
        let oldest = oldest.copied().unwrap_or(u64::MAX);
        let ready = self.waiting.pop_front_if(|(next, _)| *next <= oldest);
        ready.map(|(_, item)| item)
    }
}
