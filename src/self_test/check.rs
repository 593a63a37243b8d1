//! One promise, and how to measure it.

use std::time::Instant;

use super::report::{Case, CheckReport};
use super::stage::Fixtures;
use crate::Result;

pub struct Check {
    pub name: &'static str,
    /// What the cases' numbers count.
    pub measure: &'static str,
    /// What is wrong on purpose in the controls.
    pub control: &'static str,
    /// Gives no cases if the device lacks the feature.
    pub run: fn(&Fixtures) -> Result<Vec<Case>>,
}

impl Check {
    pub fn report(&self, fixtures: &Fixtures) -> CheckReport {
        let start = Instant::now();
        let outcome = (self.run)(fixtures);
        CheckReport {
            name: self.name,
            measure: self.measure,
            control: self.control,
            seconds: start.elapsed().as_secs_f64(),
            ..CheckReport::of(outcome)
        }
    }
}
