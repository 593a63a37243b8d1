//! Points, creases and bindings against Pixar's USD. `tests/usd/make` writes the digests.

use std::collections::BTreeMap;
use std::path::Path;

use glam::{DAffine3, DVec3};

use crate::formats::usd::read;
use crate::mesh::Cage;
use crate::options::InputOptions;
use crate::scene::Scene;
use crate::testing::corpus;

const DIGESTS: &str = include_str!("../../../../tests/usd/digests.tsv");

/// Of the largest sum in a digest. Pixar rounds angles and interpolated values to 32 bits.
const TOLERANCE: f64 = 2e-7;

/// The places of the sums in a digest.
const FACES: usize = 0;
const POINTS: usize = 1;
const UVS: usize = 7;
const CREASES: usize = 9;
const CORNERS: usize = 13;
const HOLES: usize = 17;

/// By material.
type Digests = BTreeMap<String, [f64; HOLES + 1]>;

fn digests(scene: &Scene, later: f64) -> Digests {
    let [start, end] = [0.0, later].map(|time| scene.posed(time).unwrap());
    let mut digests = Digests::new();
    for (first, second) in start.instances.iter().zip(&end.instances) {
        let model = &start.models[first.model];
        let add = |face: usize, place: usize, weight: f64, terms: &[f64]| {
            let material = model.materials[model.cage.face_material(face) as usize];
            let sums = digests.entry(scene.materials[material].name.clone());
            for (sum, term) in sums.or_default()[place..].iter_mut().zip(terms) {
                *sum += weight * term;
            }
        };
        let cages = [&*model.cage, &end.models[second.model].cage];
        add_model(cages, [first.transform, second.transform], add);
    }
    digests
}

/// `add` takes a face for its material, a place, a weight and the terms.
fn add_model(
    cages: [&Cage; 2],
    worlds: [DAffine3; 2],
    mut add: impl FnMut(usize, usize, f64, &[f64]),
) {
    let cage @ Cage { tags, faces, .. } = cages[0];
    let place =
        |at: usize, local: glam::Vec3| worlds[at].transform_point3(cage.origin + local.as_dvec3());
    let moved = |local| [0, 1].map(|at| place(at, local));
    let point = |vertex: u32| [0, 1].map(|at| place(at, cages[at].positions[vertex as usize]));
    let flat = |points: [DVec3; 2]| points.map(|it| it.to_array()).concat();
    // Only a shape has no boundary rule.
    if tags.boundary.is_none() {
        let (low, high) = cage.extent();
        add(0, FACES, 1.0, &[1.0]);
        add(0, POINTS, 1.0, &flat(moved(low)));
        return add(0, POINTS, 2.0, &flat(moved(high)));
    }
    for face in 0..faces.len() {
        add(face, FACES, 1.0, &[1.0]);
        for corner in faces.corners(face) {
            let weight = (1 + corner % 7) as f64;
            let uv = cage.uvs.get(corner).copied().unwrap_or_default();
            add(
                face,
                POINTS,
                weight,
                &flat(point(faces.corner_vertices()[corner])),
            );
            add(face, UVS, weight, &uv.as_dvec2().to_array());
        }
    }
    for crease in &tags.creases {
        let ends = point(crease.ends[0])[0] + point(crease.ends[1])[0];
        add(
            0,
            CREASES,
            crease.sharpness.into(),
            &ends.extend(1.0).to_array(),
        );
    }
    for &(vertex, sharpness) in &tags.corners {
        add(
            0,
            CORNERS,
            sharpness.into(),
            &point(vertex)[0].extend(1.0).to_array(),
        );
    }
    for &hole in &tags.holes {
        add(0, HOLES, 1.0, &[f64::from(hole + 1)]);
    }
}

fn agree(ours: &Digests, theirs: &Digests) -> bool {
    let are_close = |(ours, theirs): (&[f64; HOLES + 1], &[f64; HOLES + 1])| {
        let places = [FACES, POINTS, UVS, CREASES, CORNERS, HOLES, HOLES + 1];
        places.windows(2).all(|part| {
            let pairs = (part[0]..part[1]).map(|place| (ours[place], theirs[place]));
            let size = pairs.clone().fold(1.0, |size, it| it.1.abs().max(size));
            pairs
                .into_iter()
                .all(|it| (it.0 - it.1).abs() <= TOLERANCE * size)
        })
    };
    ours.keys().eq(theirs.keys()) && ours.values().zip(theirs.values()).all(are_close)
}

/// A line of the digests.
struct Case {
    file: &'static str,
    options: InputOptions,
    later: f64,
    expected: Digests,
}

fn cases() -> impl Iterator<Item = Case> {
    DIGESTS.lines().map(|line| {
        let columns = Vec::from_iter(line.split('\t'));
        let mut options = InputOptions::default();
        let choice = columns[1].split_once('=');
        (options.variants.0).extend(choice.map(|(set, name)| (set.into(), name.into())));
        let digest = |column: &&str| {
            let (name, sums) = column.split_once(' ').unwrap();
            let sums = Vec::from_iter(sums.split(' ').map(|it| it.parse().unwrap()));
            (name.to_owned(), sums.try_into().unwrap())
        };
        Case {
            file: columns[0],
            options,
            later: columns[2].parse().unwrap(),
            expected: columns[3..].iter().map(digest).collect(),
        }
    })
}

fn assert_all_agree(folder: &Path, prefix: &str) {
    let mut faults = Vec::new();
    for case in cases().filter(|it| it.file.starts_with(prefix)) {
        let scene = read(&folder.join(case.file), &case.options);
        let found = scene.map(|(scene, _)| digests(&scene, case.later));
        if !found.as_ref().is_ok_and(|it| agree(it, &case.expected)) {
            faults.push(format!("{}:\n{found:?}\n{:?}", case.file, case.expected));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

pub fn own_files() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/usd"))
}

#[test]
fn a_stage_as_text_binary_and_package_is_as_pixar_composes_it() {
    assert_all_agree(own_files(), "stage.");
}

#[test]
fn every_public_file_is_as_pixar_composes_it() {
    let Some(folder) = corpus("interchange") else {
        return;
    };
    assert!(cases().count() > 80);
    assert_all_agree(&folder, "usd-");
}

#[test]
fn one_wrong_point_crease_or_binding_is_seen() {
    let case = cases().next().unwrap();
    let (scene, _) = read(&own_files().join(case.file), &case.options).unwrap();
    let changes: [fn(&mut Cage); 4] = [
        |cage| cage.positions[2].x += 0.001,
        |cage| cage.tags.creases[0].sharpness += 0.01,
        |cage| cage.tags.creases[0].ends[0] = 0,
        |cage| cage.face_materials.swap(1, 2),
    ];
    for change in changes {
        let mut scene = scene.clone();
        change(std::sync::Arc::make_mut(&mut scene.models[0].cage));
        assert!(!agree(&digests(&scene, case.later), &case.expected));
    }
}
