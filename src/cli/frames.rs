//! Sequences of frames: their range, their moments and their file names.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use crate::options::values::FrameRate;
use crate::{Error, Result};

#[derive(clap::Args)]
pub struct FrameArgs {
    /// Frames A to B, both included. In an output's name, each one's number replaces the ####
    #[arg(long, value_name = "A..B", value_parser = parse_range)]
    pub frames: Option<RangeInclusive<u32>>,
    /// Frame F shows the moment --time + F / N
    #[arg(long, value_name = "N", default_value = "24")]
    fps: FrameRate,
}

impl FrameArgs {
    pub fn range(&self) -> RangeInclusive<u32> {
        self.frames.clone().unwrap_or(0..=0)
    }

    pub fn count(&self) -> u64 {
        u64::from(self.range().end() - self.range().start()) + 1
    }

    /// Each frame's number, and its moment if frame 0 is at `start`.
    pub fn moments(&self, start: f64) -> impl Iterator<Item = (u32, f64)> {
        (self.range()).map(move |frame| (frame, start + f64::from(frame) / self.fps.0))
    }
}

/// `A..B`, with both ends, or a single frame.
fn parse_range(text: &str) -> Result<RangeInclusive<u32>, &'static str> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    match (first.parse(), last.trim_start_matches('=').parse()) {
        (Ok(first), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err("expected the first and the last frame, such as 0..95"),
    }
}

/// `pattern` with the last run of `#` in its file name replaced by the frame's number.
pub fn numbered(pattern: &Path, frame: u32) -> Result<PathBuf> {
    let name = pattern.file_name().unwrap_or_default().to_string_lossy();
    let Some((start, end)) = name.rsplit_once('#') else {
        let remedy = "a sequence needs a place for the frame number, as in turn_####.png";
        return Err(Error::file(pattern, remedy));
    };
    let prefix = start.trim_end_matches('#');
    let digits = start.len() - prefix.len() + 1;
    Ok(pattern.with_file_name(format!("{prefix}{frame:0digits$}{end}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_run_of_marks_takes_the_number() {
        let name = |pattern: &str, frame| numbered(Path::new(pattern), frame).ok();
        assert_eq!(
            name("take#2/a#_###.png", 7),
            Some("take#2/a#_007.png".into())
        );
        assert_eq!(name("#.exr", 120), Some("120.exr".into()));
        assert_eq!(name("take#2/a.png", 0), None);
    }
}
