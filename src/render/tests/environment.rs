//! Skies, image-based lighting and maps by direction, against ray traces and integrals.

use std::sync::Arc;

use glam::{DVec3, Mat3, Vec2, Vec3, Vec4, vec3};

use super::{EYE, SIDE, Stage, linear, square};
use crate::demos::ball;
use crate::envmap::testing::{LAYOUTS, decibels, directions, side_like, smooth};
use crate::envmap::{EnvMap, Layout, Source, cube};
use crate::gpu::testing::gpu;
use crate::scene::{Camera, DirectionMap, Material, Shading};

pub(super) fn generated(layout: Layout, side: u32, light: impl Fn(Vec3) -> Vec3 + Sync) -> Source {
    Source::Generated(Arc::new(EnvMap::from_fn(layout, side, light)))
}

pub(super) fn finish(metallic: f32, roughness: f32) -> Material {
    Material {
        base_color: Vec4::ONE,
        metallic,
        roughness,
        ..Material::default()
    }
}

pub(super) fn under(sky: Source) -> Stage {
    let mut stage = Stage::new(Shading::Lit);
    stage.scene.environment = Some(sky);
    stage.settings.background = None;
    stage
}

/// The unit direction that each pixel looks in.
pub(super) fn rays(camera: &Camera) -> impl Iterator<Item = Vec3> {
    let [right, up, back] = camera.axes().map(|axis| axis.as_vec3());
    let slope = (camera.fov.to_radians() / 2.0).tan() as f32;
    (0..SIDE * SIDE).map(move |pixel| {
        let at = Vec2::new((pixel % SIDE) as f32, (pixel / SIDE) as f32) + 0.5;
        let at = (at / SIDE as f32 * 2.0 - 1.0) * slope;
        (right * at.x - up * at.y - back).normalize()
    })
}

/// Where a ray meets the unit ball, away from its outline.
pub(super) struct Hit {
    pub pixel: usize,
    pub normal: Vec3,
    pub mirrored: Vec3,
}

pub(super) fn hits(camera: &Camera) -> Vec<Hit> {
    let eye = camera.eye.as_vec3();
    let hit = |(pixel, ray): (usize, Vec3)| {
        let nearest = eye - ray * eye.dot(ray);
        let normal = nearest - ray * (1.0 - nearest.length_squared()).sqrt();
        (nearest.length() < 0.96).then(|| Hit {
            pixel,
            normal,
            mirrored: ray.reflect(normal),
        })
    };
    rays(camera).enumerate().filter_map(hit).collect()
}

#[test]
fn every_layout_shows_all_six_directions_unmirrored() {
    let gpu = gpu();
    for layout in LAYOUTS {
        let mut stage = under(generated(layout, side_like(layout, 32), smooth));
        let mut renderer = stage.renderer(&gpu);
        let mut likeness = |stage: &Stage, world_to_map: Mat3, gain: f32| {
            let seen = linear(&stage.shoot(&mut renderer));
            let pairs = rays(&stage.camera).zip(seen);
            decibels(pairs.map(|(ray, seen)| seen / gain - smooth(world_to_map * ray)))
        };
        for axis in DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
            stage.camera = Camera::looking(DVec3::ZERO, axis, 100.0);
            let kept = likeness(&stage, Mat3::IDENTITY, 1.0);
            assert!(kept > 33.0, "{layout} along {axis}: {kept} dB");
        }
        assert!(likeness(&stage, cube::FLIP_Z, 1.0) < 15.0);

        // A quarter turn brings the map's +X round to -Z.
        let settings = &mut stage.settings.environment;
        (settings.rotation, settings.intensity, settings.mirror) = (90.0, 3.0, true);
        let turned = Mat3::from_cols(Vec3::NEG_Z, Vec3::Y, Vec3::NEG_X);
        assert!(likeness(&stage, turned, 3.0) > 33.0);
    }
}

#[test]
fn a_mirror_ball_matches_a_ray_trace_in_every_form() {
    let gpu = gpu();
    for form in [Layout::Cube, Layout::Sphere, Layout::Paraboloid] {
        let mut stage = under(generated(Layout::Cube, 32, |_| Vec3::ZERO));
        let map = Some(generated(form, side_like(form, 32), smooth));
        let mirror = Material {
            direction_map: Some(DirectionMap::Reflection { map, form: None }),
            ..finish(1.0, 0.0)
        };
        stage.add(ball::cage(16), mirror);
        let mut renderer = stage.renderer(&gpu);
        // From behind, a sphere map's rim lies in the middle of the ball.
        for eye in [EYE, -EYE, vec3(3.0, 2.5, 1.0)] {
            stage.camera.eye = eye.as_dvec3();
            let (seen, hits) = (linear(&stage.shoot(&mut renderer)), hits(&stage.camera));
            let errors = || {
                hits.iter()
                    .map(|hit| seen[hit.pixel] - smooth(hit.mirrored))
            };
            let (kept, worst) = (
                decibels(errors()),
                errors().map(Vec3::length).fold(0.0, f32::max),
            );
            // A ball's mip levels are coarse near its rim.
            let (least, most) = if form == Layout::Sphere {
                (33.0, 0.25)
            } else {
                (36.0, 0.15)
            };
            assert!(
                kept > least && worst < most,
                "{form} from {eye}: {kept} dB, at worst {worst}"
            );
            assert!(decibels(hits.iter().map(|hit| seen[hit.pixel] - smooth(hit.normal))) < 20.0);
        }
    }
}

#[test]
fn a_white_furnace_neither_gains_nor_loses() {
    let gpu = gpu();
    let mut stage = under(generated(Layout::Cube, 16, |_| Vec3::ONE));
    let finishes = [0.0, 1.0].map(|metal| [0.0, 0.2, 0.6, 1.0].map(|rough| finish(metal, rough)));
    for (material, place) in finishes.into_iter().flatten().zip(0..) {
        let at = DVec3::new(f64::from(place % 3) - 1.0, f64::from(place / 3) - 1.0, 0.0);
        stage.add(ball::cage(6), material).transform =
            glam::DAffine3::from_scale(DVec3::splat(0.3))
                * glam::DAffine3::from_translation(2.1 * at);
    }
    let worst = |stage: &Stage| {
        let errors = linear(&stage.picture(&gpu)).into_iter();
        errors.fold(0.0, |worst, it| (it - 1.0).abs().max_element().max(worst))
    };
    assert!(worst(&stage) < 0.004, "{}", worst(&stage));
    stage.scene.materials[4].base_color.x = 0.95;
    assert!(worst(&stage) > 0.03);
}

#[test]
fn rough_and_matt_surfaces_match_the_integrals() {
    let gpu = gpu();
    // Too bright for a half float, so the map has to be scaled rather than clipped.
    const PEAK: f32 = 4e5;
    let lamp = vec3(0.5, 0.6, 0.6).normalize();
    let light = |it: Vec3| smooth(it) + 20.0 * (60.0 * (it.dot(lamp) - 1.0)).exp();
    let samples: Vec<_> = directions(6000).map(|it| (it, light(it))).collect();
    let convolved = |axis: Vec3, alpha: f32| {
        let weighed = samples.iter().map(|&(direction, light)| {
            let cosine = axis.dot(direction);
            let ggx = (1.0 + (alpha * alpha - 1.0) * (0.5 + 0.5 * cosine)).powi(-2);
            light.extend(1.0) * ggx * cosine.max(0.0)
        });
        let sum: Vec4 = weighed.sum();
        sum.truncate() / sum.w
    };
    for (metallic, roughness) in [(1.0, 0.3), (1.0, 0.4), (1.0, 0.75), (0.0, 1.0)] {
        let mut stage = under(generated(Layout::Cube, 128, |it| light(it) * (PEAK / 21.0)));
        stage.settings.environment.intensity = 21.0 / PEAK;
        stage.add(ball::cage(12), finish(metallic, roughness));
        let (seen, alpha) = (linear(&stage.picture(&gpu)), roughness * roughness);
        let error = |assumed_alpha: f32| {
            let hits = hits(&stage.camera);
            let errors = hits.iter().step_by(41).map(|hit| {
                let axis = hit.mirrored.lerp(hit.normal, alpha * alpha).normalize();
                let expected = convolved(axis, assumed_alpha);
                (seen[hit.pixel] - expected).length() / expected.length()
            });
            errors.clone().sum::<f32>() / errors.count() as f32
        };
        assert!(
            error(alpha) < 0.04,
            "roughness {roughness}: {}",
            error(alpha)
        );
        assert!(error(alpha / 2.0) > 0.05, "roughness {roughness}");
    }
}

#[test]
fn a_matcap_follows_the_camera() {
    let gpu = gpu();
    let mut stage = Stage::new(Shading::Lit);
    // A ball whose colour is its normal.
    let normals = generated(Layout::Sphere, 128, |it| {
        0.5 + 0.5 * (it + Vec3::Z).normalize_or_zero()
    });
    let material = Material {
        direction_map: Some(DirectionMap::Matcap(normals)),
        ..finish(0.0, 1.0)
    };
    stage.add(ball::cage(12), material);
    let mut renderer = stage.renderer(&gpu);
    for from in [DVec3::Z, DVec3::new(-0.6, 0.64, -0.48)] {
        stage.camera = Camera::looking(100.0 * from, DVec3::ZERO, 1.2);
        let to_view = Mat3::from_cols_array_2d(&stage.camera.axes().map(|it| it.as_vec3().into()))
            .transpose();
        let (seen, hits) = (linear(&stage.shoot(&mut renderer)), hits(&stage.camera));
        let kept = decibels(
            hits.iter()
                .map(|hit| seen[hit.pixel] - 0.5 - 0.5 * (to_view * hit.normal)),
        );
        assert!(kept > 40.0, "{kept} dB");
    }
}

#[test]
fn a_normalization_cube_gives_its_texels_unfiltered() {
    let gpu = gpu();
    let mut stage = Stage::new(Shading::Lit);
    let table = Arc::new(EnvMap::normalization_cube(8));
    let material = Material {
        direction_map: Some(DirectionMap::Lookup(Source::Generated(table))),
        ..finish(0.0, 1.0)
    };
    // The normals of this square are its corners' directions, so they sweep the +Z face.
    let mut cage = square(Vec3::ZERO, 1.0);
    cage.normals = cage
        .positions
        .iter()
        .map(|it| (it + Vec3::Z).normalize())
        .collect();
    stage.add(cage, material);
    for (pixel, seen) in linear(&stage.picture(&gpu)).into_iter().enumerate() {
        let point = super::point_in(pixel, Vec2::ZERO).truncate();
        let texel = ((point * 4.0).floor() + 0.5) / 4.0;
        let expected = texel.extend(1.0).normalize();
        assert!(
            (2.0 * seen - 1.0).distance(expected) < 0.003,
            "{point}: {seen}"
        );
    }
}
