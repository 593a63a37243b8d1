//! Closed cages stay closed: no open edge in the triangles, and no background seen from inside.

use super::*;
use crate::scene::Tessellation;

/// Closed with `seams`, and cracked without.
fn assert_zippered(
    name: &str,
    cage: &Cage,
    surface: SurfaceOptions,
    materials: &[Material],
    inside: DVec3,
    levels: &[Tessellation],
) {
    let gpu = gpu();
    let mut rig = Rig::of_cage(&gpu, cage.clone(), surface, materials);
    let unzipped = SurfaceOptions {
        seams: Seams::None,
        ..surface
    };
    let mut cracked = Rig::of_cage(&gpu, cage.clone(), unzipped, materials);
    for &tessellation in levels {
        let case = format!("{name}, {surface:?}, {tessellation:?}");
        let mesh = rig.mesh(tessellation);
        assert!(mesh.triangles.len() >= cage.faces.len(), "{case}");
        assert_eq!(mesh.open_edges().len(), 0, "{case}");
        assert_eq!(rig.leaks(inside, tessellation), 0, "{case}");
    }
    let tessellation = levels[0];
    assert_ne!(cracked.mesh(tessellation).open_edges().len(), 0, "{name}");
    assert_ne!(cracked.leaks(inside, tessellation), 0, "{name}");
}

fn small_cages() -> [(&'static str, Cage, DVec3); 4] {
    let off_centre = DVec3::new(0.05, 0.1, -0.08);
    [
        ("cube", shapes::cube(), off_centre),
        ("torus", shapes::torus(5, 4), DVec3::X * 0.8),
        ("n-gons", shapes::tower(5), off_centre),
        ("poles", shapes::spindle(11), off_centre),
    ]
    .map(|(name, cage, inside)| (name, shapes::with_islands(cage, 1), inside))
}

fn noisy(scale: f32) -> [Material; 1] {
    [displaced(maps::noise(1, 256, scale))]
}

fn assert_small_cages_zippered(subdivision: Subdivision) {
    for (name, cage, inside) in small_cages() {
        let levels = [level(7), level(1), level(64), ADAPTIVE];
        assert_zippered(
            name,
            &cage,
            owned(subdivision),
            &noisy(0.2),
            inside,
            &levels,
        );
    }
}

#[test]
fn catmull_clark_cages() {
    assert_small_cages_zippered(CatmullClark);
}

#[test]
fn loop_cages() {
    assert_small_cages_zippered(Loop);
}

#[test]
fn flat_cages_that_mix_quads_and_triangles() {
    assert_small_cages_zippered(FLAT);
}

#[test]
fn spot_and_the_head() {
    for (name, inside, scale) in [
        (
            "cages/spot/spot_control_mesh.obj",
            DVec3::new(0.0, -0.1, 0.3),
            0.05,
        ),
        (
            "cages/lee-perry-smith/head_quads-derived.obj",
            DVec3::Y * 1.5,
            0.1,
        ),
    ] {
        let Some(path) = corpus(name) else { return };
        let cage = shapes::with_islands(load_cage(&path), 2);
        let materials = [displaced(maps::noise(2, 1024, scale))];
        assert_zippered(
            name,
            &cage,
            owned(CatmullClark),
            &materials,
            inside,
            &[level(1), level(7), ADAPTIVE],
        );
    }
}

#[test]
fn averaged_seams() {
    for (subdivision, (name, cage, inside)) in [CatmullClark, CatmullClark, FLAT, Loop]
        .into_iter()
        .zip(small_cages())
    {
        let surface = options(subdivision, Seams::Average);
        assert_zippered(
            name,
            &cage,
            surface,
            &noisy(0.2),
            inside,
            &[level(7), ADAPTIVE],
        );
    }
}

#[test]
fn smooth_texture_coordinates() {
    // Two islands of many faces each, so that some edges are seams and some are not.
    let mut cage = shapes::torus(6, 5);
    cage.uvs = (0..cage.faces.corner_vertices().len())
        .map(|corner| {
            let island = cage.corner_position(corner / 4 * 4).z > 0.0;
            let uv = cage.corner_position(corner).truncate() * 0.3;
            0.5 + if island { uv.perp() } else { uv }
        })
        .collect();
    for (subdivision, seams) in [(CatmullClark, Seams::Ownership), (Loop, Seams::Average)] {
        let surface = SurfaceOptions {
            uv_smoothing: Some(UvSmoothing::Smooth),
            ..options(subdivision, seams)
        };
        assert_zippered(
            "torus",
            &cage,
            surface,
            &noisy(0.2),
            DVec3::X * 0.85,
            &[level(7), ADAPTIVE],
        );
    }
}

#[test]
fn materials_with_other_maps_scales_and_spaces_or_none() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut vectors = |space| {
        displaced(maps::vectors(16, space, |_| {
            vec3(random.f32(), random.f32(), random.f32()) * 0.1
        }))
    };
    let materials = [
        Material::default(),
        displaced(maps::noise(1, 256, 0.2)),
        displaced(maps::noise(2, 100, -0.1)),
        vectors(DisplacementSpace::Tangent),
        vectors(DisplacementSpace::World),
    ];
    let mut cage = shapes::with_islands(shapes::tower(6), 4);
    cage.face_materials = (0..cage.faces.len() as u32).map(|face| face % 5).collect();
    for surface in [owned(CatmullClark), options(FLAT, Seams::Average)] {
        assert_zippered(
            "tower",
            &cage,
            surface,
            &materials,
            DVec3::ZERO,
            &[level(6), ADAPTIVE],
        );
    }
}

/// Texture coordinates agree everywhere here: it is the normals that differ.
#[test]
fn hard_edges_and_split_vertices_under_a_constant_height() {
    let mut creased = shapes::cube();
    creased.tags.creases = [[0, 1], [1, 3], [3, 2], [2, 0], [0, 4]]
        .map(|ends| Crease {
            ends,
            sharpness: 10.0,
        })
        .into();
    let materials = [displaced(maps::heights(4, |_| 0.2))];
    for (cage, subdivision) in [(shapes::cube(), FLAT), (creased, CatmullClark)] {
        let cage = shapes::split_apart(&cage);
        assert_zippered(
            "cube",
            &cage,
            owned(subdivision),
            &materials,
            DVec3::ZERO,
            &[level(5), ADAPTIVE],
        );
    }
}

#[test]
fn flipped_degenerate_and_non_manifold_cages() {
    let cube = shapes::cube();
    let with = |extra: &[Vec3], edit: &dyn Fn(&mut Vec<Vec<u32>>)| {
        let mut faces = cube.faces.iter().map(<[u32]>::to_vec).collect();
        edit(&mut faces);
        shapes::cage([&cube.positions, extra].concat(), faces)
    };
    let second_cube = |offset: Vec3, shared: &'static [(u32, u32)]| {
        let moved: Vec<_> = cube
            .positions
            .iter()
            .map(|&position| position + offset)
            .collect();
        let vertex = |&vertex: &u32| {
            shared
                .iter()
                .find(|pair| pair.0 == vertex)
                .map_or(vertex + 8, |pair| pair.1)
        };
        with(&moved, &|faces| {
            faces.extend(
                cube.faces
                    .iter()
                    .map(|face| face.iter().map(vertex).collect()),
            )
        })
    };
    let cages = [
        ("flipped face", with(&[], &|faces| faces[2].reverse())),
        ("repeated vertex", with(&[], &|faces| faces[0].insert(0, 0))),
        ("quads with a collapsed side", {
            let spindle = shapes::spindle(6);
            shapes::cage(
                spindle.positions.clone(),
                spindle
                    .faces
                    .iter()
                    .map(|face| [face[0], face[1], face[2], face[2]]),
            )
        }),
        (
            "face with no area",
            with(&[vec3(0.0, -1.0, -1.0)], &|faces| {
                faces[0].push(8);
                faces.push(vec![0, 8, 1]);
            }),
        ),
        (
            "valence 2",
            with(&[vec3(0.0, -1.2, -1.2)], &|faces| {
                faces[0].push(8);
                faces[2].insert(1, 8);
            }),
        ),
        ("valence 360", shapes::spindle(360)),
        (
            "cubes that share an edge",
            second_cube(vec3(2.0, 2.0, 0.0), &[(0, 3), (4, 7)]),
        ),
        (
            "cubes that share a vertex",
            second_cube(Vec3::splat(2.0), &[(0, 7)]),
        ),
    ];

    let gpu = gpu();
    for subdivision in [CatmullClark, Loop, FLAT] {
        let (mut scene, materials) = (Scene::default(), noisy(0.2));
        for (_, cage) in &cages {
            add_model(
                &mut scene,
                shapes::with_islands(cage.clone(), 5),
                owned(subdivision),
                &materials,
            );
        }
        let mut rig = Rig::new(&gpu, &scene);
        for tessellation in [level(6), ADAPTIVE] {
            for ((name, _), mesh) in cages.iter().zip(rig.meshes(tessellation)) {
                let case = format!("{name}, {subdivision:?}, {tessellation:?}");
                assert!(mesh.triangles.len() > 50, "{case}");
                assert!(
                    mesh.positions
                        .iter()
                        .all(|position| position.length() < 6.0),
                    "{case}"
                );
                assert_eq!(mesh.open_edges().len(), 0, "{case}");
            }
        }
    }
}

#[test]
fn a_boundary_is_open_but_not_cracked() {
    let gpu = gpu();
    let mut cage = shapes::with_islands(shapes::sheet(3), 6);
    cage.tags.holes = vec![4];
    let mesh = Rig::of_cage(&gpu, cage, owned(CatmullClark), &noisy(0.2)).mesh(level(7));
    assert_eq!(
        (mesh.open_edges().len(), mesh.cracks().len()),
        ((12 + 4) * 7, 0)
    );
}
