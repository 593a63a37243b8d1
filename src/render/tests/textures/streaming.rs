//! Pages coming and going.

use std::time::Duration;

use super::*;
use crate::ErrorKind;
use crate::gpu::testing::gpu;
use crate::pages::testing::{damage, noise};
use crate::pages::{SampleKind, Samples};
use crate::render::testing::level;
use crate::render::tests::sun;
use crate::scene::{Displacement, Lighting};
use crate::testing::maps::displaced;

/// 341 pages of RGBA8, with no channel near black, which is what an unbound page reads as.
pub fn large_stage(folder: &Path, side: u32, budget_mib: u32) -> Stage {
    let mut pixels = noise([2048; 2], 3, SampleKind::U8);
    if let Samples::U8(samples) = &mut pixels.samples {
        samples.iter_mut().for_each(|sample| *sample |= 128);
    }
    let mut stage = stage(
        floor(Vec2::ZERO, Vec2::ONE, 8),
        file_map(baked(folder, "large.svt", pixels)),
        side,
    );
    stage.settings.texture_budget_mib = budget_mib;
    stage
}

/// Close views that between them cover the floor.
fn tour() -> impl Iterator<Item = Camera> {
    (0..64).map(|stop| {
        let [x, z] = [stop % 8, stop / 8].map(|step| f64::from(step) / 4.0 - 0.875);
        overhead(x, z, 0.07)
    })
}

fn assert_no_tap_is_unbound(picture: &Picture) {
    assert!(
        picture
            .srgb()
            .as_flattened()
            .iter()
            .all(|&channel| channel >= 127)
    );
}

#[test]
fn a_window_converges_on_the_picture_within_its_budget() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let mut stage = large_stage(folder.path(), 128, 2);
    for backend in paged_backends(&gpu) {
        stage.settings.textures = backend;
        let (mut window, mut headless) = (stage.renderer(&gpu), stage.renderer(&gpu));
        for camera in tour().step_by(9) {
            stage.camera = camera;
            let mut first = None;
            let last = stage.stream(&mut window, |renderer, picture| {
                assert_no_tap_is_unbound(picture);
                assert!(renderer.stats().textures.device_bytes <= 2 << 20);
                first.get_or_insert_with(|| picture.clone());
            });
            assert!(last == stage.shoot(&mut headless), "{backend:?}");
            assert!(agreement(first.unwrap().srgb(), last.srgb()) < 0.5);
        }
        let stats = window.stats().textures;
        assert!(stats.evicted_pages > 20 && stats.mip_bias == 0, "{stats:?}");
    }
}

#[test]
fn too_small_a_budget_biases_the_level_and_never_thrashes() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let mut stage = large_stage(folder.path(), 320, 1);
    let (wide, close) = (overhead(0.0, 0.0, 0.5), overhead(0.06, 0.06, 0.01));
    for backend in paged_backends(&gpu) {
        (stage.settings.textures, stage.camera) = (backend, wide);
        let mut renderer = stage.renderer(&gpu);
        let settled = stage.stream(&mut renderer, |_, picture| {
            assert_no_tap_is_unbound(picture)
        });
        let before = renderer.stats().textures;
        assert!(
            before.mip_bias > 0 && before.device_bytes <= 1 << 20,
            "{before:?}"
        );
        assert!((0..12).all(|_| stage.frame(&mut renderer) == settled));
        assert_eq!(renderer.stats().textures.loaded_pages, before.loaded_pages);

        stage.camera = close;
        stage.stream(&mut renderer, |_, _| {});
        assert_eq!(renderer.stats().textures.mip_bias, 0);

        // A picture is the same whatever was drawn before it.
        stage.camera = wide;
        assert!(
            stage.shoot(&mut renderer) == stage.picture(&gpu),
            "{backend:?}"
        );
        assert_eq!(renderer.stats().textures.mip_bias, before.mip_bias);
    }
}

#[test]
fn casters_outside_a_close_view_do_not_bias_its_samples() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let heights = noise([2048; 2], 1, SampleKind::U16);
    let path = testing::bake(folder.path().join("heights.svt"), heights, Role::Height);
    // Each face needs a page of its own from the finest level.
    let mut cage = floor(Vec2::ZERO, Vec2::ONE, 16);
    for island in cage.uvs.chunks_mut(4) {
        let middle = island[0].midpoint(island[2]);
        island
            .iter_mut()
            .for_each(|uv| *uv = middle.lerp(*uv, 0.02));
    }
    let mut stage = Stage::new(Shading::Lit);
    stage.add(
        cage,
        displaced(Displacement {
            scale: Some(0.001),
            ..Displacement::new(file_map(path))
        }),
    );
    stage.camera = overhead(0.06, 0.06, 0.03);
    stage.lights.push(sun(vec3(0.1, 1.0, 0.0), 1.0));
    let settings = &mut stage.settings;
    (settings.lighting, settings.shadows, settings.samples) = (Lighting::Occluded, true, Some(2));
    // The frames alone need just over 2 MiB of sparse pages, and whole casters several times that.
    (settings.tessellation, settings.texture_budget_mib) = (level(4), 3);
    let mut renderer = stage.renderer(&gpu);
    stage.shoot(&mut renderer);
    let stats = renderer.stats();
    assert_eq!(stats.textures.mip_bias, 0);
    let shadow = stats.passes.iter().find(|it| it.name == "shadow").unwrap();
    assert!(shadow.patches > 0 || !gpu.device().capabilities.pipeline_statistics);
}

#[test]
fn a_budget_of_nothing_still_draws_the_coarsest_levels() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let mut stage = large_stage(folder.path(), 64, 0);
    for backend in paged_backends(&gpu) {
        stage.settings.textures = backend;
        let mut renderer = stage.renderer(&gpu);
        assert_no_tap_is_unbound(&stage.shoot(&mut renderer));
        assert_eq!(renderer.stats().textures.requested_pages, 0);
    }
}

#[test]
fn a_bad_page_fails_a_picture_but_a_window_shows_its_ancestor() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let mut stage = large_stage(folder.path(), 64, 16);
    // The first page in the file is the top left one of level 0.
    stage.camera = overhead(-0.94, -0.94, 0.03);
    let intact = stage.picture(&gpu);
    damage(&folder.path().join("large.svt"), 100);
    for backend in paged_backends(&gpu) {
        stage.settings.textures = backend;
        let error = stage
            .renderer(&gpu)
            .picture(&stage.pose(), &stage.settings)
            .err()
            .unwrap();
        assert!(
            error
                .to_string()
                .contains("page 0,0 of level 0 fails its checksum"),
            "{error}"
        );

        let shown = stage.stream(&mut stage.renderer(&gpu), |_, picture| {
            assert_no_tap_is_unbound(picture)
        });
        assert!(agreement(shown.srgb(), intact.srgb()) < 0.5);
        let mean = |picture: &Picture| picture.linear().map(|pixel| pixel[0]).sum::<f32>();
        assert!((mean(&shown) / mean(&intact) - 1.0).abs() < 0.02);
    }
}

#[test]
fn the_residency_mode_turns_green_as_pages_arrive() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let mut stage = large_stage(folder.path(), 64, 16);
    (stage.settings.shading, stage.camera) = (Shading::Residency, overhead(0.0, 0.0, 0.03));
    let mut renderer = stage.renderer(&gpu);
    assert!(
        stage
            .frame(&mut renderer)
            .srgb()
            .iter()
            .all(|[red, green, ..]| red / 2 > *green)
    );
    assert!(
        stage
            .shoot(&mut renderer)
            .srgb()
            .iter()
            .all(|[red, green, ..]| green / 2 > *red)
    );

    // Four pages meet in the middle, and each has a dark outline.
    stage.settings.shading = Shading::Pages;
    let picture = stage.shoot(&mut renderer);
    let red = |x: usize, y: usize| picture.srgb()[y * 64 + x][0];
    assert!(red(32, 16) < red(16, 16) / 2 && red(16, 32) < red(16, 48) / 2);
}

#[test]
fn auto_takes_sparse_until_binds_prove_slow() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let mut stage = large_stage(folder.path(), 64, 16);
    let mut renderer = stage.renderer(&gpu);
    let before = stage.shoot(&mut renderer);
    if !gpu.device().capabilities.sparse_residency {
        assert_eq!(renderer.stats().textures.backends, [TextureBackend::Atlas]);
        stage.settings.textures = TextureBackend::Sparse;
        let error = renderer
            .picture(&stage.pose(), &stage.settings)
            .err()
            .unwrap();
        assert!(
            error.kind() == ErrorKind::Device && error.to_string().contains("--textures atlas")
        );
        return;
    }
    let mut after_binds_of = |milliseconds: &[u64]| {
        for &cost in milliseconds {
            renderer
                .recorder
                .scene
                .textures
                .pretend_that_binds_took(Duration::from_millis(cost));
        }
        assert!(agreement(stage.shoot(&mut renderer).srgb(), before.srgb()) >= 0.999);
        renderer.stats().textures.backends
    };
    assert_eq!(
        after_binds_of(&[17, 300, 300, 3, 300]),
        [TextureBackend::Sparse]
    );
    assert_eq!(after_binds_of(&[300, 300]), [TextureBackend::Atlas]);
}

/// Under test the leak is cleared every 256 pages, so a tour of all 341 passes that point.
#[test]
fn a_long_run_stays_right_as_every_page_comes_and_goes() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let mut stage = large_stage(folder.path(), 96, 2);
    stage.settings.textures = TextureBackend::Resident;
    let mut resident = stage.renderer(&gpu);
    let mut paged = stage.renderer(&gpu);
    for camera in tour() {
        (stage.camera, stage.settings.textures) = (camera, TextureBackend::Resident);
        let expected = stage.shoot(&mut resident);
        stage.settings.textures = TextureBackend::Auto;
        assert!(agreement(stage.shoot(&mut paged).srgb(), expected.srgb()) >= 0.999);
    }
    assert!(paged.stats().textures.evicted_pages > 300);
}

/// A tail starts at level 0 where a driver takes only whole pages and a texture's size is odd.
#[test]
fn levels_in_a_mip_tail_read_like_any_others() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    for (tile, size) in [(1001, [602, 420]), (1002, [301, 210])] {
        let name = format!("odd.{tile}.svt");
        baked(folder.path(), &name, noise(size, 3, SampleKind::U8));
    }
    let pattern = folder.path().join("odd.<UDIM>.svt");
    let mut stage = stage(floor(Vec2::ZERO, vec2(2.0, 1.0), 2), file_map(pattern), 128);
    stage.camera = Camera::looking(DVec3::new(0.0, 0.2, 1.0), DVec3::new(0.0, 0.0, 0.6), 70.0);
    stage.settings.textures = TextureBackend::Resident;
    let expected = stage.picture(&gpu);

    stage.settings.textures = TextureBackend::Auto;
    let device = gpu.device();
    let is_sparse = device.capabilities.sparse_residency;
    let lacks_tails = is_sparse && device.quirks.sparse_binds_leak_mappings;
    let mut streamed = Vec::new();
    for level in [0, 2, 3] {
        crate::render::resources::textures::testing::FIRST_TAIL_LEVEL
            .set(lacks_tails.then_some(level));
        let mut renderer = stage.renderer(&gpu);
        let picture = stage.shoot(&mut renderer);
        assert!(
            agreement(picture.srgb(), expected.srgb()) >= 0.999,
            "{level}"
        );
        let stats = renderer.stats().textures;
        assert_eq!(stats.backends == [TextureBackend::Sparse], is_sparse);
        streamed.push(stats.requested_pages);
    }
    // A level in the tail is always there, and is not asked for.
    assert!(
        !lacks_tails
            || (streamed[0] == 0 && streamed[0] < streamed[1] && streamed[1] < streamed[2]),
        "{streamed:?}"
    );
}
