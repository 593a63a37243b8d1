//! After a change between two pictures, a renderer draws just what a new one would.

use std::path::Path;

use glam::{DAffine3, DVec3, Vec3, Vec4, vec3, vec4};

use super::environment::finish;
use super::{Stage, paint, square, sun};
use crate::gpu::Gpu;
use crate::gpu::testing::gpu;
use crate::pages::testing::{bake, noise};
use crate::pages::{Role, SampleKind, TextureSource};
use crate::render::{Canvas, Outputs, Renderer};
use crate::scene::{
    AlphaMode, Displacement, Filter, Map, MapSlot, Probe, Refine, Shading, Tessellation,
    TextureBackend, Transparency,
};
use crate::testing::maps::heights;

const WALL: usize = 0;
const MIRROR: usize = 1;
const VEIL: usize = 2;

/// A displaced wall whose colour streams, a mirror with a probe and a veil, on a deep floor.
fn stage(folder: &Path) -> Stage {
    let mut stage = Stage::new(Shading::Lit);
    stage.settings.shadows = true;
    stage.lights.push(sun(vec3(0.4, 0.7, 1.0), 2.0));
    let pixels = noise([1024; 2], 3, SampleKind::U8);
    let path = bake(folder.join("noise.svt"), pixels, Role::Color);
    let mut wall = paint(Vec4::ONE);
    wall.insert_map(MapSlot::Color, Map::new(TextureSource::Path(path)));
    wall.displacement = Some(heights(16, |uv| 0.1 * (9.0 * uv.x).sin()));
    stage.add(square(Vec3::ZERO, 0.8), wall);
    stage
        .add(square(Vec3::ZERO, 0.3), finish(1.0, 0.0))
        .transform =
        DAffine3::from_translation(DVec3::new(-0.5, 0.0, 1.0)) * DAffine3::from_rotation_y(1.2);
    stage.add(
        square(vec3(0.4, 0.0, 0.8), 0.3),
        paint(vec4(1.0, 0.2, 0.2, 0.5)),
    );
    stage
        .add(square(Vec3::ZERO, 60.0), paint(Vec4::ONE))
        .transform =
        DAffine3::from_translation(DVec3::NEG_Y * 0.8) * DAffine3::from_rotation_x(-1.57);
    stage.scene.probes.push(Probe {
        side: 16,
        ..Probe::new(MIRROR..MIRROR + 1)
    });
    stage
}

fn wall_displacement(stage: &mut Stage) -> &mut Displacement {
    stage.scene.materials[WALL].displacement.as_mut().unwrap()
}

type Change = (&'static str, fn(&mut Stage));

/// Makes each change on top of those before it. `take_in` tells the renderer of it.
fn assert_like_new(gpu: &Gpu, changes: &[Change], take_in: impl Fn(&mut Renderer, &Stage)) {
    let folder = tempfile::tempdir().unwrap();
    let mut stage = stage(folder.path());
    let mut renderer = stage.renderer(gpu);
    stage.shoot(&mut renderer);
    for (name, change) in changes {
        change(&mut stage);
        take_in(&mut renderer, &stage);
        assert!(stage.shoot(&mut renderer) == stage.picture(gpu), "{name}");
    }
}

#[test]
fn any_change_of_settings_or_transforms_gives_a_new_renderers_picture() {
    let changes: &[Change] = &[
        ("larger", |it| it.settings.size = [1100, 40]),
        ("smaller", |it| it.settings.size = [48, 56]),
        ("fewer cascades", |it| {
            it.scene.instances[3].transform.matrix3 *= 0.3
        }),
        ("transform", |it| {
            it.scene.instances[WALL].transform.translation.z -= 0.3
        }),
        ("mirrored", |it| {
            it.scene.instances[VEIL].transform.matrix3.x_axis *= -1.0
        }),
        ("exposure", |it| it.settings.exposure = 1.0),
        ("sky", |it| it.settings.background = None),
        ("dim sky", |it| it.settings.environment.intensity = 0.5),
        ("multiview", |it| it.settings.multiview = false),
        ("sorted", |it| {
            it.settings.transparency = Transparency::Sorted
        }),
        ("roam", |it| it.settings.refine = Refine::Roam),
        ("roam budget", |it| it.settings.refine_budget = 8),
        ("no shadows", |it| it.settings.shadows = false),
        ("unlit", |it| it.settings.shading = Shading::Unlit),
        ("msaa", |it| it.settings.msaa = 4),
        ("uniform", |it| {
            it.settings.tessellation = Tessellation::Uniform { level: 3 }
        }),
        ("no roam", |it| it.settings.refine = Refine::Off),
        ("atlas", |it| it.settings.textures = TextureBackend::Atlas),
        ("small budget", |it| it.settings.texture_budget_mib = 1),
        ("biased", |it| it.settings.size = [1024, 1024]),
        ("no longer biased", |it| it.settings.size = [64, 64]),
        ("filter", |it| it.settings.filter = Filter::Nearest),
        ("resident", |it| {
            it.settings.textures = TextureBackend::Resident
        }),
        ("no background", |it| {
            it.settings.transparent_background = true
        }),
        ("lit again", |it| it.settings.shading = Shading::Lit),
    ];
    assert_like_new(&gpu(), changes, |_, _| ());
}

#[test]
fn a_changed_material_gives_a_new_renderers_picture() {
    let changes: &[Change] = &[
        ("seen in the probe", |it| {
            it.scene.materials[WALL].base_color.x = 0.1
        }),
        ("rough mirror", |it| {
            it.scene.materials[MIRROR].roughness = 0.4
        }),
        ("polished again", |it| {
            it.scene.materials[MIRROR].roughness = 0.0
        }),
        ("higher", |it| wall_displacement(it).scale = Some(6.0)),
        ("under ROAM", |it| it.settings.refine = Refine::Roam),
        ("mid level", |it| wall_displacement(it).mid = Some(0.05)),
        ("flat", |it| wall_displacement(it).scale = Some(0.0)),
        ("glass", |it| it.scene.materials[VEIL].glass = true),
        ("masked", |it| {
            it.scene.materials[VEIL].alpha_mode = AlphaMode::Mask { cutoff: 0.6 }
        }),
        ("one-sided", |it| {
            it.scene.materials[MIRROR].double_sided = false
        }),
        ("all unlit", |it| {
            it.scene.materials.iter_mut().for_each(|it| it.unlit = true)
        }),
    ];
    assert_like_new(&gpu(), changes, |renderer, stage| {
        renderer.update_materials(&stage.scene).unwrap();
    });
}

#[test]
fn a_changed_material_reloads_nothing_and_a_window_redraws_its_probes() {
    let (gpu, folder) = (gpu(), tempfile::tempdir().unwrap());
    let mut stage = stage(folder.path());
    let mut renderer = stage.renderer(&gpu);
    let canvas = Canvas::new(gpu.device(), stage.settings.size, Outputs::Display).unwrap();
    let probe_faces = |renderer: &mut Renderer, stage: &Stage| {
        renderer
            .frame(&stage.pose(), &stage.settings, &canvas)
            .unwrap();
        renderer.wait().unwrap();
        renderer.stats().probe_faces
    };
    stage.shoot(&mut renderer);
    assert!((0..100).any(|_| probe_faces(&mut renderer, &stage) == 0));
    let table = |it: &Renderer| std::ptr::from_ref(it.patches(WALL).unwrap().0);
    let before = (table(&renderer), renderer.stats().textures.loaded_pages);
    assert!(before.1 > 0);

    stage.scene.materials[WALL].base_color.y = 0.2;
    wall_displacement(&mut stage).scale = Some(2.0);
    // A texture that was opened again would now be missing.
    stage.scene.materials[WALL].insert_map(MapSlot::Color, Map::file("missing.png"));
    renderer.update_materials(&stage.scene).unwrap();
    assert_eq!(
        (table(&renderer), renderer.stats().textures.loaded_pages),
        before
    );
    assert_eq!(probe_faces(&mut renderer, &stage), 6);
}
