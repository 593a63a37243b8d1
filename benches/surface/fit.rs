//! `selvage fit` on the head, against reading its sculpt and doing nothing with it.

use std::path::Path;

use crate::support::{
    HEAD_CAGE, HEAD_HEIGHTS, HEAD_SCALE, Result, run, seconds_and_peak_megabytes, selvage,
};

/// It makes 3,978,900 triangles of the head's quads.
const LEVEL: u32 = 15;

pub fn fit(source: &Path) -> Result<()> {
    let temporary = tempfile::tempdir()?;
    let folder = temporary.path();
    for name in [HEAD_CAGE, HEAD_HEIGHTS] {
        std::fs::copy(source.join(name), folder.join(name))?;
    }
    let bake = format!("{HEAD_CAGE} --displacement {HEAD_HEIGHTS}");
    for sculpt in ["sculpt.ply", "sculpt.obj"] {
        let export =
            format!("export {bake} --displacement-scale {HEAD_SCALE} --tess-level {LEVEL}");
        run(selvage(folder, &export).args(["--refine", "off", "-o", sculpt]))?;
        let measure = |words: String| seconds_and_peak_megabytes(&mut selvage(folder, &words));
        let (reading, _) = measure(format!("info {HEAD_CAGE} --sculpt {sculpt}"))?;
        let (seconds, megabytes) = measure(format!("fit {bake} --sculpt {sculpt}"))?;
        let ratio = seconds / reading;
        println!("{sculpt}: {seconds:.1} s and {megabytes:.0} MB, {ratio:.1} times reading it");
    }
    Ok(())
}
