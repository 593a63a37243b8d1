//! The clock of a scene's animation.

use std::time::Instant;

pub struct Playback {
    /// The scene's time at `playing_since`, or now if it is paused.
    start: f64,
    playing_since: Option<Instant>,
}

impl Playback {
    pub fn new(start: f64, playing: bool) -> Self {
        let playing_since = playing.then(Instant::now);
        Self {
            start,
            playing_since,
        }
    }

    pub fn time(&self) -> f64 {
        self.start
            + self
                .playing_since
                .map_or(0.0, |since| since.elapsed().as_secs_f64())
    }

    pub fn is_playing(&self) -> bool {
        self.playing_since.is_some()
    }

    pub fn set_playing(&mut self, playing: bool) {
        *self = Self::new(self.time(), playing);
    }
}
