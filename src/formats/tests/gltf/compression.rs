//! Quantised and compressed files, against the model before gltfpack and against Google's Draco
//! decoder. `tests/gltf/make.py` makes them.

use std::collections::BTreeMap;

use glam::{Affine2, DVec3, Vec2};

use super::{fixture, load_fixture};
use crate::formats::load;
use crate::formats::tests::{assert_refused, load_files};
use crate::options::Overrides;
use crate::scene::{MapSlot, Scene, stretch};
use crate::testing::corpus;

/// For each corner of each instance: its place in the world, then its normal, UV and colour.
fn corners(scene: &Scene) -> Vec<[DVec3; 4]> {
    let mut corners = Vec::new();
    for instance in scene.instances_at(0.0) {
        let cage = &scene.models[instance.model].cage;
        corners.extend((0..cage.faces.corner_vertices().len()).map(|corner| {
            let point = cage.origin + cage.corner_position(corner).as_dvec3();
            let normal = cage.normals[corner].as_dvec3();
            [
                instance.transform.transform_point3(point),
                instance.transform.transform_vector3(normal).normalize(),
                cage.uvs
                    .get(corner)
                    .unwrap_or(&Vec2::ZERO)
                    .as_dvec2()
                    .extend(0.0),
                cage.colors
                    .get(corner)
                    .map_or(DVec3::ONE, |it| it.truncate().as_dvec3()),
            ]
        }));
    }
    corners
}

/// How far any triangle of `expected` is from the nearest of `found`, in any attribute.
fn difference(found: &Scene, expected: &Scene) -> f64 {
    let (found, expected) = (corners(found), corners(expected));
    assert_eq!(found.len(), expected.len());
    let between = |a: &[[DVec3; 4]], b: &[[DVec3; 4]], turn: usize| {
        let pairs = (0..3).flat_map(|corner| a[corner].into_iter().zip(b[(corner + turn) % 3]));
        pairs.map(|(a, b)| a.distance(b)).fold(0.0, f64::max)
    };
    let nearest = |a| {
        let all = found
            .chunks(3)
            .flat_map(|b| [0, 1, 2].map(|turn| between(a, b, turn)));
        all.fold(f64::MAX, f64::min)
    };
    expected.chunks(3).map(nearest).fold(0.0, f64::max)
}

#[test]
fn a_packed_model_is_the_one_that_went_in() {
    let plain = load_fixture("plain.gltf");
    for name in ["quantised", "meshopt", "meshopt-filters", "meshopt-khr"] {
        let packed = load_fixture(&format!("{name}.glb"));
        // Two steps of an 8-bit normal; neighbouring vertices differ by 0.1 or more in everything.
        assert!(difference(&packed, &plain) < 2.0 / 127.0, "{name}");
        // Maps that the user adds need the UVs and the units that the model had.
        let color = packed.materials[0].map(MapSlot::Color).unwrap();
        assert_eq!(color.transform, Affine2::IDENTITY, "{name}");
        let scale = stretch(packed.instances[0].transform.matrix3);
        assert!((scale - 1.0).abs() < 1e-3, "{name}");
    }
}

#[test]
fn a_filter_that_is_skipped_shows() {
    let bytes = edited("meshopt-filters.glb", "\"OCTAHEDRAL\"", "\"NONE\"      ");
    let unfiltered = load_files(&[("a.glb", &bytes)]).unwrap();
    assert!(difference(&unfiltered, &load_fixture("plain.gltf")) > 0.1);
}

#[test]
fn a_packed_skin_is_the_one_that_went_in() {
    let Some(folder) = corpus("interchange") else {
        return;
    };
    let open = |name| load(&folder.join(name), &Overrides::default()).unwrap();
    let plain = open("gltf-animated/RiggedFigure/glTF-Binary/RiggedFigure.glb");
    for name in [
        "derived/RiggedFigure-quantised.glb",
        "derived/RiggedFigure-meshopt.glb",
    ] {
        let difference = difference(&open(name), &plain);
        assert!(difference < 0.03, "{name}: {difference}");
    }
}

#[test]
fn draco_gives_the_values_of_googles_decoder() {
    let digests: [BTreeMap<String, Vec<f64>>; 2] =
        serde_json::from_slice(&fixture("draco.json")).unwrap();
    let figure = corpus("interchange/gltf-animated/RiggedFigure/glTF-Draco/RiggedFigure.gltf");
    let figure = figure.map(|path| load(&path, &Overrides::default()).unwrap());
    for (scene, digest) in [load_fixture("draco.glb")]
        .into_iter()
        .chain(figure)
        .zip(digests)
    {
        let cage = &scene.models[0].cage;
        for (name, expected) in digest {
            let value = |corner: usize| match name.as_str() {
                "positions" => cage.corner_position(corner),
                "normals" => cage.normals[corner],
                _ => Vec2::new(cage.uvs[corner].x, 1.0 - cage.uvs[corner].y).extend(0.0),
            };
            let corners = 0..cage.faces.corner_vertices().len();
            let weighted = corners.map(|it| value(it).as_dvec3() * (it % 7 + 1) as f64);
            let sum = weighted.sum::<DVec3>().to_array();
            let is_close = |(a, b): (&f64, &f64)| (a - b).abs() < 2e-3;
            assert!(
                sum.iter().zip(&expected).all(is_close),
                "{name}: {sum:?}, {expected:?}"
            );
        }
    }
}

/// A fixture with the first `from` replaced by a `to` that is as long.
fn edited(name: &str, from: &str, to: &str) -> Vec<u8> {
    let mut bytes = fixture(name);
    let start = (0..bytes.len()).find(|&at| bytes[at..].starts_with(from.as_bytes()));
    bytes[start.unwrap()..][..from.len()].copy_from_slice(to.as_bytes());
    bytes
}

#[test]
fn damage_is_told_from_what_is_only_new() {
    for (name, from, to, expected) in [
        (
            "draco.glb",
            "DRACO",
            "DRACX",
            "mesh 0: its Draco data is damaged",
        ),
        (
            "draco.glb",
            "DRACO\x02",
            "DRACO\x09",
            "Draco data is not supported",
        ),
        (
            "meshopt.glb",
            "\"count\":96",
            "\"count\":95",
            "its meshopt data is damaged",
        ),
        (
            "meshopt.glb",
            "4,\"mode\"",
            "3,\"mode\"",
            "its meshopt data is damaged",
        ),
    ] {
        assert_refused(&[("a.glb", &edited(name, from, to))], expected);
    }
}
