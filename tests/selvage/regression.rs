//! `selvage test`, and the project's own goldens.

use std::fs;

use crate::support::{Folder, Png};

const GOLDENS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/goldens");
const TRIANGLE: &str = "v -1 -1 0\nv 1 -1 0\nv 0 1 0\nf 1 2 3\n";
const SCENE: &str = r#"version = 1
model = [{ file = "triangle.obj", surface = { subdivision = "none" } }]
render = { size = "96x64", msaa = 1, shading = "unlit", background = "000000" }
"#;

fn text(folder: &Folder, name: &str) -> String {
    fs::read_to_string(folder.path(name)).unwrap()
}

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("triangle.obj", TRIANGLE);
    folder.write("a.toml", SCENE);
    folder
}

#[test]
fn the_goldens_match_and_repeat_byte_for_byte() {
    let folder = Folder::new();
    let page = |options: &str| {
        folder
            .selvage("test -o out")
            .arg(GOLDENS)
            .words(options)
            .succeeds();
        text(&folder, "out/index.html")
    };
    let all = page("");
    // Streaming and the A-buffer are where threads race. A line of the page holds a scene's pictures.
    let again = page("--filter pages --filter transparency");
    let repeated = |line: &&str| line.contains(r#"alt="Actual""#) && all.contains(line);
    assert_eq!(again.lines().filter(repeated).count(), 3);
}

#[test]
fn one_wrong_pixel_fails_until_it_is_allowed_or_accepted() {
    let folder = folder();
    let missing = folder.selvage("test .").fails(1, "--update");
    assert!(missing.stdout.contains("there is no golden"));
    assert!(!folder.path("a.golden.png").exists());
    folder.selvage("test . --update").succeeds();
    folder.selvage("test .").succeeds();

    let golden = Png::read(&folder.path("a.golden.png"));
    folder.write_png("a.golden.png", golden.size(), |x, y| match (x, y) {
        (48, 32) => [0; 3],
        _ => golden.rgb(x, y),
    });
    let cracked = folder.selvage("test .").fails(1, "1 of 1 scenes failed");
    assert!(cracked.stdout.contains("outliers 1 ") && cracked.stdout.contains("at 48,32"));
    let junit = text(&folder, "selvage-report/junit.xml");
    assert!(junit.contains(r#"tests="1" failures="1" errors="0""#) && junit.contains("<failure"));
    let page = text(&folder, "selvage-report/index.html");
    assert_eq!(page.matches(r#"src="data:image/png;base64,"#).count(), 3);

    folder.write("a.toml", format!("{SCENE}[test]\nmax-outliers = 1\n"));
    folder.selvage("test .").succeeds();
    folder.write("a.toml", SCENE);
    folder.selvage("test . --update").succeeds();
    assert!(Png::read(&folder.path("a.golden.png")) == golden);
}

#[test]
fn a_bad_scene_or_golden_stops_no_other_and_a_filter_picks() {
    let folder = folder();
    fs::create_dir(folder.path("0")).unwrap();
    folder.write("0/R&D.toml", "version = 1\ntest = { '<i>' = 1 }\n");
    folder.write_png("a.golden.png", [2, 2], |_, _| [0; 3]);
    folder.write("b.toml", SCENE);
    folder.write("b.golden.png", "not a picture");
    let output = folder.selvage("test . -o out").fails(2, "R&D.toml:2");
    for expected in [
        "broken  0/R&D",
        "is 2x2",
        "cannot read",
        "2 failed, 1 broken",
    ] {
        assert!(output.stdout.contains(expected), "{}", output.stdout);
    }
    for report in ["out/index.html", "out/junit.xml"].map(|name| text(&folder, name)) {
        assert!(report.contains("0/R&#38;D") && report.contains("&#60;i&#62;"));
        assert!(!report.contains("R&D") && !report.contains("<i>"));
    }

    let output = folder.selvage("test . --filter b --update").succeeds();
    assert!(output.stdout.ends_with("\n1 updated\n"));
    folder
        .selvage("test . --filter c")
        .fails(2, "no scene matches");
    folder.selvage("test out").fails(2, "no scenes");
    folder.selvage("test nowhere").fails(2, "name a folder");
}
