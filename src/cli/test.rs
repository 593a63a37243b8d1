//! `selvage test`: picture regression tests.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::common::{DeviceArgs, print};
use crate::regression::{self, Case, Outcome, Verdict};
use crate::{Error, Result, files};

#[derive(clap::Args)]
pub struct Args {
    /// A folder of scenes; NAME.toml is compared with NAME.golden.png beside it
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Accept each picture that fails, or has no golden, as the new golden
    #[arg(long)]
    update: bool,
    /// Run only the scenes whose path in DIR holds this text; may be given several times
    #[arg(long, value_name = "TEXT")]
    filter: Vec<String>,
    /// Where index.html and junit.xml go [default: DIR/selvage-report]
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
}

pub fn run(args: &Args, device: &DeviceArgs) -> Result<()> {
    let cases = chosen_cases(args)?;
    let reports = (args.output.clone()).unwrap_or_else(|| args.folder.join("selvage-report"));
    fs::create_dir_all(&reports).map_err(|cause| files::unwritable(&reports, &cause))?;
    let (suite, page) = (args.folder.to_string_lossy(), reports.join("index.html"));

    device.with_device(|device| {
        let mut outcomes = Vec::new();
        for case in &cases {
            let outcome = case.run(device, args.update);
            print(&outcome)?;
            outcomes.push(outcome);
        }
        let junit = regression::junit(&suite, &outcomes);
        write(&reports.join("junit.xml"), &junit)?;
        write(&page, &regression::html(&suite, device.name(), &outcomes))?;
        print(regression::summary(&outcomes))?;
        log::info!("wrote {} and junit.xml beside it", page.display());
        conclude(&outcomes, &page)
    })
}

/// Running nothing is an error, lest a mistyped name pass for ever.
fn chosen_cases(args: &Args) -> Result<Vec<Case>> {
    let mut cases = regression::find_cases(&args.folder)?;
    if cases.is_empty() {
        let cause = "there are no scenes here; add a .toml file for each test";
        return Err(Error::file(&args.folder, cause));
    }
    if !args.filter.is_empty() {
        cases.retain(|case| args.filter.iter().any(|text| case.name.contains(text)));
    }
    if cases.is_empty() {
        let cause = "no scene matches --filter; give part of a name, without .toml";
        return Err(Error::file(&args.folder, cause));
    }
    Ok(cases)
}

fn write(path: &Path, text: &str) -> Result<()> {
    files::write(path, |file| file.write_all(text.as_bytes()))
}

/// A scene that could not be drawn outranks a picture that differs.
fn conclude(outcomes: &[Outcome], page: &Path) -> Result<()> {
    let mut failed = 0;
    for outcome in outcomes {
        match &outcome.verdict {
            Verdict::Broken(error) => return Err(error.clone()),
            Verdict::Failed(_) => failed += 1,
            Verdict::Passed(_) | Verdict::Updated(_) => {}
        }
    }
    if failed == 0 {
        return Ok(());
    }
    Err(Error::check(format_args!(
        "{failed} of {} scenes failed; look at {}, and accept what is right with --update",
        outcomes.len(),
        page.display()
    )))
}
