//! How long the head scan takes to remap, with its colour, normal and displacement maps.
//!
//! `cargo bench --bench remap`. It fails if any parameterisation takes ten seconds.

mod support;

use std::time::{Duration, Instant};

use support::{HEAD_CAGE, HEAD_FOLDER, HEAD_HEIGHTS, Result, corpus, run, selvage};

const LIMIT: Duration = Duration::from_secs(10);
const MAPS: &str = "--color Map-COL.jpg --normal Infinite-Level_02_Tangent_SmoothUV.jpg";

fn main() -> Result<()> {
    let Some(folder) = corpus(HEAD_FOLDER) else {
        return Ok(());
    };
    let mut slowest = Duration::ZERO;
    for kind in ["atlas", "cube", "polycube"] {
        let (output, start) = (tempfile::tempdir()?, Instant::now());
        let words =
            format!("remap {HEAD_CAGE} {MAPS} --displacement {HEAD_HEIGHTS} --to {kind} -o");
        run(selvage(&folder, &words).arg(output.path()))?;
        let time = start.elapsed();
        println!("{kind:<10}{:.1} s", time.as_secs_f64());
        slowest = slowest.max(time);
    }
    match slowest < LIMIT {
        true => Ok(()),
        false => Err(format!("that is over the limit of {LIMIT:?}").into()),
    }
}
