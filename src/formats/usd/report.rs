//! What went wrong while a stage was read.

use std::cell::OnceCell;

use crate::formats::common::omissions::Omissions;
use crate::{Error, Result};

/// A set can lack thousands of files, and the first few show why.
const MOST_WARNINGS: usize = 20;
const MOST_LEFT_OUT: usize = 60;

#[derive(Default)]
pub struct Report {
    failure: OnceCell<Error>,
    warnings: Omissions,
    left_out: Omissions,
}

impl Report {
    /// Only the first failure is kept.
    pub fn fail(&self, error: Error) {
        _ = self.failure.set(error);
    }

    pub fn has_failed(&self) -> bool {
        self.failure.get().is_some()
    }

    pub fn warn(&self, warning: impl Into<String>) {
        self.warnings.add(warning);
    }

    /// Names a feature that the stage uses and Selvage lacks. They all share one warning.
    pub fn leave_out(&self, feature: impl Into<String>) {
        self.left_out.add(feature);
    }

    /// The failure, or else the warnings.
    pub fn finish(&self) -> Result<Vec<String>> {
        if let Some(error) = self.failure.get() {
            return Err(error.clone());
        }
        let mut warnings = shortened(self.warnings.take(), MOST_WARNINGS);
        let left_out = shortened(self.left_out.take(), MOST_LEFT_OUT);
        if !left_out.is_empty() {
            warnings.push(format!("left out: {}", left_out.join(", ")));
        }
        Ok(warnings)
    }
}

fn shortened(all: Vec<String>, most: usize) -> Vec<String> {
    let rest =
        (all.len() > most).then(|| format!("there are {} more like these", all.len() - most));
    all.into_iter().take(most).chain(rest).collect()
}
