//! Occluded lighting, against form factors and against what it must leave alone.

use std::f32::consts::SQRT_2;

use glam::{DAffine3, DVec3, Vec3, vec3};

use super::environment::{finish, generated, under};
use super::{SIDE, Stage, linear, map, pixel_at, polygon, square};
use crate::demos::ball;
use crate::envmap::{Layout, Source};
use crate::gpu::Gpu;
use crate::gpu::testing::gpu;
use crate::scene::{Lighting, MapSlot, Material};

/// Under an even white sky.
pub(super) fn furnace() -> Stage {
    let mut stage = under(generated(Layout::Cube, 16, |_| Vec3::ONE));
    (stage.settings.lighting, stage.settings.shadows) = (Lighting::Occluded, true);
    stage
}

const SUN_RADIANCE: f32 = 800.0;

/// A dim sky with a sun of this radius.
fn sunny(towards: Vec3, radius: f32) -> Source {
    let is_sun = |at: Vec3| at.angle_between(towards) < radius;
    generated(Layout::Cube, 64, |at| {
        Vec3::splat(if is_sun(at) { SUN_RADIANCE } else { 0.1 })
    })
}

pub(super) fn clay(albedo: f32) -> Material {
    Material {
        base_color: Vec3::splat(albedo).extend(1.0),
        ..finish(0.0, 1.0)
    }
}

/// Two long walls that meet at a right angle along the Y axis, and open towards the eye.
pub(super) fn groove(material: &Material) -> Stage {
    let mut stage = furnace();
    for [left, right] in [[-1.0_f32, 0.0], [0.0, 1.0]] {
        let corners = [(left, -4.0), (right, -4.0), (right, 4.0), (left, 4.0)];
        let wall = polygon(&corners.map(|(x, y)| vec3(x, y, x.abs())));
        stage.add(wall, material.clone());
    }
    stage
}

/// By pixel, the light as a share of what plain lighting gives.
pub(super) fn share_of_plain(gpu: &Gpu, stage: &Stage) -> Vec<f32> {
    let (mut renderer, mut plain) = (stage.renderer(gpu), stage.settings.clone());
    (plain.lighting, plain.samples) = (Lighting::Plain, None);
    let plain = linear(&renderer.picture(&stage.pose(), &plain).unwrap());
    let occluded = linear(&stage.shoot(&mut renderer));
    Vec::from_iter(occluded.iter().zip(plain).map(|(it, plain)| it.y / plain.y))
}

fn largest_difference(a: &[f32], b: impl IntoIterator<Item = f32>) -> f32 {
    assert!(a.iter().all(|it| it.is_finite()));
    let differences = a.iter().zip(b).map(|(a, b)| (a - b).abs());
    differences.fold(0.0, f32::max)
}

#[test]
fn a_white_furnace_stays_white() {
    let gpu = gpu();
    for (material, is_white) in [
        (clay(1.0), true),
        (finish(1.0, 0.3), true),
        (clay(0.8), false),
    ] {
        let mut stage = groove(&material);
        let mut renderer = stage.renderer(&gpu);
        for samples in [None, Some(2)] {
            stage.settings.samples = samples;
            let light = linear(&stage.shoot(&mut renderer));
            let light = Vec::from_iter(light.iter().map(|it| it.y));
            let error = largest_difference(&light, std::iter::repeat(1.0));
            assert_eq!(error < 0.02, is_white, "{error} with {samples:?}");
        }
    }
}

#[test]
fn a_groove_is_as_dark_as_its_form_factor() {
    let (gpu, mut stage) = (gpu(), groove(&clay(0.05)));
    // One frame sees only the nearer part of the opposite wall.
    for (samples, xs, tolerance) in [
        (None, &[0.08][..], 0.15),
        (Some(64), &[0.08, 0.3, 0.6], 0.06),
    ] {
        stage.settings.samples = samples;
        let shares = share_of_plain(&gpu, &stage);
        for &x in xs {
            // How far up the wall the pixel is.
            let along = SQRT_2 * 4.0 * x / (4.0 + x);
            let expected = 0.5 + 0.5 * along / along.hypot(SQRT_2);
            let found = shares[pixel_at(x, 0.0)].midpoint(shares[pixel_at(-x, 0.0)]);
            assert!(
                (found - expected).abs() < tolerance,
                "{found} at {x}, not {expected}"
            );
        }
    }
}

#[test]
fn the_scenes_scale_changes_nothing() {
    let gpu = gpu();
    for samples in [None, Some(2)] {
        let [unit, others @ ..] = [1.0, 1e-4, 1e5].map(|scale| {
            let mut stage = groove(&clay(0.3));
            stage.settings.samples = samples;
            stage.camera.eye *= scale;
            for instance in &mut stage.scene.instances {
                instance.transform = DAffine3::from_scale(DVec3::splat(scale));
            }
            share_of_plain(&gpu, &stage)
        });
        assert!(unit[pixel_at(0.05, 0.0)] < 0.8);
        for other in others {
            let difference = largest_difference(&other, unit.iter().copied());
            assert!(difference < 0.01, "{difference} with {samples:?}");
        }
    }
}

#[test]
fn turning_the_camera_turns_the_picture_and_no_more() {
    let (gpu, mut stage) = (gpu(), groove(&clay(0.3)));
    let upright = share_of_plain(&gpu, &stage);
    stage.camera.up = DVec3::X;
    let (turned, side) = (share_of_plain(&gpu, &stage), SIDE as usize);
    // Away from the picture's border, where the search is cut short.
    let inner = || (16..side - 16).flat_map(|row| (16..side - 16).map(move |column| (row, column)));
    let before = Vec::from_iter(inner().map(|(row, column)| upright[row * side + column]));
    let after = inner().map(|(row, column)| turned[(side - 1 - column) * side + row]);
    let difference = largest_difference(&before, after);
    assert!(difference < 0.04, "{difference}");
    let unturned = inner().map(|(row, column)| turned[row * side + column]);
    assert!(largest_difference(&before, unturned) > 0.1);
}

#[test]
fn what_is_far_in_front_of_a_wall_leaves_no_halo() {
    let gpu = gpu();
    for (gap, darkens) in [(2.0, false), (0.15, true)] {
        let mut stage = furnace();
        stage.settings.msaa = 4;
        stage.add(square(Vec3::ZERO, 1.2), clay(0.3));
        stage.add(square(Vec3::Z * gap, 0.21), clay(0.3));
        let loss = largest_difference(&share_of_plain(&gpu, &stage), std::iter::repeat(1.0));
        assert!(
            if darkens { loss > 0.05 } else { loss < 0.005 },
            "{loss} at {gap}"
        );
    }
}

#[test]
fn a_wrinkle_that_is_only_in_the_normals_is_dark_and_a_ridge_is_not() {
    let gpu = gpu();
    let [wrinkle, ridge] = [[218, 37], [37, 218]].map(|[left, right]| {
        let mut material = clay(0.1);
        material.set_map(
            MapSlot::Normal,
            map(SIDE, |column, _| match column {
                30 | 31 => [left, 128, 218, 255],
                32 | 33 => [right, 128, 218, 255],
                _ => [128, 128, 255, 255],
            }),
        );
        let mut stage = furnace();
        stage.add(square(Vec3::ZERO, 1.0), material);
        share_of_plain(&gpu, &stage)[pixel_at(0.01, 0.0)]
    });
    assert!(wrinkle < ridge - 0.05, "{wrinkle} and {ridge}");
}

#[test]
fn the_skys_sun_casts_a_shadow_and_keeps_its_power() {
    let (gpu, mut stage) = (gpu(), furnace());
    let towards = vec3(1.5, 0.0, 1.0).normalize();
    stage.scene.environment = Some(sunny(towards, 0.05));
    stage.add(square(Vec3::ZERO, 1.2), clay(0.5));
    stage.add(square(vec3(1.5, 0.0, 1.0), 0.25), clay(0.5));
    let shares = share_of_plain(&gpu, &stage);
    let (shadowed, lit) = (shares[pixel_at(0.0, 0.0)], shares[pixel_at(-0.6, 0.0)]);
    assert!(
        shadowed < 0.15 && (lit - 1.0).abs() < 0.08,
        "{shadowed} and {lit}"
    );

    // The sun turns with the sky.
    stage.settings.environment.rotation = -90.0;
    assert!(share_of_plain(&gpu, &stage)[pixel_at(0.0, 0.0)] > 0.9);
}

#[test]
fn a_mirror_shows_a_broad_sun_no_brighter_than_it_is() {
    let (gpu, mut stage) = (gpu(), furnace());
    stage.scene.environment = Some(sunny(vec3(0.3, 0.2, 1.0), 0.1));
    stage.add(ball::cage(16), finish(1.0, 0.0));
    let light = linear(&stage.picture(&gpu));
    let peak = light.iter().map(|it| it.y).max_by(f32::total_cmp).unwrap();
    assert!((0.5..1.1).contains(&(peak / SUN_RADIANCE)), "{peak}");
}

#[test]
fn bounced_light_does_not_overflow() {
    let (gpu, mut stage) = (gpu(), groove(&clay(1.0)));
    stage.scene.environment = Some(sunny(vec3(1.5, 0.0, 1.0), 0.05));
    stage.settings.environment.intensity = 1e6;
    let picture = stage.picture(&gpu);
    assert!(linear(&picture).iter().all(|it| it.is_finite()));
    assert!(picture.srgb()[pixel_at(0.1, 0.0)][1] > 250);
}
