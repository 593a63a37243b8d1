//! Skins, blend shapes and animated points. `tests/usd/make` writes Pixar's answers for `rigs.usda`.

use std::path::Path;

use glam::{DVec3, Vec3};

use super::pixar::own_files;
use super::{QUADS, read_beside, scene};
use crate::formats::usd::read;
use crate::options::InputOptions;
use crate::scene::{Instance, Scene};
use crate::testing::corpus;

const RIGS: &str = include_str!("../../../../tests/usd/rigs.usda");
const ANSWERS: &str = include_str!("../../../../tests/usd/rigs.tsv");

/// Of the largest coordinate. Both sides skin with 32 bits.
const TOLERANCE: f64 = 2e-6;

fn open(path: &Path) -> Scene {
    let (scene, warnings) = read(path, &InputOptions::default()).unwrap();
    assert!(
        warnings
            .iter()
            .all(|it| it == "left out: `BasisCurves` prims"),
        "{warnings:?}"
    );
    scene
}

/// By instance: its points in the world, and then if wanted the normal that it has at each.
fn world(scene: &Scene, seconds: f64, with_normals: bool) -> Vec<Vec<DVec3>> {
    let posed = scene.posed(seconds).unwrap();
    let vectors = |&Instance { model, transform }: &Instance| {
        let cage = &posed.models[model].cage;
        let point = |it: &Vec3| transform.transform_point3(cage.origin + it.as_dvec3());
        let normal = |vertex: usize| {
            let corner = cage
                .faces
                .corner_vertices()
                .iter()
                .position(|&it| it as usize == vertex)?;
            let normal = cage.normals.get(corner)?.as_dvec3();
            Some((transform.matrix3.inverse().transpose() * normal).normalize())
        };
        let normals = (0..cage.positions.len())
            .filter(|_| with_normals)
            .filter_map(normal);
        Vec::from_iter(cage.positions.iter().map(point).chain(normals))
    };
    posed.instances.iter().map(vectors).collect()
}

fn agree(ours: &[DVec3], theirs: &[DVec3]) -> bool {
    let size = theirs
        .iter()
        .fold(1.0, |size, it| it.abs().max_element().max(size));
    let mut pairs = ours.iter().zip(theirs);
    ours.len() == theirs.len() && pairs.all(|(a, b)| a.abs_diff_eq(*b, TOLERANCE * size))
}

/// The meshes of `rigs.usda` that at some time match no instance of `scene`, `delay` seconds later.
fn unlike_pixar(scene: &Scene, delay: f64) -> Vec<&'static str> {
    let differs = |line: &'static str| {
        let columns = Vec::from_iter(line.split('\t'));
        let numbers = Vec::from_iter(columns[2].split(' ').map(|it| it.parse::<f64>().unwrap()));
        let ours = world(scene, columns[0].parse::<f64>().unwrap() + delay, true);
        let is_found = ours
            .iter()
            .any(|it| agree(it, bytemuck::cast_slice(&numbers)));
        (!is_found).then_some(columns[1])
    };
    let mut paths = Vec::from_iter(ANSWERS.lines().filter_map(differs));
    paths.sort_unstable();
    paths.dedup();
    paths
}

/// `rigs.usda` with some text replaced.
fn changed(from: &str, to: &str) -> (Scene, Vec<String>) {
    assert!(RIGS.contains(from), "{from}");
    read_beside(&RIGS.replace(from, to).replace("#usda 1.0\n", ""), &[]).unwrap()
}

#[test]
fn rigs_are_posed_as_pixar_poses_them_and_repeat_with_the_stage() {
    let scene = open(&own_files().join("rigs.usda"));
    assert_eq!(4 * scene.instances.len(), ANSWERS.lines().count());
    assert_eq!(unlike_pixar(&scene, 0.0), [""; 0]);
    assert_eq!(unlike_pixar(&scene, 1.1 + 1e-12), [""; 0]);
    assert!(unlike_pixar(&scene, 0.001).contains(&"/Cache"));
}

#[test]
fn a_wrong_method_order_in_between_or_normal_is_seen() {
    for (from, to, wrong) in [
        (
            "dualQuaternion",
            "classicLinear",
            &["/Moving/Dual", "/Moving/Everything", "/Moving/MirroredDual"][..],
        ),
        (
            r#""a/d", "a", "a/b""#,
            r#""a/d", "a/b", "a""#,
            &["/Moving/Remapped"],
        ),
        (
            "weight = -0.25",
            "weight = -0.26",
            &["/Moving/Everything", "/Moving/OnlyShapes"],
        ),
        ("(0.2, 0, 0)", "(0.21, 0, 0)", &["/Still/Posed"]),
    ] {
        assert_eq!(unlike_pixar(&changed(from, to).0, 0.0), wrong);
    }
}

#[test]
fn pixars_rigs_equal_their_baked_points() {
    let Some(folder) = corpus("interchange/usd-pixar/BakeSkinning") else {
        return;
    };
    let are_equal = |rig: &str, baked: &str, frames: u32| {
        let rig = open(&folder.join(format!("{rig}.usda")));
        let baked = open(&folder.join(format!("baseline/{baked}.baked.usda")));
        (0..frames).all(|frame| {
            let [ours, theirs] = [&rig, &baked].map(|it| world(it, f64::from(frame) / 24.0, false));
            !ours.is_empty() && agree(&ours.concat(), &theirs.concat())
        })
    };
    assert!(are_equal("lbs", "lbs", 30));
    assert!(are_equal("dqs", "dqs", 30));
    assert!(are_equal("blendshapes", "blendshapes", 131));
    assert!(!are_equal("lbs", "dqs", 30));
}

#[test]
fn only_what_changes_has_a_deformer_and_like_instances_share_it() {
    let scene = open(&own_files().join("rigs.usda"));
    let still = scene.models.iter().filter(|it| it.cage.deformer.is_none());
    assert_eq!(
        Vec::from_iter(still.map(|it| it.name.as_str())),
        [
            "/Moving/Unbound",
            "/Still/Posed",
            "/Resting/Body",
            "/OutsideRoot"
        ]
    );
    assert_eq!(scene.models.len() + 1, scene.instances.len());
}

/// One joint, bound in a space of other units that is far away, slides along x.
fn slider(mesh: &str) -> String {
    let far = "((0.01, 0, 0, 0), (0, 0.01, 0, 0), (0, 0, 0.01, 0), (5000, 0, 0, 1))";
    format!(
        r#"def SkelRoot "Root" {{
            rel skel:skeleton = </Root/Bones>
            rel skel:animationSource = </Root/Slide>
            int[] primvars:skel:jointIndices = [0]
            float[] primvars:skel:jointWeights = [1]
            matrix4d primvars:skel:geomBindTransform = {far}
            def Skeleton "Bones" {{
                token[] joints = ["a"]
                matrix4d[] bindTransforms = [{far}]
                matrix4d[] restTransforms = [((1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 9000, 0, 1))]
            }}
            def SkelAnimation "Slide" {{
                token[] joints = ["a"]
                float3[] translations.timeSamples = {{0: [(0, 9000, 0)], 24: [(2, 9000, 0)]}}
                quatf[] rotations = [(1, 0, 0, 0)]
                half3[] scales = [(1, 1, 1)]
            }}
            {mesh}
        }}"#
    )
}

#[test]
fn a_posed_cage_keeps_its_units_and_stays_near_its_bind_pose() {
    let scene = scene(&slider(&format!(r#"def Mesh "M" {{ {QUADS} }}"#)));
    let posed = scene.posed(0.5).unwrap();
    let point = posed.models[posed.instances[0].model].cage.positions[5];
    assert!(point.abs_diff_eq(Vec3::new(3.0, 1.0, 0.0), 1e-6), "{point}");
    assert!(agree(
        &world(&scene, 0.5, false)[0][5..],
        &[DVec3::new(3.0, 9001.0, 0.0)]
    ));
}

#[test]
fn a_point_instancer_repeats_a_character() {
    let character = slider(&format!(r#"def Mesh "M" {{ {QUADS} }}"#));
    for prototype in ["Root", "Root/M"] {
        let scene = scene(&format!(
            r#"class "Cast" {{ {} }}
            def PointInstancer "Crowd" {{
                rel prototypes = </Cast/{prototype}>
                int[] protoIndices = [0, 0]
                point3f[] positions = [(0, 0, 0), (0, 0, 5)]
            }}"#,
            character.replace("</Root", "</Cast/Root")
        ));
        let firsts = Vec::from_iter(world(&scene, 0.5, false).iter().map(|it| it[0]));
        assert!(agree(
            &firsts,
            &[0.0, 5.0].map(|z| DVec3::new(1.0, 9000.0, z))
        ));
    }
}

#[test]
fn value_clips_give_points() {
    let clip = |z: u32| {
        let points = format!("[(0, 0, {z}), (1, 0, 0), (0, 1, 0)]");
        super::layer(&format!(
            r#"over "M" {{ point3f[] points.timeSamples = {{{z}: {points}}} }}"#
        ))
    };
    let body = r#"def Mesh "M" (clips = { dictionary default = {
            asset[] assetPaths = [@0.usda@, @24.usda@]
            double2[] active = [(0, 0), (24, 1)]
            string primPath = "/M"
        } }) {
            point3f[] points
            int[] faceVertexCounts = [3]
            int[] faceVertexIndices = [0, 1, 2]
        }"#;
    let (first, second) = (clip(0), clip(24));
    let beside = [("0.usda", first.as_bytes()), ("24.usda", second.as_bytes())];
    let (scene, _) = read_beside(body, &beside).unwrap();
    assert_eq!(
        [0.0, 1.0].map(|time| world(&scene, time, false)[0][0].z),
        [0.0, 24.0]
    );
}

#[test]
fn topology_that_changes_is_refused_by_name_and_the_first_frame_is_drawn() {
    let three = "[(0, 0, 0), (1, 0, 0), (0, 1, 0)]";
    for (later_points, later_indices) in [
        ("[(0, 0, 1), (1, 0, 0), (0, 1, 0), (1, 1, 0)]", "[0, 1, 2]"),
        ("[(0, 0, 1), (1, 0, 0), (0, 1, 0)]", "[0, 2, 1]"),
        ("None", "[0, 1, 2]"),
    ] {
        let body = format!(
            r#"def Mesh "Splash" {{
                point3f[] points.timeSamples = {{0: {three}, 9: {later_points}}}
                int[] faceVertexCounts = [3]
                int[] faceVertexIndices.timeSamples = {{0: [0, 1, 2], 9: {later_indices}}}
            }}"#
        );
        let (scene, warnings) = read_beside(&body, &[]).unwrap();
        assert_eq!(
            warnings,
            ["/Splash keeps its first frame: topology that changes over time is not supported"]
        );
        assert_eq!(
            world(&scene, 0.3, false),
            [[DVec3::ZERO, DVec3::X, DVec3::Y]]
        );
    }
}

#[test]
fn a_rig_that_does_not_fit_is_named_with_the_cause() {
    for (from, to, cause) in [
        (
            "[0, 1, 2, 3, 4, 1,",
            "[0, 1, 2, 3, 5, 1,",
            "/Moving/Linear is left out: it names joint 5, but has only 5",
        ),
        (
            "[0, 1, 2, 3, 4, 1,",
            "[-7, 1, 2, 3, 4, 1,",
            "it names joint -7",
        ),
        (
            "elementSize = 5",
            "elementSize = 2000000000",
            "do not have 2000000000 for each of its 6",
        ),
        (
            "elementSize = 5",
            "elementSize = -1",
            "do not have 0 for each of its 6",
        ),
        (
            "indices = [0, 1, 1,",
            "indices = [0, 2, 1,",
            "/Moving/Indexed is left out",
        ),
        (
            "[0.25, 0.75] (elementSize = 2)",
            "[1]",
            "differ in elementSize",
        ),
        ("[0.3, 0.25,", "[inf, 0.25,", "jointWeights is not finite"),
        (
            "((0, 2, 0, 0), (-1,",
            "((0, 0, 0, 0), (-1,",
            "geomBindTransform has no finite inverse",
        ),
        (r#"["a", "a/b", "#, r#"["a/b", "a", "#, "before its parent"),
        (
            r#""a/d", "e"]"#,
            r#""a/d"]"#,
            "lacks a finite bind transform",
        ),
        (
            "pointIndices = [4, 1]",
            "pointIndices = [4, -1]",
            "Smile: it names point -1 of 6",
        ),
        (
            "pointIndices = [4, 1]",
            "pointIndices = [4]",
            "it needs 1 finite offsets",
        ),
        (r#""unweighted", "#, "", "a target for each"),
        (
            "(5, 5, 5), ",
            "",
            "the joints of /Wave stay at rest: its translations",
        ),
        (
            "[1, 1, 1.5]",
            "[1]",
            "the blend shapes of /Wave stay at rest",
        ),
        (
            "= </Still/Bones>",
            "= </Wave>",
            "/Wave is bound, but is not a Skeleton",
        ),
    ] {
        let (scene, warnings) = changed(from, to);
        assert!(
            warnings.iter().any(|it| it.contains(cause)),
            "{cause}: {warnings:?}"
        );
        scene.posed(0.5).unwrap();
    }
}

#[test]
fn a_long_constant_list_of_influences_is_not_copied_to_every_point() {
    let list = |item: &str| format!("[{}]", [item; 5000].join(","));
    let mesh = format!(
        r#"def Mesh "M" {{
            point3f[] points = {}
            int[] primvars:skel:jointIndices = {} (elementSize = 5000)
            float[] primvars:skel:jointWeights = {} (elementSize = 5000)
        }}"#,
        list("(0, 0, 0)"),
        list("0"),
        list("1")
    );
    let (_, warnings) = read_beside(&slider(&mesh), &[]).unwrap();
    assert!(warnings[0].contains("more than the limit"), "{warnings:?}");
}
