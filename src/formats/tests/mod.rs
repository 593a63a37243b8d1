mod fuzz;
mod gltf;
mod large;
mod obj;
mod plain_maps;
mod ply_and_stl;

use std::fs;

use crate::Result;
use crate::formats::load;
use crate::options::Overrides;
use crate::scene::Scene;

pub const FBX_TEXT: &str = include_str!("../../../tests/fbx/features.fbx");
pub const FBX_BINARY: &[u8] = include_bytes!("../../../tests/fbx/blender.fbx");
pub const MAP: (&str, &[u8]) = (
    "map.png",
    include_bytes!("../../../tests/images/grey-16-interlaced.png"),
);

/// Writes `files` to a new folder and loads the first.
pub fn load_files(files: &[(&str, &[u8])]) -> Result<Scene> {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        fs::write(folder.path().join(name), content).unwrap();
    }
    load(&folder.path().join(files[0].0), &Overrides::default())
}

#[track_caller]
pub fn assert_refused(files: &[(&str, &[u8])], expected: &str) {
    let message = load_files(files).unwrap_err().to_string();
    assert!(
        message.contains(expected),
        "`{expected}` is not in: {message}"
    );
}
