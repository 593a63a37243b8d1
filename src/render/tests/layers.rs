//! The layers of an EXR, against a ray trace.

use std::collections::BTreeMap;

use glam::vec4;
use strum::VariantArray;

use super::environment::hits;
use super::*;
use crate::demos::ball;
use crate::gpu::testing::gpu;
use crate::render::Layer;

/// The channels of the saved file, by name.
fn saved(stage: &Stage, renderer: &mut Renderer, layers: &[Layer]) -> BTreeMap<String, Vec<f32>> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.exr");
    let layers = renderer
        .layers(layers, &stage.pose(), &stage.settings)
        .unwrap();
    stage
        .shoot(renderer)
        .with_layers(layers)
        .save(&path)
        .unwrap();
    let image = exr::prelude::read_first_flat_layer_from_file(path).unwrap();
    let channels = image.layer_data.channel_data.list.iter();
    channels
        .map(|it| {
            (
                it.name.to_string(),
                it.sample_data.values_as_f32().collect(),
            )
        })
        .collect()
}

#[test]
fn layers_hold_the_nearest_surface_and_leave_the_picture_alone() {
    let (gpu, color) = (gpu(), vec3(0.8, 0.4, 0.1));
    let mut stage = Stage::new(Shading::Lit);
    stage.camera.fov = 40.0;
    stage.add(ball::cage(32), paint(color.extend(1.0)));
    // Too clear to count.
    stage.add(square(Vec3::Z * 2.0, 2.0), paint(vec4(0.0, 0.0, 1.0, 0.3)));
    let mut renderer = stage.renderer(&gpu);
    for msaa in [1, 4] {
        stage.settings.msaa = msaa;
        let plain = linear(&stage.shoot(&mut renderer));
        let file = saved(&stage, &mut renderer, Layer::VARIANTS);
        let at = |names: [&str; 3], pixel: usize| Vec3::from(names.map(|it| file[it][pixel]));
        for hit in hits(&stage.camera).iter().filter(|it| it.normal.z > 0.6) {
            assert_eq!(at(["R", "G", "B"], hit.pixel), plain[hit.pixel]);
            assert!(at(["albedo.R", "albedo.G", "albedo.B"], hit.pixel).abs_diff_eq(color, 1e-3));
            let normal = at(["normal.X", "normal.Y", "normal.Z"], hit.pixel);
            assert!(
                normal.abs_diff_eq(hit.normal, 0.04),
                "{normal} {}",
                hit.normal
            );
            // The nearest sample is less than half a pixel from the centre.
            let error = file["depth.Z"][hit.pixel] - (EYE.z - hit.normal.z);
            assert!(
                error.abs() < if msaa == 1 { 0.003 } else { 0.035 },
                "{error}"
            );
        }
        assert_eq!(
            (file["depth.Z"][0], file["albedo.B"][0]),
            (f32::INFINITY, 0.0)
        );
    }
}

#[test]
fn only_the_chosen_layers_are_saved_and_parallel_rays_have_depth() {
    let gpu = gpu();
    let mut stage = Stage::new(Shading::Lit);
    stage.camera.orthographic = true;
    stage.add(square(Vec3::Z * 0.5, 2.0), paint(vec4(1.0, 1.0, 1.0, 0.7)));
    let file = saved(
        &stage,
        &mut stage.renderer(&gpu),
        &[Layer::Depth, Layer::Depth],
    );
    assert_eq!(Vec::from_iter(file.keys()), ["A", "B", "G", "R", "depth.Z"]);
    assert!(file["depth.Z"].iter().all(|it| (it - 3.5).abs() < 1e-4));
}
