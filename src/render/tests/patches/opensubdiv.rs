//! The captured surface against points that OpenSubdiv 3.5 evaluated.

use std::path::PathBuf;

use super::*;

/// One of its faces is folded onto itself, so that it uses the same two edges twice. OpenSubdiv
/// keeps the two uses apart inside the face; here an edge is a pair of vertices, and they are one.
const DEPARTURE: (&str, std::ops::Range<u32>) = ("catmark_nonman_edges", 52..61);

const TOLERANCE: f32 = 1e-5;

/// The cage's vertex at each corner of each ptex face. An n-gon's have one only at (0, 0).
fn ptex_corners(cage: &Cage, scheme: Subdivision) -> Vec<Vec<(Vec2, u32)>> {
    let mut faces = Vec::new();
    for face in cage.faces.iter() {
        let places: &[Vec2] = match (scheme, face.len()) {
            (Loop, _) => &[Vec2::ZERO, Vec2::X, Vec2::Y],
            (_, 4) => &[Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y],
            _ => {
                faces.extend(face.iter().map(|&vertex| vec![(Vec2::ZERO, vertex)]));
                continue;
            }
        };
        faces.push(places.iter().copied().zip(face.iter().copied()).collect());
    }
    faces
}

/// Whether exactly one infinitely sharp crease ends at the vertex. Its limit has no closed form.
fn is_dart(cage: &Cage, vertex: u32) -> bool {
    let creases = cage.tags.creases.iter();
    creases
        .filter(|it| it.sharpness >= 10.0 && it.ends.contains(&vertex))
        .count()
        == 1
}

/// One of OpenSubdiv's points that is further than [`TOLERANCE`] from every captured vertex.
#[derive(Debug)]
struct Miss {
    shape: String,
    face: u32,
    is_dart: bool,
    /// In diagonals of the surface's box.
    distance: f32,
}

/// The misses, and how many points were compared.
fn compare(paths: &[PathBuf], scheme: impl Fn(&str) -> Subdivision) -> (Vec<Miss>, usize) {
    let name = |path: &PathBuf| path.file_stem().unwrap().to_str().unwrap().to_owned();
    let mut scene = Scene::default();
    for path in paths {
        let cage = load_cage(&path.with_extension("obj"));
        add_model(
            &mut scene,
            cage,
            owned(scheme(&name(path))),
            &[Material::default()],
        );
    }
    let gpu = gpu();
    let meshes = Rig::new(&gpu, &scene).meshes(level(16));

    let (mut misses, mut count) = (Vec::new(), 0);
    for ((path, mesh), model) in paths.iter().zip(meshes).zip(&scene.models) {
        assert_eq!(mesh.cracks().len(), 0, "{path:?}");
        let bounds = crate::scene::Bounds::around(mesh.positions.iter().map(|it| it.as_dvec3()));
        let (diagonal, cloud) = (bounds.diagonal() as f32, Cloud::new(mesh.positions));
        let corners = ptex_corners(&model.cage, scheme(&name(path)));
        for line in std::fs::read_to_string(path).unwrap().lines() {
            let row = Vec::from_iter(line.split_whitespace().map(|it| it.parse::<f32>().unwrap()));
            let (face, uv, point) = (
                row[0] as u32,
                Vec2::from_slice(&row[1..]),
                Vec3::from_slice(&row[3..]),
            );
            count += 1;
            if !cloud.has_within(TOLERANCE * diagonal, point) {
                let mut corners = corners[face as usize].iter();
                let distances = cloud.points.iter().map(|it| it.distance(point) / diagonal);
                misses.push(Miss {
                    shape: name(path),
                    face,
                    is_dart: corners.any(|&(at, vertex)| at == uv && is_dart(&model.cage, vertex)),
                    distance: distances.fold(f32::MAX, f32::min),
                });
            }
        }
    }
    (misses, count)
}

#[test]
fn every_shape_lies_on_the_limit_surface() {
    let Some(corpus) = corpus("") else { return };
    let mut paths: Vec<_> = ["osd", "cages/spot", "cages/lee-perry-smith"]
        .into_iter()
        .flat_map(|folder| corpus.join(folder).read_dir().unwrap())
        .map(|entry| entry.unwrap().path())
        .filter(|path| {
            path.extension()
                .is_some_and(|extension| extension == "limit")
        })
        .collect();
    paths.sort();
    assert!(paths.len() > 80);

    let scheme = |name: &str| {
        if name.starts_with("loop") {
            Loop
        } else {
            CatmullClark
        }
    };
    let (mut misses, count) = compare(&paths, scheme);
    assert!(count > 55_000);
    misses.retain(|miss| {
        let is_folded = miss.shape == DEPARTURE.0 && DEPARTURE.1.contains(&miss.face);
        !(miss.is_dart && miss.distance <= 1e-4 || is_folded && miss.distance <= 0.0132)
    });
    assert!(misses.is_empty(), "{misses:#?}");
}

#[test]
fn the_wrong_scheme_does_not() {
    let Some(path) = corpus("osd/loop_icosahedron.limit") else {
        return;
    };
    let (misses, count) = compare(&[path], |_| CatmullClark);
    assert_eq!(misses.iter().filter(|it| it.distance > 1e-3).count(), count);
}

/// The corner of a unit cube's limit surface is at exactly half the cage's, by Halstead's mask.
#[test]
fn a_cube_lands_on_its_known_limit_points_far_from_the_origin_too() {
    let gpu = gpu();
    for centre in [Vec3::ZERO, vec3(1024.0, -512.0, 256.0)] {
        let mut cube = shapes::cube();
        cube.positions
            .iter_mut()
            .for_each(|position| *position += centre);
        let mesh =
            Rig::of_cage(&gpu, cube, owned(CatmullClark), &[Material::default()]).mesh(level(2));
        assert_eq!((mesh.positions.len(), mesh.triangles.len()), (26, 48));
        let cloud = Cloud::new(
            mesh.positions
                .iter()
                .map(|position| position - centre)
                .collect(),
        );
        assert!(cloud.has_within(1e-6, Vec3::splat(0.5)));
        assert!(cloud.has_within(1e-4, Vec3::X * 68.0 / 81.0));
    }
}
