//! Exports from Maya, Max, Blender and ZBrush, against the OBJs that those programs wrote.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{DVec3, Vec2, Vec3};

use super::super::convert::vector;
use super::super::document::Document;
use super::points_at;
use crate::files::{Stamps, noting_reads};
use crate::formats::load;
use crate::formats::tests::load_files;
use crate::mesh::{self, Cage, SubdivisionTags, UvSmoothing};
use crate::options::Overrides;
use crate::pages::TextureSource;
use crate::scene::{MapSlot, Scene};
use crate::surface::{Subdivision, subdivided};
use crate::testing::corpus;

/// How a reference was made from its FBX.
#[derive(Clone, Copy, Debug)]
enum Made {
    AsSaved,
    Subdivided(u32),
    AtFrame(u32),
}

const FOLDER: &str = "interchange/fbx";

#[rustfmt::skip]
fn how_made(reference: &str) -> (&str, Made) {
    let (stem, frame) = reference.rsplit_once('_').unwrap();
    match (reference, frame.parse()) {
        ("maya_subsurf_3x_cube" | "maya_subsurf_3x_cube_crease", _) => (reference, Made::Subdivided(3)),
        ("maya_vertex_crease" | "blender_312x_vertex_crease", _) => (reference, Made::Subdivided(2)),
        _ if reference.contains("subsurf") => (reference, Made::Subdivided(1)),
        ("zbrush_polygroup_mess_0_obj", _) => ("zbrush_polygroup_mess", Made::AsSaved),
        (_, Ok(frame)) if stem == "maya_game_sausage_wiggle" => ("maya_game_sausage", Made::AtFrame(frame)),
        (_, Ok(frame)) => (stem, Made::AtFrame(frame)),
        _ => (reference, Made::AsSaved),
    }
}

fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    Vec::from_iter(paths.filter(|it| crate::files::extension(it) == extension))
}

fn stem(path: &Path) -> &str {
    path.file_stem().unwrap().to_str().unwrap()
}

fn open(path: &Path) -> Scene {
    let mut overrides = Overrides::default();
    overrides.surface.keep_winding = true;
    load(path, &overrides).unwrap()
}

/// The file at a frame of its first take.
fn open_at(path: &Path, frame: u32) -> Scene {
    let file = Document::parse(&fs::read(path).unwrap(), path)
        .unwrap()
        .scene;
    let take = &file.anim_stacks[0];
    let time = f64::from(frame) / file.settings.frames_per_second;
    // The take's very end is the start of the next loop.
    let time = time.min(take.time_end - 1e-9);
    open(path).posed(time - take.time_begin).unwrap()
}

/// A face's corners in the world, each with its UV.
type Face = Vec<(DVec3, Vec2)>;

fn faces(scene: &Scene, levels: u32) -> Vec<Face> {
    let mut faces = Vec::new();
    for instance in &scene.instances {
        let model = &scene.models[instance.model];
        let options = scene.resolved_surface(model);
        let finer = |cage: Cage, _| subdivided(&cage, &options);
        let cage = (0..levels).fold(mesh::weld(&model.cage), finer);
        let corner = |corner: usize| {
            let point = cage.origin + cage.corner_position(corner).as_dvec3();
            let uv = cage.uvs.get(corner).copied().unwrap_or_default();
            (instance.transform.transform_point3(point), uv)
        };
        let face = |face| cage.faces.corners(face).map(corner).collect();
        faces.extend((0..cage.faces.len()).map(face));
    }
    faces
}

/// The greatest differences in position and in UV between a face and its nearest in `reference`,
/// which must be wound the same way.
fn difference(faces: &[Face], reference: &[Face]) -> (f64, f32) {
    assert_eq!(faces.len(), reference.len());
    let key = |face: &Face| {
        face.iter()
            .map(|it| it.0.dot(DVec3::new(0.5, 0.3, 0.2)))
            .sum::<f64>()
    };
    let mut sorted = Vec::from_iter(reference.iter().map(|face| (key(face), face)));
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let nearest = |face: &Face| {
        let place = sorted.partition_point(|it| it.0 < key(face));
        let near = sorted[place.saturating_sub(32)..].iter().take(64);
        let turns = near
            .filter(|it| it.1.len() == face.len())
            .flat_map(|(_, other)| {
                (0..face.len()).map(move |turn| {
                    let pairs = face.iter().zip(other.iter().cycle().skip(turn));
                    pairs
                        .map(|(a, b)| (a.0.distance(b.0), a.1.distance(b.1)))
                        .fold((0.0, 0.0), greatest)
                })
            });
        turns
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap_or((f64::MAX, f32::MAX))
    };
    faces.iter().map(nearest).fold((0.0, 0.0), greatest)
}

fn greatest(a: (f64, f32), b: (f64, f32)) -> (f64, f32) {
    (a.0.max(b.0), a.1.max(b.1))
}

#[test]
fn every_file_matches_its_reference() {
    let Some(folder) = corpus(FOLDER) else { return };
    let (models, references) = (files(&folder, "fbx"), files(&folder, "obj"));
    assert!(references.len() >= 30);
    for reference in &references {
        let (name, made) = how_made(stem(reference));
        let mut expected = faces(&open(reference), 0);
        // Max leaves Z up in an OBJ.
        let is_from_max = name.starts_with("max");
        for (point, _) in expected.iter_mut().flatten().filter(|_| is_from_max) {
            *point = DVec3::new(point.x, point.z, -point.y);
        }
        let is_twin = |it: &&PathBuf| {
            let version = stem(it).strip_prefix(name).and_then(|it| it.get(1..5));
            version.is_some_and(|it| it.parse::<u32>().is_ok())
        };
        let twins = Vec::from_iter(models.iter().filter(is_twin));
        assert!(!twins.is_empty(), "{name}");
        for path in twins {
            let (position, uv) = match made {
                Made::AsSaved => difference(&faces(&open(path), 0), &expected),
                Made::Subdivided(levels) => {
                    let mut scene = open(path);
                    // Only this rule gives that reference's UVs, and FBX has no place for the choice.
                    if name == "blender_312x_vertex_crease" {
                        scene.models[0].surface.uv_smoothing = Some(UvSmoothing::SmoothAll);
                    }
                    difference(&faces(&scene, levels), &expected)
                }
                Made::AtFrame(frame) => difference(&faces(&open_at(path, frame), 0), &expected),
            };
            // Max rounds its OBJs to four places, and its reference states this tolerance.
            let tolerance = if is_from_max { 0.01 } else { 1e-5 };
            assert!(
                position < tolerance && uv < 1e-4,
                "{} {made:?}: {position} {uv}",
                stem(path)
            );
        }
    }
}

#[test]
fn a_frame_does_not_match_the_reference_of_another() {
    let Some(folder) = corpus(FOLDER) else { return };
    for (name, frame) in [
        ("maya_dq_weights", 10),
        ("maya_blend_inbetween", 65),
        ("maya_cache_sine", 12),
    ] {
        let early = open_at(&folder.join(format!("{name}_7500_binary.fbx")), frame - 1);
        let expected = faces(&open(&folder.join(format!("{name}_{frame}.obj"))), 0);
        assert!(difference(&faces(&early, 0), &expected).0 > 1e-3, "{name}");
    }
}

#[test]
fn a_take_is_chosen_by_name_and_plays_alone() {
    let Some(folder) = corpus(FOLDER) else { return };
    let path = folder.join("maya_game_sausage_7500_binary_combined.fbx");
    let file = Document::parse(&fs::read(&path).unwrap(), &path)
        .unwrap()
        .scene;
    let playing = |scene: &Scene| Vec::from_iter(scene.clips.iter().map(|it| it.is_playing));
    assert_eq!(playing(&open(&path)), [true, false, false]);
    for (index, take) in file.anim_stacks.iter().enumerate() {
        let mut overrides = Overrides::default();
        overrides.input.animation = Some(take.element.name.to_string());
        let scene = load(&path, &overrides).unwrap();
        assert_eq!(playing(&scene), [0, 1, 2].map(|it| it == index));
        let length = scene.clips[index].seconds;
        assert_eq!(length, take.time_end - take.time_begin);

        let time = 7.0 / file.settings.frames_per_second;
        let options = ufbx::EvaluateOpts {
            evaluate_skinning: true,
            ..Default::default()
        };
        let expected =
            ufbx::evaluate_scene(&file, &take.anim, take.time_begin + time, options).unwrap();
        let expected = &expected.meshes[0].skinned_position.values;
        let found = points_at(&scene.posed(time + length).unwrap(), 0.0);
        assert_eq!(found.len(), expected.len());
        for (found, &expected) in found.iter().zip(expected.iter()) {
            assert!(found.distance(vector(expected)) < 1e-5, "{index}: {found}");
        }
    }
}

#[test]
fn a_point_cache_is_watched_and_read_only_as_it_plays() {
    let Some(source) = corpus(FOLDER) else { return };
    let folder = tempfile::tempdir().unwrap();
    let copy = |name: &str| {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, fs::read(source.join(name)).unwrap()).unwrap();
        path
    };
    let model = copy("maya_cache_sine_7500_binary.fbx");
    let mut stamps = Stamps::default();
    assert!(!noting_reads(&mut stamps, || open(&model)).is_animated());
    let [_, data] =
        ["xml", "mcx"].map(|it| copy(&format!("maya_cache_sine_7500_binary_fpc/pCubeShape1.{it}")));
    assert!(stamps.refresh());

    let scene = noting_reads(&mut stamps, || open(&model));
    assert!(scene.is_animated() && !stamps.refresh());
    let bytes = fs::read(&data).unwrap();
    fs::write(&data, &bytes[..bytes.len() / 2]).unwrap();
    assert!(stamps.refresh() && scene.posed(0.1).is_ok());
    let refusal = scene.posed(1.0).unwrap_err().to_string();
    assert!(refusal.contains("cut short"), "{refusal}");
}

#[test]
fn a_pc2_cache_is_blended_between_frames_unless_its_counts_are_wrong() {
    let Some(source) = corpus(FOLDER) else { return };
    let model = fs::read(source.join("maya_cache_sine_7500_binary.fbx")).unwrap();
    let cages = load_files(&[("a.fbx", &model)]).unwrap().models;
    let vertices = cages[0].cage.positions.len() as u32;
    // The cache is read as it plays, so its folder must stay.
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.fbx"), &model).unwrap();
    // Two samples 24 frames apart: all points at 0, then all at 8. A cache is known by its content.
    let open = |points: u32, samples: u32| {
        let header = [1, points, 0, 24_f32.to_bits(), samples].map(u32::to_le_bytes);
        let frames = [0_f32, 8.0].map(|it| it.to_le_bytes().repeat(3 * vertices as usize));
        let cache = [b"POINTCACHE2\0", header.as_flattened(), &frames.concat()].concat();
        fs::write(folder.path().join("pCubeShape1.xml"), cache).unwrap();
        crate::Scene::load(folder.path().join("a.fbx"))
    };
    let posed = open(vertices, 2).unwrap().posed(1.25).unwrap();
    let cage = &posed.models[posed.instances[0].model].cage;
    assert!(cage.positions.iter().all(|&it| it == Vec3::splat(2.0)));

    let refusal = open(vertices - 1, 2).unwrap_err().to_string();
    assert!(refusal.contains("topology that changes"), "{refusal}");
    for (points, samples) in [(0, u32::MAX), (u32::MAX, 2), (vertices, 3)] {
        assert!(!open(points, samples).unwrap().is_animated());
    }
}

#[test]
fn without_its_creases_or_its_boundary_rule_a_file_does_not_match() {
    let Some(folder) = corpus(FOLDER) else { return };
    type Spoil = fn(&mut SubdivisionTags);
    let cases: [(&str, &str, u32, Spoil); 3] = [
        ("maya_vertex_crease", "7700", 2, |it| it.creases.clear()),
        ("maya_vertex_crease", "7700", 2, |it| it.corners.clear()),
        ("blender_293x_subsurf_boundary", "7400", 1, |it| {
            it.boundary = None
        }),
    ];
    for (name, version, levels, spoil) in cases {
        let mut scene = open(&folder.join(format!("{name}_{version}_binary.fbx")));
        for model in &mut scene.models {
            spoil(&mut Arc::make_mut(&mut model.cage).tags);
        }
        let expected = faces(&open(&folder.join(format!("{name}.obj"))), 0);
        assert!(difference(&faces(&scene, levels), &expected).0 > 0.01);
    }
}

#[test]
fn polypaint_is_that_of_the_reference_and_is_not_subdivided() {
    let Some(folder) = corpus(FOLDER) else { return };
    let painted = |name| {
        let scene = open(&folder.join(name));
        let (model, tint) = (&scene.models[0], scene.materials[0].base_color);
        let corners = model.cage.faces.corner_vertices().iter();
        let colors = model.cage.colors.iter().map(|it| it * tint);
        (
            BTreeMap::from_iter(corners.copied().zip(colors)),
            scene.subdivision(model),
        )
    };
    let (colors, scheme) = painted("zbrush_vertex_color_7500_ascii.fbx");
    assert_eq!((colors.len(), scheme), (6, Subdivision::None));
    assert_eq!(colors, painted("zbrush_vertex_color.obj").0);
}

#[test]
fn each_map_is_on_the_input_that_it_is_named_for() {
    use MapSlot::*;
    let Some(folder) = corpus(FOLDER) else { return };
    let common = [
        (Color, "diffuse"),
        (Roughness, "roughness"),
        (Metallic, "metallic"),
    ];
    let blender = [(Opacity, "weight"), (Emission, "emissive")];
    let max = [
        (Opacity, "transparency"),
        (Normal, "bump"),
        (Emission, "emissive"),
        (Displacement, "displacement"),
        (Specular, "reflection"),
        (SpecularColor, "reflection"),
        (Clearcoat, "specular"),
        (ClearcoatRoughness, "specular"),
        (Subsurface, "weight"),
        (SubsurfaceColor, "weight"),
    ];
    let phong = [
        (Color, "diffuse"),
        (Opacity, "transparency"),
        (Emission, "emissive"),
    ];
    for (name, expected) in [
        (
            "blender_293_embedded_textures_7400",
            [&common[..], &blender].concat(),
        ),
        (
            "max_physical_material_textures_7500",
            [&common[..], &max].concat(),
        ),
        (
            "maya_arnold_textures_7500",
            [&common[..], &[(SpecularColor, "specular")]].concat(),
        ),
        ("maya_textured_cube_7500", phong.to_vec()),
    ] {
        let material = open(&folder.join(format!("{name}_binary.fbx")))
            .materials
            .remove(0);
        let count = material.maps.len() + material.displacement.iter().len();
        assert_eq!(count, expected.len(), "{name}");
        for (slot, image) in expected {
            let (source, image) = (
                &material.map(slot).unwrap().source,
                format!("checkerboard_{image}.png"),
            );
            assert!(source.name().ends_with(&image), "{name}: {slot:?}");
            if let TextureSource::Encoded { bytes, .. } = source {
                assert!(bytes[..] == fs::read(folder.join("textures").join(image)).unwrap());
            }
        }
    }
}

#[test]
fn each_material_is_on_the_side_that_it_is_named_for() {
    let Some(folder) = corpus(FOLDER) else { return };
    let scene = open(&folder.join("blender_suzanne_multimaterial_7400_binary.fbx"));
    let model = &scene.models[0];
    let mut sides = BTreeMap::<_, BTreeSet<_>>::new();
    for (face, corners) in faces(&scene, 0).iter().enumerate() {
        let material = &scene.materials[model.materials[model.cage.face_material(face) as usize]];
        let x: f64 = corners.iter().map(|it| it.0.x).sum();
        sides
            .entry(material.name.as_str())
            .or_default()
            .insert(x > 0.0);
    }
    let (left, right) = (&sides["LeftEye"], &sides["RightEye"]);
    assert!(left.len() == 1 && left.is_disjoint(right) && sides["Monkey"].len() == 2);
    assert_eq!([&sides["LeftEar"], &sides["RightEar"]], [left, right]);
}
