//! Specular, clear coat and sheen, against the formulas of glTF's extensions.

use std::f32::consts::PI;

use glam::{Affine2, FloatExt};

use super::environment::{finish, generated, hits, under};
use super::shading::{gltf_brdf, worst_error};
use super::*;
use crate::demos::ball;
use crate::envmap::Layout;
use crate::envmap::testing::directions;
use crate::gpu::testing::gpu;
use crate::scene::{Lobes, MapSlot, Wrap};

const COLOR: Vec3 = vec3(0.8, 0.4, 0.1);
const ROUGHNESS: f32 = 0.6;

/// GGX with no Fresnel term, times the cosine of the light's angle, on a surface that faces +Z.
fn microfacets(roughness: f32, v: Vec3, l: Vec3) -> Vec3 {
    gltf_brdf(Vec3::ONE, 1.0, roughness, Vec3::Z, v, l)
}

/// A white sheen of KHR_materials_sheen, times the cosine of the light's angle.
fn sheen(roughness: f32, v: Vec3, l: Vec3) -> f32 {
    let alpha = roughness * roughness;
    let fit = |x: f32| {
        let mix = |rough: f32, smooth| rough.lerp(smooth, (1.0 - alpha).powi(2));
        mix(21.5473, 25.3245) / (1.0 + mix(3.82987, 3.32435) * x.powf(mix(0.19823, 0.16801)))
            + mix(-1.9776, -1.27393) * x
            + mix(-4.32054, -4.85967)
    };
    let lambda = |cosine: f32| match cosine {
        ..0.5 => fit(cosine).exp(),
        _ => (2.0 * fit(0.5) - fit((1.0 - cosine).max(0.0))).exp(),
    };
    let sine_squared = (v + l).normalize().truncate().length_squared();
    let distribution = (2.0 + 1.0 / alpha) * sine_squared.powf(0.5 / alpha) / (2.0 * PI);
    let visibility = 1.0 / ((1.0 + lambda(v.z) + lambda(l.z)) * 4.0 * v.z * l.z);
    distribution * visibility.min(1.0) * l.z
}

/// The integral of [`sheen`] over the lights.
fn sheen_albedo(roughness: f32, cosine: f32) -> f32 {
    const COUNT: u32 = 4000;
    let v = vec3((1.0 - cosine * cosine).max(0.0).sqrt(), 0.0, cosine);
    let above = directions(COUNT).filter(|l| l.z > 0.0);
    above.map(|l| sheen(roughness, v, l)).sum::<f32>() * 4.0 * PI / COUNT as f32
}

/// The BRDF of a non-metal with specular, IOR and clear coat, times the cosine of the light's angle.
fn coated(lobes: Lobes, v: Vec3, l: Vec3) -> Vec3 {
    let head_on = ((lobes.ior - 1.0) / (lobes.ior + 1.0)).powi(2);
    let f0 = (head_on * lobes.specular_color).min(Vec3::ONE);
    let fresnel = lobes.specular * (f0 + (1.0 - f0) * (1.0 - v.dot((v + l).normalize())).powi(5));
    let base =
        (1.0 - fresnel.max_element()) * COLOR / PI * l.z + fresnel * microfacets(ROUGHNESS, v, l);
    let coat = lobes.clearcoat * (0.04 + 0.96 * (1.0 - v.z).powi(5));
    base.lerp(microfacets(lobes.clearcoat_roughness.max(0.1), v, l), coat)
}

fn sheet(material: Material, to_sun: Vec3) -> Stage {
    let mut stage = Stage::new(Shading::Lit);
    stage.add(square(Vec3::ZERO, 2.0), material);
    stage.lights = vec![sun(to_sun, 2.0)];
    stage
}

fn with(lobes: Lobes) -> Material {
    Material {
        lobes,
        roughness: ROUGHNESS,
        ..paint(COLOR.extend(1.0))
    }
}

fn every_lobe() -> Lobes {
    Lobes {
        ior: 1.8,
        specular: 0.6,
        clearcoat: 0.8,
        clearcoat_roughness: 0.3,
        sheen_color: Vec3::splat(0.7),
        subsurface: 0.5,
        ..Lobes::default()
    }
}

#[test]
fn specular_ior_and_clear_coat_follow_their_extensions() {
    let (gpu, plain) = (gpu(), Lobes::default());
    let to_sun = vec3(0.2, 0.1, 1.0).normalize();
    let cases = [
        Lobes {
            ior: 2.4,
            specular: 0.7,
            specular_color: vec3(1.0, 0.5, 9.0),
            ..plain
        },
        Lobes {
            clearcoat: 0.8,
            clearcoat_roughness: 0.25,
            ..plain
        },
    ];
    for lobes in cases {
        let stage = sheet(with(lobes), to_sun);
        let actual = stage.direct_light(&mut stage.renderer(&gpu));
        let error = |lobes| {
            worst_error(&actual, |it| {
                2.0 * coated(lobes, (EYE - it).normalize(), to_sun)
            })
        };
        assert!(error(lobes) < 0.005, "{lobes:?}: {}", error(lobes));
        assert!(error(plain) > 0.05);
    }
}

#[test]
fn a_sheen_follows_its_extension() {
    let (gpu, to_sun) = (gpu(), vec3(1.0, 0.2, 0.4).normalize());
    let lobes = Lobes {
        sheen_color: vec3(0.2, 0.5, 0.9),
        sheen_roughness: 0.6,
        ..Lobes::default()
    };
    let stage = sheet(with(lobes), to_sun);
    let actual = stage.direct_light(&mut stage.renderer(&gpu));
    let error = |roughness| {
        // The light is at a more grazing angle than the eye, so its albedo dims the base.
        let passed = 1.0 - 0.9 * sheen_albedo(roughness, to_sun.z);
        worst_error(&actual, |point| {
            let v = (EYE - point).normalize();
            2.0 * (passed * coated(lobes, v, to_sun)
                + lobes.sheen_color * sheen(roughness, v, to_sun))
        })
    };
    assert!(error(0.6) < 0.02, "{}", error(0.6));
    assert!(error(0.5) > 0.05);
}

fn furnace() -> Stage {
    under(generated(Layout::Cube, 16, |_| Vec3::ONE))
}

#[test]
fn a_sheen_reflects_its_integral_of_an_even_sky() {
    let gpu = gpu();
    for sheen_roughness in [0.25, 0.5, 1.0] {
        let lobes = Lobes {
            specular: 0.0,
            sheen_color: Vec3::ONE,
            sheen_roughness,
            ..Lobes::default()
        };
        let mut stage = furnace();
        stage.add(
            ball::cage(12),
            Material {
                lobes,
                ..paint(Vec4::W)
            },
        );
        let seen = linear(&stage.picture(&gpu));
        let error = |roughness| {
            let errors = hits(&stage.camera).into_iter().step_by(53).map(|hit| {
                (seen[hit.pixel].x - sheen_albedo(roughness, hit.normal.dot(hit.mirrored))).abs()
            });
            errors.fold(0.0, f32::max)
        };
        assert!(
            error(sheen_roughness) < 0.025,
            "{sheen_roughness}: {}",
            error(sheen_roughness)
        );
        assert!(error(0.7 * sheen_roughness) > 0.05);
    }
}

#[test]
fn a_white_furnace_stays_white_with_each_lobe() {
    let (gpu, plain, mut stage) = (gpu(), Lobes::default(), furnace());
    let cases = [
        Lobes { ior: 2.4, ..plain },
        Lobes {
            specular: 0.3,
            ..plain
        },
        Lobes {
            clearcoat: 1.0,
            ..plain
        },
        Lobes {
            clearcoat: 0.5,
            clearcoat_roughness: 0.8,
            ..plain
        },
        Lobes {
            sheen_color: Vec3::ONE,
            sheen_roughness: 0.0,
            ..plain
        },
        Lobes {
            sheen_color: Vec3::splat(0.5),
            sheen_roughness: 1.0,
            ..plain
        },
        Lobes {
            subsurface: 1.0,
            subsurface_radius: Some(vec3(0.5, 0.2, 0.0)),
            ..plain
        },
        every_lobe(),
        every_lobe(),
    ];
    for (lobes, place) in cases.into_iter().zip(0..) {
        let at = DVec3::new(f64::from(place % 3) - 1.0, f64::from(place / 3) - 1.0, 0.0);
        let material = Material {
            lobes,
            ..finish(f32::from(place == 8), 0.4)
        };
        stage.add(ball::cage(6), material).transform =
            DAffine3::from_scale(DVec3::splat(0.3)) * DAffine3::from_translation(2.1 * at);
    }
    let worst = |stage: &Stage| {
        let errors = linear(&stage.picture(&gpu)).into_iter();
        errors.fold(0.0, |worst, it| (it - 1.0).abs().max_element().max(worst))
    };
    assert!(worst(&stage) < 0.004, "{}", worst(&stage));
    stage.scene.materials[4].lobes.sheen_color.x = 0.9;
    assert!(worst(&stage) > 0.02);
}

#[test]
fn each_map_of_a_lobe_multiplies_its_factor_and_wraps_in_its_own_way() {
    let gpu = gpu();
    let seen =
        |material| linear(&sheet(material, vec3(0.5, 0.1, 1.0)).picture(&gpu))[pixel_at(0.3, 0.0)];
    let full = with(Lobes {
        subsurface_color: Some(Vec3::Z),
        ..every_lobe()
    });
    let (mut mapped, mut scaled) = (full.clone(), full.clone());
    let slots = MapSlot::ALL
        .into_iter()
        .filter(|&it| it > MapSlot::Displacement);
    let wraps = [Wrap::Repeat, Wrap::Clamp, Wrap::Mirror];
    for (index, slot) in slots.enumerate() {
        // At u = 1.25 a ramp is 0.25 repeated, 1 clamped and 0.75 mirrored.
        let share = [0.25, 63.5 / 64.0, 0.75][index % 3];
        let map = Map {
            wrap: [wraps[index % 3], wraps[index / 3]],
            transform: Affine2::from_cols(Vec2::ZERO, Vec2::ZERO, Vec2::new(1.25, 0.5)),
            ..ramp(64)
        };
        mapped.insert_map(slot, map);
        scaled.set_factor(slot, full.factor(slot) * share);
        let tint = match slot {
            MapSlot::SheenColor => full.lobes.sheen_color,
            MapSlot::SubsurfaceColor => Vec3::Z,
            _ => Vec3::ONE,
        };
        scaled.set_tint(slot, tint * share);
    }
    let (mapped, scaled) = (seen(mapped), seen(scaled));
    assert!(mapped.abs_diff_eq(scaled, 2e-3), "{mapped} {scaled}");
    assert!(!mapped.abs_diff_eq(seen(full), 0.05));
}

#[test]
fn a_clear_coat_lies_smooth_over_the_normal_map_unless_it_is_bumpy() {
    let gpu = gpu();
    let highlight = |clearcoat_bumpy| {
        let mut material = with(Lobes {
            clearcoat: 1.0,
            clearcoat_roughness: 0.15,
            clearcoat_bumpy,
            ..Lobes::default()
        });
        material.set_map(MapSlot::Normal, map(1, |_, _| [136, 128, 255, 255]));
        let seen = linear(&sheet(material, Vec3::Z).picture(&gpu));
        let brightest = (0..seen.len()).max_by(|&a, &b| seen[a].z.total_cmp(&seen[b].z));
        point_in(brightest.unwrap(), Vec2::ZERO).x
    };
    assert!(highlight(false).abs() < 0.04);
    // The normal leans by 1/15, so the eye sees the sun 4 * 2/15 to the left.
    assert!(
        (highlight(true) + 0.535).abs() < 0.04,
        "{}",
        highlight(true)
    );
}
