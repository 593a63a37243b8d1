//! `selvage info`: the devices, a test of one, or facts about an input.

use std::fmt::{self, Display, Formatter};
use std::path::PathBuf;

use serde::Serialize;

use super::common::{DeviceArgs, json, print};
use super::facts::Facts;
use super::options::Flags;
use crate::gpu::{self, DeviceInfo};
use crate::options::Overrides;
use crate::{Result, formats, self_test};

#[derive(clap::Args)]
pub struct Args {
    /// A model, a folder, a scene or demo:NAME; without one, the devices are listed
    input: Option<PathBuf>,
    /// Check Selvage's promises on the chosen device, and print a report for a bug
    #[arg(long, conflicts_with = "input")]
    self_test: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    overrides: Flags<Overrides>,
}

pub fn run(args: &Args, device: &DeviceArgs) -> Result<()> {
    if args.self_test {
        return device.with_gpu_on(None, |gpu| {
            let findings = self_test::run(gpu)?;
            report(&findings, args.json)?;
            findings.result()
        });
    }
    if let Some(input) = &args.input {
        return report(
            &Facts::of(&formats::load(input, &args.overrides.0)?),
            args.json,
        );
    }
    let devices = gpu::list_devices()?;
    let chosen = gpu::best_device(&Vec::from_iter(&devices), device.device.as_deref());
    let devices = Devices {
        chosen: chosen.as_ref().ok().copied(),
        devices,
        asked_for: device.device.is_some(),
    };
    report(&devices, args.json)?;
    chosen.map(drop)
}

fn report(report: &(impl Display + Serialize), as_json: bool) -> Result<()> {
    print(
        if as_json {
            json(report)
        } else {
            report.to_string()
        }
        .trim_end(),
    )
}

#[derive(Serialize)]
struct Devices {
    chosen: Option<usize>,
    devices: Vec<DeviceInfo>,
    #[serde(skip)]
    asked_for: bool,
}

impl Devices {
    fn verdict(&self, device: &DeviceInfo) -> String {
        let reason = match self.chosen.map(|index| &self.devices[index]) {
            Some(chosen) if chosen.index == device.index => return "chosen".to_owned(),
            _ if !device.missing.is_empty() => format!("it lacks {}", device.missing.join(", ")),
            Some(chosen) if !self.asked_for && chosen.kind != device.kind => {
                format!("{} devices are preferred", chosen.kind)
            }
            Some(chosen) if !self.asked_for => format!("device {} comes first", chosen.index),
            _ => "--device asks for another".to_owned(),
        };
        format!("passed over: {reason}")
    }
}

impl Display for Devices {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for device in &self.devices {
            let (index, name) = (device.index, &device.name);
            writeln!(out, "device {index}: {name} ({})", self.verdict(device))?;
            write!(out, "{device}")?;
        }
        Ok(())
    }
}
