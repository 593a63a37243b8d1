mod gltf;
mod obj;
mod ply_and_stl;

use std::fs;

use crate::Result;
use crate::scene::{Overrides, Scene, load};

/// Writes `files` to a new folder and loads the first.
pub(in crate::scene) fn load_files(files: &[(&str, &[u8])]) -> Result<Scene> {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        fs::write(folder.path().join(name), content).unwrap();
    }
    load(&folder.path().join(files[0].0), &Overrides::default())
}

/// Changes a few bytes of a good file, again and again; each copy must load or be refused.
pub(super) fn assert_damage_is_survived(name: &str, good: &[u8]) {
    let mut random = fastrand::Rng::with_seed(5);
    let mut refused = 0;
    for round in 0..400 {
        let mut bytes = good.to_vec();
        for _ in 0..random.usize(1..3) {
            let byte = &mut bytes[random.usize(..good.len())];
            *byte = if round % 2 == 0 {
                random.u8(b'0'..=b'9')
            } else {
                random.u8(..)
            };
        }
        if round % 8 == 0 {
            bytes.truncate(random.usize(..good.len()));
        }
        match load_files(&[(name, &bytes)]) {
            Ok(scene) => _ = scene.pose(0.5, 1.0),
            Err(_) => refused += 1,
        }
    }
    assert!((40..400).contains(&refused), "{refused} were refused");
}

#[track_caller]
pub(in crate::scene) fn assert_refused(files: &[(&str, &[u8])], expected: &str) {
    let message = load_files(files).unwrap_err().to_string();
    assert!(
        message.contains(expected),
        "`{expected}` is not in: {message}"
    );
}
