//! Errors, warnings and reports, on standard error.

use std::io::{self, Write};

use log::{Level, LevelFilter, Log, Metadata, Record};

struct Logger;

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
            _ = writeln!(io::stderr().lock(), "{label}{}", record.args());
        }
    }

    fn flush(&self) {}
}
