//! Pools that share one budget.

use super::*;
use crate::gpu::testing::gpu;
use crate::pages::SampleKind;
use crate::pages::testing::noise;

const MIB: u64 = 1 << 20;

/// Two floors in two formats, and a camera over each that sees all of it at level 0. One has 21
/// pages of 128 KiB and the other 85 of 64 KiB. As atlases they take 6 and 8 MiB, of 10.
fn two_floors(folder: &Path) -> (Stage, [(Camera, u32); 2]) {
    let bytes = baked(folder, "a.svt", noise([1024; 2], 3, SampleKind::U8));
    let halves = baked(folder, "b.svt", noise([512; 2], 3, SampleKind::F16));
    let mut stage = stage(floor(Vec2::ZERO, Vec2::ONE, 2), file_map(bytes), 64);
    let mut material = stage.scene.materials[0].clone();
    material.insert_map(MapSlot::Color, file_map(halves));
    let second = stage.add(floor(Vec2::ZERO, Vec2::ONE, 2), material);
    second.transform.translation.x = 5.0;
    stage.settings.texture_budget_mib = 10;
    (
        stage,
        [
            (overhead(0.0, 0.0, 1.0), 560),
            (overhead(5.0, 0.0, 1.0), 280),
        ],
    )
}

#[test]
fn the_budget_moves_to_the_pool_that_is_in_view() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let (mut stage, [first, second]) = two_floors(folder.path());
    let mut resident = stage.renderer(&gpu);
    for backend in paged_backends(&gpu) {
        let (mut window, mut headless) = (stage.renderer(&gpu), stage.renderer(&gpu));
        for (camera, side) in [second, first, second] {
            (stage.camera, stage.settings.size) = (camera, [side; 2]);
            stage.settings.textures = TextureBackend::Resident;
            let expected = stage.shoot(&mut resident);
            stage.settings.textures = backend;
            let picture = stage.shoot(&mut headless);
            assert!(
                agreement(picture.srgb(), expected.srgb()) >= 0.999,
                "{backend:?}"
            );
            let keeps_to_budget = |renderer: &mut Renderer, _: &Picture| {
                let stats = renderer.stats().textures;
                assert!(
                    stats.device_bytes <= 10 * MIB && stats.mip_bias == 0,
                    "{stats:?}"
                );
            };
            keeps_to_budget(&mut headless, &picture);
            assert!(
                stage.stream(&mut window, keeps_to_budget) == picture,
                "{backend:?}"
            );
        }
        assert!(backend == TextureBackend::Sparse || window.stats().textures.evicted_pages > 0);
    }
}

#[test]
fn memory_is_taken_as_it_is_used() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let (mut stage, [(camera, side), _]) = two_floors(folder.path());
    (stage.camera, stage.settings.texture_budget_mib) = (camera, 512);
    for backend in paged_backends(&gpu) {
        stage.settings.textures = backend;
        let mut renderer = stage.renderer(&gpu);
        let [small, large] = [100, side].map(|side| {
            stage.settings.size = [side; 2];
            stage.shoot(&mut renderer);
            renderer.stats().textures.device_bytes
        });
        assert!(
            small < 3 * MIB && large > 5 * MIB,
            "{backend:?}: {small}, {large}"
        );
    }
}
