mod caches;
mod composition;
mod deformation;
mod geometry;
mod materials;
mod omissions;
mod pixar;
mod viewing;

use std::fs;

use crate::Result;
use crate::options::InputOptions;
use crate::scene::Scene;

const MAP: (&str, &[u8]) = (
    "map.png",
    include_bytes!("../../../../tests/images/grey-16-interlaced.png"),
);

/// The attributes of a mesh of two quads, side by side.
const QUADS: &str = "
    point3f[] points = [(0, 0, 0), (1, 0, 0), (2, 0, 0), (0, 1, 0), (1, 1, 0), (2, 1, 0)]
    int[] faceVertexCounts = [4, 4]
    int[] faceVertexIndices = [0, 1, 4, 3, 1, 2, 5, 4]
";

fn layer(body: &str) -> String {
    format!("#usda 1.0\n{body}")
}

/// The scene and the warnings of a layer with this `body`, which has other files `beside` it.
fn read_beside(body: &str, beside: &[(&str, &[u8])]) -> Result<(Scene, Vec<String>)> {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in beside {
        fs::write(folder.path().join(name), content).unwrap();
    }
    let path = folder.path().join("a.usda");
    fs::write(&path, layer(body)).unwrap();
    super::read(&path, &InputOptions::default())
}

/// The scene of a layer that gives no warning.
#[track_caller]
fn scene(body: &str) -> Scene {
    let (scene, warnings) = read_beside(body, &[MAP]).unwrap();
    assert_eq!(warnings, [""; 0]);
    scene
}
