//! The floor that catches shadows, against a ray trace.

use std::f32::consts::PI;

use glam::vec4;

use super::environment::{generated, rays, under};
use super::*;
use crate::demos::ball;
use crate::envmap::Layout;
use crate::gpu::testing::gpu;
use crate::testing::maps::{displaced, heights};
use crate::testing::shapes;

const TO_SUN: Vec3 = vec3(-0.6, 0.8, 0.0);

/// The unit ball on its floor, which has as much light from the sun as from the sky.
fn ball_on_ground(to_sun: Vec3) -> Stage {
    let mut stage = under(generated(Layout::Cube, 16, |_| Vec3::ONE));
    stage.add(ball::cage(16), Material::default());
    stage.lights = vec![sun(to_sun, PI / to_sun.y)];
    stage.camera = Camera::looking(DVec3::new(1.0, 3.0, 6.0), DVec3::new(0.5, -0.5, 0.0), 40.0);
    stage.scene.settings.ground = true;
    stage.scene.place_ground();
    stage.settings.ground_disc = stage.scene.settings.ground_disc;
    (
        stage.settings.shadows,
        stage.settings.transparent_background,
    ) = (true, true);
    stage
}

/// The alpha that a ray trace gives each pixel that is clear of an edge.
fn traced(camera: &Camera, to_sun: Vec3) -> Vec<(usize, f32)> {
    let eye = camera.eye.as_vec3();
    let trace = |(pixel, ray): (usize, Vec3)| {
        let floor = eye + ray * (-1.0 - eye.y) / ray.y;
        let [from_ray, from_sunbeam] = [eye.cross(ray), floor.cross(to_sun)].map(Vec3::length);
        match (from_ray, from_sunbeam) {
            (..0.9, _) => Some((pixel, 1.0)),
            (1.1.., ..0.9) => Some((pixel, 0.5)),
            (1.1.., 1.1..) => Some((pixel, 0.0)),
            _ => None,
        }
    };
    rays(camera).enumerate().filter_map(trace).collect()
}

#[test]
fn the_floor_is_as_opaque_as_the_share_of_its_light_that_is_blocked() {
    let (gpu, mut stage) = (gpu(), ball_on_ground(TO_SUN));
    let (mut renderer, traced) = (stage.renderer(&gpu), traced(&stage.camera, TO_SUN));
    assert!(traced.iter().filter(|it| it.1 == 0.5).count() > 50);
    let mut error = |stage: &Stage| {
        let seen = Vec::from_iter(stage.shoot(&mut renderer).linear());
        let errors = traced
            .iter()
            .map(|&(pixel, alpha)| (seen[pixel][3] - alpha).abs());
        errors.max_by(f32::total_cmp).unwrap()
    };
    for msaa in [1, 4] {
        stage.settings.msaa = msaa;
        assert!(error(&stage) < 0.005, "{}", error(&stage));
    }
    stage.settings.ground_disc = None;
    assert_eq!(error(&stage), 0.5);
}

#[test]
fn the_shadow_darkens_the_sky_behind_glass_and_is_unseen_from_below() {
    let (gpu, mut stage) = (gpu(), ball_on_ground(TO_SUN));
    stage.settings.transparent_background = false;
    // Beside the camera, from where its own shadow falls out of sight.
    let pane = Material {
        unlit: true,
        ..paint(vec4(0.0, 0.0, 0.0, 0.5))
    };
    stage.add(square(vec3(1.0, 2.7, 5.5), 0.5), pane);
    let mut renderer = stage.renderer(&gpu);
    let seen = linear(&stage.shoot(&mut renderer));
    for (pixel, alpha) in traced(&stage.camera, TO_SUN)
        .into_iter()
        .filter(|it| it.1 < 1.0)
    {
        assert!(
            (seen[pixel].x - 0.5 * (1.0 - alpha)).abs() < 0.005,
            "{}",
            seen[pixel]
        );
    }
    stage.camera.eye.y = -3.0;
    let from_below = stage.shoot(&mut renderer);
    stage.settings.ground_disc = None;
    assert!(from_below == stage.shoot(&mut renderer));
}

#[test]
fn the_floor_behind_a_near_cascade_is_not_in_shadow() {
    let (gpu, to_sun) = (gpu(), vec3(0.0, 0.5, 0.75_f32.sqrt()));
    let mut stage = ball_on_ground(to_sun);
    stage.settings.ground_disc.as_mut().unwrap().radius *= 4.0;
    let mut renderer = stage.renderer(&gpu);
    let seen = Vec::from_iter(stage.shoot(&mut renderer).linear());
    assert!(renderer.stats().shadow_views > 1);
    for (pixel, alpha) in traced(&stage.camera, to_sun) {
        assert!((seen[pixel][3] - alpha).abs() < 0.005, "{pixel}");
    }
}

#[test]
fn the_shadow_stays_when_its_caster_leaves_the_view() {
    let (gpu, mut stage) = (gpu(), ball_on_ground(TO_SUN));
    // From under the ball's side, away from it and down on its shadow.
    stage.camera = Camera::looking(DVec3::new(1.3, -0.7, 0.0), DVec3::new(1.7, -1.0, 0.0), 5.0);
    let (mut renderer, middle) = (stage.renderer(&gpu), pixel_at(0.0, 0.0));
    let mut alpha = |stage: &Stage| stage.shoot(&mut renderer).linear().nth(middle).unwrap()[3];
    assert!((alpha(&stage) - 0.5).abs() < 0.005, "{}", alpha(&stage));

    // The ball's form factor is its height over the cube of its distance.
    stage.lights.clear();
    (stage.settings.lighting, stage.settings.samples) = (Lighting::Occluded, Some(32));
    let (found, expected) = (alpha(&stage), 1.7_f32.hypot(1.0).powi(-3));
    assert!((found - expected).abs() < 0.06, "{found}, not {expected}");
}

#[test]
fn the_floor_touches_the_displaced_limit_surface() {
    let height = |stage: &mut Stage| {
        stage.scene.settings.ground = true;
        stage.scene.place_ground();
        stage.scene.settings.ground_disc.unwrap().center.y
    };
    let mut stage = Stage::new(Shading::Lit);
    let slope = displaced(heights(8, |uv| if uv.x < 0.5 { 0.25 } else { 0.5 }));
    stage.add(square(Vec3::ZERO, 1.0), slope).transform =
        DAffine3::from_rotation_x(-90_f64.to_radians());
    assert!((height(&mut stage) - 0.25).abs() < 1e-3);

    stage.add(shapes::cube(), Material::default());
    assert_eq!(height(&mut stage), -1.0);
    stage.scene.models[1].surface.subdivision = Some(Subdivision::CatmullClark);
    // The limit of a face's centre.
    assert!((height(&mut stage) + 68.0 / 81.0).abs() < 1e-3);
}
