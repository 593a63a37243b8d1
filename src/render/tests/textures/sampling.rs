//! What settled pictures show.

use std::collections::BTreeMap;

use super::reference::{Reference, levels_of};
use super::*;
use crate::gpu::testing::gpu;
use crate::pages::testing::{generated, noise};
use crate::pages::{SampleKind, Samples, Texture};
use crate::scene::{Filter, Wrap};

const SIDE: u32 = 128;
/// Odd at several levels, with last pages one and three texels wide.
const AWKWARD: [u32; 2] = [641, 387];
const UV_RANGE: [Vec2; 2] = [vec2(-1.3, -0.45), vec2(1.4, 2.2)];

fn slanted(folder: &Path, wrap: [Wrap; 2]) -> (Stage, Reference) {
    let map = Map {
        wrap,
        ..file_map(baked(
            folder,
            "noise.svt",
            noise(AWKWARD, 3, SampleKind::U8),
        ))
    };
    let texture = Texture::open(&map.source, Role::Color).unwrap();
    let stage = stage(floor(UV_RANGE[0], UV_RANGE[1], 1), map, SIDE);
    let levels = levels_of(&texture.tiles()[0].image);
    let reference = Reference {
        levels,
        wrap,
        camera: stage.camera,
        side: SIDE,
        uv_range: UV_RANGE.map(|uv| uv.as_dvec2()),
    };
    (stage, reference)
}

#[test]
fn filters_match_the_reference_on_a_plane_in_perspective() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let (mut stage, reference) = slanted(folder.path(), [Wrap::Repeat; 2]);
    let mut renderer = stage.renderer(&gpu);
    for filter in [Filter::Nearest, Filter::Bilinear, Filter::Trilinear] {
        let (expected, blurred) = (
            reference.picture(filter, 0.0),
            reference.picture(filter, 0.5),
        );
        for backend in all_backends(&gpu) {
            (stage.settings.filter, stage.settings.textures) = (filter, backend);
            let picture = stage.shoot(&mut renderer);
            let [right, wrong] = [&expected, &blurred].map(|it| agreement(picture.srgb(), it));
            assert!(
                right >= 0.999 && wrong < 0.8,
                "{filter:?} on {backend:?}: {right}, {wrong}"
            );
        }
    }
}

#[test]
fn clamp_and_mirror_match_the_reference() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    for wrap in [[Wrap::Mirror, Wrap::Clamp], [Wrap::Clamp, Wrap::Mirror]] {
        let (mut stage, mut reference) = slanted(folder.path(), wrap);
        let expected = reference.picture(Filter::Trilinear, 0.0);
        reference.wrap.reverse();
        assert!(agreement(&expected, &reference.picture(Filter::Trilinear, 0.0)) < 0.8);
        let mut renderer = stage.renderer(&gpu);
        for backend in all_backends(&gpu) {
            stage.settings.textures = backend;
            let share = agreement(stage.shoot(&mut renderer).srgb(), &expected);
            assert!(share >= 0.999, "{wrap:?} on {backend:?}: {share}");
        }
    }
}

#[test]
fn each_level_of_the_reference_has_its_own_colour_in_the_mips_mode() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let (mut stage, reference) = slanted(folder.path(), [Wrap::Repeat; 2]);
    stage.settings.shading = Shading::Mips;
    let mut hues = BTreeMap::new();
    for (pixel, color) in (0..).zip(stage.picture(&gpu).srgb()) {
        let lod = reference.lod(pixel % SIDE, pixel / SIDE);
        if lod == 0.0 || (lod - lod.round()).abs() > 0.01 {
            let brightest = f32::from(*color[..3].iter().max().unwrap());
            let hue = [0, 1, 2]
                .map(|channel| (f32::from(color[channel]) / brightest * 3.0).round() as u8);
            assert_eq!(
                *hues.entry(lod as u32).or_insert(hue),
                hue,
                "at level {lod}"
            );
        }
    }
    let hues: Vec<_> = hues.into_values().collect();
    assert!(
        hues.len() >= 5 && hues.windows(2).all(|pair| pair[0] != pair[1]),
        "{hues:?}"
    );
}

#[test]
fn anisotropic_filtering_is_nearer_the_truth_and_alike_on_all_back_ends() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let (mut stage, reference) = slanted(folder.path(), [Wrap::Repeat; 2]);
    let truth = reference.supersampled();
    let error = |picture: &[[u8; 4]]| {
        let pairs = picture.as_flattened().iter().zip(truth.as_flattened());
        pairs
            .map(|(a, b)| f32::from(a.abs_diff(*b)).powi(2))
            .sum::<f32>()
    };
    let trilinear = error(&reference.picture(Filter::Trilinear, 0.0));
    stage.settings.filter = Filter::Anisotropic;
    let pictures = on_all_back_ends(&gpu, &mut stage);
    let anisotropic = error(pictures.srgb());
    assert!(
        anisotropic < 0.7 * trilinear,
        "{anisotropic} against {trilinear}"
    );
}

/// Asserts that the back ends agree, and returns the resident one's picture.
#[track_caller]
fn on_all_back_ends(gpu: &Gpu, stage: &mut Stage) -> Picture {
    let mut renderer = stage.renderer(gpu);
    stage.settings.textures = TextureBackend::Resident;
    let resident = stage.shoot(&mut renderer);
    for backend in paged_backends(gpu) {
        stage.settings.textures = backend;
        let share = agreement(stage.shoot(&mut renderer).srgb(), resident.srgb());
        assert_eq!(renderer.stats().textures.backends, [backend]);
        assert!(share >= 0.999, "{backend:?}: {share}");
    }
    resident
}

#[test]
fn back_ends_agree_in_every_format_under_small_triangles() {
    use SampleKind::{F16, F32, U8, U16};
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    for (channels, kind) in [(3, U8), (1, U16), (2, F16), (1, F32), (4, F32)] {
        let path = baked(folder.path(), "noise.svt", noise(AWKWARD, channels, kind));
        let mut stage = stage(floor(UV_RANGE[0], UV_RANGE[1], 100), file_map(path), SIDE);
        let picture = on_all_back_ends(&gpu, &mut stage);
        let is_grey = picture
            .srgb()
            .iter()
            .all(|[red, green, blue, _]| red == green && green == blue);
        assert_eq!(is_grey, channels < 3, "{channels} channels of {kind:?}");
    }
}

#[test]
fn an_image_in_memory_takes_one_frame_and_looks_like_its_page_file() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let (mut streamed, _) = slanted(folder.path(), [Wrap::Repeat; 2]);
    let map = Map::new(generated(noise(AWKWARD, 3, SampleKind::U8)));
    let mut whole = stage(floor(UV_RANGE[0], UV_RANGE[1], 1), map, SIDE);
    for backend in paged_backends(&gpu) {
        (streamed.settings.textures, whole.settings.textures) = (backend, backend);
        let mut renderer = whole.renderer(&gpu);
        assert!(
            whole.shoot(&mut renderer) == streamed.picture(&gpu),
            "{backend:?}"
        );
        assert_eq!(renderer.stats().frames, 1);
    }
}

#[test]
fn udim_tiles_of_mixed_sizes_stay_apart_at_every_level() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    // A 2x2 block of tiles in rows 9 and 10, whose top right one is missing.
    let tiles = [
        (1091, 512, [255, 0, 0]),
        (1092, 128, [0, 255, 0]),
        (1101, 32, [0, 0, 255]),
    ];
    for (number, side, color) in tiles {
        let samples = Samples::U8(color.repeat(side as usize * side as usize));
        baked(
            folder.path(),
            &format!("skin.{number}.svt"),
            Pixels {
                width: side,
                height: side,
                channels: 3,
                samples,
            },
        );
    }
    let map = file_map(folder.path().join("skin.<UDIM>.svt"));
    let mut stage = stage(floor(vec2(0.0, 9.0), vec2(2.0, 11.0), 16), map, 0);
    // From one texel of the largest tile in a pixel to the whole tile in one.
    for (side, reach) in [(64, 0.06), (64, 1.0), (8, 1.0), (2, 1.0)] {
        (stage.settings.size, stage.camera) = ([side; 2], overhead(0.0, 0.0, reach));
        for (pixel, color) in (0..).zip(on_all_back_ends(&gpu, &mut stage).srgb()) {
            let expected = match (pixel % side < side / 2, pixel / side < side / 2) {
                (true, false) => tiles[0].2,
                (false, false) => tiles[1].2,
                (true, true) => tiles[2].2,
                (false, true) => [188; 3],
            };
            assert!(
                agreement(&[*color], &[[expected[0], expected[1], expected[2], 255]]) == 1.0,
                "{color:?} at {pixel} of {side} at {reach}"
            );
        }
    }
}

#[test]
fn what_an_image_cannot_hold_goes_to_the_atlas() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let too_wide = [gpu.device().limits.max_image_dimension2_d + 1, 2];
    baked(
        folder.path(),
        "wide.svt",
        noise(too_wide, 3, SampleKind::U8),
    );
    baked(
        folder.path(),
        "odd.1001.svt",
        noise([100, 60], 3, SampleKind::U8),
    );
    baked(
        folder.path(),
        "odd.1002.svt",
        noise([64, 64], 1, SampleKind::U16),
    );
    for name in ["wide.svt", "odd.1001.svt"] {
        let mut stage = stage(
            floor(Vec2::ZERO, vec2(2.0, 1.0), 2),
            file_map(folder.path().join(name)),
            32,
        );
        let mut renderer = stage.renderer(&gpu);
        for backend in [all_backends(&gpu), vec![TextureBackend::Auto]].concat() {
            stage.settings.textures = backend;
            assert!(
                stage
                    .shoot(&mut renderer)
                    .srgb()
                    .iter()
                    .all(|color| color[0] > 0)
            );
            assert_eq!(
                renderer.stats().textures.backends,
                [TextureBackend::Atlas],
                "{name}"
            );
        }
    }
}

#[test]
fn a_face_that_fills_a_udim_tile_shows_no_other_along_its_multisampled_edges() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    for number in [1001, 1002, 1003, 1011, 1012, 1013, 1021, 1022, 1023] {
        let channel_of_tile = u32::from(number == 1012);
        let flat = testing::pixels([4; 2], 3, SampleKind::U8, |_, _, channel| {
            f32::from(channel == channel_of_tile)
        });
        baked(folder.path(), &format!("skin.{number}.svt"), flat);
    }
    let map = file_map(folder.path().join("skin.<UDIM>.svt"));
    let mut stage = stage(floor(Vec2::ONE, Vec2::splat(2.0), 1), map, 64);
    stage.settings.msaa = 4;
    // A long lens, because lavapipe's centroid is a little off under strong projection.
    stage.camera = Camera::looking(DVec3::new(20.0, 30.0, 30.0), DVec3::ZERO, 3.5);
    let picture = stage.picture(&gpu);
    let [red, green] = [0, 1].map(|channel| {
        let is_partly_covered = |color: &&[u8; 4]| (1..255).contains(&color[channel]);
        picture.srgb().iter().filter(is_partly_covered).count()
    });
    // Sampled at their centres, half of the edge's pixels would be red.
    assert!(green > 50 && red <= 2, "{red} red and {green} green");
}
