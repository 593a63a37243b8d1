//! `selvage bench`: what it writes and how it compares. How fast anything is, is not asserted.

use std::fs;

use serde_json::Value;

use crate::support::Folder;

#[test]
fn a_run_is_summarised_traced_and_compared() {
    let folder = Folder::new();
    folder.write("triangle.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    let bench = |words: &str| {
        folder
            .selvage("bench triangle.obj --count 5 --size 32x32 --shading unlit --msaa 1")
            .words(words)
    };
    let mut run = bench("--json --trace trace.json").succeeds().json();
    assert_eq!(
        (
            &run["frames"],
            &run["passes"][0]["name"],
            &run["passes"][0]["triangles"]
        ),
        (&5.into(), &"opaque".into(), &1.into())
    );
    let mean = |times: &Value| times["mean"].as_f64().unwrap();
    let passes: f64 = run["passes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|pass| mean(&pass["time"]))
        .sum();
    assert!(passes > 0.0 && (passes / mean(&run["gpu"]) - 1.0).abs() < 1e-9);

    let trace: Value =
        serde_json::from_slice(&fs::read(folder.path("trace.json")).unwrap()).unwrap();
    let events = trace["traceEvents"].as_array().unwrap();
    assert_eq!(
        events
            .iter()
            .filter(|event| event["name"] == "opaque" && event["ph"] == "X")
            .count(),
        5
    );

    for (milliseconds, status) in [(1e9, 0), (1e-9, 1)] {
        run["gpu"]["median"] = milliseconds.into();
        folder.write("saved.json", run.to_string());
        assert!(
            bench("--baseline saved.json")
                .exits_with(status)
                .stdout
                .contains("median ms")
        );
    }
    let resized =
        folder.selvage("bench triangle.obj --count 1 --size 8x8 --shading unlit --msaa 1");
    let warned = resized.words("--baseline saved.json").exits_with(1).stderr;
    assert!(warned.contains("5 frames of 32x32"), "{warned}");
    run["gpu"]["median"] = 0.into();
    folder.write("saved.json", run.to_string());
    bench("--baseline saved.json").fails(2, "no GPU time");
    bench("--baseline trace.json").fails(2, "trace.json");
}
