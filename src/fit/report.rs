//! What `fit` found, as text and as JSON.

use std::fmt::{self, Display, Formatter};

use serde::{Serialize, Serializer};

use super::conventions::Conventions;
use super::deviation::{Deviation, describe};
use crate::choice::Choice;
use crate::options::Value;

#[derive(Debug, Serialize)]
pub struct FitReport {
    pub fits: bool,
    /// Why nothing fits.
    pub cause: Option<String>,
    /// `None` if the sculpt is too unlike the model to search.
    #[serde(flatten)]
    pub best: Option<Solution>,
}

#[derive(Debug, Serialize)]
pub struct Solution {
    #[serde(flatten)]
    pub conventions: Conventions,
    #[serde(flatten)]
    pub deviation: Deviation,
    /// The mean distance with the best constant offset in place of the map.
    pub mean_without_map: f32,
    pub runner_up: Option<RunnerUp>,
}

#[derive(Debug, Serialize)]
pub struct RunnerUp {
    #[serde(flatten)]
    pub conventions: Conventions,
    /// Its mean distance, over that of the best on the same points.
    pub ratio: f32,
}

impl Serialize for Conventions {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Fields {
            flags: Vec<String>,
            subdivision: &'static str,
            uv_smoothing: &'static str,
            flip_v: bool,
            space: &'static str,
            axes: String,
            scale: f32,
            mid: f32,
        }
        let fields = Fields {
            flags: self.flags(),
            subdivision: self.subdivision.name(),
            uv_smoothing: self.uv_smoothing.name(),
            flip_v: self.flip_v,
            space: self.space.name(),
            axes: self.axes.text(),
            scale: self.scale,
            mid: self.mid,
        };
        fields.serialize(serializer)
    }
}

impl Display for FitReport {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let Some(best) = &self.best else {
            return write!(out, "Nothing fits.");
        };
        let heading = match self.fits {
            true => "The map fits with",
            false => "Nothing fits. The nearest is",
        };
        writeln!(out, "{heading}\n  {}\n{}", best.conventions, best.deviation)?;
        let without = describe(best.mean_without_map, best.deviation.diagonal);
        write!(out, "  {:<17}mean {without}", "without the map")?;
        let Some(RunnerUp { conventions, ratio }) = &best.runner_up else {
            return Ok(());
        };
        write!(
            out,
            "\nThe runner-up is {ratio:.2} times as far\n  {conventions}"
        )
    }
}
