use glam::{Affine2, Mat3, vec2, vec4};

use super::*;
use crate::gpu::testing;
use crate::scene::{Displacement, MapSlot, Tessellation, TextureBackend, Transparency};

type Triangle = ([Vec3; 3], Vec4);

const BACKGROUND: Vec3 = Vec3::ONE;

/// Each lies over the next, and the last over the first.
fn cycle() -> Vec<Triangle> {
    let blade = [
        vec3(-0.9, -0.55, 0.3),
        vec3(0.9, -0.3, -0.3),
        vec3(-0.9, -0.05, 0.3),
    ];
    let colors = [
        vec4(1.0, 0.0, 0.0, 0.6),
        vec4(0.0, 1.0, 0.0, 0.5),
        vec4(0.0, 0.0, 1.0, 0.7),
    ];
    let turned = |(color, turn): (Vec4, f32)| {
        let rotation = Mat3::from_rotation_z(turn.to_radians());
        (blade.map(|corner| rotation * corner), color)
    };
    colors
        .into_iter()
        .zip([7.0, 127.0, 247.0])
        .map(turned)
        .collect()
}

fn stage_of(triangles: &[Triangle], samples: u32) -> Stage {
    let mut stage = Stage::new(Shading::Unlit);
    (stage.settings.msaa, stage.settings.background) = (samples, Some([255; 3]));
    for (corners, color) in triangles {
        stage.add(polygon(corners), paint(*color));
    }
    stage
}

/// Ray-traces one point: its colour, and the triangles that it sees from back to front.
fn trace(triangles: &[Triangle], point: Vec3) -> (Vec3, Vec<usize>) {
    let mut hits = Vec::new();
    for (index, ([a, b, c], _)) in triangles.iter().enumerate() {
        let [u, v, distance] =
            (Mat3::from_cols(b - a, c - a, EYE - point).inverse() * (EYE - a)).to_array();
        if u >= 0.0 && v >= 0.0 && u + v <= 1.0 {
            hits.push((distance, index));
        }
    }
    hits.sort_by(|a, b| b.0.total_cmp(&a.0));
    let order: Vec<_> = hits.into_iter().map(|(_, index)| index).collect();
    let colors = order.iter().map(|&index| triangles[index].1);
    (
        colors.fold(BACKGROUND, |behind, it| behind.lerp(it.truncate(), it.w)),
        order,
    )
}

/// By pixel: the colour, unless a sample is so near an edge that the rasterizer's rounding decides.
fn reference(triangles: &[Triangle], samples: u32) -> Vec<Option<[u8; 4]>> {
    let offsets = match samples {
        1 => vec![Vec2::ZERO],
        _ => vec![
            vec2(-0.125, -0.375),
            vec2(0.375, -0.125),
            vec2(-0.375, 0.125),
            vec2(0.125, 0.375),
        ],
    };
    let pixel = |pixel| {
        let sample = |&offset: &Vec2| {
            let (color, order) = trace(triangles, point_in(pixel, offset));
            let mut nudges = [Vec2::X, Vec2::Y, Vec2::NEG_X, Vec2::NEG_Y].into_iter();
            let agrees =
                |nudge: Vec2| trace(triangles, point_in(pixel, offset + 0.01 * nudge)).1 == order;
            nudges.all(agrees).then_some(color / samples as f32)
        };
        offsets.iter().map(sample).sum::<Option<Vec3>>().map(encode)
    };
    let pixels: Vec<_> = (0..(SIDE * SIDE) as usize).map(pixel).collect();
    assert!(pixels.iter().flatten().count() > pixels.len() * 9 / 10);
    pixels
}

fn wrong_pixels(picture: &Picture, reference: &[Option<[u8; 4]>]) -> usize {
    let pairs = picture.srgb().iter().zip(reference);
    pairs
        .filter(|&(&actual, expected)| expected.is_some_and(|it| difference(actual, it) > 1))
        .count()
}

#[test]
fn three_triangles_that_no_sort_can_order_are_exact_in_any_order() {
    let gpu = testing::gpu();
    let triangles = cycle();
    for samples in [1, 4] {
        let expected = reference(&triangles, samples);
        for order in [
            [0, 1, 2],
            [0, 2, 1],
            [1, 0, 2],
            [1, 2, 0],
            [2, 0, 1],
            [2, 1, 0],
        ] {
            // One mesh, so that nothing can reorder the triangles on their way to the GPU.
            let mut cage = Cage::default();
            for (corners, color) in order.map(|index| triangles[index]) {
                let first = cage.positions.len() as u32;
                cage.faces.push(first..first + 3);
                cage.face_materials.push(0);
                cage.positions.extend(corners);
                cage.colors.extend([color; 3]);
            }
            let mut stage = stage_of(&[], samples);
            stage.add(
                cage,
                Material {
                    alpha_mode: AlphaMode::Blend,
                    ..paint(Vec4::ONE)
                },
            );
            let renderer = &mut stage.renderer(&gpu);
            assert_eq!(
                wrong_pixels(&stage.shoot(renderer), &expected),
                0,
                "{order:?}"
            );
            stage.settings.transparency = Transparency::Sorted;
            assert!(
                wrong_pixels(&stage.shoot(renderer), &expected) > 20,
                "{order:?}"
            );
        }
        let mut stage = stage_of(&triangles, samples);
        assert_eq!(wrong_pixels(&stage.picture(&gpu), &expected), 0);
        stage.settings.transparency = Transparency::Sorted;
        assert!(wrong_pixels(&stage.picture(&gpu), &expected) > 20);
    }
}

fn random_triangles(count: usize, alpha: impl Fn(usize) -> f32) -> Vec<Triangle> {
    let mut random = fastrand::Rng::with_seed(5);
    let mut unit = || Vec3::from([(); 3].map(|()| random.f32()));
    (0..count)
        .map(|index| {
            (
                [(); 3].map(|()| unit() * 2.0 - 1.0),
                unit().extend(alpha(index)),
            )
        })
        .collect()
}

#[test]
fn every_sample_is_right_where_transparent_and_opaque_triangles_cut_through_each_other() {
    let gpu = testing::gpu();
    let triangles = random_triangles(16, |index| if index % 4 == 0 { 1.0 } else { 0.5 });
    let picture = stage_of(&triangles, 4).picture(&gpu);
    assert_eq!(wrong_pixels(&picture, &reference(&triangles, 4)), 0);
}

/// Sheets that each fill the picture, in no order.
fn sheets(count: usize) -> Vec<Triangle> {
    let colors = random_triangles(count, |_| 3.0 / count.max(6) as f32);
    let sheet = |(index, (_, color))| {
        let z = (index * 37 % count) as f32 / count as f32;
        (
            [vec3(-4.0, -2.0, z), vec3(4.0, -2.0, z), vec3(0.0, 6.0, z)],
            color,
        )
    };
    colors.into_iter().enumerate().map(sheet).collect()
}

#[test]
fn sixty_four_layers_are_exact_once_the_pool_has_grown() {
    let gpu = testing::gpu();
    let mut triangles = sheets(64);
    let stage = stage_of(&triangles, 4);
    let mut renderer = stage.renderer(&gpu);
    let picture = stage.shoot(&mut renderer);
    let expected = trace(&triangles, Vec3::ZERO).0;
    assert!(
        linear(&picture)
            .iter()
            .all(|pixel| pixel.abs_diff_eq(expected, 1e-3))
    );
    let stats = renderer.stats();
    assert_eq!((stats.frames, stats.transparency.dropped), (2, 0));
    assert!(stats.transparency.fragments >= u64::from(64 * SIDE * SIDE));

    // Even the farthest layer makes a difference that this test would see.
    triangles.remove(0);
    assert!(!trace(&triangles, Vec3::ZERO).0.abs_diff_eq(expected, 1e-3));
}

#[test]
fn layers_too_many_to_sort_still_all_count() {
    let gpu = testing::gpu();
    let triangles = sheets(1000);
    let mut stage = stage_of(&triangles, 4);
    stage.settings.size = [4, 4];
    let picture = linear(&stage.picture(&gpu));
    let matches = |triangles: &[Triangle]| {
        let expected = trace(triangles, Vec3::ZERO).0;
        picture
            .iter()
            .all(|pixel| pixel.abs_diff_eq(expected, 0.015))
    };
    assert!(matches(&triangles), "{picture:?}");
    assert!(!matches(&triangles[..800]));
}

#[test]
fn a_pool_that_cannot_grow_is_shared_by_bands_and_one_too_small_for_a_row_owns_up() {
    let gpu = testing::gpu();
    let stage = stage_of(&[sheets(4), cycle()].concat(), 4);
    let with_pool = |nodes| {
        let mut renderer = stage.renderer(&gpu);
        renderer.recorder.passes.abuffer.max_nodes = nodes;
        (stage.shoot(&mut renderer), renderer.stats().transparency)
    };
    let (whole, roomy) = with_pool(1 << 20);
    let (banded, tight) = with_pool(3000);
    assert!(roomy.bands == 1 && tight.bands > 5 && tight.dropped == 0);
    assert!(banded == whole);
    let (_, starved) = with_pool(100);
    assert_eq!(
        (starved.bands, starved.fragments - starved.dropped),
        (SIDE, 100 * u64::from(SIDE))
    );
}

#[test]
fn sorting_is_right_for_separate_sheets_and_both_methods_keep_a_decal() {
    let gpu = testing::gpu();
    let mut triangles = sheets(4);
    let wall = [
        vec3(-0.9, -0.8, -0.9),
        vec3(0.9, -0.7, -0.2),
        vec3(0.1, 0.9, -0.5),
    ];
    triangles.extend([
        (wall, vec4(0.0, 0.0, 0.0, 1.0)),
        (wall, vec4(1.0, 0.0, 0.0, 0.9)),
    ]);
    let expected = reference(&triangles, 4);
    let mut stage = stage_of(&triangles, 4);
    for method in [Transparency::Sorted, Transparency::ABuffer] {
        stage.settings.transparency = method;
        assert_eq!(
            wrong_pixels(&stage.picture(&gpu), &expected),
            0,
            "{method:?}"
        );
    }
}

#[test]
fn a_displaced_virtually_textured_transparent_sheet_cuts_through_other_glass() {
    let gpu = testing::gpu();
    let (top, bottom) = ([255, 0, 0, 153], [0, 0, 255, 102]);
    // Displacement tilts the square into the plane z = x / 2. Only the middle of each map is used,
    // so that its finest pages must be streamed in.
    let transform = Affine2::from_translation(Vec2::splat(15.0 / 32.0))
        * Affine2::from_scale(Vec2::splat(1.0 / 16.0));
    let sheet = Material {
        maps: [(
            MapSlot::Color,
            Map {
                nearest: true,
                transform,
                ..map(1024, |_, row| if row < 512 { top } else { bottom })
            },
        )]
        .into(),
        displacement: Some(Displacement {
            scale: Some(0.7 * 16.0),
            mid: Some(0.5),
            ..Displacement::new(Map {
                transform,
                ..ramp(1024)
            })
        }),
        alpha_mode: AlphaMode::Blend,
        ..paint(Vec4::ONE)
    };
    let mut triangles = cycle();
    let mut stage = stage_of(&triangles, 4);
    stage.add(square(Vec3::ZERO, 0.7), sheet);
    stage.settings.tessellation = Tessellation::Uniform { level: 5 };
    stage.settings.texture_budget_mib = 4;

    for (y, bytes) in [(0.7, top), (-0.7, bottom)] {
        let color = Vec4::from(bytes.map(f32::from)) / 255.0;
        let [a, b, c, d] =
            [(-0.7, 0.0), (0.7, 0.0), (0.7, y), (-0.7, y)].map(|(x, y)| vec3(x, y, x / 2.0));
        triangles.extend([([a, b, c], color), ([a, c, d], color)]);
    }
    let expected = reference(&triangles, 4);
    let sparse = gpu
        .device()
        .capabilities
        .sparse_residency
        .then_some(TextureBackend::Sparse);
    for backend in [TextureBackend::Atlas].into_iter().chain(sparse) {
        stage.settings.textures = backend;
        let renderer = &mut stage.renderer(&gpu);
        assert_eq!(
            wrong_pixels(&stage.shoot(renderer), &expected),
            0,
            "{backend:?}"
        );
        let textures = renderer.stats().textures;
        assert!(
            textures.backends == [backend] && textures.requested_pages > 0,
            "{textures:?}"
        );
    }
    stage.scene.materials[3].displacement = None;
    assert!(wrong_pixels(&stage.picture(&gpu), &expected) > 100);
}
