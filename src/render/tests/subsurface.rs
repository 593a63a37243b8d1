//! Subsurface scattering, against the integral of Burley's profile.

use std::f32::consts::PI;

use glam::vec4;

use super::environment::{generated, under};
use super::*;
use crate::envmap::Layout;
use crate::gpu::testing::gpu;
use crate::scene::{Lobes, MapSlot};

const RADIUS: Vec3 = vec3(0.25, 0.1, 0.04);

/// The share of the profile that lies beyond a line at `distance`, summed over rings.
fn share_beyond(distance: f32, radius: f32) -> f32 {
    if distance < 0.0 {
        return 1.0 - share_beyond(-distance, radius);
    }
    let (d, step) = (radius / 3.0, radius / 200.0);
    let ring = |index: u16| {
        let r = distance + (f32::from(index) + 0.5) * step;
        let profile = ((-r / d).exp() + (-r / (3.0 * d)).exp()) / (8.0 * PI * d * r);
        profile * 2.0 * (distance / r).acos() * r * step
    };
    (0..2000).map(ring).sum()
}

/// White and without reflections, so that a pixel shows the diffuse light alone.
fn wax(radius: Vec3) -> Material {
    let lobes = Lobes {
        specular: 0.0,
        subsurface: 1.0,
        subsurface_radius: Some(radius),
        ..Lobes::default()
    };
    Material {
        lobes,
        ..paint(Vec4::ONE)
    }
}

/// Black on the left, and white on the right.
fn halves() -> Map {
    Map {
        nearest: true,
        ..map(2, |x, _| [255 * x as u8, 255 * x as u8, 255 * x as u8, 255])
    }
}

fn white_sky() -> Stage {
    under(generated(Layout::Cube, 16, |_| Vec3::ONE))
}

/// A sheet whose right half gets light of 1, and whose left gets none.
fn half_lit(mut material: Material, scale: f32) -> Stage {
    material.set_map(MapSlot::Occlusion, halves());
    let mut stage = white_sky();
    stage
        .add(square(Vec3::ZERO, 2.0 / scale), material)
        .transform = DAffine3::from_scale(DVec3::splat(scale.into()));
    stage
}

/// The largest difference from the profile's integral, across an edge of light that faces `towards`.
fn profile_error(picture: &Picture, towards: Vec3, radius: Vec3) -> f32 {
    let seen = linear(picture);
    let error = |step: u32| {
        let point = towards * (step as f32 + 0.5) * 2.0 / SIDE as f32 - towards;
        let pixel = pixel_at(point.x, point.y);
        let distance = -point_in(pixel, Vec2::ZERO).dot(towards);
        (seen[pixel] - radius.map(|it| share_beyond(distance, it)))
            .abs()
            .max_element()
    };
    (0..SIDE).map(error).fold(0.0, f32::max)
}

#[test]
fn an_edge_of_light_spreads_by_the_profile_in_model_units() {
    let gpu = gpu();
    for (scale, msaa, orthographic, turn) in [(1.0, 1, false, 0.0), (50.0, 4, true, 0.25)] {
        let mut stage = half_lit(wax(RADIUS / scale), scale);
        let turn = glam::Quat::from_rotation_z(2.0 * PI * turn);
        let transform = &mut stage.scene.instances[0].transform;
        *transform = DAffine3::from_quat(turn.as_dquat()) * *transform;
        (stage.settings.msaa, stage.camera.orthographic) = (msaa, orthographic);
        let picture = stage.picture(&gpu);
        let error = |radius| profile_error(&picture, turn * Vec3::X, radius);
        assert!(error(RADIUS) < 0.015, "{scale}: {}", error(RADIUS));
        assert!(error(1.3 * RADIUS) > 0.03);
    }
}

#[test]
fn the_mask_chooses_where_light_scatters_and_colour_stays_sharp() {
    let gpu = gpu();
    let mut material = wax(RADIUS);
    let top = Map {
        nearest: true,
        ..map(2, |_, y| [255 - 255 * y as u8; 4])
    };
    material.set_map(MapSlot::Subsurface, top);
    let seen = linear(&half_lit(material, 1.0).picture(&gpu));
    assert!(seen[pixel_at(-0.05, 0.5)].x > 0.25);
    assert_eq!(seen[pixel_at(-0.05, -0.5)], Vec3::ZERO);

    let (mut stage, mut material) = (white_sky(), wax(RADIUS));
    material.set_map(MapSlot::Color, halves());
    stage.add(square(Vec3::ZERO, 2.0), material);
    let seen = linear(&stage.picture(&gpu));
    assert_eq!(seen[pixel_at(-0.01, 0.0)], Vec3::ZERO);
    assert!(seen[pixel_at(0.01, 0.0)].abs_diff_eq(Vec3::ONE, 0.004));
}

#[test]
fn light_does_not_cross_a_gap_in_depth_and_shows_through_glass() {
    let gpu = gpu();
    let beside = |gap: f32| {
        let (mut stage, mut dark) = (white_sky(), wax(RADIUS));
        dark.set_map(MapSlot::Occlusion, map(1, |_, _| [0; 4]));
        stage.add(square(vec3(-2.0, 0.0, 0.0), 2.0), dark);
        stage.add(square(vec3(0.0, 0.0, -gap), 4.0), wax(RADIUS));
        let pane = Material {
            unlit: true,
            ..paint(vec4(0.0, 0.0, 0.0, 0.5))
        };
        stage.add(square(Vec3::Z, 2.0), pane);
        stage.settings.msaa = 4;
        linear(&stage.picture(&gpu))[pixel_at(-0.01, 0.0)].x
    };
    let touching = 0.5 * share_beyond(1.0 / SIDE as f32, RADIUS.x);
    assert!((beside(1e-3) - touching).abs() < 0.01, "{}", beside(1e-3));
    assert!(beside(1.5) < 1e-3);
}
