//! The command line: one file a command.

mod bake;
mod bench;
mod common;
mod completions;
mod envmap;
mod examples;
mod export;
mod facts;
mod fit;
mod frames;
mod info;
mod interrupt;
mod logger;
mod options;
mod remap;
mod render;
mod test;
mod verify;
mod view;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::gpu::RenderDoc;
use crate::{Error, ErrorKind, Result, files};
use common::DeviceArgs;

const EXAMPLES: &str = "\
Examples:
  selvage head.obj
  selvage render demo:seams -o seams.png
  selvage render head.obj --displacement height.exr --color 'skin.<UDIM>.png' -o head.png
  selvage render head.obj --orbit 4 --frames 0..95 -o turn_####.png

Exit status: 0 done; 1 a check found a fault; 2 bad usage or input; 3 no usable device, or it failed";

#[derive(Parser)]
#[command(name = "selvage", version, about, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten, next_help_heading = "General")]
    device: DeviceArgs,
    /// Print only results, warnings and errors
    #[arg(short, long, global = true)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Show a model or scene in a window (the default command)
    View(view::Args),
    /// Write a picture, or a sequence of them, with no window
    Render(render::Args),
    /// Write the triangles that the tessellation stages make, in world space and unculled
    Export(export::Args),
    /// Check that the displaced surface is closed, and find where its seams are bad
    Verify(verify::Args),
    /// Find a displacement map's scale, mid level and axes from the sculpt that it was baked from
    Fit(fit::Args),
    /// Write an image as a page file, which opens at once and streams
    Bake(bake::Args),
    /// Convert an environment map among equirect, cube, sphere and paraboloid
    Envmap(envmap::Args),
    /// Measure GPU time by pass along a camera path
    Bench(bench::Args),
    /// Give a model a new parameterisation, and carry its maps over
    Remap(remap::Args),
    /// Compare a folder of scenes with their golden pictures
    Test(test::Args),
    /// List the devices, or give facts about a model or scene
    Info(info::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
}

impl Cli {
    fn run(&self) -> Result<()> {
        if let Some(path) = &self.device.capture {
            self.check_capture(path)?;
            // SAFETY: threads start only below.
            unsafe { RenderDoc::enable_layer() };
        }
        if let Err(cause) = interrupt::watch() {
            log::warn!("an interruption may leave a temporary file behind: {cause}");
        }
        match &self.command {
            Command::View(args) => view::run(args, &self.device),
            Command::Render(args) => render::run(args, &self.device),
            Command::Export(args) => export::run(args, &self.device),
            Command::Verify(args) => verify::run(args, &self.device),
            Command::Fit(args) => fit::run(args),
            Command::Bake(args) => bake::run(args),
            Command::Envmap(args) => envmap::run(args),
            Command::Bench(args) => bench::run(args, &self.device),
            Command::Remap(args) => remap::run(args),
            Command::Test(args) => test::run(args, &self.device),
            Command::Info(args) => info::run(args, &self.device),
            Command::Completions(args) => completions::run(args, Self::command()),
        }
    }

    fn check_capture(&self, path: &Path) -> Result<()> {
        if !matches!(self.command, Command::View(_) | Command::Render(_)) {
            return Err(Error::input(
                "--capture works with `render` and `view`; use one of those",
            ));
        }
        if files::extension(path) != "rdc" {
            return Err(Error::file(path, "captures are written as .rdc; use that"));
        }
        files::check_writable(path)
    }
}

pub fn main() -> ExitCode {
    let args = with_default_command(std::env::args_os().collect());
    let matches = Cli::command()
        .mut_subcommands(examples::add)
        .get_matches_from(args);
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    logger::install(cli.quiet);
    let Err(error) = cli.run() else {
        return ExitCode::SUCCESS;
    };
    // Another thread may still be baking a map.
    crate::files::abandon_all();
    log::error!("{error}");
    ExitCode::from(match error.kind() {
        ErrorKind::Check => 1,
        ErrorKind::Input => 2,
        ErrorKind::Device => 3,
    })
}

/// Makes `selvage head.obj` mean `selvage view head.obj`.
fn with_default_command(mut args: Vec<OsString>) -> Vec<OsString> {
    let cli = Cli::command();
    // These two take names, and a camera may well be called `test`.
    let names_command = args.windows(2).any(|pair| {
        !matches!(pair[0].to_str(), Some("--camera" | "--device"))
            && cli.find_subcommand(&pair[1]).is_some()
    });
    // A bare word is `help`, or a mistyped command that the parser can suggest a cure for.
    let is_for_parser = |first: &OsString| {
        let word = first.to_string_lossy();
        matches!(&*word, "-h" | "--help" | "-V" | "--version")
            || (word.chars().all(char::is_alphabetic) && !Path::new(first).exists())
    };
    if !names_command && !args.get(1).is_some_and(is_for_parser) {
        args.insert(args.len().min(1), "view".into());
    }
    args
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_definition_is_consistent() {
        Cli::command().debug_assert();
    }

    #[test]
    fn view_is_the_default_command() {
        let completed = |line: &str| {
            let args = with_default_command(line.split(' ').map(Into::into).collect());
            args.join(" ".as_ref())
        };
        assert_eq!(completed("selvage"), "selvage view");
        assert_eq!(
            completed("selvage --msaa 1 a.obj"),
            "selvage view --msaa 1 a.obj"
        );
        assert_eq!(
            completed("selvage a.toml --camera test"),
            "selvage view a.toml --camera test"
        );
        for line in [
            "selvage --validate info",
            "selvage --help",
            "selvage rendr a.obj",
        ] {
            assert_eq!(completed(line), line);
        }
    }
}
