//! Progress, errors and confirmations.

use std::time::{Duration, Instant};

use crate::Error;

const NOTE_TIME: Duration = Duration::from_secs(3);

#[derive(Default)]
pub struct Notices {
    /// When the load began, and its stage.
    pub loading: Option<(Instant, usize)>,
    /// Stays until a load succeeds, or it is dismissed.
    pub error: Option<String>,
    note: Option<(Instant, String)>,
}

impl Notices {
    pub fn note(&mut self, text: impl Into<String>) {
        self.note = Some((Instant::now(), text.into()));
    }

    /// The last note, and how much longer it is shown.
    pub fn current_note(&self) -> Option<(&str, Duration)> {
        let (since, text) = self.note.as_ref()?;
        Some((text, NOTE_TIME.checked_sub(since.elapsed())?))
    }

    pub fn report(&mut self, error: &Error) {
        log::error!("{error}");
        self.error = Some(error.to_string());
    }
}
