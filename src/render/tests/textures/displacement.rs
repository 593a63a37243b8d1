//! Displacement through pages: closed on every frame, and the same surface once settled.

use super::*;
use crate::gpu::testing::gpu;
use crate::mesh::TriangleMesh;
use crate::pages::SampleKind;
use crate::pages::testing::noise;
use crate::render::testing::{ADAPTIVE, Rig, add_model, background_pixels, level, options};
use crate::scene::{Displacement, Scene};
use crate::surface::{Seams, Subdivision};
use crate::testing::deformers::rigged;
use crate::testing::maps::displaced;
use crate::testing::shapes;

const INSIDE: DVec3 = DVec3::new(0.9, 0.0, 0.0);

/// A material for each kind of sample; the first map is odd-sized and large.
fn materials(folder: &Path, kinds: &[SampleKind]) -> Vec<Material> {
    let material = |(number, &kind): (usize, &SampleKind)| {
        let size = if number == 0 {
            [1501, 1203]
        } else {
            [512, 300]
        };
        let path = testing::bake(
            folder.join(format!("{number}.svt")),
            noise(size, 1, kind),
            Role::Height,
        );
        displaced(Displacement {
            scale: Some(0.15),
            mid: Some(0.5),
            ..Displacement::new(file_map(path))
        })
    };
    kinds.iter().enumerate().map(material).collect()
}

/// Tori whose faces are small islands, each torus in its own ninth of the maps.
fn rig(gpu: &Gpu, materials: &[Material], seams: Seams, backend: TextureBackend, tori: u32) -> Rig {
    let mut scene = Scene::default();
    for torus in 0..tori {
        let mut cage = shapes::with_islands(shapes::torus(8, 6), 1);
        let ninth = vec2((torus % 3) as f32, (torus / 3) as f32);
        for island in cage.uvs.chunks_mut(4) {
            let centre = island.iter().sum::<Vec2>() / 4.0;
            island
                .iter_mut()
                .for_each(|uv| *uv = (ninth + centre.lerp(*uv, 0.3)) / 3.0);
        }
        cage.face_materials = (0..cage.faces.len())
            .map(|face| (face % materials.len()) as _)
            .collect();
        add_model(
            &mut scene,
            cage,
            options(Subdivision::CatmullClark, seams),
            materials,
        );
    }
    let mut rig = Rig::new(gpu, &scene);
    rig.settings.textures = backend;
    rig
}

#[derive(Debug, Default)]
struct Tally {
    frames: usize,
    frames_with_open_edges: usize,
    frames_with_leaks: usize,
    /// Frames whose triangles differ from those of the frame before, in an unchanged view.
    frames_that_moved: usize,
}

/// Looks out from inside each torus in turn, and checks every frame's triangles and pixels.
fn look_around(rig: &mut Rig) -> Tally {
    let mut tally = Tally::default();
    let directions = [
        DVec3::Y,
        DVec3::NEG_Y,
        DVec3::X,
        DVec3::Z,
        DVec3::NEG_X,
        DVec3::NEG_Z,
    ];
    let levels = [level(16), level(7), ADAPTIVE, level(13)];
    let Rig {
        renderer,
        pose,
        settings,
    } = rig;
    (settings.size, settings.texture_budget_mib) = ([96; 2], 3);
    for torus in 0..pose.instances.len() {
        let direction = directions[torus % directions.len()];
        pose.camera = Camera::looking(INSIDE, INSIDE + direction, 120.0);
        settings.tessellation = levels[torus % levels.len()];
        // The others wait behind the camera, so that their pages can go.
        for (number, instance) in pose.instances.iter_mut().enumerate() {
            instance.transform.translation = direction * if number == torus { 0.0 } else { -10.0 };
        }
        let alone = Pose {
            instances: vec![pose.instances[torus]],
            ..pose.clone()
        };
        let mut previous: Option<TriangleMesh> = None;
        stream(renderer, pose, settings, |renderer, picture| {
            let mesh = renderer
                .capture_now(&alone, settings, false)
                .unwrap()
                .swap_remove(0);
            assert!(!mesh.triangles.is_empty());
            tally.frames += 1;
            tally.frames_with_open_edges += usize::from(!mesh.open_edges().is_empty());
            tally.frames_with_leaks += usize::from(background_pixels(picture) > 0);
            tally.frames_that_moved += usize::from(
                previous
                    .as_ref()
                    .is_some_and(|it| it.positions != mesh.positions),
            );
            previous = Some(mesh);
        });
    }
    tally
}

#[test]
fn no_frame_cracks_while_pages_stream_in_and_out() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let materials = materials(folder.path(), &[SampleKind::F32, SampleKind::U16]);
    for backend in paged_backends(&gpu) {
        let mut rig = rig(&gpu, &materials, Seams::Ownership, backend, 9);
        let (tally, stats) = (look_around(&mut rig), rig.renderer.stats().textures);
        assert_eq!(
            (tally.frames_with_open_edges, tally.frames_with_leaks),
            (0, 0),
            "{backend:?}: {tally:?}"
        );
        assert!(
            tally.frames_that_moved >= 4 && stats.evicted_pages >= 10,
            "{backend:?}: {tally:?}, {stats:?}"
        );
    }
    let unzipped = look_around(&mut rig(
        &gpu,
        &materials,
        Seams::None,
        TextureBackend::Auto,
        1,
    ));
    assert_eq!(
        [unzipped.frames_with_open_edges, unzipped.frames_with_leaks],
        [unzipped.frames; 2]
    );
}

#[test]
fn no_frame_of_a_posed_surface_cracks_while_udim_tiles_stream_in() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    for (tile, size) in [(1001, [700, 700]), (1002, [300, 512])] {
        let path = folder.path().join(format!("height.{tile}.svt"));
        testing::bake(path, noise(size, 1, SampleKind::U16), Role::Height);
    }
    let material = displaced(Displacement {
        scale: Some(0.15),
        ..Displacement::new(file_map(folder.path().join("height.<UDIM>.svt")))
    });
    let mut cage = rigged(shapes::with_islands(shapes::torus(8, 6), 1), 2, 0.04);
    for island in cage.uvs.chunks_mut(4).step_by(2) {
        island.iter_mut().for_each(|uv| uv.x += 1.0);
    }
    let tally = |seams: Seams, backend: TextureBackend| {
        let mut scene = Scene::default();
        let surface = options(Subdivision::CatmullClark, seams);
        add_model(
            &mut scene,
            cage.clone(),
            surface,
            std::slice::from_ref(&material),
        );
        let mut rig = Rig::new(&gpu, &scene);
        (rig.pose.deformations, rig.settings.textures) = (scene.deformations_at(0.9), backend);
        look_around(&mut rig)
    };
    for backend in paged_backends(&gpu) {
        let closed = tally(Seams::Ownership, backend);
        let faults = closed.frames_with_open_edges + closed.frames_with_leaks;
        assert!(
            faults == 0 && closed.frames_that_moved > 0,
            "{backend:?}: {closed:?}"
        );
    }
    let unzipped = tally(Seams::None, TextureBackend::Atlas);
    assert_eq!(
        [unzipped.frames_with_open_edges, unzipped.frames_with_leaks],
        [unzipped.frames; 2]
    );
}

/// The furthest that corresponding corners of two meshes are apart.
fn distance(a: &TriangleMesh, b: &TriangleMesh) -> f32 {
    assert_eq!(a.triangles.len(), b.triangles.len());
    let corners = a
        .triangles
        .as_flattened()
        .iter()
        .zip(b.triangles.as_flattened());
    corners
        .map(|(&i, &j)| a.positions[i as usize].distance(b.positions[j as usize]))
        .fold(0.0, f32::max)
}

#[test]
fn the_resolved_surface_is_the_resident_one_unless_the_budget_blurs_it() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let materials = materials(
        folder.path(),
        &[SampleKind::U16, SampleKind::F16, SampleKind::U16],
    );
    let mut rig = rig(
        &gpu,
        &materials,
        Seams::Ownership,
        TextureBackend::Resident,
        1,
    );
    let resident = rig.mesh(level(12));
    for backend in paged_backends(&gpu) {
        (rig.settings.textures, rig.settings.texture_budget_mib) = (backend, 64);
        // A device may filter with weights of only eight bits.
        assert!(
            distance(&rig.mesh(level(12)), &resident) < 0.15 / 256.0,
            "{backend:?}"
        );
        rig.settings.texture_budget_mib = 1;
        let blurred = rig.mesh(level(12));
        assert!(
            distance(&blurred, &resident) > 0.01 && blurred.open_edges().is_empty(),
            "{backend:?}"
        );
    }
}

#[test]
fn more_maps_on_one_model_than_can_be_bound_share_an_atlas() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let materials = materials(folder.path(), &[SampleKind::U8; 7]);
    let mut rig = rig(
        &gpu,
        &materials,
        Seams::Ownership,
        TextureBackend::Resident,
        1,
    );
    assert!(rig.mesh(level(4)).open_edges().is_empty());
    assert_eq!(
        rig.renderer.stats().textures.backends,
        [TextureBackend::Atlas]
    );
}
