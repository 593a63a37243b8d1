//! Whatever is not drawn is named, and its harmless counterpart is not.

use super::{QUADS, layer, read_beside};

/// With `faulty` for the `$` in `body` there is one warning, and with `sound` there is none.
#[track_caller]
fn assert_warns(body: &str, [faulty, sound]: [&str; 2], expected: &str) {
    let part = layer(r#"def "Part" { def "Inner" {} }"#);
    let warnings = |filling| {
        let body = format!("def Cube \"Rest\" {{}}\n{}", body.replace('$', filling));
        let (scene, warnings) = read_beside(&body, &[("part.usda", part.as_bytes())]).unwrap();
        assert!(!scene.instances.is_empty());
        warnings
    };
    let given = warnings(faulty);
    assert!(given.len() == 1 && given[0].contains(expected), "{given:?}");
    assert_eq!(warnings(sound), [""; 0]);
}

#[test]
fn an_instancer_that_is_faulty_or_changes() {
    let instancer =
        |rest: &str| format!("def PointInstancer \"P\" {{\n{rest}\ndef Cube \"C\" {{}} }}");
    let two = "rel prototypes = [</P/C>, </Rest>]\nint[] protoIndices = [0, 0]";
    let body = instancer(&format!("{two}\npoint3f[] positions = [(0, 0, 0)$]"));
    assert_warns(
        &body,
        ["", ", (1, 0, 0)"],
        "/P is left out: it needs finite positions",
    );
    let body = instancer(&format!(
        "{two}\nint[] protoIndices.timeSamples = {{ 0: [0], 9: [$] }}"
    ));
    assert_warns(&body, ["1", "0"], "changes of `protoIndices`");
    let body = instancer(&format!(
        "{two}\nint64[] invisibleIds.timeSamples = {{ 0: [0], 9: [$] }}"
    ));
    assert_warns(&body, ["1", "0"], "changes of `invisibleIds`");
    let body = instancer("rel prototypes = <$>\nint[] protoIndices = [0]");
    assert_warns(&body, ["/Gone", "/P/C"], "instances of /Gone are left out");
}

#[test]
fn a_reference_to_a_missing_prim() {
    let body = r#"def "A" (references = $) { def "Own" (references = </Rest>) {} }"#;
    for targets in [
        ["@part.usda@</Gone>", "@part.usda@</Part>"],
        ["@part.usda@</Part/Gone>", "@part.usda@</Part/Inner>"],
        ["</Gone>", "</Rest>"],
    ] {
        assert_warns(body, targets, "a reference of /A is left out");
    }
}

#[test]
fn a_missing_value_clip() {
    let body =
        r#"def "A" (clips = { dictionary default = { asset[] assetPaths = [@$.usda@] } }) {}"#;
    assert_warns(body, ["gone", "part"], "cannot find the layer `gone.usda`");
}

#[test]
fn a_spline_beside_a_default() {
    let body = r#"def Cube "A" {
        double xformOp:rotateY = 0
        $
        uniform token[] xformOpOrder = ["xformOp:rotateY"]
    }"#;
    let spline = "double xformOp:rotateY.spline = { 0: 0; post linear, 24: 90; post linear, }";
    assert_warns(body, [spline, ""], "animation by splines");
}

#[test]
fn bilinear_faces_that_are_not_flat() {
    let quads = QUADS.replace("(2, 1, 0)", "(2, 1, $)");
    let body =
        format!(r#"def Mesh "A" {{ {quads} uniform token subdivisionScheme = "bilinear"; }}"#);
    assert_warns(&body, ["1", "0"], "non-planar `bilinear` faces");
}

#[test]
fn a_clipping_range_that_would_cut_the_scene() {
    let body = r#"def Camera "A" {
        float2 clippingRange = $
        double xformOp:translateZ = 5
        uniform token[] xformOpOrder = ["xformOp:translateZ"]
    }"#;
    assert_warns(body, ["(5, 100)", "(3, 100)"], "`clippingRange`");
    assert_warns(body, ["(1, 5)", "(1, 7)"], "`clippingRange`");
    let inside = body.replace("= 5", "= 0");
    assert_warns(&inside, ["(0.5, 9)", "(0.01, 9)"], "`clippingRange`");
}

#[test]
fn mesh_lights_and_the_controls_of_a_light() {
    let body = format!(r#"def Mesh "A" (apiSchemas = ["$"]) {{ {QUADS} }}"#);
    assert_warns(&body, ["MeshLightAPI", "ShadowAPI"], "`MeshLightAPI`");
    let body = r#"def DistantLight "A" { bool inputs:shadow:enable = $; }"#;
    assert_warns(body, ["0", "1"], "a light's `shadow:enable`");
    let body = r#"def DomeLight "A" { float inputs:diffuse = $; }"#;
    assert_warns(body, ["0.5", "1"], "a light's `diffuse`");
}
