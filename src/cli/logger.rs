//! Errors, warnings and reports, on standard error.

use std::io::{self, Write};
use std::sync::LazyLock;
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use log::{Level, LevelFilter, Log, Metadata, Record};

struct Logger;

/// Messages go above these, not through them.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// A bar for `count` frames. It is hidden for one.
pub fn frame_bar(count: u64) -> ProgressBar {
    match count {
        1 => ProgressBar::hidden(),
        _ => bar(count, "{wide_bar} {pos}/{len} frames, {eta} left"),
    }
}

/// A bar from 0 to 100.
pub fn percent_bar(message: &'static str) -> ProgressBar {
    let bar = bar(100, "{msg} {wide_bar} {percent}% {elapsed}").with_message(message);
    bar.enable_steady_tick(Duration::from_millis(250));
    bar
}

/// It is hidden under `--quiet`, and off a terminal.
fn bar(length: u64, template: &str) -> ProgressBar {
    if log::max_level() < LevelFilter::Info {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template(template).expect("a valid template");
    let bar = BARS.add(ProgressBar::new(length).with_style(style));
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
            if record.level() == Level::Warn {
                crate::warnings::keep(record.args().to_string());
            }
            // There is nowhere left to report a failure to.
            _ = BARS.suspend(|| writeln!(io::stderr().lock(), "{label}{}", record.args()));
        }
    }

    fn flush(&self) {}
}
