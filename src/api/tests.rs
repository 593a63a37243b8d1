//! The public calls, on a validating device.

use glam::{DMat4, DVec3, Vec3};

use crate::gpu::testing::gpu;
use crate::*;

const BACKGROUND: [u8; 3] = [255, 0, 255];
const FACES: [[u32; 4]; 6] = [
    [0, 2, 3, 1],
    [4, 5, 7, 6],
    [0, 1, 5, 4],
    [2, 6, 7, 3],
    [0, 4, 6, 2],
    [1, 3, 7, 5],
];

/// From -1 to 1, with the whole image on each face.
fn cube() -> Mesh {
    let points = (0..8).map(|index| [1, 2, 4].map(|bit| if index & bit == 0 { -1.0 } else { 1.0 }));
    Mesh::new(points, FACES).with_uvs([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].repeat(6))
}

fn scene_of(mesh: Mesh, material: Material) -> Scene {
    let mut scene = Scene::default();
    scene.add_mesh("cube", mesh, [material]).unwrap();
    scene.set_size(48, 32).unwrap();
    scene.settings_mut().background = Some(BACKGROUND);
    scene
}

fn ramp() -> Map {
    Map::from_f32([2, 1], vec![0.0, 1.0])
        .unwrap()
        .with_wrap(Wrap::Clamp)
}

fn moved(by: DVec3) -> [[f64; 4]; 4] {
    DMat4::from_translation(by).to_cols_array_2d()
}

#[test]
fn a_mesh_built_in_code_has_the_known_limit_surface() {
    let gpu = gpu();
    let device = Device(gpu.clone());
    let reach = |mesh: Mesh, material: Material| {
        let mut scene = scene_of(mesh.with_subdivision(Subdivision::CatmullClark), material);
        scene.settings_mut().tessellation = Tessellation::Uniform { level: 2 };
        scene.set_transform(0, moved(DVec3::X * 8.0)).unwrap();
        let mut renderer = Renderer::with_device(&device, scene).unwrap();
        let triangles = renderer.triangles(0.0).unwrap().remove(0);
        assert_eq!(
            (triangles.indices.len(), triangles.uv_indices.len()),
            (48, 48)
        );
        let along_diagonal = |&point| (Vec3::from(point) - Vec3::X * 8.0).element_sum() / 3.0;
        triangles
            .positions
            .iter()
            .map(along_diagonal)
            .fold(0.0, f32::max)
    };
    let creased = [3, 5, 6]
        .into_iter()
        .fold(cube(), |it, end| it.with_crease([7, end], 10.0));
    let mut raised = Material::default();
    let flat = Map::from_u8([1, 1], vec![255]).unwrap();
    raised.set_displacement(flat, DisplacementSpace::Scalar, 2.0 * 3.0_f32.sqrt(), 0.5);
    for (mesh, material, expected) in [
        // Halstead's mask puts a smooth corner at half the cage's.
        (cube(), Material::default(), 0.5),
        (creased, Material::default(), 1.0),
        (cube().with_corner(7, 10.0), Material::default(), 1.0),
        (cube(), raised, 1.5),
    ] {
        let found = reach(mesh, material);
        assert!((found - expected).abs() < 1e-4, "{found}, not {expected}");
    }
}

#[test]
fn maps_and_face_materials_reach_the_pixels() {
    let gpu = gpu();
    let [mut green, mut blue] = <[Material; 2]>::default();
    green.set_map(
        MapSlot::Color,
        Map::from_u8([1, 1], vec![0, 200, 0]).unwrap(),
    );
    blue.set_color([0.0, 0.0, 1.0, 1.0]);
    let mut scene = Scene::default();
    let mesh = cube().with_face_materials([0, 1, 0, 0, 0, 0]);
    scene.add_mesh("cube", mesh, [green, blue]).unwrap();
    scene.set_size(9, 9).unwrap();
    scene.settings_mut().shading = Shading::Unlit;
    let mut renderer = Renderer::with_device(&Device(gpu.clone()), scene).unwrap();
    for (eye, expected) in [
        ([0.0, 0.0, 5.0], [0, 0, 255]),
        ([0.0, 5.0, 0.0], [0, 200, 0]),
    ] {
        let camera = Camera::look_at(eye, [0.0; 3]);
        renderer.scene_mut().set_camera(camera).unwrap();
        assert_eq!(renderer.camera(0.0).unwrap(), camera);
        assert_eq!(renderer.render(0.0).unwrap().srgb()[40][..3], expected);
    }
}

#[test]
fn each_change_gives_what_a_new_renderer_draws() {
    let gpu = gpu();
    let device = Device(gpu.clone());
    let mut material = Material::default();
    material.set_displacement(ramp(), DisplacementSpace::Scalar, 0.2, 0.5);
    let mut renderer = Renderer::with_device(&device, scene_of(cube(), material)).unwrap();
    let mut last = renderer.render(0.0).unwrap();

    // Each with whether the renderer keeps its resources.
    type Change = (fn(&mut Scene), bool);
    let changes: [Change; 10] = [
        (|it| it.set_size(40, 40).unwrap(), true),
        (
            |it| {
                it.set_camera(Camera::look_at([3.0, 2.0, 4.0], [0.0; 3]))
                    .unwrap()
            },
            true,
        ),
        (
            |it| it.set_transform(0, moved(DVec3::Y * 0.5)).unwrap(),
            true,
        ),
        (
            |it| it.settings_mut().tessellation = Tessellation::Uniform { level: 3 },
            true,
        ),
        (|it| it.settings_mut().msaa = 1, true),
        (
            |it| _ = it.materials_mut()[0].set_color([1.0, 0.2, 0.1, 0.5]),
            true,
        ),
        (
            |it| _ = it.materials_mut()[0].set_alpha_mode(AlphaMode::Blend),
            true,
        ),
        (
            |it| _ = it.materials_mut()[0].set_map(MapSlot::Emission, ramp()),
            false,
        ),
        (
            |it| _ = it.materials_mut()[0].remove_map(MapSlot::Displacement),
            false,
        ),
        (
            |it| {
                it.copy_instance(0)
                    .and_then(|copy| it.set_transform(copy, moved(DVec3::X)))
                    .unwrap()
            },
            false,
        ),
    ];
    for (index, (change, keeps_resources)) in changes.into_iter().enumerate() {
        let frames = renderer.stats().frames;
        change(renderer.scene_mut());
        let picture = renderer.render(0.0).unwrap();
        let mut fresh = Renderer::with_device(&device, renderer.scene().clone()).unwrap();
        assert!(picture == fresh.render(0.0).unwrap(), "change {index}");
        assert!(picture != last, "change {index} shows");
        // Only a renderer that was kept goes on counting.
        assert_eq!(
            renderer.stats().frames > frames,
            keeps_resources,
            "change {index}"
        );
        last = picture;
    }
    assert_eq!(
        Vec::from_iter(renderer.scene().instance_names()),
        ["cube"; 2]
    );
}

#[test]
fn a_copy_moves_with_its_original_and_the_same_map_changes_nothing() {
    let gpu = gpu();
    let mut material = Material::default();
    let tall = Map::from_f32([1, 1], vec![3.0]).unwrap();
    material.set_displacement(tall.clone(), DisplacementSpace::Scalar, 1.0, 0.0);
    let mut scene = scene_of(cube(), material);
    let spin = scene::Step::Spin {
        center: DVec3::X,
        period: 4.0,
    };
    scene.moving_instances = vec![(0, scene::Motion::default().with_step(spin))];
    scene.copy_instance(0).unwrap();
    let instances = scene.pose(1.0, 1.0).instances;
    assert!(instances[0] == instances[1] && instances[0] != scene.instances[0]);

    let mut renderer = Renderer::with_device(&Device(gpu.clone()), scene).unwrap();
    let framed = renderer.camera(0.0).unwrap();
    renderer.scene_mut().materials_mut()[0].set_displacement(
        tall,
        DisplacementSpace::Scalar,
        1.0,
        0.0,
    );
    assert_eq!(renderer.camera(0.0).unwrap(), framed);
}

#[test]
fn verify_and_stats_give_values() {
    let gpu = gpu();
    let mut material = Material::default();
    material.set_displacement(ramp(), DisplacementSpace::Scalar, 0.25, 0.0);
    let mut scene = scene_of(cube(), material);
    scene.settings_mut().tessellation = Tessellation::Uniform { level: 4 };
    let mut renderer = Renderer::with_device(&Device(gpu.clone()), scene).unwrap();
    let report = renderer.verify(0.0).unwrap();
    assert!(report.closed && report.models[0].boundary_edges.count == 0);
    // Somewhere the ramp's top meets its bottom.
    assert!((report.worst_seam - 0.25).abs() < 1e-4, "{report}");
    assert_eq!(report.models[0].triangles, 6 * 32);
    renderer.render(0.0).unwrap();
    assert_eq!(renderer.stats().size, [48, 32]);
}

#[test]
fn bad_meshes_and_values_are_refused_by_cause() {
    let refusal = |mesh| {
        let mut scene = Scene::default();
        let error = scene
            .add_mesh("a", mesh, [Material::default()])
            .unwrap_err();
        assert!(scene.materials_mut().is_empty());
        error.to_string()
    };
    let triangle = |x, face: &[u32]| Mesh::new([[x, 0.0, 0.0]; 3], [face.to_vec()]);
    for (mesh, expected) in [
        (
            triangle(0.0, &[0, 1]),
            "mesh a: face 0 has fewer than three",
        ),
        (triangle(0.0, &[0, 1, 3]), "it names point 3"),
        (triangle(f32::NAN, &[0, 1, 2]), "point 0 is not finite"),
        (Mesh::new([], [[0; 3]; 0]), "it has no faces"),
        (cube().with_uvs([[0.0; 2]; 8]), "each of its 24 corners"),
        (cube().with_crease([0, 8], 1.0), "it names point 8"),
        (cube().with_corner(0, -1.0), "a sharpness"),
        (cube().with_face_materials([1; 6]), "one of its 1 materials"),
    ] {
        let message = refusal(mesh);
        assert!(message.contains(expected), "{message}");
    }
    let mut scene = scene_of(cube(), Material::default());
    assert!(scene.set_transform(1, moved(DVec3::X)).is_err());
    let by_rows = DMat4::from_translation(DVec3::X).transpose();
    assert!(scene.set_transform(0, by_rows.to_cols_array_2d()).is_err());
    assert!(
        scene
            .set_camera(Camera::look_at([1.0; 3], [1.0; 3]))
            .is_err()
    );
    assert!(Map::from_u8([2, 2], vec![0; 6]).is_err() && Map::from_u8([0, 2], vec![]).is_err());
}

#[test]
fn a_renderer_goes_on_once_a_bad_change_is_undone() {
    let gpu = gpu();
    let good = scene_of(cube(), Material::default());
    let mut renderer = Renderer::with_device(&Device(gpu.clone()), good.clone()).unwrap();
    let picture = renderer.render(0.0).unwrap();
    type Change = (fn(&mut Scene), &'static str);
    let changes: [Change; 3] = [
        (|it| it.settings_mut().msaa = 3, "msaa: expected 1, 2"),
        (
            |it| _ = it.materials_mut()[0].set_roughness(f32::NAN),
            "roughness",
        ),
        (
            |it| _ = it.materials_mut()[0].set_map(MapSlot::Color, Map::file("lost.png")),
            "lost.png",
        ),
    ];
    for (change, expected) in changes {
        change(renderer.scene_mut());
        let error = renderer.render(0.0).err().unwrap();
        assert!(error.to_string().contains(expected), "{error}");
        *renderer.scene_mut() = good.clone();
        assert!(renderer.render(0.0).unwrap() == picture);
    }
}

#[test]
fn an_empty_scene_is_its_background() {
    let gpu = gpu();
    let mut scene = Scene::default();
    scene.set_size(4, 4).unwrap();
    scene.settings_mut().background = Some(BACKGROUND);
    let mut renderer = Renderer::with_device(&Device(gpu.clone()), scene).unwrap();
    assert_eq!(renderer.render(0.0).unwrap().srgb()[0][..3], BACKGROUND);
}

#[test]
fn a_device_is_chosen_by_index_or_name() {
    let names = Device::list().unwrap();
    assert_eq!(Device::select("0").unwrap().name(), names[0]);
    assert_eq!(Device::select(&names[0][..4]).unwrap().name(), names[0]);
    assert!(Device::select("no such device").is_err());
}

#[test]
fn points_that_are_set_give_the_surface_of_a_mesh_that_has_them() {
    let device = Device(gpu().clone());
    // Two squares that meet along x = 1, where each has points of its own.
    let squares = |lifts: [f32; 2]| {
        let corner = move |at: usize| [at / 4 + at % 2, at / 2 % 2].map(|it| it as f32);
        let lift = move |at: usize| lifts[at / 4] * f32::from(corner(at)[0] == 1.0);
        (0..8).map(move |at| [corner(at)[0], corner(at)[1], lift(at)])
    };
    let renderer_of = |lifts| {
        let mesh = Mesh::new(squares(lifts), [[0, 1, 3, 2], [4, 5, 7, 6]]);
        let mut scene = scene_of(
            mesh.with_subdivision(Subdivision::CatmullClark),
            Material::default(),
        );
        scene.settings_mut().tessellation = Tessellation::Uniform { level: 4 };
        Renderer::with_device(&device, scene).unwrap()
    };
    let mut renderer = renderer_of([0.0; 2]);
    for (lifts, points) in [([0.5, 0.5], 45), ([-1.0, -1.0], 45), ([0.5, 0.2], 50)] {
        renderer.scene_mut().set_points(0, squares(lifts)).unwrap();
        let posed = renderer.triangles(0.0).unwrap().remove(0).positions;
        let still = renderer_of(lifts)
            .triangles(0.0)
            .unwrap()
            .remove(0)
            .positions;
        let is_on_still = |&point| {
            still
                .iter()
                .any(|&it| Vec3::from(it).abs_diff_eq(Vec3::from(point), 1e-5))
        };
        assert!(
            posed.len() == points && posed.iter().all(is_on_still),
            "{lifts:?}"
        );
    }
    let error = renderer.scene_mut().set_points(0, [[0.0; 3]]).unwrap_err();
    assert!(error.to_string().contains("8 finite points"));
}
