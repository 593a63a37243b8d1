//! How findings become verdicts, and that a real driver's bug is found. The whole self-test runs
//! in `tests/selvage/self_test.rs`.

use super::report::{Case, CheckReport, Verdict};
use super::*;
use crate::gpu::testing::{Mask, masked_gpu};
use crate::{Error, ErrorKind};

#[test]
fn a_check_is_as_bad_as_its_worst_case_and_a_blind_control_is_no_pass() {
    let verdict = |cases: &[[usize; 2]]| {
        let case = |&[found, control]: &[usize; 2]| Case {
            allowed: 2,
            ..Case::exact("", found, control)
        };
        CheckReport::of(Ok(cases.iter().map(case).collect())).verdict
    };
    assert_eq!(verdict(&[]), Verdict::Skipped);
    assert_eq!(verdict(&[[0, 9], [2, 3]]), Verdict::Passed);
    assert_eq!(verdict(&[[0, 9], [0, 2]]), Verdict::Inconclusive);
    assert_eq!(verdict(&[[3, 9], [0, 0]]), Verdict::Failed);
    let lost = CheckReport::of(Err(Error::device("lost")));
    assert_eq!(lost.verdict, Verdict::Error);
}

#[test]
fn lavapipes_corrupt_triangles_are_found_once_their_workaround_is_off() {
    if (masked_gpu(Mask::None).device().quirks.max_patches_per_draw).is_none() {
        return;
    }
    let gpu = masked_gpu(Mask::Workarounds);
    let check = open_edges::CHECK.report(&Fixtures::new(&gpu).unwrap());
    assert_eq!(check.verdict, Verdict::Failed, "{check}");

    let report = Report::new(gpu.device().info.clone(), vec![check]);
    assert_eq!(report.result().unwrap_err().kind(), ErrorKind::Check);
    let text = report.to_string();
    assert!(text.contains("FAULT") && text.ends_with("did not pass: open edges."));
}
