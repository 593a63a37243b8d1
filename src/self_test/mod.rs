//! `selvage info --self-test`: Selvage's promises, checked on the user's own device.
//!
//! Each check is a file. It measures a fault in some cases, and again in a control for each, where
//! the fault has been put in on purpose. So a device that draws nothing cannot pass.

mod backends;
mod check;
mod deformation;
mod leaks;
mod open_edges;
mod probes;
mod report;
mod stage;
#[cfg(test)]
mod tests;
mod timestamps;
mod transparency;
mod winding;

use self::check::Check;
use self::report::Report;
use self::stage::Fixtures;
use crate::Result;
use crate::gpu::Gpu;

const CHECKS: [Check; 8] = [
    open_edges::CHECK,
    leaks::CHECK,
    winding::CHECK,
    backends::CHECK,
    transparency::CHECK,
    probes::CHECK,
    deformation::CHECK,
    timestamps::CHECK,
];

/// Runs every check. An error in one goes into the report, which is then needed most.
pub fn run(gpu: &Gpu) -> Result<Report> {
    let fixtures = Fixtures::new(gpu)?;
    let checks = CHECKS.iter().zip(1..).map(|(check, number)| {
        log::info!("check {number} of {}: {}", CHECKS.len(), check.name);
        check.report(&fixtures)
    });
    Ok(Report::new(gpu.device().info.clone(), checks.collect()))
}
