//! Real captures, replayed by RenderDoc's Python module.

use std::fs;
use std::process::Command;

use crate::support::{Folder, Selvage, skip};

/// The distribution's own, which its RenderDoc module is built for.
const PYTHON: &str = "/usr/bin/python3";
const REPLAY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/selvage/replay.py");
const SCENE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/displaced.toml");
const LOOK: &str = "--size 64x64 --tess-level 8 --msaa 1 --shading patches";

/// Says so if it is not.
pub fn is_installed() -> bool {
    let import = Command::new(PYTHON)
        .args(["-c", "import renderdoc"])
        .output();
    let found = import.is_ok_and(|output| output.status.success());
    if !found {
        skip("python3-renderdoc is not installed");
    }
    found
}

#[test]
fn a_capture_is_labelled_and_named_and_replays_as_our_picture() {
    if !is_installed() {
        return;
    }
    let folder = Folder::new();
    let ours = folder.render(SCENE, &format!("{LOOK} --capture frame.rdc"));
    assert_eq!(folder.files(), ["frame.rdc", "picture.png"]);

    let replay = Selvage(Command::new(PYTHON)).arg(REPLAY);
    let replay = replay
        .arg(folder.path("frame.rdc"))
        .arg(folder.path("rgba"));
    let facts = replay.succeeds().json();
    let list = |key: &str| serde_json::from_value::<Vec<String>>(facts[key].clone()).unwrap();
    let has = |key: &str, start: &str| list(key).iter().any(|it| it.starts_with(start));
    for label in [" > opaque > cube.obj #0", " > output"] {
        let is_it = |it: &String| it.starts_with("frame ") && it.contains(label);
        assert!(list("labels").iter().any(is_it), "no {label} in {facts}");
    }
    for name in ["picture", "linear picture", "memory block"] {
        assert!(has("names", name), "no {name} in {facts}");
    }
    assert_eq!(list("unnamed"), [""; 0]);
    assert_eq!(
        has("sources", "glsl/surface/patch.tese"),
        option_env!("SELVAGE_SHADER_DEBUG").is_some(),
        "{facts}"
    );

    let rgba = fs::read(folder.path("rgba")).unwrap();
    let replayed = rgba.chunks(4).map(|pixel| [pixel[0], pixel[1], pixel[2]]);
    assert!(replayed.eq(ours.pixels().map(|(_, _, rgb)| rgb)));
}

#[test]
fn a_capture_that_cannot_be_made_says_why_and_writes_nothing() {
    let folder = Folder::new();
    let render = |words| folder.selvage("render -o a.png").arg(SCENE).words(words);
    // Hides the folder of implicit layers, but neither the driver nor the validation layer.
    let driver = std::env::var("VK_ICD_FILENAMES");
    let driver = driver.unwrap_or_else(|_| "/usr/share/vulkan/icd.d".into());
    render("--capture a.rdc")
        .env("VK_ICD_FILENAMES", driver)
        .env("VK_LAYER_PATH", "/usr/share/vulkan/explicit_layer.d")
        .env("XDG_DATA_DIRS", folder.path("nowhere"))
        .fails(2, "needs RenderDoc");
    render("--capture a.png").fails(2, ".rdc");
    render("--capture nowhere/a.rdc").fails(2, "folder does not exist");
    folder
        .selvage("info --capture a.rdc")
        .fails(2, "`render` and `view`");
    assert_eq!(folder.files(), [""; 0]);
}
