//! Culling in compute, against the same frame with none.

use glam::{DAffine3, DQuat};

use super::*;
use crate::gpu::testing::{Mask, masked_gpu};
use crate::render::Picture;

/// The picture and its triangles: without culling in compute, then with it if the device can.
fn both_ways(rig: &mut Rig) -> [(Picture, u64); 2] {
    [
        false,
        rig.renderer.device().capabilities.multi_draw_indirect,
    ]
    .map(|enabled| {
        rig.renderer.recorder.passes.culler.enabled = enabled;
        (rig.picture(level(2)), rig.renderer.stats().triangles)
    })
}

#[test]
fn culling_changes_no_pixel_and_spares_the_far_side() {
    let gpu = gpu();
    let has = gpu.device().capabilities;
    let material = displaced(maps::noise(3, 64, 0.04));
    let mut rig = Rig::of_cage(
        &gpu,
        shapes::torus(96, 32),
        owned(CatmullClark),
        &[material],
    );
    rig.settings.shading = Shading::Normals;
    // Neither side is a multiple of the pyramid's tiles.
    rig.settings.size = [203, 121];
    let mirrored = DAffine3::from_scale_rotation_translation(
        DVec3::new(-1.0, 2.0, 0.7),
        DQuat::from_rotation_z(0.5),
        DVec3::X,
    );
    let ring = rig.pose.instances[0].transform;
    let mut least_share = 1.0_f64;
    for (eye, transform, msaa) in [
        (DVec3::new(0.0, 0.2, 6.0), ring, 1),
        (DVec3::new(6.0, 0.2, 0.0), ring, 4),
        (DVec3::new(0.3, 0.2, 0.1), ring, 1),
        (DVec3::new(3.0, 2.0, 4.0), mirrored, 4),
        (DVec3::new(2.5, 0.1, 0.1), ring, 1),
    ] {
        rig.pose.camera = Camera::looking(eye, DVec3::ZERO, 40.0);
        (rig.pose.instances[0].transform, rig.settings.msaa) = (transform, msaa);
        let [(whole, all), (culled, drawn)] = both_ways(&mut rig);
        assert!(whole == culled, "from {eye}");
        least_share = least_share.min(drawn as f64 / all as f64);
    }
    if has.multi_draw_indirect && has.pipeline_statistics {
        assert!(least_share < 0.7, "{least_share}");
    }
}

/// Every patch faces away here, so only the second half draws anything.
#[test]
fn the_back_of_an_open_surface_is_drawn() {
    let gpu = gpu();
    let material = displaced(maps::noise(3, 64, 0.04));
    let mut rig = Rig::of_cage(&gpu, shapes::sheet(20), owned(CatmullClark), &[material]);
    rig.settings.shading = Shading::Normals;
    rig.pose.camera = Camera::looking(DVec3::NEG_Z * 2.0, DVec3::ZERO, 35.0);
    let [(whole, _), (culled, _)] = both_ways(&mut rig);
    assert!(whole == culled && background_pixels(&culled) == 0);
}

#[test]
fn moltenvk_gets_the_same_picture_with_no_indirect_draw() {
    let [molten, usual] = [Mask::MoltenVk, Mask::None].map(|mask| {
        let gpu = masked_gpu(mask);
        let material = displaced(maps::noise(3, 64, 0.04));
        let ring = shapes::torus(160, 48);
        let mut rig = Rig::of_cage(&gpu, ring, owned(CatmullClark), &[material]);
        rig.settings.shading = Shading::Normals;
        // Each sees the near and the far side of the ring, and not the blocks between them.
        let pictures = [DVec3::new(0.0, 6.0, 1.5), DVec3::new(6.0, 0.0, 1.5)].map(|eye| {
            rig.pose.camera = Camera::looking(eye, DVec3::ZERO, 12.0);
            rig.picture(level(1))
        });
        let passes = rig.renderer.stats().passes;
        (pictures, passes.iter().any(|pass| pass.name == "culling"))
    });
    assert!(molten.0 == usual.0 && background_pixels(&molten.0[0]) < 128 * 100);
    assert_eq!((molten.1, usual.1), (false, true));
}
