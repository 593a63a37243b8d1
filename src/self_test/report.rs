//! What the self-test found, as text and as JSON.

use std::env::consts::{ARCH, OS};
use std::fmt::{self, Display, Formatter};

use serde::Serialize;
use strum::IntoStaticStr;

use crate::gpu::DeviceInfo;
use crate::{Error, Result};

/// From best to worst.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    IntoStaticStr
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Verdict {
    /// The device lacks the feature.
    #[default]
    Skipped,
    Passed,
    /// A control showed no fault, so the check proves nothing.
    Inconclusive,
    Failed,
    /// The check could not be finished.
    Error,
}

#[derive(Debug, Serialize)]
pub struct Case {
    pub name: String,
    pub found: usize,
    pub allowed: usize,
    /// What the control found, which must be more than is allowed.
    pub control: usize,
}

impl Case {
    /// A case that allows no fault at all.
    pub fn exact(name: impl Into<String>, found: usize, control: usize) -> Self {
        Self {
            name: name.into(),
            found,
            allowed: 0,
            control,
        }
    }

    fn verdict(&self) -> Verdict {
        if self.found > self.allowed {
            Verdict::Failed
        } else if self.control <= self.allowed {
            Verdict::Inconclusive
        } else {
            Verdict::Passed
        }
    }
}

#[derive(Debug, Default, Serialize)]
pub struct CheckReport {
    pub name: &'static str,
    pub verdict: Verdict,
    pub measure: &'static str,
    pub control: &'static str,
    pub seconds: f64,
    pub cases: Vec<Case>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

impl CheckReport {
    pub fn of(outcome: Result<Vec<Case>>) -> Self {
        match outcome {
            Ok(cases) => Self {
                verdict: cases.iter().map(Case::verdict).max().unwrap_or_default(),
                cases,
                ..Self::default()
            },
            Err(error) => Self {
                verdict: Verdict::Error,
                error: Some(error.to_string()),
                ..Self::default()
            },
        }
    }
}

#[derive(Serialize)]
pub struct Report {
    passed: bool,
    selvage: &'static str,
    system: String,
    device: DeviceInfo,
    checks: Vec<CheckReport>,
}

impl Report {
    pub(super) fn new(device: DeviceInfo, checks: Vec<CheckReport>) -> Self {
        Self {
            passed: checks.iter().all(|it| it.verdict <= Verdict::Passed),
            selvage: env!("CARGO_PKG_VERSION"),
            system: format!("{OS} {ARCH}"),
            device,
            checks,
        }
    }

    /// The error that the command ends with, unless all is well.
    pub fn result(&self) -> Result<()> {
        const REMEDY: &str = "please paste the report into a bug, and try a newer driver";
        let first_error = |it: &CheckReport| Some((it.name, it.error.clone()?));
        if let Some((name, cause)) = self.checks.iter().find_map(first_error) {
            let message = format_args!("the self-test could not check {name}: {cause}");
            return Err(Error::device(message));
        }
        match self.faulty_checks().as_str() {
            "" => Ok(()),
            names => Err(Error::check(format_args!(
                "{} did not pass the self-test of {names}; {REMEDY}",
                self.device.name
            ))),
        }
    }

    fn faulty_checks(&self) -> String {
        let faulty = self.checks.iter().filter(|it| it.verdict > Verdict::Passed);
        Vec::from_iter(faulty.map(|it| it.name)).join(", ")
    }
}

impl Display for Report {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "Selvage {} on {}", self.selvage, self.system)?;
        writeln!(out, "device {}: {}", self.device.index, self.device.name)?;
        writeln!(out, "{}", self.device)?;
        self.checks
            .iter()
            .try_for_each(|it| writeln!(out, "{it}"))?;
        match self.passed {
            true => write!(out, "The self-test passed."),
            false => write!(out, "The self-test did not pass: {}.", self.faulty_checks()),
        }
    }
}

impl Display for CheckReport {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let verdict: &str = self.verdict.into();
        writeln!(out, "{}: {verdict} ({:.1} s)", self.name, self.seconds)?;
        if self.cases.is_empty() {
            let reason = self.error.as_deref().unwrap_or("the device has none");
            return writeln!(out, "  {reason}");
        }
        writeln!(out, "  {}; the control has {}", self.measure, self.control)?;
        let headings = "found allowed control";
        writeln!(out, "{headings:>56}")?;
        for case in &self.cases {
            let (name, found, allowed) = (&case.name, case.found, case.allowed);
            let mark = match case.verdict() {
                Verdict::Failed => "  FAULT",
                Verdict::Inconclusive => "  THE CONTROL SHOWS NO FAULT",
                _ => "",
            };
            writeln!(
                out,
                "  {name:<30}{found:>8}{allowed:>8}{:>8}{mark}",
                case.control
            )?;
        }
        Ok(())
    }
}
