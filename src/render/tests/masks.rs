//! What happens on a device that lacks an optional feature.

use glam::{Vec3, Vec4};

use super::{Stage, difference, generated, paint, ramp, square};
use crate::ErrorKind;
use crate::gpu::testing::{Mask, masked_gpu};
use crate::mesh::{TriangleMesh, position_key};
use crate::pages::Samples;
use crate::render::testing::{ADAPTIVE, Rig, level, options};
use crate::scene::{MapSlot, Material, Refine, Shading, TextureBackend};
use crate::surface::{Seams, Subdivision};
use crate::testing::maps::{displaced, noise};
use crate::testing::shapes;

fn textured(map: crate::scene::Map) -> Stage {
    let mut stage = Stage::new(Shading::Unlit);
    let material = Material {
        maps: [(MapSlot::Color, map)].into(),
        ..paint(Vec4::ONE)
    };
    stage.add(square(Vec3::ZERO, 1.0), material);
    stage
}

#[test]
fn the_least_device_draws_the_same_and_refuses_what_it_cannot_do() {
    let (least, whole) = (masked_gpu(Mask::All), masked_gpu(Mask::None));
    let mut stage = textured(ramp(512));
    // Too little for the texture to be resident, and enough for all its pages.
    (stage.settings.textures, stage.settings.texture_budget_mib) = (TextureBackend::Atlas, 2);
    let expected = stage.picture(&whole);
    stage.settings.textures = TextureBackend::Auto;
    let mut renderer = stage.renderer(&least);
    assert!(stage.shoot(&mut renderer) == expected);
    let stats = renderer.stats();
    assert_eq!(stats.textures.backends, [TextureBackend::Atlas]);
    assert_eq!((stats.triangles, stats.gpu_milliseconds), (0, 0.0));

    let (pose, mut settings) = (stage.pose(), stage.settings.clone());
    settings.textures = TextureBackend::Sparse;
    let sparse = renderer.picture(&pose, &settings).err();
    (settings.textures, settings.shading) = (TextureBackend::Auto, Shading::Wireframe);
    let wireframe = renderer.picture(&pose, &settings).err();
    for (error, cause) in [
        (sparse, "no sparse images"),
        (wireframe, "cannot draw wireframes"),
    ] {
        let error = error.expect(cause);
        assert!(error.kind() == ErrorKind::Device && error.to_string().contains(cause));
    }
    assert!(stage.shoot(&mut renderer) == expected);
}

#[test]
fn texels_that_cannot_be_filtered_become_half_floats() {
    let (narrow, whole) = (masked_gpu(Mask::Filtering), masked_gpu(Mask::None));
    let draw = |stage: &Stage, gpu| {
        let mut renderer = stage.renderer(gpu);
        let picture = stage.shoot(&mut renderer);
        (picture, renderer.stats().textures.device_bytes)
    };
    let mut floats = textured(ramp(64));
    floats.settings.textures = TextureBackend::Resident;
    let mut integers = textured(ramp(64));
    integers.settings.textures = TextureBackend::Resident;
    let steps = (0..64 * 64).map(|index| index % 64 * 1024).collect();
    let material = &mut integers.scene.materials[0];
    material.maps.remove(&MapSlot::Color);
    material.insert_map(MapSlot::Opacity, generated(64, 1, Samples::U16(steps)));
    material.alpha_mode = crate::scene::AlphaMode::Mask { cutoff: 0.51 };

    for (stage, shrinks_by) in [(floats, 2), (integers, 1)] {
        let ((rounded, bytes), (exact, exact_bytes)) =
            (draw(&stage, &narrow), draw(&stage, &whole));
        assert_eq!(bytes * shrinks_by, exact_bytes);
        assert_ne!(rounded.srgb()[8], rounded.srgb()[56]);
        let mut pairs = rounded.srgb().iter().zip(exact.srgb());
        assert!(pairs.all(|(&a, &b)| difference(a, b) <= 1));
    }
}

#[test]
fn with_no_transform_feedback_a_capture_has_the_same_vertices_and_the_same_cracks() {
    let gpus = [Mask::All, Mask::None].map(masked_gpu);
    assert!(!gpus[0].device().capabilities.transform_feedback);
    let summary = |mesh: &TriangleMesh| {
        let mut points: Vec<_> = mesh.positions.iter().map(|&it| position_key(it)).collect();
        points.sort_unstable();
        (mesh.triangles.len(), mesh.cracks().len(), points)
    };
    let volume = |mesh: &TriangleMesh| -> f32 {
        let corners = mesh
            .triangles
            .iter()
            .map(|it| it.map(|index| mesh.positions[index as usize]));
        corners.map(|[a, b, c]| a.dot(b.cross(c))).sum()
    };
    for (seams, refine, tessellation) in [
        (Seams::None, Refine::Off, level(5)),
        (Seams::Ownership, Refine::Roam, ADAPTIVE),
    ] {
        let [stored, fed_back] = gpus.each_ref().map(|gpu| {
            let cage = shapes::with_islands(shapes::cube(), 1);
            let materials = [displaced(noise(1, 8, 0.1))];
            let mut rig = Rig::of_cage(gpu, cage, options(Subdivision::None, seams), &materials);
            (rig.settings.refine, rig.settings.textures) = (refine, TextureBackend::Resident);
            rig.mesh(tessellation)
        });
        assert!(summary(&stored) == summary(&fed_back), "{seams:?}");
        assert_eq!(stored.cracks().is_empty(), seams == Seams::Ownership);
        assert!((volume(&stored) / volume(&fed_back) - 1.0).abs() < 0.02);
    }
}
