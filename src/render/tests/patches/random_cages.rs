//! Seeded property test: no closed cage opens an edge, whatever is done to it.

use fastrand::Rng;

use super::*;
use crate::scene::Tessellation;

/// A closed surface with faces and valences of many sizes.
fn random_cage(random: &mut Rng) -> Cage {
    let start = match random.u32(0..4) {
        0 => shapes::cube(),
        1 => shapes::torus(random.u32(3..7), random.u32(3..6)),
        2 => shapes::tower(random.u32(3..9)),
        _ => shapes::spindle(random.u32(3..12)),
    };
    let mut positions = start.positions.clone();
    let mut faces: Vec<Vec<u32>> = start.faces.iter().map(<[u32]>::to_vec).collect();
    for _ in 0..random.u32(0..5) {
        let face = faces.swap_remove(random.usize(..faces.len()));
        let centre = face
            .iter()
            .map(|&vertex| positions[vertex as usize])
            .sum::<Vec3>()
            / face.len() as f32;
        let first = positions.len() as u32;
        let sides = (0..face.len()).map(|at| (at, (at + 1) % face.len()));
        if random.bool() {
            positions.push(centre * 1.2);
            faces.extend(sides.map(|(a, b)| vec![face[a], face[b], first]));
        } else {
            for &vertex in &face {
                positions.push(positions[vertex as usize].midpoint(centre) * 1.3);
            }
            faces.extend(
                sides.map(|(a, b)| vec![face[a], face[b], first + b as u32, first + a as u32]),
            );
            faces.push((first..positions.len() as u32).collect());
        }
    }
    for face in &mut faces {
        let turn = random.usize(..face.len());
        face.rotate_left(turn);
    }
    let jittered: Vec<_> = positions
        .iter()
        .map(|&position| position + random_vector(random) * 0.1)
        .collect();

    let mut cage = shapes::with_islands(shapes::cage(jittered, faces), random.u64(..));
    let sharpness = |random: &mut Rng| {
        if random.bool() {
            10.0
        } else {
            random.f32() * 4.0
        }
    };
    let topology = cage.topology();
    for _ in 0..random.usize(..cage.faces.len()) {
        let ends = topology
            .ends(random.usize(..topology.corner_count()))
            .map(|vertex| vertex as u32);
        cage.tags.creases.push(Crease {
            ends,
            sharpness: sharpness(random),
        });
    }
    cage.tags
        .corners
        .push((random.u32(..cage.positions.len() as u32), sharpness(random)));
    cage.tags.chaikin = random.bool();
    cage.face_materials = (0..cage.faces.len()).map(|_| random.u32(0..3)).collect();
    if random.bool() {
        shapes::split_apart(&cage)
    } else {
        cage
    }
}

fn random_vector(random: &mut Rng) -> Vec3 {
    vec3(random.f32(), random.f32(), random.f32()) * 2.0 - 1.0
}

/// The open edges of every cage, from every camera.
fn open_edges(seams: Seams, seeds: std::ops::Range<u64>) -> Vec<(u64, usize)> {
    let gpu = gpu();
    let materials = [
        displaced(maps::noise(1, 128, 0.2)),
        displaced(maps::noise(2, 50, 0.1)),
        Material::default(),
    ];
    let mut scene = Scene::default();
    for seed in seeds.clone() {
        let random = &mut Rng::with_seed(seed);
        let subdivision = [CatmullClark, Loop, FLAT][seed as usize % 3];
        add_model(
            &mut scene,
            random_cage(random),
            options(subdivision, seams),
            &materials,
        );
        let turn = glam::DQuat::from_scaled_axis(random_vector(random).as_dvec3() * 3.0);
        let [scale, shift] = [0; 2].map(|_| random_vector(random).as_dvec3());
        scene.instances.last_mut().unwrap().transform =
            glam::DAffine3::from_scale_rotation_translation(
                scale + scale.signum() * 0.5,
                turn,
                shift,
            );
    }

    let mut rig = Rig::new(&gpu, &scene);
    let random = &mut Rng::with_seed(seeds.start);
    let mut found = Vec::new();
    for camera in 0..4 {
        let eye = random_vector(random).normalize() * (2.0 + 5.0 * camera as f32);
        rig.pose.camera = Camera::looking(eye.as_dvec3(), random_vector(random).as_dvec3(), 40.0);
        let tessellation = match camera {
            3 => level(random.u32(1..10)),
            _ => Tessellation::Adaptive {
                error_pixels: 0.5 + 3.0 * random.f32(),
            },
        };
        let meshes = rig.meshes(tessellation);
        assert!(meshes.iter().all(|mesh| !mesh.triangles.is_empty()));
        found.extend(
            seeds
                .clone()
                .zip(meshes.iter().map(|mesh| mesh.open_edges().len())),
        );
    }
    found
}

#[test]
fn never_open_an_edge() {
    for (seams, seeds) in [(Seams::Ownership, 0..36), (Seams::Average, 100..118)] {
        for (seed, open) in open_edges(seams, seeds) {
            assert_eq!(open, 0, "seed {seed}, {seams:?}");
        }
    }
}

#[test]
fn always_open_edges_without_zippering() {
    assert!(
        open_edges(Seams::None, 0..1)
            .iter()
            .all(|&(_, open)| open > 0)
    );
}
