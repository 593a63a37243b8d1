//! USD through the program: variants, packages and pictures.

use crate::support::{Folder, corpus, zip};

const STAGE: [(&str, &[u8]); 2] = [
    ("stage.usda", include_bytes!("../usd/stage.usda")),
    ("part.usda", include_bytes!("../usd/part.usda")),
];

const CHOICE: &str = r#"#usda 1.0
def "Pick" (variants = { string count = "one" }; prepend variantSets = "count") {
    def Cube "A" {}
    variantSet "count" = { "one" {} "two" { def Cube "B" {} } }
}
def "Other" (variants = { string count = "few" }; prepend variantSets = "count") {
    variantSet "count" = { "few" { def Plane "C" {} } }
}"#;

#[test]
fn a_variant_is_chosen_by_flag_or_scene_key_and_info_lists_them() {
    let folder = Folder::new();
    folder.write("a.usda", CHOICE);
    let scene = "version = 1\n[[model]]\nfile = 'a.usda'\nvariants = { count = 'two' }";
    folder.write("a.toml", scene);
    for (words, selected, has_second_cube) in [
        ("a.usda", "one", false),
        ("a.usda --variant count=two", "two", true),
        ("a.toml", "two", true),
        ("a.toml --variant count=one", "one", false),
    ] {
        let info = folder.selvage("info").words(words).succeeds().stdout;
        let listed = format!("count={selected}, of one, two, few");
        assert!(info.contains(&listed), "{words}: {info}");
        assert_eq!(info.contains("/Pick/B"), has_second_cube, "{words}");
        assert!(info.contains("/Other/C"), "{words}: {info}");
    }
    (folder.selvage("info a.usda --variant count=twoo")).fails(2, "`two`");
    (folder.selvage("info a.usda --variant cuont=two")).fails(2, "`count`");
    folder.write("b.toml", scene.replace("two", "three"));
    folder.selvage("info b.toml").fails(2, "three");
}

#[test]
fn a_layer_is_known_by_its_content_and_a_fault_by_its_line() {
    let folder = Folder::new();
    folder.write("text.usdc", CHOICE);
    folder.selvage("info text.usdc").succeeds();
    folder.write("text.obj", CHOICE);
    folder.selvage("info text.obj").fails(2, "it is a USD file");
    folder.write("zip.usd", zip(&STAGE));
    folder.selvage("info zip.usd").fails(2, "ZIP archive");
    folder.write(
        "root.usda",
        "#usda 1.0\ndef \"A\" (references = @bad.usda@</A>) {}",
    );
    folder.write(
        "bad.usda",
        "#usda 1.0\ndef Cube \"A\" {\n\ndouble size = = 2\n}",
    );
    for name in ["bad.usda", "root.usda"] {
        folder.selvage("info").arg(name).fails(2, "bad.usda:4: ");
    }
}

#[test]
fn arcs_that_double_thirty_times_are_refused() {
    let folder = Folder::new();
    let mut references = "#usda 1.0\ndef Cube \"A\" (references = </L0>) {}\n".to_owned();
    for (level, next) in (0..30).zip(1..) {
        let twice = format!("[</L{next}>, </L{next}> (offset = 1)]");
        references += &format!("class \"L{level}\" (references = {twice}) {{}}\n");
        let both = format!("#usda 1.0\n(subLayers = [@a{next}.usda@, @b{next}.usda@])");
        for side in ["a", "b"] {
            folder.write(&format!("{side}{level}.usda"), &both);
        }
    }
    folder.write("references.usda", references);
    for name in ["references.usda", "a0.usda"] {
        folder.selvage("info").arg(name).fails(2, "does not finish");
    }
}

#[test]
fn udim_tiles_inside_a_package_are_drawn_in_their_places() {
    let folder = Folder::new();
    let tile = |color: [u8; 3]| {
        folder.write_png("tile.png", [4, 4], |_, _| color);
        std::fs::read(folder.path("tile.png")).unwrap()
    };
    let package = zip(&[
        ("a.usdc", include_bytes!("../usd/shaded.usdc")),
        ("maps/tile.1001.png", &tile([255, 0, 0])),
        ("maps/tile.1002.png", &tile([0, 0, 255])),
    ]);
    folder.write("a.usdz", package);
    let picture = folder.render("a.usdz", "--size 64x64 --eye 1,1,4 --target 1,1,0");
    let ([red, _, blue], [other_red, _, other_blue]) = (picture.rgb(20, 32), picture.rgb(44, 32));
    assert!(red / 2 > blue && other_blue / 2 > other_red);
}

#[test]
fn pixars_displaced_meshes_have_no_cracks() {
    let name = "interchange/usd-pixar/Displacement/testUsdImagingGLDisplacement.usda";
    let Some(path) = corpus(name) else {
        return;
    };
    Folder::new().selvage("verify").arg(path).succeeds();
}
