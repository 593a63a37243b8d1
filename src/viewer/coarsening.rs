//! Fewer pixels while the user drags a slow picture.

use std::time::{Duration, Instant};

/// A frame that takes longer makes a drag lag.
const TARGET_MILLISECONDS: f64 = 50.0;
const MAX_DIVISOR: u32 = 4;

/// A wheel has no release, so its turning is over after this pause.
const PAUSE: Duration = Duration::from_millis(250);

#[derive(Default)]
pub struct Coarsening {
    /// What the last frame at full size took.
    whole_milliseconds: f64,
    moved_at: Option<Instant>,
}

impl Coarsening {
    pub fn note_whole_frame(&mut self, milliseconds: f64) {
        self.whole_milliseconds = milliseconds;
    }

    pub fn note_movement(&mut self, now: Instant) {
        self.moved_at = Some(now);
    }

    /// What to divide the picture's sides by. `is_held` says that a button is still down.
    pub fn divisor(&mut self, now: Instant, is_held: bool) -> u32 {
        self.moved_at.take_if(|at| !is_held && now >= *at + PAUSE);
        let divisor = (self.whole_milliseconds / TARGET_MILLISECONDS)
            .sqrt()
            .ceil();
        (self.moved_at).map_or(1, |_| (divisor as u32).clamp(1, MAX_DIVISOR))
    }

    /// When the picture is due to be whole again, unless a button is down then.
    pub fn rests_at(&self) -> Option<Instant> {
        self.moved_at.map(|at| at + PAUSE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_slow_picture_is_coarse_and_only_while_it_is_dragged() {
        let start = Instant::now();
        for (milliseconds, divisor) in [(16.0, 1), (150.0, 2), (400.0, 3), (9000.0, 4)] {
            let mut coarsening = Coarsening::default();
            coarsening.note_whole_frame(milliseconds);
            assert_eq!(coarsening.divisor(start, true), 1);
            coarsening.note_movement(start);
            assert_eq!(coarsening.divisor(start, false), divisor);
            assert_eq!(coarsening.divisor(start + 9 * PAUSE, true), divisor);
            assert_eq!(coarsening.divisor(start + 9 * PAUSE, false), 1);
        }
    }
}
