//! Layers that are missing, watched, packed or shared.

use std::fs;
use std::sync::Arc;

use super::{MAP, QUADS, layer, read_beside, scene};
use crate::files::{self, Stamps};
use crate::formats::load;
use crate::formats::tests::load_files;
use crate::pages::TextureSource;
use crate::scene::MapSlot;
use crate::testing::archive::zip;

const SHADED: &[u8] = include_bytes!("../../../../tests/usd/shaded.usda");

#[test]
fn what_is_missing_warns_and_the_rest_is_drawn() {
    let body = r#"(subLayers = [@./gone.usda@, @./shaded.usda@])
        def "A" (payload = @../lost.usdc@) {}
        def "B" (references = @cache.abc@) {}
        def BasisCurves "C" {}
        def BasisCurves "D" {}"#;
    let beside = [("shaded.usda", SHADED), ("cache.abc", b"Ogawa")];
    let (scene, warnings) = read_beside(body, &beside).unwrap();
    assert_eq!(scene.instances.len(), 1);
    assert_eq!(
        scene.materials[0].base_color.to_array(),
        [0.0, 1.0, 0.0, 1.0]
    );
    let parts = [
        "cannot find the layer `./gone.usda`",
        "lost.usdc`, which is left out",
        "cannot find the map `./maps/tile.<UDIM>.png`",
        "cache.abc` is left out: it is neither",
        "left out: `BasisCurves` prims",
    ];
    assert_eq!(warnings.len(), parts.len(), "{warnings:?}");
    for (warning, part) in warnings.iter().zip(parts) {
        assert!(warning.contains(part), "{warning}");
    }
}

#[test]
fn a_change_to_any_layer_is_noticed_and_so_is_one_that_appears() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, content: &[u8]| fs::write(folder.path().join(name), content).unwrap();
    let root = r#"(subLayers = [@sub.usda@, @absent.usda@])
        def "A" (payload = @part.usdz@</Sheet>; references = @looks.mtlx@) {}
        def DomeLight "Sky" { asset inputs:texture:file = @absent.exr@; }
        def "C" (clips = { dictionary default = { asset[] assetPaths = [@clip.usda@] } }) {}"#;
    write("a.usda", layer(root).as_bytes());
    write(
        "sub.usda",
        layer(r#"def "B" (references = @deep.usd@</B>) {}"#).as_bytes(),
    );
    write("deep.usd", layer(r#"def Cube "B" {}"#).as_bytes());
    write("part.usdz", &zip(&[("a.usda", SHADED)]));
    write("looks.mtlx", b"<materialx/>");
    let mut stamps = Stamps::default();
    let path = folder.path().join("a.usda");
    files::noting_reads(&mut stamps, || load(&path, &Default::default())).unwrap();
    write("unrelated.usda", b"changed");
    assert!(!stamps.refresh());
    for name in
        "a.usda sub.usda deep.usd part.usdz looks.mtlx absent.usda absent.exr clip.usda".split(' ')
    {
        write(name, b"changed");
        assert!(stamps.refresh(), "{name}");
    }
}

#[test]
fn a_package_inside_a_package_has_its_own_udim_tiles() {
    let tiles = [("maps/tile.1001.png", MAP.1), ("maps/tile.1012.png", MAP.1)];
    let inner = zip(&[&[("a.usda", SHADED)], &tiles[..]].concat());
    let first = layer("(subLayers = [@0/inner.usdz@])");
    let outer = zip(&[("first.usda", first.as_bytes()), ("0/inner.usdz", &inner)]);
    for name in ["outer.usdz", "outer.usdz[0/inner.usdz[a.usda]]"] {
        let body = format!("(subLayers = [@{name}@])");
        let (scene, _) = read_beside(&body, &[("outer.usdz", &outer)]).unwrap();
        let source = &scene.materials[0].map(MapSlot::Color).unwrap().source;
        let TextureSource::Tiles { tiles, .. } = source else {
            panic!("{source:?}");
        };
        assert_eq!(
            Vec::from_iter(tiles.iter().map(|it| it.0)),
            [[0, 0], [1, 1]]
        );
    }
}

#[test]
fn instances_and_plain_references_share_what_they_can() {
    let scene = scene(&format!(
        r#"class "Part" {{ def Mesh "Mesh" {{ {QUADS} }} }}
        def "A" (references = </Part>; instanceable = true) {{}}
        def "B" (references = </Part>; instanceable = true) {{}}
        def "C" (references = </Part>) {{}}
        def "Red" (references = </Part>; instanceable = true) {{
            color3f[] primvars:displayColor = [(1, 0, 0)]
        }}"#
    ));
    assert_eq!(
        Vec::from_iter(scene.instances.iter().map(|it| it.model)),
        [0, 0, 0, 1]
    );
    assert!(Arc::ptr_eq(&scene.models[0].cage, &scene.models[1].cage));
    assert_eq!(
        scene.materials[1].base_color.to_array(),
        [1.0, 0.0, 0.0, 1.0]
    );
}

#[test]
fn text_that_only_pixars_parser_takes_is_read() {
    let layer = r#"#usda 1.1
        (colorConfiguration = @studio.ocio@)
        def PointInstancer "A" (append inactiveIds = [0]) {
            rel prototypes = </A/B>
            uint[] protoIndices = [0, 0] // Two, of which one is shown.
            PointFloat[] positions = [(0, 0, 0), (.5, 1., 0)]
            def Cube "B" { float größe = 1; }
        }"#;
    let scene = load_files(&[("a.usda", layer.as_bytes())]).unwrap();
    let places = scene
        .instances
        .iter()
        .map(|it| it.transform.translation.to_array());
    assert_eq!(Vec::from_iter(places), [[0.5, 1.0, 0.0]]);
}

#[test]
fn a_stage_with_no_start_begins_at_its_first_sample() {
    let cube = r#"def Cube "A" {
        double xformOp:translateY.timeSamples = { 1001: 0, 1025: 6 }
        double xformOp:translateX.timeSamples = { 0: 1 }
        uniform token[] xformOpOrder = ["xformOp:translateY", "xformOp:translateX"]
    }"#;
    for (metadata, height) in [
        ("", 3.0),
        ("(endTimeCode = 1030)", 3.0),
        ("(startTimeCode = 0)", 0.0),
    ] {
        let pose = scene(&format!("{metadata}\n{cube}")).pose(0.5, 1.0);
        assert_eq!(
            pose.instances[0].transform.translation.y, height,
            "{metadata}"
        );
    }
}

#[test]
fn an_empty_stage_names_the_variant_sets_that_it_leaves_open() {
    let error = |body| {
        load_files(&[("a.usda", layer(body).as_bytes())])
            .err()
            .unwrap()
            .to_string()
    };
    let open = r#"def "A" (variantSets = "v") { variantSet "v" = { "a" { def Cube "B" {} } } }"#;
    assert!(error(open).ends_with("no variant of `v` (`a`), so choose with --variant SET=NAME"));
    assert!(error(r#"def "A" {}"#).ends_with("no visible faces; export it with meshes"));
}

#[test]
fn a_stage_with_no_range_lasts_until_its_last_sample() {
    let scene = scene(
        r#"def Cube "A" {
            double xformOp:translateY.timeSamples = { 0: 0, 48: 6 }
            uniform token[] xformOpOrder = ["xformOp:translateY"]
        }"#,
    );
    let height = |time| scene.pose(time, 1.0).instances[0].transform.translation.y;
    let heights = [0.5, 2.0, 2.5 + 1.0 / 24.0].map(|time| height(time) as f32);
    assert_eq!(heights, [1.5, 6.0, 1.5]);
}
