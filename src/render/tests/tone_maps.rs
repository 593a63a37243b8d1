use glam::Mat3;

use super::output::glowing;
use super::*;
use crate::gpu::testing;
use crate::scene::ToneMap;

/// Light, and the bytes that OpenColorIO 2.6 makes of it under the view "ACES 1.0 - SDR Video" of
/// its built-in configuration `cg-config-v2.2.0_aces-v1.3_ocio-v2.4`.
const ACES: [([f32; 3], [u8; 3]); 7] = [
    ([0.02; 3], [11; 3]),
    ([0.18; 3], [91; 3]),
    ([1.0; 3], [207; 3]),
    ([4.0; 3], [244; 3]),
    ([0.1, 0.2, 0.3], [58, 97, 124]),
    ([0.6, 0.4, 0.3], [176, 149, 130]),
    ([0.2, 0.5, 0.15], [106, 164, 89]),
];

/// AgX by Wrensch's polynomial, which was fitted to Sobotka's look-up table.
fn agx(light: Vec3) -> [u8; 3] {
    let inset = Mat3::from_cols(
        vec3(0.842_479, 0.042_328, 0.042_376),
        vec3(0.078_434, 0.878_469, 0.078_434),
        vec3(0.079_224, 0.079_166, 0.879_143),
    );
    let curve = |light: f32| {
        let x = (light.log2() + 12.473_93) / 16.5;
        let terms = [15.5, -40.14, 31.96, -6.868, 0.4298, 0.1191, -0.00232];
        terms.iter().fold(0.0, |sum, term| sum * x + term)
    };
    let encoded = inset.inverse() * (inset * light).map(curve);
    encoded.to_array().map(|it| (255.0 * it).round() as u8)
}

#[test]
fn tone_maps_give_their_published_values() {
    let gpu = testing::gpu();
    let mut stage = Stage::new(Shading::Lit);
    let place = |index: usize| index as f32 / 4.0 - 0.75;
    for (index, (light, _)) in ACES.into_iter().enumerate() {
        stage.add(square(Vec3::X * place(index), 0.1), glowing(light.into()));
    }
    let mut renderer = stage.renderer(&gpu);
    let mut shown = |tone_map| {
        stage.settings.tone_map = tone_map;
        let picture = stage.shoot(&mut renderer);
        std::array::from_fn(|index| picture.srgb()[pixel_at(place(index), 0.0)])
    };
    let [by_agx, by_aces, clipped] = [ToneMap::Agx, ToneMap::Aces, ToneMap::None].map(&mut shown);
    let error = |shown: [[u8; 4]; ACES.len()], expected: [[u8; 3]; ACES.len()]| {
        let pairs = shown.into_iter().zip(expected);
        let errors = pairs.map(|(it, [r, g, b])| difference(it, [r, g, b, 255]));
        errors.max().unwrap()
    };
    let published_agx = ACES.map(|it| agx(it.0.into()));
    assert!(
        error(by_agx, published_agx) <= 2,
        "{by_agx:?} {published_agx:?}"
    );
    assert!(error(by_aces, ACES.map(|it| it.1)) <= 2, "{by_aces:?}");
    assert!(error(by_aces, published_agx) > 20);
    for (shown, (light, _)) in clipped.into_iter().zip(ACES) {
        assert_close(shown, encode(Vec3::from(light).min(Vec3::ONE)));
    }
}
