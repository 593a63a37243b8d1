//! `selvage completions`: a script that completes commands, options and their values.

use clap_complete::Shell;

use super::common::print;
use crate::Result;

#[derive(clap::Args)]
pub struct Args {
    /// The shell that will read the script
    shell: Shell,
}

pub fn run(args: &Args, mut command: clap::Command) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "selvage", &mut script);
    print(String::from_utf8_lossy(&script).trim_end())
}
