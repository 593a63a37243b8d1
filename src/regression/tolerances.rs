//! A scene file's `[test]` table, which only `selvage test` reads.

use serde::Deserialize;

use crate::options::values::{NonNegative, Seconds};

/// Differences are in CIELAB's ΔE, of which about 2 is just noticeable.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct TestOptions {
    /// The moment of the animation that is pictured.
    pub time: Seconds,
    pub max_mean: NonNegative,
    /// A pixel that differs by more than this is an outlier.
    pub outlier_threshold: NonNegative,
    pub max_outliers: usize,
}

impl Default for TestOptions {
    fn default() -> Self {
        Self {
            time: Seconds(0.0),
            max_mean: NonNegative(0.5),
            outlier_threshold: NonNegative(5.0),
            max_outliers: 0,
        }
    }
}
