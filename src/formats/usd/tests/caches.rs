//! Point caches that stay in their binary layer. `tests/usd/make` writes `cache.usdc`.

use std::fs;
use std::path::Path;
use std::time::Duration;

use glam::Vec3;

use crate::Result;
use crate::formats::usd::read;
use crate::formats::usd::usdc::DeferredSamples;
use crate::options::InputOptions;
use crate::scene::Scene;

const CACHE: &[u8] = include_bytes!("../../../../tests/usd/cache.usdc");

/// A layer of 24 time codes a second, with the cache beside it.
fn open(folder: &Path, metadata: &str, body: &str) -> Scene {
    fs::write(folder.join("cache.usdc"), CACHE).unwrap();
    let layer = format!("#usda 1.0\n(\n{metadata}\nstartTimeCode = 0\nendTimeCode = 20\n)\n{body}");
    fs::write(folder.join("a.usda"), layer).unwrap();
    let (scene, warnings) = read(&folder.join("a.usda"), &InputOptions::default()).unwrap();
    assert_eq!(warnings, [""; 0]);
    scene
}

/// The height of point 0, once all others are seen to be in proportion to it.
fn height(scene: &Scene, time_code: f64) -> Result<f32> {
    let model = &scene.models[0];
    let points = scene.deformations_at(time_code / 24.0)[0].points(model)?;
    let points = Vec::from_iter(points.iter().map(|it| it + model.cage.origin.as_vec3()));
    for (n, point) in points.iter().enumerate() {
        let expected = Vec3::new((n / 2) as f32, (n + 1) as f32 * points[0].y, (n % 2) as f32);
        assert!(point.abs_diff_eq(expected, 1e-2), "point {n} is at {point}");
    }
    Ok((points[0].y * 1e3).round() / 1e3)
}

#[test]
fn samples_are_retimed_and_interpolated_through_sublayers_and_clips() {
    let folder = tempfile::tempdir().unwrap();
    let heights = |scene: Scene, times: [f64; 4]| times.map(|it| height(&scene, it).unwrap());
    let late = open(
        folder.path(),
        "subLayers = [@cache.usdc@ (offset = 3; scale = 2)]",
        "",
    );
    assert_eq!(heights(late, [1.0, 5.0, 6.0, 9.0]), [0.0, 1.0, 2.5, 10.0]);

    let indices = (0..127).flat_map(|face| [0, 1, 3, 2].map(|it| 2 * face + it));
    let clipped = format!(
        r#"def Mesh "Strip" (clips = {{ dictionary default = {{
            asset[] assetPaths = [@cache.usdc@]
            asset manifestAssetPath = @cache.usdc@
            string primPath = "/Strip"
            double2[] active = [(0, 0)]
            double2[] times = [(0, 3), (6, 0)]
        }} }}) {{
            int[] faceVertexCounts = {:?}
            int[] faceVertexIndices = {:?}
            point3f[] points
        }}"#,
        [4; 127],
        Vec::from_iter(indices)
    );
    let backwards = open(folder.path(), "", &clipped);
    assert_eq!(
        heights(backwards, [0.0, 2.0, 3.0, 6.0]),
        [10.0, 4.0, 2.5, 0.0]
    );
}

#[test]
fn a_sample_is_read_only_when_a_pose_needs_it() {
    let folder = tempfile::tempdir().unwrap();
    let scene = open(folder.path(), "subLayers = [@cache.usdc@]", "");
    let path = folder.path().join("cache.usdc");
    let find = |bytes: &[u8], point: [f32; 3]| {
        (bytes.windows(12)).position(|it| it == bytemuck::bytes_of(&point))
    };
    let (first, last) = ([127.0, 0.0, 1.0], [127.0, 4096.0, 1.0]);
    let held = DeferredSamples::default()
        .read_layer(&path)
        .unwrap()
        .copy()
        .unwrap();
    assert_eq!(find(&held, last), None);
    // The first sample is the default too, which the crate reads itself.
    assert!(find(&held, first).is_some());

    let written = path.metadata().unwrap().modified().unwrap();
    let mut spoilt = CACHE.to_vec();
    spoilt[find(CACHE, last).unwrap()..][..4].copy_from_slice(&f32::NAN.to_le_bytes());
    fs::write(&path, spoilt).unwrap();
    let file = fs::File::options().write(true).open(&path).unwrap();
    let error_at = |time_code| height(&scene, time_code).unwrap_err().to_string();
    file.set_modified(written).unwrap();
    assert_eq!(height(&scene, 1.5).unwrap(), 2.5);
    assert!(error_at(3.0).contains("not finite"));
    file.set_modified(written + Duration::from_secs(5)).unwrap();
    assert!(error_at(1.5).contains("cache.usdc: it has changed"));
}
