//! The clock of a scene's animation.

use std::time::Instant;

/// At exactly its duration, an animation has begun again.
const LAST_MOMENT: f64 = 1.0 - 1e-9;

#[derive(Clone, Copy)]
pub struct Playback {
    /// The scene's time at `playing_since`, or now if it is paused.
    start: f64,
    playing_since: Option<Instant>,
    /// 0 if nothing moves.
    duration: f64,
}

impl Playback {
    pub fn new(start: f64, duration: f64, plays: bool) -> Self {
        Self {
            start,
            playing_since: (plays && duration > 0.0).then(Instant::now),
            duration,
        }
    }

    /// It runs on past the end, since each motion repeats at its own period and would jump.
    pub fn time(&self) -> f64 {
        let played = self.playing_since.map(|since| since.elapsed());
        self.start + played.unwrap_or_default().as_secs_f64()
    }

    /// Where the timeline shows it.
    pub fn position(&self) -> f64 {
        crate::scene::looped(self.time(), self.duration)
    }

    pub fn duration(&self) -> f64 {
        self.duration
    }

    pub fn is_playing(&self) -> bool {
        self.playing_since.is_some()
    }

    pub fn play_or_pause(&mut self) {
        *self = Self::new(self.time(), self.duration, !self.is_playing());
    }

    /// Pauses there.
    pub fn seek(&mut self, position: f64) {
        let position = position.clamp(0.0, self.duration * LAST_MOMENT);
        *self = Self::new(position, self.duration, false);
    }

    /// Pauses on a whole frame.
    pub fn step(&mut self, frames: i32, rate: f64, loops: bool) {
        let count = (self.duration * rate * LAST_MOMENT).ceil().max(1.0);
        let frame = (self.position() * rate).round() + f64::from(frames);
        self.seek(
            if loops {
                frame.rem_euclid(count)
            } else {
                frame
            } / rate,
        );
    }

    /// Pauses at the end, if it has played through that.
    pub fn stop_at_end(&mut self) {
        let lap = |time: f64| (time / self.duration / LAST_MOMENT + 1e-6).floor();
        if self.is_playing() && lap(self.time()) > lap(self.start) {
            self.seek(self.duration);
        }
    }

    /// Forgets the laps that it has played, which [`Self::stop_at_end`] would count.
    pub fn start_lap(&mut self) {
        *self = Self::new(self.time(), self.duration, self.is_playing());
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn steps_land_on_frames_and_wrap_only_in_a_loop() {
        let after = |start, frames, loops| {
            let mut playback = Playback::new(start, 2.0, false);
            playback.step(frames, 10.0, loops);
            (playback.time() * 1e3).round() / 1e3
        };
        assert_eq!(after(0.52, 1, true), 0.6);
        assert_eq!([after(0.0, -1, true), after(0.0, -1, false)], [1.9, 0.0]);
        assert_eq!([after(1.9, 1, true), after(1.9, 1, false)], [0.0, 2.0]);
    }

    #[test]
    fn it_stops_at_the_end_and_plays_again_from_there() {
        let mut playback = Playback::new(0.0, 2000.0, true);
        playback.stop_at_end();
        assert!(playback.is_playing());
        playback.start = 1999.0;
        playback.playing_since = Instant::now().checked_sub(Duration::from_secs(2));
        playback.stop_at_end();
        assert!(!playback.is_playing() && playback.position() > 1999.9);
        playback.play_or_pause();
        playback.stop_at_end();
        assert!(playback.is_playing());
    }
}
