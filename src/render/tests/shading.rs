use std::f32::consts::PI;

use glam::{Affine2, vec4};

use super::*;
use crate::gpu::testing;
use crate::scene::{Cone, MapSlot};

/// Appendix B of the glTF 2.0 specification, term by term, times the cosine of the light's angle.
pub(super) fn gltf_brdf(
    color: Vec3,
    metallic: f32,
    roughness: f32,
    n: Vec3,
    v: Vec3,
    l: Vec3,
) -> Vec3 {
    let h = (l + v).normalize();
    let a2 = roughness.powi(4);
    let d = a2 / (PI * (n.dot(h).powi(2) * (a2 - 1.0) + 1.0).powi(2));
    let masking = |a: f32, b: f32| a * (a2 + (1.0 - a2) * b * b).sqrt();
    let specular = d * 0.5 / (masking(n.dot(v), n.dot(l)) + masking(n.dot(l), n.dot(v)));
    let fresnel = |f0: Vec3| f0 + (1.0 - f0) * (1.0 - v.dot(h)).powi(5);
    let dielectric = (color / PI).lerp(Vec3::splat(specular), fresnel(Vec3::splat(0.04)).x);
    dielectric.lerp(specular * fresnel(color), metallic) * n.dot(l)
}

/// The largest error, as a share of the expected value, beyond the rounding of half floats.
pub(super) fn worst_error(actual: &[Vec3], expected: impl Fn(Vec3) -> Vec3) -> f32 {
    let error = |(pixel, actual): (usize, &Vec3)| {
        let expected = expected(point_in(pixel, Vec2::ZERO));
        (((actual - expected).abs() - 1e-3) / (expected + 1e-3)).max_element()
    };
    actual
        .iter()
        .enumerate()
        .map(error)
        .max_by(f32::total_cmp)
        .unwrap()
}

#[test]
fn lights_follow_the_gltf_brdf() {
    let gpu = testing::gpu();
    let (color, towards_sun, bulb) = (
        vec3(0.8, 0.4, 0.1),
        vec3(0.2, 0.1, 1.0),
        vec3(-0.5, -0.4, 0.6),
    );
    for (metallic, roughness) in [(0.0, 1.0), (0.0, 0.3), (1.0, 0.25), (0.5, 0.6)] {
        let mut stage = Stage::new(Shading::Lit);
        stage.add(
            square(Vec3::ZERO, 2.0),
            Material {
                metallic,
                roughness,
                ..paint(color.extend(1.0))
            },
        );
        stage.lights = vec![sun(towards_sun, 2.0), lamp(bulb, 1.5, Some(1.6))];
        let actual = stage.direct_light(&mut stage.renderer(&gpu));

        let expected = |roughness: f32, point: Vec3| {
            let to_eye = (EYE - point).normalize();
            let brdf =
                |l: Vec3| gltf_brdf(color, metallic, roughness, Vec3::Z, to_eye, l.normalize());
            let distance = bulb.distance(point);
            let falloff = (1.0 - (distance / 1.6).powi(4)).max(0.0) / distance.powi(2);
            2.0 * brdf(towards_sun) + 1.5 * falloff * brdf(bulb - point)
        };
        let error = worst_error(&actual, |point| expected(roughness, point));
        assert!(
            error < 0.005,
            "metallic {metallic}, roughness {roughness}: {error}"
        );
        assert!(worst_error(&actual, |point| expected(0.9 * roughness, point)) > 0.01);
    }
}

#[test]
fn maps_and_vertex_colours_multiply_their_factors() {
    let gpu = testing::gpu();
    let packed = map(1, |_, _| [51, 153, 204, 255]);
    let channel = |channel| Map {
        channel,
        ..packed.clone()
    };
    let half = encode(Vec3::splat(0.5));
    let grey = Vec3::splat(0.502_886_5); // what those bytes decode to
    let mapped = Material {
        emission: vec3(0.0, 0.0, 0.4),
        metallic: 0.5,
        roughness: 1.0,
        maps: [
            (MapSlot::Color, map(1, |_, _| half)),
            (MapSlot::Emission, map(1, |_, _| half)),
            (MapSlot::Metallic, channel(2)),
            (MapSlot::Roughness, channel(1)),
        ]
        .into(),
        ..paint(vec4(1.0, 0.8, 0.6, 1.0))
    };
    let tint = vec4(0.5, 1.0, 0.25, 1.0);
    let plain = Material {
        emission: mapped.emission * grey,
        metallic: 0.4,
        roughness: 0.6,
        ..paint(mapped.base_color * tint * grey.extend(1.0))
    };
    let mut occluded = mapped.clone();
    occluded.insert_map(MapSlot::Occlusion, channel(0));
    occluded.occlusion_strength = 0.5;

    let render = |material, colors| {
        let mut stage = Stage::new(Shading::Lit);
        stage.lights.push(sun(vec3(0.3, 0.2, 1.0), 2.0));
        stage.add(
            Cage {
                colors,
                ..square(Vec3::ZERO, 2.0)
            },
            material,
        );
        let (renderer, pixel) = (&mut stage.renderer(&gpu), pixel_at(0.0, 0.0));
        (
            linear(&stage.shoot(renderer))[pixel],
            stage.direct_light(renderer)[pixel],
        )
    };
    let emission = plain.emission;
    let (total, direct) = render(plain, Vec::new());
    assert!(render(mapped, vec![tint; 4]).0.abs_diff_eq(total, 3e-3));
    // Occlusion dims only the ambient light, here to 1 + 0.5 * (0.2 - 1).
    let expected = direct + emission + 0.6 * (total - direct - emission);
    assert!(
        render(occluded, vec![tint; 4])
            .0
            .abs_diff_eq(expected, 3e-3)
    );
}

#[test]
fn a_map_follows_its_uv_set_and_transform_and_masks_by_its_alpha() {
    let gpu = testing::gpu();
    let [red, green, blue, hole] = [
        [255, 0, 0, 255],
        [0, 255, 0, 255],
        [0, 0, 255, 130],
        [255, 255, 255, 120],
    ];
    let image = Map {
        nearest: true,
        ..map(2, |x, y| {
            [[red, green], [blue, hole]][y as usize][x as usize]
        })
    };
    let corners = |color_map: Map| {
        let mut cage = square(Vec3::ZERO, 1.0);
        cage.second_uvs = cage
            .uvs
            .iter()
            .map(|uv| Vec2::new(uv.x, 1.0 - uv.y))
            .collect();
        let mut stage = Stage::new(Shading::Unlit);
        let alpha_mode = AlphaMode::Mask { cutoff: 0.5 };
        stage.add(
            cage,
            Material {
                maps: [(MapSlot::Color, color_map)].into(),
                alpha_mode,
                ..paint(Vec4::ONE)
            },
        );
        let picture = stage.picture(&gpu);
        [(-0.5, 0.5), (0.5, 0.5), (-0.5, -0.5), (0.5, -0.5)]
            .map(|(x, y)| picture.srgb()[pixel_at(x, y)])
    };
    let (blue, black) = ([0, 0, 255, 255], [0, 0, 0, 255]);
    assert_eq!(corners(image.clone()), [red, green, blue, black]);
    assert_eq!(
        corners(Map {
            uv_set: 1,
            ..image.clone()
        }),
        [blue, black, red, green]
    );
    let transform = Affine2::from_translation(Vec2::new(0.5, 0.0));
    assert_eq!(
        corners(Map { transform, ..image }),
        [green, red, black, blue]
    );
}

fn normal_color(normal: Vec3) -> [u8; 4] {
    let color = (normal.normalize() * 0.5 + 0.5).extend(1.0) * 255.0;
    color.round().as_u8vec4().to_array()
}

#[test]
fn a_normal_map_turns_with_mirrored_and_reversed_instances() {
    let gpu = testing::gpu();
    let bent = vec3(0.48, 0.36, 0.8);
    for double_sided in [true, false] {
        let mut stage = Stage::new(Shading::Normals);
        let maps = [(MapSlot::Normal, map(1, |_, _| normal_color(bent)))].into();
        stage.add(
            square(Vec3::ZERO, 0.2),
            Material {
                maps,
                double_sided,
                ..Material::default()
            },
        );
        // Scale, and the normal to expect; a back face has the whole normal reversed.
        let cases = [
            (Vec3::ONE, Some(bent)),
            (vec3(-1.0, 1.0, 1.0), Some(bent * vec3(-1.0, 1.0, 1.0))),
            (
                vec3(-1.0, 1.0, -1.0),
                double_sided.then_some(bent * vec3(1.0, -1.0, 1.0)),
            ),
            (
                vec3(1.0, 1.0, -1.0),
                double_sided.then_some(bent * vec3(-1.0, -1.0, 1.0)),
            ),
        ];
        let place = |index: usize| index as f32 * 0.5 - 0.75;
        let instance = |index: usize| Instance {
            model: 0,
            transform: DAffine3::from_translation(DVec3::X * f64::from(place(index)))
                * DAffine3::from_scale(cases[index].0.as_dvec3()),
        };
        stage.scene.instances = (0..cases.len()).map(instance).collect();
        let picture = stage.picture(&gpu);
        for (index, (_, normal)) in cases.into_iter().enumerate() {
            let expected = normal.map_or([0, 0, 0, 255], normal_color);
            assert_close(picture.srgb()[pixel_at(place(index), 0.0)], expected);
        }
    }
}

#[test]
fn a_stretched_instance_far_from_the_origin_keeps_its_place_and_normal() {
    let gpu = testing::gpu();
    let mut stage = Stage::new(Shading::Normals);
    let slope = polygon(&[
        vec3(-0.25, -0.5, 0.25),
        vec3(0.25, -0.5, -0.25),
        vec3(0.0, 0.5, 0.0),
    ]);
    stage.add(slope, Material::default()).transform =
        DAffine3::from_scale(DVec3::new(2.0, 1.0, 1.0));
    let near = stage.picture(&gpu);
    assert_close(
        near.srgb()[pixel_at(0.0, 0.0)],
        normal_color(vec3(0.5, 0.0, 1.0)),
    );

    let far = DVec3::splat(1e9 + 0.25);
    stage.scene.instances[0].transform.translation += far;
    stage.camera.eye += far;
    stage.camera.target += far;
    assert!(stage.picture(&gpu) == near);
}

#[test]
fn instances_share_their_geometry_and_unseen_ones_are_not_drawn() {
    let gpu = testing::gpu();
    let mut stage = Stage::new(Shading::Unlit);
    stage.add(square(Vec3::ZERO, 0.1), Material::default());
    let measure = |stage: &Stage| {
        let mut renderer = stage.renderer(&gpu);
        stage.shoot(&mut renderer);
        renderer.stats()
    };
    let one = measure(&stage);
    stage.scene.instances.extend((1..100).map(|index| Instance {
        model: 0,
        transform: DAffine3::from_translation(DVec3::X * 0.3 * f64::from(index)),
    }));
    let many = measure(&stage);
    assert_eq!((one.draws, many.draws), (1, 4));
    let counted = u64::from(gpu.device().capabilities.pipeline_statistics);
    assert_eq!((one.triangles, many.triangles), (2 * counted, 8 * counted));
    assert!(many.memory_bytes - one.memory_bytes < 100 * 160);
    assert!(many.passes.iter().any(|pass| pass.name == "opaque"));
}

#[test]
fn a_spot_light_fades_between_its_cones() {
    let gpu = testing::gpu();
    let mut stage = Stage::new(Shading::Lit);
    stage.add(square(Vec3::ZERO, 1.2), Material::default());
    stage.lights.push(lamp(Vec3::Z, 3.0, None));
    let mut renderer = stage.renderer(&gpu);
    let all_round = stage.direct_light(&mut renderer);
    let (axis, inner, outer) = (vec3(0.28, 0.0, -0.96), 0.2_f32, 0.6_f32);
    let cone = Some(Cone { axis, inner, outer });
    stage.lights[0].kind = LightKind::Point {
        position: DVec3::Z,
        range: None,
        cone,
    };
    for (pixel, spot) in stage.direct_light(&mut renderer).iter().enumerate() {
        let cosine = (point_in(pixel, Vec2::ZERO) - Vec3::Z)
            .normalize()
            .dot(axis);
        let expected = ((cosine - outer.cos()) / (inner.cos() - outer.cos()))
            .clamp(0.0, 1.0)
            .powi(2);
        assert!(
            (spot.y / all_round[pixel].y - expected).abs() < 0.01,
            "pixel {pixel}"
        );
    }
}

#[test]
fn a_map_is_scaled_and_biased_and_can_be_black_outside() {
    let gpu = testing::gpu();
    let adjusted = Map {
        transform: Affine2::from_translation(Vec2::splat(0.5)),
        black_border: [true, false],
        scale: vec4(0.5, -1.0, 0.0, 0.0),
        bias: vec4(0.125, 1.0, 0.25, 1.0),
        ..map(1, |_, _| [255; 4])
    };
    let mut stage = Stage::new(Shading::Unlit);
    let mut material = Material::default();
    material.set_map(MapSlot::Color, adjusted.clone());
    stage.add(square(Vec3::ZERO, 1.0), material);
    let picture = stage.picture(&gpu);
    for (at, expected) in [
        (Vec2::new(-0.5, 0.5), vec3(0.625, 0.0, 0.25)),
        (Vec2::new(0.5, -0.5), vec3(0.125, 1.0, 0.25)),
    ] {
        assert_close(picture.srgb()[pixel_at(at.x, at.y)], encode(expected));
        assert_eq!(
            adjusted.value(Vec4::ONE, at / 2.0 + 1.0).truncate(),
            expected
        );
    }
}
