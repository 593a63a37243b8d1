//! The captured surface against points that OpenSubdiv 3.5 evaluated.

use std::path::{Path, PathBuf};

use super::*;

/// One of its faces is folded onto itself, so that it uses the same two edges twice. OpenSubdiv
/// keeps the two uses apart inside the face; here an edge is a pair of vertices, and they are one.
const DEPARTURE: (&str, std::ops::Range<u32>) = ("catmark_nonman_edges", 52..61);

/// Each point with the number of its face.
fn reference_points(path: &Path) -> Vec<(u32, Vec3)> {
    let row = |line: &str| {
        let numbers: Vec<f32> = line
            .split_whitespace()
            .map(|word| word.parse().unwrap())
            .collect();
        (numbers[0] as u32, Vec3::from_slice(&numbers[3..]))
    };
    std::fs::read_to_string(path)
        .unwrap()
        .lines()
        .map(row)
        .collect()
}

/// The listed points that are further from any captured vertex than `tolerance` diagonals.
fn misses(
    paths: &[PathBuf],
    scheme: impl Fn(&str) -> Subdivision,
    tolerance: impl Fn(&str) -> f32,
) -> Vec<(String, u32)> {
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

    let mut misses = Vec::new();
    for (path, mesh) in paths.iter().zip(meshes) {
        assert_eq!(mesh.cracks().len(), 0, "{path:?}");
        let bounds = crate::render::view::Aabb::around(mesh.positions.iter().copied());
        let distance = tolerance(&name(path)) * bounds.min.distance(bounds.max);
        let cloud = Cloud::new(mesh.positions);
        let points = reference_points(path).into_iter();
        misses.extend(
            points
                .filter(|&(_, point)| !cloud.has_within(distance, point))
                .map(|(face, _)| (name(path), face)),
        );
    }
    misses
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
    // Where an infinitely sharp crease ends at a smooth vertex, that one point has no closed form.
    let tolerance = |name: &str| if name.contains("inf") { 2e-4 } else { 1e-5 };
    let mut misses = misses(&paths, scheme, tolerance);
    misses.retain(|(name, face)| name != DEPARTURE.0 || !DEPARTURE.1.contains(face));
    assert_eq!(misses, []);
}

#[test]
fn the_wrong_scheme_does_not() {
    let Some(path) = corpus("osd/loop_icosahedron.limit") else {
        return;
    };
    assert_eq!(
        misses(std::slice::from_ref(&path), |_| CatmullClark, |_| 1e-3).len(),
        reference_points(&path).len()
    );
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
