//! Tiles that are baked while a scene is already being drawn.

use std::fs;

use super::*;
use crate::gpu::testing::gpu;
use crate::pages::SampleKind;
use crate::pages::testing::{as_if_large, noise};
use crate::scene::Displacement;

/// Three tiles in a row, of which the camera sees the last. Each has the same noise.
fn three_tiles(folder: &Path) -> Stage {
    let pixels = noise([256; 2], 3, SampleKind::U8);
    for tile in 1001..=1003 {
        let (path, bytes) = (folder.join(format!("a.{tile}.png")), pixels.samples.bytes());
        image::save_buffer(path, bytes, 256, 256, image::ColorType::Rgb8).unwrap();
    }
    let map = file_map(folder.join("a.<UDIM>.png"));
    let mut stage = stage(floor(Vec2::ZERO, vec2(3.0, 1.0), 3), map, 96);
    stage.camera = overhead(0.7, 0.0, 0.2);
    stage
}

/// Gives the map in `slot` tiles that go through a cache of their own.
fn unbake(stage: &mut Stage, slot: MapSlot, cache: &Path) {
    let role = stage.scene.materials[0].role(slot);
    let map = stage.scene.materials[0].map_mut(slot).unwrap();
    map.opened = Some(as_if_large(map.path().unwrap(), role, cache));
}

fn baked_and_unbaked(renderer: &Renderer) -> [u64; 2] {
    let stats = renderer.stats().textures;
    [stats.baked_tiles, stats.unbaked_tiles]
}

#[test]
fn a_picture_bakes_only_the_tiles_that_it_sees() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    for backend in paged_backends(&gpu) {
        let (mut stage, cache) = (three_tiles(folder.path()), tempfile::tempdir().unwrap());
        stage.settings.textures = backend;
        // From afar, only the levels that are always resident are read.
        let cameras = [stage.camera, overhead(0.0, 0.0, 9.0)];
        let mut in_memory = stage.renderer(&gpu);
        unbake(&mut stage, MapSlot::Color, cache.path());
        let mut renderer = stage.renderer(&gpu);
        for (camera, baked) in cameras.into_iter().zip([1, 3]) {
            stage.camera = camera;
            assert!(
                stage.shoot(&mut renderer) == stage.shoot(&mut in_memory),
                "{backend:?}"
            );
            assert_eq!(baked_and_unbaked(&renderer), [baked, 3 - baked]);
            assert_eq!(cache.path().read_dir().unwrap().count() as u64, baked);
        }
    }
}

#[test]
fn a_window_draws_at_once_and_ends_on_the_picture() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    for backend in paged_backends(&gpu) {
        let (mut stage, cache) = (three_tiles(folder.path()), tempfile::tempdir().unwrap());
        stage.settings.textures = backend;
        let expected = stage.picture(&gpu);
        unbake(&mut stage, MapSlot::Color, cache.path());
        let mut renderer = stage.renderer(&gpu);
        let first = stage.frame(&mut renderer);
        assert_eq!(baked_and_unbaked(&renderer), [0, 3]);
        let grey = first.srgb()[0];
        assert!(grey[0] > 100 && first.srgb().iter().all(|&it| it == grey));

        assert!(
            stage.stream(&mut renderer, |_, _| {}) == expected,
            "{backend:?}"
        );
        assert_eq!(baked_and_unbaked(&renderer), [3, 0]);
    }
}

#[test]
fn a_tile_that_cannot_be_baked_fails_a_picture_but_not_a_window() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let mut stage = three_tiles(folder.path());
    let path = folder.path().join("a.1003.png");
    fs::write(&path, &fs::read(&path).unwrap()[..50_000]).unwrap();
    unbake(&mut stage, MapSlot::Color, &folder.path().join("cache"));
    let (mut window, mut headless) = (stage.renderer(&gpu), stage.renderer(&gpu));
    let first = stage.frame(&mut window);
    assert!(stage.stream(&mut window, |_, _| {}) == first);
    let error = headless.picture(&stage.pose(), &stage.settings).err();
    assert!(
        error
            .unwrap()
            .to_string()
            .contains("a.1003.png: cannot decode it")
    );
}

#[test]
fn a_preview_goes_without_its_displacement_and_bakes_it() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let mut stage = three_tiles(folder.path());
    let heights = file_map(folder.path().join("a.<UDIM>.png"));
    stage.scene.materials[0].displacement = Some(Displacement::new(heights));
    unbake(
        &mut stage,
        MapSlot::Displacement,
        &folder.path().join("cache"),
    );
    assert!(!stage.scene.hold_back_unbaked_maps().unwrap());

    stage.scene.is_preview = true;
    assert!(stage.scene.hold_back_unbaked_maps().unwrap());
    assert!(stage.scene.materials[0].displacement.is_none());
    let mut renderer = stage.renderer(&gpu);
    stage.stream(&mut renderer, |_, _| {});
    assert!(stage.scene.held_back[0].is_ready());
    assert_eq!(baked_and_unbaked(&renderer), [3, 0]);
}
