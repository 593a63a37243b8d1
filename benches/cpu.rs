//! The CPU's part of loading the head scan: `cargo bench --bench cpu`.

mod support;

use criterion::Criterion;

use support::{HEAD_CAGE, HEAD_FOLDER, HEAD_HEIGHTS, HEAD_SCALE, Result, corpus};

fn main() -> Result<()> {
    let Some(folder) = corpus(HEAD_FOLDER) else {
        return Ok(());
    };
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let (cage, heights) = (folder.join(HEAD_CAGE), folder.join(HEAD_HEIGHTS));
    for (name, work) in selvage::workloads(&cage, &heights, HEAD_SCALE)? {
        criterion.bench_function(name, |bencher| bencher.iter(&work));
    }
    criterion.final_summary();
    Ok(())
}
