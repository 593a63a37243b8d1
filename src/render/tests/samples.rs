//! Pictures that are the mean of many frames.

use glam::{DAffine3, DVec3, Vec3, Vec4, vec3};

use super::environment::finish;
use super::occlusion::{clay, furnace, groove, share_of_plain};
use super::{Stage, lamp, linear, paint, pixel_at, square, sun};
use crate::gpu::testing::gpu;
use crate::render::{Canvas, Outputs, Picture, Renderer};
use crate::scene::{Probe, Shading, Transparency};
use crate::surface::Subdivision;
use crate::testing::deformers::rigged;
use crate::testing::shapes;

#[test]
fn jitter_finds_how_much_of_a_pixel_is_covered() {
    let (gpu, mut stage) = (gpu(), Stage::new(Shading::Unlit));
    // Its right edge is a quarter of the way into a pixel.
    stage.add(
        square(vec3(1.0 / 128.0 - 2.0, 0.0, 0.0), 2.0),
        paint(Vec4::ONE),
    );
    (
        stage.settings.background,
        stage.settings.transparent_background,
    ) = (None, true);
    let mut renderer = stage.renderer(&gpu);
    for (samples, expected) in [(1, 0.0), (32, 0.25)] {
        stage.settings.samples = Some(samples);
        let (picture, edge) = (stage.shoot(&mut renderer), pixel_at(0.01, 0.0));
        let [red, .., alpha] = picture.srgb()[edge];
        assert!((linear(&picture)[edge].x - expected).abs() < 0.04);
        assert!((f32::from(alpha) / 255.0 - expected).abs() < 0.04);
        assert!(alpha == 0 || red == 255, "the alpha is not straight");
        assert_eq!(picture.srgb()[edge - 1], [255; 4]);
    }
}

#[test]
fn every_light_casts_a_soft_shadow() {
    let gpu = gpu();
    let towards = vec3(3.0, 0.0, 2.0);
    for second in [sun(towards, 4.0), lamp(4.0 * towards, 800.0, None)] {
        let mut stage = furnace();
        stage.settings.environment.intensity = 0.0;
        stage.add(square(Vec3::ZERO, 1.2), clay(0.5));
        stage.add(square(towards, 0.4), clay(0.5));
        stage.lights = vec![sun(Vec3::Z, 0.0), second];
        assert!(share_of_plain(&gpu, &stage)[pixel_at(0.0, 0.0)] > 0.99);

        stage.settings.samples = Some(16);
        let shares = share_of_plain(&gpu, &stage);
        let column = (0..28).map(|row| shares[pixel_at(0.0, row as f32 / 32.0)]);
        let penumbra = column.filter(|it| (0.05..0.95).contains(it)).count();
        assert!(shares[pixel_at(0.0, 0.0)] < 0.02 && shares[pixel_at(0.0, 0.9)] > 0.98);
        assert!((4..12).contains(&penumbra), "{penumbra} pixels");
    }
}

#[test]
fn casters_are_tessellated_once_and_a_picture_has_no_past() {
    let (gpu, mut stage) = (gpu(), furnace());
    stage.add(square(-Vec3::Z, 2.0), clay(0.5));
    stage.add(shapes::cube(), clay(0.5)).transform = DAffine3::from_scale(DVec3::splat(0.5));
    stage.scene.models[1].surface.subdivision = Some(Subdivision::CatmullClark);
    stage.lights.push(sun(vec3(0.7, 0.0, 1.0), 20.0));
    let mut renderer = stage.renderer(&gpu);
    let [(one, tessellated), (four, reused)] = [1, 4].map(|samples| {
        stage.settings.samples = Some(samples);
        let (picture, passes) = (stage.shoot(&mut renderer), renderer.stats().passes);
        (
            picture,
            passes
                .iter()
                .find(|it| it.name == "shadow")
                .unwrap()
                .patches,
        )
    });
    assert!(tessellated > 0 || !gpu.device().capabilities.pipeline_statistics);
    assert_eq!(reused, 0);
    for light in [&one, &four].map(linear) {
        assert!(light[pixel_at(-0.56, 0.0)].y < 0.3 * light[pixel_at(0.8, 0.0)].y);
    }
    assert!(four.srgb() != one.srgb());
    assert!(four.srgb() == stage.picture(&gpu).srgb());
}

#[test]
fn samples_work_with_a_probe_glass_a_rig_and_parallel_rays() {
    let (gpu, mut stage) = (gpu(), furnace());
    let small_at =
        |x| DAffine3::from_translation(DVec3::X * x) * DAffine3::from_scale(DVec3::splat(0.3));
    stage.add(shapes::cube(), finish(1.0, 0.0)).transform = small_at(-0.5);
    stage
        .add(rigged(shapes::cube(), 1, 0.2), clay(0.5))
        .transform = small_at(0.5);
    stage.scene.models[1].surface.subdivision = Some(Subdivision::CatmullClark);
    stage.add(square(-0.4 * Vec3::Z, 2.0), clay(0.5));
    stage.add(square(vec3(0.0, 0.7, 0.5), 0.2), paint(Vec4::W * 0.5));
    stage.scene.probes.push(Probe {
        side: 16,
        ..Probe::new(0..1)
    });
    (stage.settings.samples, stage.camera.orthographic) = (Some(2), true);
    stage.lights.push(sun(vec3(0.0, -0.5, 1.0), 1.0));
    let mut renderer = stage.renderer(&gpu);
    for transparency in [Transparency::ABuffer, Transparency::Sorted] {
        stage.settings.transparency = transparency;
        let light = linear(&stage.shoot(&mut renderer));
        assert!(light.iter().all(|it| it.is_finite()));
        let [open, behind_pane, mirror] =
            [(0.0, -0.8), (0.0, 0.7), (-0.5, 0.0)].map(|(x, y)| light[pixel_at(x, y)].y);
        assert!(
            (0.35..0.7).contains(&(behind_pane / open)) && mirror > 0.8,
            "{open}, {behind_pane} and {mirror}"
        );
    }
}

/// One frame as a window draws it, and whether another would differ.
fn window_frame(stage: &Stage, renderer: &mut Renderer) -> (Picture, bool) {
    let canvas = Canvas::new(renderer.device(), stage.settings.size, Outputs::Display).unwrap();
    renderer
        .recorder
        .scene
        .textures
        .prepare(&stage.settings)
        .unwrap();
    renderer.begin_frame().unwrap();
    let would_differ =
        renderer.record_for_window(&stage.pose(), &stage.settings, canvas.destination());
    renderer.frames.current().1.submit().unwrap();
    (
        canvas.read(renderer.device(), false).unwrap(),
        would_differ.unwrap(),
    )
}

#[test]
fn a_still_window_comes_to_rest_on_the_picture_of_64_samples() {
    let (gpu, mut stage) = (gpu(), groove(&clay(0.3)));
    let mut renderer = stage.renderer(&gpu);
    let frames = (0..100)
        .take_while(|_| window_frame(&stage, &mut renderer).1)
        .count();
    assert!((16..40).contains(&frames), "{frames}");
    let (rested, would_differ) = window_frame(&stage, &mut renderer);
    assert!(!would_differ && rested.srgb() != stage.picture(&gpu).srgb());
    stage.settings.samples = Some(64);
    assert!(rested.srgb() == stage.picture(&gpu).srgb());

    // The very next frame shows a change, with nothing left of the mean.
    (stage.settings.samples, stage.camera.eye.x) = (None, 0.5);
    let (moved, would_differ) = window_frame(&stage, &mut renderer);
    assert!(would_differ && moved.srgb() == stage.picture(&gpu).srgb());
}
