//! Errors, warnings and reports, on standard error.

use std::io::{self, Write};
use std::sync::LazyLock;

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use log::{Level, LevelFilter, Log, Metadata, Record};

struct Logger;

/// Messages go above these, not through them.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// A bar for `count` frames. It is hidden for one, under `--quiet`, and off a terminal.
pub fn frame_bar(count: u64) -> ProgressBar {
    if count == 1 || log::max_level() < LevelFilter::Info {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} frames, {eta} left");
    let bar = BARS.add(ProgressBar::new(count).with_style(style.expect("a valid template")));
    bar.tick();
    bar
}

pub fn install(quiet: bool) {
    if log::set_logger(&Logger).is_ok() {
        log::set_max_level(if quiet {
            LevelFilter::Warn
        } else {
            LevelFilter::Info
        });
    }
}

impl Log for Logger {
    /// What libraries say is meant for programmers; their failures come back as errors.
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with(env!("CARGO_CRATE_NAME"))
    }

    fn log(&self, record: &Record) {
        let label = match record.level() {
            Level::Error => "error: ",
            Level::Warn => "warning: ",
            _ => "",
        };
        if self.enabled(record.metadata()) {
            // There is nowhere left to report a failure to.
            _ = BARS.suspend(|| writeln!(io::stderr().lock(), "{label}{}", record.args()));
        }
    }

    fn flush(&self) {}
}
