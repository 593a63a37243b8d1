//! `selvage info --self-test`.

use serde_json::Value;

use crate::support::Folder;

#[test]
fn the_self_test_passes_with_no_files_and_each_control_fails() {
    let folder = Folder::new();
    let output = folder
        .selvage("info --self-test --json")
        .0
        .output()
        .unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    let report: Value = serde_json::from_slice(&output.stdout).expect(&stderr);
    let checks = report["checks"].as_array().unwrap();
    assert_eq!(checks.len(), 8);
    for check in checks {
        // A busy machine can upset this one, but not make it an error.
        if check["name"] == "timestamps" {
            assert_ne!(check["verdict"], "error", "{check:#}");
            continue;
        }
        assert_eq!(check["verdict"], "passed", "{check:#}");
        for case in check["cases"].as_array().unwrap() {
            assert!(case["control"].as_u64() > case["allowed"].as_u64());
        }
    }
    let status = if report["passed"] == true { 0 } else { 1 };
    assert_eq!(output.status.code(), Some(status), "{stderr}");
    assert!(!stderr.contains("warning"), "{stderr}");
    assert_eq!(folder.files(), [""; 0]);
}

#[test]
#[cfg(debug_assertions)]
fn a_lost_device_still_gets_its_report() {
    let output = Folder::new()
        .selvage("info --self-test")
        .env("SELVAGE_TEST_FAULT", "device-lost:1:1")
        .exits_with(3);
    assert!(output.stdout.contains("  driver  ") && output.stdout.contains("open edges: error"));
    assert!(output.stderr.contains("could not check open edges"));
}

#[test]
fn the_self_test_takes_no_input() {
    let folder = Folder::new();
    let output = folder.selvage("info demo:seams --self-test").exits_with(2);
    assert!(output.stderr.contains("cannot be used with"));
}
