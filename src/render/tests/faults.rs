//! A device that runs out of memory or is lost, and what is left behind afterwards.

use std::collections::HashSet;
use std::path::Path;
use std::sync::{Arc, Mutex};

use ash::vk;
use glam::{Vec3, Vec4};

use super::environment::{finish, generated};
use super::{Stage, map, paint, square, sun};
use crate::envmap::Layout;
use crate::gpu::Gpu;
use crate::gpu::testing::{Call, gpu};
use crate::pages::testing::{bake, noise};
use crate::pages::{Role, SampleKind, TextureSource};
use crate::render::Renderer;
use crate::scene::{Map, MapSlot, Material, Probe, Refine, Scene, Shading, TextureBackend};
use crate::testing::deformers::rigged;
use crate::testing::maps::heights;
use crate::{ErrorKind, Result};

const OUT_OF_MEMORY: vk::Result = vk::Result::ERROR_OUT_OF_DEVICE_MEMORY;

/// An unlit square whose texture streams from a page file.
fn streamed(folder: &Path) -> Stage {
    let pixels = noise([256; 2], 3, SampleKind::U8);
    let path = bake(folder.join("noise.svt"), pixels, Role::Color);
    let mut stage = Stage::new(Shading::Unlit);
    stage.settings.texture_budget_mib = 1;
    let material = Material {
        maps: [(MapSlot::Color, Map::new(TextureSource::Path(path)))].into(),
        unlit: true,
        ..paint(Vec4::ONE)
    };
    stage.add(square(Vec3::ZERO, 3.0), material);
    stage
}

/// Fails each call site in its turn, for one whole attempt at `work`, until an attempt meets no new
/// one. Returns that attempt's value, and the names of the sites.
fn despite_each<T>(
    gpu: &Gpu,
    failure: vk::Result,
    met: &mut HashSet<(Call, String)>,
    mut work: impl FnMut() -> Result<T>,
) -> T {
    loop {
        let failing = Arc::new(Mutex::new(None));
        let (known, chosen) = (met.clone(), failing.clone());
        gpu.device().faults.set_hook(move |call, name| {
            let site = match call {
                Call::Allocate(_) => (Call::Allocate(0), name.to_owned()),
                _ => (call, name.to_owned()),
            };
            let mut chosen = chosen.lock().unwrap();
            if call.failure() == failure && !known.contains(&site) {
                chosen.get_or_insert(site.clone());
            }
            match *chosen == Some(site) {
                true => Err(failure),
                false => Ok(()),
            }
        });
        let outcome = work();
        gpu.device().faults.set_hook(|_, _| Ok(()));
        let Some(site) = failing.lock().unwrap().take() else {
            return outcome.unwrap();
        };
        if let Err(error) = outcome {
            let cause = match failure {
                OUT_OF_MEMORY => "out of memory",
                _ => "the device was lost",
            };
            assert_eq!(error.kind(), ErrorKind::Device);
            assert!(error.to_string().contains(cause), "{site:?}: {error}");
        }
        gpu.device().clear_failure();
        met.insert(site);
    }
}

fn assert_met(met: &HashSet<(Call, String)>, names: &[&str]) {
    for name in names {
        assert!(met.iter().any(|it| it.1 == *name), "{name}: {met:?}");
    }
}

#[test]
fn memory_may_run_out_at_any_site_and_the_renderer_goes_on() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let mut stage = streamed(folder.path());
    stage.scene.materials[0].displacement = Some(heights(4, |uv| uv.x * 0.1));
    stage.scene.environment = Some(generated(Layout::Cube, 4, |direction| direction.abs()));
    stage.add(square(Vec3::Z, 0.3), finish(1.0, 0.0));
    stage.scene.probes.push(Probe {
        side: 16,
        ..Probe::new(1..2)
    });
    let veil = Material {
        unlit: true,
        ..paint(Vec4::splat(0.5))
    };
    stage.add(rigged(square(Vec3::Z * 2.0, 0.2), 1, 0.1), veil);
    stage.lights.push(sun(Vec3::ONE, 1.0));
    let settings = &mut stage.settings;
    (settings.shading, settings.refine) = (Shading::Lit, Refine::Roam);
    (settings.size, settings.multiview) = ([32; 2], false);
    let (pose, settings) = (stage.pose(), &stage.settings);

    let (idle, met) = (gpu.device().object_counts().0, &mut HashSet::new());
    let load = || Renderer::new(&gpu, &stage.scene);
    let mut renderer = despite_each(&gpu, OUT_OF_MEMORY, met, load);
    met.clear();
    let picture = despite_each(&gpu, OUT_OF_MEMORY, met, || {
        renderer.picture(&pose, settings)
    });
    let meshes = despite_each(&gpu, OUT_OF_MEMORY, met, || {
        renderer.capture(&pose, settings, false)
    });
    assert_met(met, &["page table", "page staging", "ROAM leaves", "depth"]);
    assert_met(met, &["posed tree points", "joints"]);
    assert_met(met, &["A-buffer nodes", "pixels", "captured vertices"]);
    assert!(!meshes[0].triangles.is_empty());

    drop(renderer);
    assert_eq!(gpu.device().object_counts().0, idle);
    assert_eq!(gpu.device().allocated_bytes(), 0);
    assert!(picture == stage.picture(&gpu));
}

#[test]
fn a_device_may_be_lost_at_any_submission_or_wait() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let stage = streamed(folder.path());
    let (idle, met) = (gpu.device().object_counts().0, &mut HashSet::new());
    despite_each(&gpu, vk::Result::ERROR_DEVICE_LOST, met, || {
        assert_eq!(gpu.device().object_counts().0, idle);
        let mut renderer = Renderer::new(&gpu, &stage.scene)?;
        let mut shoot = || renderer.picture(&stage.pose(), &stage.settings);
        // Nothing may wait for the work that never ran.
        shoot().inspect_err(|_| assert!(shoot().is_err()))
    });
    assert_met(met, &["upload", "page upload", "frame 0", "read back"]);
    if gpu.device().capabilities.sparse_residency {
        assert_met(met, &["sparse binds", "timeline"]);
    }
}

fn limit_memory(gpu: &Gpu, mib: u64) {
    gpu.device().faults.set_hook(move |call, _| match call {
        Call::Allocate(total) if total > mib << 20 => Err(OUT_OF_MEMORY),
        _ => Ok(()),
    });
}

#[test]
fn short_of_memory_the_a_buffer_makes_the_same_picture_in_bands() {
    let gpu = gpu();
    let mut stage = Stage::new(Shading::Unlit);
    stage.settings.size = [128; 2];
    for layer in 0..16 {
        let depth = layer as f32 / 16.0;
        let color = Vec4::new(depth, 1.0 - depth, 0.5, 0.2);
        stage.add(square(Vec3::Z * depth, 2.0), paint(color));
    }
    let expected = stage.picture(&gpu);
    limit_memory(&gpu, 6);
    let mut renderer = stage.renderer(&gpu);
    assert!(stage.shoot(&mut renderer) == expected);
    let stats = renderer.stats().transparency;
    assert!(stats.bands > 1 && stats.dropped == 0, "{stats:?}");
}

#[test]
fn short_of_memory_textures_stream_through_less() {
    let gpu = gpu();
    let mut stage = Stage::new(Shading::Unlit);
    let stripes = map(1024, |x, _| [x as u8, 200, 100, 255]);
    let material = Material {
        maps: [(MapSlot::Color, stripes)].into(),
        ..paint(Vec4::ONE)
    };
    stage.add(square(Vec3::ZERO, 1.0), material);
    let expected = stage.picture(&gpu);
    for backend in [TextureBackend::Auto, TextureBackend::Resident] {
        stage.settings.textures = backend;
        limit_memory(&gpu, 4);
        let mut renderer = stage.renderer(&gpu);
        let picture = stage.shoot(&mut renderer);
        let mut pairs = picture.srgb().iter().zip(expected.srgb());
        assert!(pairs.all(|(&a, &b)| super::difference(a, b) <= 2));
        let budget = renderer.stats().textures.budget_bytes;
        let taken = renderer.stats().textures.device_bytes;
        assert!(budget <= 4 << 20 && taken < 2 << 20, "{budget}, {taken}");

        // A picture that cannot fit costs later ones nothing.
        let mut huge = stage.settings.clone();
        huge.size = [4096; 2];
        let error = renderer.picture(&stage.pose(), &huge).err().unwrap();
        assert!(error.to_string().contains("out of memory"), "{error}");
        assert!(stage.shoot(&mut renderer) == picture);
        assert_eq!(renderer.stats().textures.budget_bytes, budget);
    }
}

/// As in the viewer, another scene stays on the device and is drawn between the loads.
#[test]
fn two_hundred_loads_leave_memory_flat() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let stage = streamed(folder.path());
    let mut shown = stage.renderer(&gpu);
    let path = folder.path().join("square.obj");
    let model = "mtllib a.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 1 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nf 1/1 2/2 3/3\n";
    std::fs::write(&path, model).unwrap();
    let material = "newmtl a\nmap_Kd noise.svt\n";
    std::fs::write(folder.path().join("a.mtl"), material).unwrap();

    let mut counts = Vec::new();
    for load in 0..200 {
        let scene = Scene::load(&path).unwrap();
        let mut renderer = Renderer::new(&gpu, &scene).unwrap();
        renderer
            .recorder
            .scene
            .textures
            .prepare(&stage.settings)
            .unwrap();
        if load % 50 == 0 {
            (renderer.picture(&scene.pose(0.0, 1.0), &stage.settings)).unwrap();
        }
        let loaded = gpu.device().object_counts();
        drop(renderer);
        stage.shoot(&mut shown);
        counts.push((gpu.device().object_counts(), gpu.device().allocated_bytes()));
        assert!(loaded.0 > gpu.device().object_counts().0);
    }
    // The first picture makes the pipelines, and the second fills the other frame slot.
    assert!(counts[2..].iter().all(|it| *it == counts[1]), "{counts:?}");
}
