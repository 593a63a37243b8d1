//! Orthographic cameras.

use super::*;
use crate::gpu::testing;
use crate::scene::Refine;
use crate::testing::maps;

#[test]
fn parallel_rays_draw_every_depth_at_one_size_and_in_order() {
    let gpu = testing::gpu();
    let mut stage = Stage::new(Shading::Unlit);
    stage.add(
        square(vec3(-0.25, 0.0, 3.0), 0.5),
        paint(Vec4::X.with_w(1.0)),
    );
    stage.add(
        square(vec3(0.25, 0.0, -30.0), 0.5),
        paint(Vec4::Y.with_w(1.0)),
    );
    let mut renderer = stage.renderer(&gpu);
    let mut areas = |orthographic| {
        stage.camera.orthographic = orthographic;
        let picture = stage.shoot(&mut renderer);
        [0, 1].map(|channel| {
            picture
                .srgb()
                .iter()
                .filter(|it| it[channel] == 255)
                .count()
        })
    };
    assert_eq!(areas(true), [32 * 32, 32 * 16]);
    assert_ne!(areas(false), [32 * 32, 32 * 16]);
}

#[test]
fn a_displaced_surface_and_its_shadow_are_as_from_far_away() {
    let gpu = testing::gpu();
    let hills = |uv: Vec2| 0.2 * (uv * 12.0).map(f32::sin).element_product();
    for refine in [Refine::Off, Refine::Roam] {
        let mut stage = Stage::new(Shading::Lit);
        stage.add(
            square(Vec3::ZERO, 2.0),
            maps::displaced(maps::heights(256, hills)),
        );
        stage.lights.push(sun(vec3(3.0, 0.5, 1.0), 4.0));
        (stage.settings.refine, stage.settings.shadows) = (refine, true);
        let (near, mut renderer) = (stage.camera, stage.renderer(&gpu));
        let mut from = |camera| {
            stage.camera = camera;
            stage.direct_light(&mut renderer)
        };
        let far = from(Camera::looking(
            near.eye * 200.0,
            DVec3::ZERO,
            2.0 * 800.0_f64.recip().atan().to_degrees(),
        ));
        let mut mean_difference = |orthographic| {
            let light = from(Camera {
                orthographic,
                ..near
            });
            let differences = light.iter().zip(&far).map(|(a, b)| a.distance(*b));
            differences.sum::<f32>() / far.len() as f32
        };
        let (parallel, perspective) = (mean_difference(true), mean_difference(false));
        assert!(
            parallel < 0.2 * perspective,
            "{refine:?}: {parallel} against {perspective}"
        );
    }
}
