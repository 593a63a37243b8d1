use glam::vec4;

use super::*;
use crate::gpu::testing;
use crate::scene::MapSlot;

pub(super) fn glowing(emission: Vec3) -> Material {
    Material {
        emission,
        // With no lamps, this leaves nothing but the emission.
        maps: [(MapSlot::Occlusion, map(1, |_, _| [0; 4]))].into(),
        ..Material::default()
    }
}

/// Khronos PBR Neutral, as its specification states it.
fn neutral(color: Vec3) -> Vec3 {
    let x = color.min_element();
    let color = color - if x < 0.08 { x - 6.25 * x * x } else { 0.04 };
    let peak = color.max_element();
    if peak < 0.76 {
        return color;
    }
    let new_peak = 1.0 - 0.24 * 0.24 / (peak + 0.24 - 0.76);
    let g = 1.0 - 1.0 / (0.15 * (peak - new_peak) + 1.0);
    (color * new_peak / peak).lerp(Vec3::splat(new_peak), g)
}

#[test]
fn backgrounds_and_unlit_colours_keep_their_exact_bytes() {
    let gpu = testing::gpu();
    let mut stage = Stage::new(Shading::Lit);
    stage.settings.msaa = 4;
    stage.settings.exposure = 2.0;
    stage.add(square(vec3(-0.5, 0.0, 0.0), 0.3), Material::default());
    stage.add(
        square(vec3(0.5, 0.0, 0.0), 0.3),
        Material {
            unlit: true,
            ..paint(vec4(1.0, 0.2, 0.01, 1.0))
        },
    );
    let mut renderer = stage.renderer(&gpu);
    for first in 0..86 {
        let [red, green, blue] = [first, first + 85, first + 170];
        stage.settings.background = Some([red, green, blue]);
        assert_eq!(
            stage.shoot(&mut renderer).srgb()[0],
            [red, green, blue, 255]
        );
    }
    let lit = stage.shoot(&mut renderer);
    stage.settings.shading = Shading::Unlit;
    let unlit = stage.shoot(&mut renderer);
    let (clay, orange) = (pixel_at(-0.5, 0.0), pixel_at(0.5, 0.0));
    assert_eq!(lit.srgb()[orange], encode(vec3(1.0, 0.2, 0.01)));
    assert_eq!(unlit.srgb()[orange], lit.srgb()[orange]);
    assert_eq!(unlit.srgb()[clay], encode(Vec3::splat(0.6)));
    assert_ne!(lit.srgb()[clay], unlit.srgb()[clay]);
}

#[test]
fn exposure_scales_the_light_and_the_tone_map_is_neutral() {
    let gpu = testing::gpu();
    let colors = [
        vec3(0.01, 0.02, 0.1),
        vec3(0.1, 0.2, 0.3),
        vec3(0.6, 0.3, 0.1),
        vec3(9.0, 2.0, 0.0),
    ];
    let places = [-0.75, -0.25, 0.25, 0.75];
    let mut stage = Stage::new(Shading::Lit);
    stage.settings.exposure = 1.0;
    for (color, x) in colors.into_iter().zip(places) {
        stage.add(square(Vec3::X * x, 0.2), glowing(color));
    }
    let picture = stage.picture(&gpu);
    for (color, x) in colors.into_iter().zip(places) {
        let pixel = pixel_at(x, 0.0);
        assert!(linear(&picture)[pixel].abs_diff_eq(2.0 * color, 2e-3 * color.length()));
        assert_close(picture.srgb()[pixel], encode(neutral(2.0 * color)));
    }
}

/// The right edge of this square halves a column of pixels.
fn half_covering_square() -> (Cage, usize) {
    (
        square(Vec3::ZERO, 0.5 + 1.0 / SIDE as f32),
        pixel_at(0.51, 0.0),
    )
}

#[test]
fn the_edge_of_a_blinding_surface_is_still_smooth() {
    let gpu = testing::gpu();
    let mut stage = Stage::new(Shading::Lit);
    stage.settings.msaa = 4;
    let (cage, edge) = half_covering_square();
    stage.add(cage, glowing(Vec3::splat(1000.0)));
    let picture = stage.picture(&gpu);
    assert_close(picture.srgb()[edge], encode(Vec3::splat(0.5)));
    assert_eq!(linear(&picture)[edge], Vec3::splat(500.0));
}

#[test]
fn png_has_straight_alpha_and_exr_premultiplied_linear_light() {
    let gpu = testing::gpu();
    let mut stage = Stage::new(Shading::Unlit);
    stage.settings.msaa = 4;
    stage.settings.transparent_background = true;
    let (cage, edge) = half_covering_square();
    stage.add(cage, paint(vec4(0.5, 0.25, 1.0, 1.0)));
    let picture = stage.picture(&gpu);
    let folder = tempfile::tempdir().unwrap();
    let [png, exr, jpg] = ["a.png", "a.EXR", "a.jpg"].map(|name| folder.path().join(name));

    picture.save(&png).unwrap();
    let read = image::open(&png).unwrap().into_rgba8();
    let [red, green, blue, _] = encode(vec3(0.5, 0.25, 1.0));
    assert_close(read.pixels().nth(edge).unwrap().0, [red, green, blue, 128]);
    assert_eq!(read[(0, 0)].0, [0; 4]);

    picture.save(&exr).unwrap();
    let read = exr::prelude::read_first_rgba_layer_from_file(
        &exr,
        |size, _| vec![Vec4::NAN; size.area()],
        |pixels, at, rgba: (f32, f32, f32, f32)| {
            pixels[at.y() * SIDE as usize + at.x()] = rgba.into()
        },
    );
    let pixels = read.unwrap().layer_data.channel_data.pixels;
    assert_eq!(
        [pixels[0], pixels[edge]],
        [Vec4::ZERO, vec4(0.25, 0.125, 0.5, 0.5)]
    );

    assert!(
        picture
            .save(&jpg)
            .unwrap_err()
            .to_string()
            .contains(".png or .exr")
    );
    assert!(!jpg.exists());
}

#[test]
fn an_empty_scene_is_sky_and_an_impossible_size_is_an_error() {
    let gpu = testing::gpu();
    let mut stage = Stage::new(Shading::Lit);
    (stage.settings.background, stage.settings.shadows) = (None, true);
    stage.lights.push(sun(Vec3::ONE, 1.0));
    let mut renderer = stage.renderer(&gpu);
    let sky = linear(&stage.shoot(&mut renderer));
    assert!(sky[pixel_at(0.0, 0.9)].y > sky[pixel_at(0.0, -0.9)].y);

    stage.settings.size = [1 << 20, 1];
    let refusal = renderer
        .picture(&stage.pose(), &stage.settings)
        .err()
        .unwrap();
    assert!(refusal.to_string().contains("1048576x1"), "{refusal}");
}
