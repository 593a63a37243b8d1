//! The frame loop takes nothing from the heap, once its lists have grown.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use glam::DVec3;

use crate::gpu::testing::gpu;
use crate::render::testing::{Rig, add_model, options};
use crate::render::{Canvas, Outputs};
use crate::scene::{AlphaMode, Camera, Material, Scene, Shading};
use crate::surface::{Seams, Subdivision};
use crate::testing::{maps, shapes};

thread_local!(static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: the system's allocator does the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: as above.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[test]
fn a_moving_camera_costs_no_allocation() {
    let gpu = gpu();
    let (mut scene, glass) = (
        Scene::default(),
        Material {
            alpha_mode: AlphaMode::Blend,
            ..Material::default()
        },
    );
    let surface = |subdivision| options(subdivision, Seams::Ownership);
    let bumpy = maps::displaced(maps::noise(3, 16, 0.04));
    add_model(
        &mut scene,
        shapes::torus(32, 12),
        surface(Subdivision::CatmullClark),
        &[bumpy],
    );
    add_model(
        &mut scene,
        shapes::cube(),
        surface(Subdivision::None),
        &[glass],
    );
    let Rig {
        mut renderer,
        mut settings,
        ..
    } = Rig::new(&gpu, &scene);
    (settings.shading, settings.size) = (Shading::Lit, [32; 2]);
    let canvas = Canvas::new(gpu.device(), settings.size, Outputs::Display).unwrap();
    let eyes = [
        DVec3::Z * 5.0,
        DVec3::new(2.0, 1.0, 1.0),
        DVec3::Y * 4.0 + 1.0,
    ];
    let poses = eyes.map(|eye| scene.pose_from(Camera::looking(eye, DVec3::ZERO, 35.0), 0.0));

    let mut count_round = || {
        let before = ALLOCATIONS.get();
        // Twice each, for both frame slots.
        for pose in poses.iter().chain(&poses) {
            renderer.frame(pose, &settings, &canvas).unwrap();
        }
        ALLOCATIONS.get() - before
    };
    assert!(count_round() > 0);
    count_round();
    assert_eq!(count_round(), 0);
}
