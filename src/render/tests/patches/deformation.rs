//! Posed surfaces, against still ones with the same points, and closed in any pose.

use glam::Vec4;

use super::*;
use crate::gpu::Gpu;
use crate::pages::Samples;
use crate::render::passes::deform::DeformConstants;
use crate::render::resources::patches::posed::GpuJoint;
use crate::render::{Canvas, Outputs};
use crate::scene::{AlphaMode, MapSlot, Playback, Probe, Transparency};
use crate::testing::deformers::rigged;

fn scene_of(cage: Cage, surface: SurfaceOptions, material: Material) -> Scene {
    let mut scene = Scene::default();
    add_model(&mut scene, cage, surface, &[material]);
    scene
}

fn rig_at(gpu: &Gpu, scene: &Scene, time: f64) -> Rig {
    let mut rig = Rig::new(gpu, scene);
    rig.pose.deformations = scene.deformations_at(time);
    rig
}

/// How many points of one mesh are more than 10⁻⁵ of the diagonal from every point of the other.
fn strays(posed: &TriangleMesh, still: &TriangleMesh) -> usize {
    assert_eq!(posed.triangles.len(), still.triangles.len());
    let extreme =
        |pick: fn(Vec3, Vec3) -> Vec3| still.positions.iter().copied().reduce(pick).unwrap();
    let tolerance = extreme(Vec3::min).distance(extreme(Vec3::max)) * 1e-5;
    let cloud = Cloud::new(still.positions.clone());
    posed
        .positions
        .iter()
        .filter(|&&it| !cloud.has_within(tolerance, it))
        .count()
}

fn creased(mut cage: Cage) -> Cage {
    let sides = cage.faces.iter().map(|face| [face[0], face[1]]).step_by(2);
    let sharpnesses = [10.0, 0.6, 2.5, 10.0, 7.0].into_iter().cycle();
    let creases = sides
        .zip(sharpnesses)
        .map(|(ends, sharpness)| Crease { ends, sharpness });
    cage.tags.creases = creases.collect();
    cage
}

/// Islands with unequal diagonals, so that MikkTSpace cuts each quad alike in every pose.
fn with_uneven_islands(cage: Cage) -> Cage {
    let mut cage = shapes::with_islands(cage, 3);
    cage.uvs
        .iter_mut()
        .for_each(|uv| uv.x = 0.7 * uv.x + 0.25 * uv.y);
    cage
}

fn assert_as_still(gpu: &Gpu, name: &str, scene: &Scene, segments: u32) {
    let mut rig = rig_at(gpu, scene, 0.0);
    let at_rest = rig.mesh(level(segments));
    rig.pose.deformations = scene.deformations_at(0.8);
    let still = Rig::new(gpu, &scene.posed(0.8).unwrap()).mesh(level(segments));
    assert_eq!(strays(&rig.mesh(level(segments)), &still), 0, "{name}");
    assert_ne!(strays(&at_rest, &still), 0, "{name}");
}

#[test]
fn a_posed_surface_is_that_of_a_still_cage_with_its_points() {
    let gpu = gpu();
    let lean = |uv: Vec2| (vec3(uv.x, uv.y, uv.x + uv.y) * 9.0).map(f32::sin) * 0.05;
    let vectors = displaced(maps::vectors(32, DisplacementSpace::Tangent, lean));
    let smoothed = |mut cage: Cage| {
        cage.smoothing_groups = Vec::from_iter((0..cage.faces.len()).map(|it| 1 + it as u32 / 16));
        cage
    };
    let mut holed = creased(shapes::sheet(4));
    holed.tags.holes = vec![5];
    let mut far = shapes::torus(6, 5);
    far.positions.iter_mut().for_each(|it| it.x += 17.0);
    let cases = [
        ("regular", shapes::torus(7, 5), CatmullClark),
        ("off centre", far, CatmullClark),
        ("creases", creased(shapes::cube()), CatmullClark),
        ("n-gons", creased(shapes::tower(5)), CatmullClark),
        ("open", holed, CatmullClark),
        ("seams", shapes::split_apart(&shapes::cube()), CatmullClark),
        ("loop", creased(shapes::spindle(7)), Loop),
        ("flat", smoothed(shapes::torus(12, 8)), FLAT),
    ];
    for (seed, (name, cage, subdivision)) in (0..).zip(cases) {
        let strength = if name == "off centre" { 0.01 } else { 0.15 };
        let cage = rigged(with_uneven_islands(cage), seed, strength);
        // Which side owns a seam goes by where the patches lie, and the mean needs no owner.
        let scene = scene_of(cage, options(subdivision, Seams::Average), vectors.clone());
        assert_as_still(&gpu, name, &scene, 8);
    }
}

#[test]
fn so_is_one_whose_seams_have_owners() {
    let gpu = gpu();
    for (cage, subdivision) in [
        (creased(shapes::cube()), CatmullClark),
        (shapes::torus(4, 3), CatmullClark),
        (creased(shapes::spindle(5)), Loop),
    ] {
        // Between materials, the owner does not go by where the patches lie.
        let mut cage = rigged(shapes::with_islands(cage, 2), 1, 0.15);
        cage.face_materials = Vec::from_iter(0..cage.faces.len() as u32);
        let materials = vec![displaced(maps::noise(1, 64, 0.1)); cage.faces.len()];
        let mut scene = Scene::default();
        add_model(&mut scene, cage, owned(subdivision), &materials);
        assert_as_still(&gpu, &format!("{subdivision:?}"), &scene, 8);
    }
}

#[test]
fn so_is_the_posed_head() {
    let Some(path) = corpus("cages/lee-perry-smith/head_quads-derived.obj") else {
        return;
    };
    let material = displaced(maps::heights(32, |uv| {
        0.1 * (9.0 * uv.x + 5.0 * uv.y).sin()
    }));
    let surface = options(CatmullClark, Seams::Average);
    let scene = scene_of(rigged(load_cage(&path), 1, 0.1), surface, material);
    assert_as_still(&gpu(), "head", &scene, 3);
}

#[test]
fn extreme_poses_leave_no_open_edge_and_leak_no_pixel() {
    let gpu = gpu();
    let cases = [
        (creased(shapes::tower(5)), CatmullClark),
        (shapes::torus(5, 4), CatmullClark),
        (creased(shapes::spindle(9)), Loop),
        (shapes::tower(6), FLAT),
    ];
    for (seed, (cage, subdivision)) in (0..).zip(cases) {
        let cage = rigged(shapes::with_islands(cage, seed), seed, 1.0);
        let material = displaced(maps::noise(seed, 256, 0.2));
        let scene = |seams| scene_of(cage.clone(), options(subdivision, seams), material.clone());
        let (closed, unzipped) = (scene(Seams::Ownership), scene(Seams::None));
        let (mut rig, mut cracked) = (Rig::new(&gpu, &closed), Rig::new(&gpu, &unzipped));
        let mut control_leaks = 0;
        for time in [0.1, 0.4, 0.7, 0.99] {
            rig.pose.deformations = closed.deformations_at(time);
            cracked.pose.deformations = closed.deformations_at(time);
            for tessellation in [level(7), ADAPTIVE] {
                let case = format!("seed {seed} at {time} s, {tessellation:?}");
                let mesh = rig.mesh(tessellation);
                assert_eq!(mesh.open_edges().len(), 0, "{case}");
                assert_ne!(cracked.mesh(tessellation).open_edges().len(), 0, "{case}");
                let inside = deep_inside(&mesh);
                assert_eq!(rig.leaks(inside, tessellation), 0, "{case}");
                control_leaks += cracked.leaks(inside, tessellation);
            }
        }
        assert_ne!(control_leaks, 0, "seed {seed}");
    }
}

/// A point that a closed mesh winds round, as far as can be found from its vertices.
fn deep_inside(mesh: &TriangleMesh) -> DVec3 {
    // Van Oosterom and Strackee's solid angle of a triangle.
    let solid_angle = |[a, b, c]: [Vec3; 3]| {
        let [a, b, c] = [a, b, c].map(Vec3::normalize);
        2.0 * a
            .dot(b.cross(c))
            .atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
    };
    let winding = |point: Vec3| -> f32 {
        corners(mesh)
            .map(|it| solid_angle(it.map(|it| it - point)))
            .sum()
    };
    let (points, mut random) = (&mesh.positions, fastrand::Rng::with_seed(1));
    let mut any = || points[random.usize(..points.len())];
    let candidates = (0..60).map(|_| any().midpoint(any()));
    let depth = |point: &Vec3| {
        points
            .iter()
            .map(|it| it.distance(*point))
            .fold(f32::MAX, f32::min)
    };
    let inside = candidates.filter(|&it| winding(it).abs() > 6.0);
    inside
        .max_by(|a, b| depth(a).total_cmp(&depth(b)))
        .unwrap()
        .as_dvec3()
}

/// The pixels that differ by more than rounding.
fn differences(a: &crate::Picture, b: &crate::Picture) -> usize {
    let pixels = a.srgb().iter().zip(b.srgb());
    pixels
        .filter(|(a, b)| (0..3).any(|it| a[it].abs_diff(b[it]) > 8))
        .count()
}

#[test]
fn culling_shadows_and_plain_normals_follow_the_pose() {
    let gpu = gpu();
    for subdivision in [CatmullClark, FLAT] {
        let mut torus = crate::mesh::triangulated(&shapes::torus(40, 30), |_| subdivision != FLAT);
        torus.smoothing_groups = vec![1; torus.faces.len()];
        // Off the joints' centre, so that the pose carries it far.
        torus.positions.iter_mut().for_each(|it| it.z += 2.0);
        let scene = scene_of(
            rigged(torus, 4, 0.3),
            owned(subdivision),
            Material::default(),
        );
        assert_looks_as_still(&gpu, &format!("{subdivision:?}"), &scene);
    }
}

/// Returns the still scene's picture.
fn assert_looks_as_still(gpu: &Gpu, name: &str, scene: &Scene) -> crate::Picture {
    let still = scene.posed(0.9).unwrap();
    let mut camera = still.pose(0.0, 1.0).camera;
    camera.fov /= 2.0;
    let rig_of = |scene: &Scene| {
        let mut rig = Rig::new(gpu, scene);
        (rig.settings.shading, rig.settings.shadows) = (Shading::Lit, scene.settings.shadows);
        move |scene: &Scene, time: f64| {
            rig.pose = scene.pose_from(camera, time);
            rig.picture(level(2))
        }
    };
    let (expected, mut picture) = (rig_of(&still)(&still, 0.0), rig_of(scene));
    assert!(background_pixels(&expected) < 128 * 128 * 3 / 4, "{name}");
    assert!(
        differences(&picture(scene, 0.0), &expected) > 2000,
        "{name}"
    );
    let different = differences(&picture(scene, 0.9), &expected);
    assert!(different < 80, "{name}: {different}");
    expected
}

#[test]
fn normal_maps_on_either_set_of_coordinates_turn_with_the_surface() {
    let gpu = gpu();
    let mut torus = with_uneven_islands(shapes::torus(24, 16));
    torus.second_uvs = Vec::from_iter(torus.uvs.iter().map(|it| it.perp()));
    torus.smoothing_groups = vec![1; torus.faces.len()];
    let torus = crate::mesh::triangulated(&torus, |_| false);
    let [first, second] = [0, 1].map(|uv_set| {
        let mut leaning = maps::map(1, 3, Samples::U8(vec![210, 128, 220]));
        leaning.uv_set = uv_set;
        let mut material = Material::default();
        material.insert_map(MapSlot::Normal, leaning);
        let mut scene = scene_of(rigged(torus.clone(), 3, 0.3), owned(FLAT), material);
        // A posed model's looser box moves the shadow map's texels, and with them the terminator.
        scene.settings.shadows = false;
        assert_looks_as_still(&gpu, &format!("set {uv_set}"), &scene)
    });
    assert!(differences(&first, &second) > 2000);
}

#[test]
fn a_probe_and_the_a_buffer_see_the_pose() {
    let veil = Material {
        base_color: Vec4::new(1.0, 0.1, 0.1, 0.8),
        alpha_mode: AlphaMode::Blend,
        ..Material::default()
    };
    let mut scene = scene_of(
        rigged(shapes::torus(12, 8), 4, 0.3),
        owned(CatmullClark),
        veil,
    );
    let mirror = Material {
        metallic: 1.0,
        roughness: 0.0,
        ..Material::default()
    };
    let mut ball = shapes::cube();
    ball.positions.iter_mut().for_each(|it| *it *= 0.6);
    add_model(&mut scene, ball, owned(CatmullClark), &[mirror]);
    let gpu = gpu();
    let without_probe = assert_looks_as_still(&gpu, "no probe", &scene);
    scene.probes.push(Probe {
        side: 32,
        ..Probe::new(1..2)
    });
    assert!(
        differences(
            &assert_looks_as_still(&gpu, "probe", &scene),
            &without_probe
        ) > 160
    );
}

#[test]
fn sorted_parts_of_one_model_change_places_as_it_moves() {
    let at_depths = |depths: [f32; 2]| {
        let square = |z| {
            [
                [-1.0, -1.0, z],
                [1.0, -1.0, z],
                [1.0, 1.0, z],
                [-1.0, 1.0, z],
            ]
        };
        depths.map(square).concat()
    };
    let mut panes = Cage {
        positions: Vec::from_iter(at_depths([0.5, -0.5]).into_iter().map(Vec3::from)),
        face_materials: vec![0, 1],
        ..Cage::default()
    };
    [0..4, 4..8].into_iter().for_each(|it| panes.faces.push(it));
    let materials = [Vec4::X, Vec4::Z].map(|color| Material {
        base_color: color.with_w(0.8),
        alpha_mode: AlphaMode::Blend,
        ..Material::default()
    });
    let (gpu, mut scene) = (gpu(), Scene::default());
    add_model(&mut scene, panes, owned(FLAT), &materials);
    for depth in [0.5, -0.5] {
        scene.set_points(0, at_depths([depth, -depth])).unwrap();
        let mut rig = Rig::new(&gpu, &scene);
        rig.settings.transparency = Transparency::Sorted;
        let [red, _, blue, _] = rig.picture(level(1)).srgb()[64 * 128 + 64];
        assert_eq!(red > blue, depth > 0.0);
    }
}

#[test]
fn a_sheet_gets_more_segments_as_it_bends() {
    let mut scene = scene_of(shapes::sheet(4), owned(CatmullClark), Material::default());
    let points = scene.models[0].cage.positions.clone();
    let gpu = gpu();
    let mut triangles = |height: f32| {
        let bent = points
            .iter()
            .map(|it| [it.x, it.y, height * (it.x * 3.0).cos()]);
        scene.set_points(0, bent).unwrap();
        [&scene, &scene.posed(0.0).unwrap()]
            .map(|it| Rig::new(&gpu, it).mesh(ADAPTIVE).triangles.len())
    };
    assert_eq!(triangles(0.0), [32; 2]);
    let [posed, still] = triangles(0.6);
    assert!(
        still > 64 && (still / 2..still * 2).contains(&posed),
        "{posed} against {still}"
    );
}

#[test]
fn instances_have_their_own_moments_and_a_frame_owes_nothing_to_the_last() {
    let cage = rigged(shapes::with_islands(shapes::cube(), 1), 2, 0.3);
    let mut scene = scene_of(
        cage,
        owned(CatmullClark),
        displaced(maps::noise(1, 64, 0.1)),
    );
    for offset in [0.25, 0.0] {
        let index = scene.copy_instance(0).unwrap();
        let playback = Playback {
            offset,
            ..Playback::default()
        };
        scene.playbacks.insert(index, playback);
    }
    let mut rig = Rig::new(&gpu(), &scene);
    let mut points_at = |time: f64| {
        rig.pose.deformations = scene.deformations_at(time);
        Vec::from_iter(rig.meshes(level(4)).into_iter().map(|it| it.positions))
    };
    let (first, later, again) = (points_at(0.25), points_at(0.5), points_at(0.25));
    assert_eq!(first, again);
    assert_eq!(first[0], first[2]);
    assert_eq!(first[1], later[0]);
    assert_ne!(first[0], first[1]);
}

#[test]
fn frames_in_flight_each_have_their_own_pose() {
    let cage = rigged(shapes::with_islands(shapes::torus(20, 16), 1), 1, 0.3);
    let scene = scene_of(
        cage,
        owned(CatmullClark),
        displaced(maps::noise(1, 64, 0.1)),
    );
    let gpu = gpu();
    let mut rig = Rig::new(&gpu, &scene);
    rig.settings.shading = Shading::Lit;
    let canvas = || Canvas::new(gpu.device(), [128; 2], Outputs::DisplayAndLinear).unwrap();
    let frames = [0.1, 0.4, 0.6, 0.9].map(|time| (time, canvas()));
    let expected = frames.each_ref().map(|&(time, _)| {
        rig.pose = scene.pose(time, 1.0);
        rig.picture(level(2))
    });
    for (time, canvas) in &frames {
        let pose = scene.pose(*time, 1.0);
        rig.renderer.frame(&pose, &rig.settings, canvas).unwrap();
    }
    rig.renderer.wait().unwrap();
    for ((_, canvas), expected) in frames.into_iter().zip(&expected) {
        assert!(differences(&canvas.read(gpu.device(), false).unwrap(), expected) < 80);
    }
    assert!(differences(&expected[0], &expected[1]) > 500);
}

#[test]
#[rustfmt::skip]
fn rust_and_glsl_agree_on_a_pose() {
    const SHADER: Shader = shader!("deform/pose.comp");
    assert_layout!(SHADER, "Joint", GpuJoint { rows, stretch, real, dual });
    assert_layout!(SHADER, "DeformConstants", DeformConstants { origin, row_count, has_points });
}
