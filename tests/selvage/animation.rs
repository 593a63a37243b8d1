//! The commands, on a cage that deforms.

use std::fs;

use crate::support::{Folder, Png};

#[test]
fn verify_checks_each_frame_of_a_range() {
    let verify =
        |flags: &str| format!("verify demo:creature --frames 2..4 --fps 3 --tess-level 3 {flags}");
    let folder = Folder::new();
    let report = folder.selvage(&verify("--json")).succeeds().json();
    assert_eq!(report["frames"].as_array().unwrap().len(), 3);
    assert_eq!(report["frames"][1]["time"], 1.0);
    assert_eq!(report["frames"][1]["cracks"], 0);
    folder
        .selvage(&verify("--seams none"))
        .fails(1, "frame 2: the surface has");
}

#[test]
fn a_frame_is_the_same_in_any_range() {
    let folder = Folder::new();
    for (range, name) in [("0..2", "long"), ("2", "short")] {
        let command =
            format!("render demo:creature --size 96x64 --fps 4 --frames {range} -o {name}#.png");
        folder.selvage(&command).succeeds();
    }
    let [earlier, long, short] =
        ["long1.png", "long2.png", "short2.png"].map(|it| Png::read(&folder.path(it)));
    assert!(long == short && long != earlier);
}

#[test]
fn a_time_offset_and_a_saved_views_time_give_the_pose_of_that_moment() {
    let folder = Folder::new();
    let model = "[[model]]\nfile = \"demo:creature\"\ninstance = [{ time-offset = 0.5 }]";
    folder.write("ahead.toml", format!("version = 1\n{model}"));
    folder.write(
        "view.toml",
        "version = 1\nbase = \"demo:creature\"\ntime = 0.75",
    );
    let points = |input: &str| {
        folder
            .selvage(&format!("export {input} --tess-level 2 -o pose.ply"))
            .succeeds();
        fs::read(folder.path("pose.ply")).unwrap()
    };
    let expected = points("demo:creature --time 0.75");
    assert!(points("ahead.toml --time 0.25") == expected);
    assert!(points("view.toml --time 0.3") == expected);
    assert!(points("ahead.toml --time 0.75") != expected);
}
