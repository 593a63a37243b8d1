//! Dynamic reflections, against where geometry puts them.

use glam::{DAffine3, DVec3, Vec2, Vec3, Vec4, vec3};

use super::environment::{finish, generated, hits, rays};
use super::{EYE, Stage, linear, map, paint, pixel_at, square, sun};
use crate::demos::ball;
use crate::envmap::Layout;
use crate::envmap::testing::{decibels, smooth};
use crate::gpu::testing::gpu;
use crate::render::passes::probes::allows_multiview;
use crate::scene::{Bounds, MapSlot, Material, Probe, Refresh, Shading};
use crate::testing::maps::heights;

fn glowing(color: Vec4) -> Material {
    Material {
        unlit: true,
        ..paint(color)
    }
}

fn in_the_dark() -> Stage {
    let mut stage = Stage::new(Shading::Lit);
    stage.settings.environment.intensity = 0.0;
    stage
}

/// Gives the last instance a probe.
fn add_probe(stage: &mut Stage) -> &mut Probe {
    let count = stage.scene.instances.len();
    stage.scene.probes.push_mut(Probe {
        side: 64,
        ..Probe::new(count - 1..count)
    })
}

fn ball_at(center: Vec3, radius: f64) -> DAffine3 {
    DAffine3::from_translation(center.as_dvec3()) * DAffine3::from_scale(DVec3::splat(radius))
}

fn centroid(weights: impl Iterator<Item = (usize, f32)>) -> Vec2 {
    let weighed = weights.map(|(pixel, it)| super::point_in(pixel, Vec2::ZERO).with_z(1.0) * it);
    let sum: Vec3 = weighed.sum();
    sum.truncate() / sum.z * super::SIDE as f32 / 2.0
}

#[test]
fn a_moving_objects_reflection_is_in_place_in_the_same_frame() {
    let gpu = gpu();
    let mut stage = in_the_dark();
    stage.add(ball::cage(6), glowing(Vec4::ONE));
    stage.add(ball::cage(16), finish(1.0, 0.0));
    add_probe(&mut stage);
    let mut renderer = stage.renderer(&gpu);
    let places = [
        Vec3::X,
        Vec3::NEG_X,
        Vec3::Y,
        Vec3::NEG_Y,
        vec3(0.3, -0.4, 0.9),
    ];
    for center in places.map(|it| 60.0 * it) {
        stage.scene.instances[0].transform = ball_at(center, 20.0);
        let frames = renderer.stats().frames;
        let seen = linear(&stage.shoot(&mut renderer));
        assert_eq!(renderer.stats().frames, frames + 1);
        let traced = hits(&stage.camera).into_iter().map(|hit| {
            let offset = center - hit.normal;
            let meets =
                offset.dot(hit.mirrored) > 0.0 && offset.cross(hit.mirrored).length() < 20.0;
            (hit.pixel, f32::from(meets))
        });
        let (found, expected) = (
            centroid(seen.iter().map(|it| it.x).enumerate()),
            centroid(traced),
        );
        assert!(
            found.distance(expected) < 0.5,
            "{center}: {found} for {expected}"
        );
    }
}

#[test]
fn a_probe_of_the_sky_alone_matches_the_sky_at_any_roughness() {
    let gpu = gpu();
    for (metallic, roughness) in [(1.0, 0.0), (0.5, 0.7)] {
        let mut stage = Stage::new(Shading::Lit);
        stage.scene.environment = Some(generated(Layout::Cube, 32, smooth));
        (stage.settings.environment.rotation, stage.settings.exposure) = (50.0, -1.0);
        stage.add(ball::cage(8), finish(metallic, roughness));
        let plain = linear(&stage.picture(&gpu));
        add_probe(&mut stage).side = 32;
        let probed = linear(&stage.picture(&gpu));
        let kept = decibels(plain.iter().zip(&probed).map(|(a, b)| a - b));
        assert!(
            kept > 45.0 && plain != probed,
            "roughness {roughness}: {kept} dB"
        );
    }
}

#[test]
fn a_box_puts_a_near_wall_where_a_flat_mirror_shows_it() {
    let gpu = gpu();
    let mut stage = in_the_dark();
    let patch = vec3(1.2, -0.8, 5.0);
    stage.add(square(patch, 0.6), glowing(Vec4::ONE));
    stage.add(square(Vec3::ZERO, 1.0), finish(1.0, 0.0));
    add_probe(&mut stage).side = 128;
    let traced = rays(&stage.camera).map(|ray| {
        let on_wall = ray.truncate() / -ray.z * (EYE.z + patch.z);
        f32::from((on_wall - patch.truncate()).abs().max_element() < 0.6)
    });
    let expected = centroid(traced.enumerate());
    let miss = |stage: &Stage| {
        let seen = linear(&stage.picture(&gpu));
        centroid(seen.iter().map(|it| it.x).enumerate()).distance(expected)
    };
    assert!(miss(&stage) > 5.0);
    stage.scene.probes[0].parallax_box = Some(Bounds {
        min: DVec3::splat(-5.0),
        max: DVec3::splat(5.0),
    });
    assert!(miss(&stage) < 0.6, "{}", miss(&stage));
}

#[test]
fn multiview_equals_six_passes_on_displaced_textured_and_transparent_things() {
    let gpu = gpu();
    let mut stage = Stage::new(Shading::Lit);
    stage.settings.texture_budget_mib = 1;
    // Behind the camera: a streamed red ball that displacement swells until it swallows a blue
    // square, and a green veil over both.
    let swollen = Material {
        maps: [(MapSlot::Color, map(1024, |_, _| [255, 0, 0, 255]))].into(),
        displacement: Some(heights(4, |_| 1.0)),
        ..glowing(Vec4::ONE)
    };
    stage.add(ball::cage(2), swollen).transform = ball_at(Vec3::Z * 20.0, 7.0);
    stage.add(
        square(Vec3::Z * 10.0, 4.0),
        glowing(Vec4::new(0.0, 0.0, 1.0, 1.0)),
    );
    stage.add(
        square(Vec3::Z * 5.0, 20.0),
        glowing(Vec4::new(0.0, 1.0, 0.0, 0.5)),
    );
    stage.add(ball::cage(8), finish(1.0, 0.0));
    add_probe(&mut stage);
    let mut renderer = stage.renderer(&gpu);
    let at_once = stage.shoot(&mut renderer);
    let stats = renderer.stats();
    assert!(stats.textures.requested_pages > 0);
    for x in [0.0, 0.25] {
        let seen = linear(&at_once)[pixel_at(x, 0.0)];
        assert!(seen.distance(vec3(0.5, 0.5, 0.0)) < 0.03, "{x}: {seen}");
    }

    stage.settings.multiview = false;
    assert!(stage.shoot(&mut renderer) == at_once);
    // Where the device does not allow multiview, both pictures must have taken six passes.
    assert_eq!(
        renderer.stats().draws > stats.draws,
        allows_multiview(gpu.device())
    );

    let triangles = |stats: &crate::render::Stats| {
        stats
            .passes
            .iter()
            .find(|it| it.name == "probe")
            .unwrap()
            .triangles
    };
    let coarse = triangles(&renderer.stats());
    stage.scene.probes[0].side = 256;
    let mut finer = stage.renderer(&gpu);
    stage.shoot(&mut finer);
    let counts = gpu.device().capabilities.pipeline_statistics;
    assert_eq!(triangles(&finer.stats()) > coarse, counts);
}

#[test]
fn probes_see_each_other_and_a_picture_owes_nothing_to_the_one_before() {
    let gpu = gpu();
    let mut stage = in_the_dark();
    // The first mirror shows the second, behind the camera, and that a lamp behind the first.
    stage.add(square(Vec3::Z * -3.0, 30.0), glowing(Vec4::ONE));
    stage.add(square(Vec3::ZERO, 1.0), finish(1.0, 0.0));
    add_probe(&mut stage);
    stage.add(square(Vec3::Z * 30.0, 30.0), finish(1.0, 0.0));
    let brightness = |picture| linear(&picture)[pixel_at(0.6, 0.6)].x;
    assert_eq!(brightness(stage.picture(&gpu)), 0.0);
    add_probe(&mut stage);
    let mut renderer = stage.renderer(&gpu);
    let first = stage.shoot(&mut renderer);
    assert!(brightness(first.clone()) > 0.9);

    let mut moved = stage.pose();
    moved.instances[0].transform.translation.x += 1000.0;
    assert_eq!(
        brightness(renderer.picture(&moved, &stage.settings).unwrap()),
        0.0
    );
    assert!(stage.shoot(&mut renderer) == first);
}

#[test]
fn a_still_scene_pays_nothing_unless_it_asks_to() {
    let gpu = gpu();
    for (refresh, faces) in [(Refresh::OnChange, 0), (Refresh::Always, 6)] {
        let mut stage = Stage::new(Shading::Lit);
        stage.add(ball::cage(4), finish(1.0, 0.0));
        add_probe(&mut stage).refresh = refresh;
        let mut renderer = stage.renderer(&gpu);
        let first = stage.shoot(&mut renderer);
        assert_eq!(renderer.stats().probe_faces, 6);
        assert!(stage.shoot(&mut renderer) == first);
        let stats = renderer.stats();
        assert_eq!(stats.probe_faces, faces);
        assert_eq!(
            stats.passes.iter().any(|it| it.name.starts_with("probe")),
            faces > 0
        );
    }
}

#[test]
fn a_probe_sees_shadows_that_the_camera_does_not() {
    let gpu = gpu();
    let mut stage = in_the_dark();
    stage.lights = vec![sun(vec3(1.0, 0.0, -1.0), 3.0)];
    stage.add(square(Vec3::Z * 20.0, 20.0), finish(0.0, 1.0));
    stage.add(square(vec3(10.0, 0.0, 10.0), 2.0), finish(0.0, 1.0));
    stage.add(square(Vec3::ZERO, 1.0), finish(1.0, 0.0));
    add_probe(&mut stage);
    stage.settings.shadows = true;
    let seen = linear(&stage.picture(&gpu));
    let (middle, side) = (seen[pixel_at(0.0, 0.0)].x, seen[pixel_at(-0.9, 0.0)].x);
    assert!(middle < 0.01 && side > 0.5, "{middle} and {side}");
}

#[test]
fn clear_glass_reflects_as_strongly_as_a_solid_does() {
    let gpu = gpu();
    let mut stage = Stage::new(Shading::Lit);
    let solid = Material {
        roughness: 0.2,
        ..paint(Vec4::W)
    };
    stage.add(square(Vec3::ZERO, 1.0), solid);
    let expected = linear(&stage.picture(&gpu))[pixel_at(0.0, 0.0)];
    stage.scene.materials[0] = Material {
        roughness: 0.2,
        glass: true,
        ..paint(Vec4::ZERO)
    };
    let seen = linear(&stage.picture(&gpu))[pixel_at(0.0, 0.0)];
    assert!(expected.x > 0.005 && seen.distance(expected) < 0.02 * expected.length());
}
