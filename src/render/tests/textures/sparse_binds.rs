//! How many batches of sparse binds a load takes, and what their cost does to a window.

use std::time::Duration;

use super::streaming::large_stage;
use super::*;
use crate::gpu::testing::gpu;

#[test]
fn a_picture_binds_many_mebibytes_in_one_batch() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    if !gpu.device().capabilities.sparse_residency {
        return;
    }
    let mut stage = large_stage(folder.path(), 1024, 64);
    (stage.settings.textures, stage.camera) = (TextureBackend::Sparse, overhead(0.0, 0.0, 0.7));
    let mut renderer = stage.renderer(&gpu);
    let textures = &mut renderer.recorder.scene.textures;
    textures.prepare(&stage.settings).unwrap();
    let before = textures.bind_batches();
    stage.shoot(&mut renderer);
    assert!(renderer.stats().textures.loaded_bytes > 8 << 20);
    assert_eq!(renderer.recorder.scene.textures.bind_batches() - before, 1);
}

#[test]
fn steady_binds_of_a_frames_length_move_a_window_to_the_atlas() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    if !gpu.device().capabilities.sparse_residency {
        return;
    }
    let stage = large_stage(folder.path(), 64, 16);
    let mut renderer = stage.renderer(&gpu);
    let expected = stage.shoot(&mut renderer);
    for (milliseconds, backend) in [(4, TextureBackend::Sparse), (15, TextureBackend::Atlas)] {
        for _ in 0..16 {
            let textures = &mut renderer.recorder.scene.textures;
            textures.pretend_that_binds_took(Duration::from_millis(milliseconds));
        }
        let shown = stage.stream(&mut renderer, |_, _| {});
        assert_eq!(renderer.stats().textures.backends, [backend]);
        assert!(agreement(shown.srgb(), expected.srgb()) >= 0.999);
    }
}
