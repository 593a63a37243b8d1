//! Folders as inputs: which files are chosen, and for what.

mod baker;
mod inference;

use std::fs;

use crate::support::Folder;

const QUAD: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n";
const FACE: &str = "f 1/1 2/2 3/3 4/4\n";

/// A quad in each `.obj`, and in each other file a grey image that is 8 across, or 16 if it is `2k`.
fn folder_of(names: &str) -> Folder {
    let folder = Folder::new();
    for name in names.split_whitespace() {
        fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
        let side = if name.to_lowercase().contains("2k") {
            16
        } else {
            8
        };
        match name.to_lowercase().ends_with(".obj") {
            true => _ = folder.write(name, [QUAD, FACE].concat()),
            false => folder.write_png(name, [side; 2], |_, _| [128; 3]),
        }
    }
    folder
}

/// The model, materials and maps that are reported, and any warnings, a line each.
fn chosen(folder: &Folder, words: &str) -> String {
    let report = folder.selvage("info").words(words).succeeds().stderr;
    let lines = report.lines().filter_map(|line| {
        let is_map = line.starts_with("  ") && !line.starts_with("  --");
        let of_folder = ["the model is ", "maps for the material "];
        let of_folder = of_folder.iter().find_map(|it| Some(line.split_once(it)?.1));
        let kept = of_folder.or((is_map || line.starts_with("warning")).then_some(line))?;
        Some(Vec::from_iter(kept.split_whitespace()).join(" "))
    });
    Vec::from_iter(lines).join("\n")
}

#[test]
fn each_programs_export_gives_its_cage_and_its_best_maps() {
    let cases = [
        (
            "robot_high.obj robot_low.obj robot_cage.obj textures/robot_low_Mat_BaseColor.png
             textures/robot_low_Mat_OcclusionRoughnessMetallic.png textures/robot_low_Mat_Curvature.png",
            "robot_low.obj\ndefault\ncolor textures/robot_low_Mat_BaseColor.png\n\
             roughness textures/robot_low_Mat_OcclusionRoughnessMetallic.png (green)\n\
             metallic textures/robot_low_Mat_OcclusionRoughnessMetallic.png (blue)\n\
             occlusion textures/robot_low_Mat_OcclusionRoughnessMetallic.png (red)",
        ),
        (
            "troll.OBJ troll-DM1001.png troll-DM1002.png troll-TM_u0_v0.png troll-TM_u1_v0.png",
            "troll.OBJ\ndefault\ncolor troll-TM_<UVTILE>.png\ndisplacement troll-DM<UDIM>.png",
        ),
        (
            "log_LOD0.obj log_LOD2.obj log_High.obj log_2K_Normal_LOD0.jpg log_2K_Normal_LOD2.jpg
             log_2K_Gloss.jpg log_2K_Bump.jpg log_Preview.png",
            "log_LOD0.obj\ndefault\nroughness log_2K_Gloss.jpg (inverted)\nnormal log_2K_Normal_LOD0.jpg",
        ),
        (
            "1k/rock_diff_1k.png 2k/rock_diff_2k.jpg 2k/rock_diff_2k.png rock_nor_dx_1k.png
             rock_nor_gl_1k.png rock_arm_2k.png rock_rough_1k.png",
            "rock\ncolor 2k/rock_diff_2k.png\nroughness rock_rough_1k.png\nmetallic rock_arm_2k.png (blue)\n\
             occlusion rock_arm_2k.png (red)\nnormal rock_nor_gl_1k.png",
        ),
        (
            "Bricks076.png Bricks076_1K-JPG_Color.jpg Wood01_1K-JPG_Color.jpg",
            "bricks 076\ncolor Bricks076_1K-JPG_Color.jpg\nwood 01\ncolor Wood01_1K-JPG_Color.jpg",
        ),
        (
            "troll.obj color_v001.png color_v012.png",
            "troll.obj\ndefault\ncolor color_v012.png",
        ),
    ];
    for (names, expected) in cases {
        assert_eq!(chosen(&folder_of(names), "."), expected);
    }
}

#[test]
fn each_material_takes_its_own_set_and_keeps_what_the_model_names() {
    let folder = folder_of(
        "old.png robot_robot_Color.png robot_robot_Normal.png robot_eyes_Color.png
         teeth/color.png scan-DM.png table.obj table_Roughness.png",
    );
    let faces = ["robot", "M_Eyes", "teeth"].map(|name| format!("usemtl {name}\n{FACE}"));
    folder.write(
        "robot.obj",
        format!("mtllib robot.mtl\n{QUAD}{}", faces.concat()),
    );
    folder.write(
        "robot.mtl",
        "newmtl robot\nmap_Kd old.png\nnewmtl M_Eyes\nnewmtl teeth\n",
    );
    assert_eq!(
        chosen(&folder, "robot.obj --maps ."),
        "robot\nnormal robot_robot_Normal.png\ndisplacement scan-DM.png\n\
         M_Eyes\ncolor robot_eyes_Color.png\ndisplacement scan-DM.png\n\
         teeth\ncolor teeth/color.png\ndisplacement scan-DM.png"
    );
    assert_eq!(chosen(&folder, "robot.obj"), "");
}

#[test]
fn a_model_that_suits_the_maps_beats_one_with_a_likelier_name() {
    let folder = folder_of("posed.obj cage.obj diffuse.png");
    assert!(chosen(&folder, ".").starts_with("cage.obj"));
    folder.write(
        "posed.obj",
        format!("mtllib skin.mtl\nusemtl skin\n{QUAD}{FACE}"),
    );
    folder.write("skin.mtl", "newmtl skin\nmap_Kd diffuse.png\n");
    assert_eq!(chosen(&folder, "."), "posed.obj");

    let folder = folder_of("cow.obj cow_color.png");
    folder.write("cow_low.obj", format!("{QUAD}f 1 2 3 4\n"));
    assert!(chosen(&folder, ".").starts_with("cow.obj"));
}

#[test]
fn a_usd_file_keeps_its_variants_apart_and_one_with_no_mesh_is_passed_over() {
    let folder = folder_of("pot/china_color.png bricks/Bricks01_1K-JPG_Color.jpg");
    let mesh = r#"#usda 1.0
        def Mesh "Pot" (
            variants = { string look = "plain" }
            prepend variantSets = "look"
        ) {
            int[] faceVertexCounts = [3]
            int[] faceVertexIndices = [0, 1, 2]
            point3f[] points = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]
            texCoord2f[] primvars:st = [(0, 0), (1, 0), (0, 1)] (interpolation = "vertex")
            variantSet "look" = { "plain" {} "fancy" {} }
        }"#;
    folder.write("pot/pot.usda", mesh);
    assert_eq!(chosen(&folder, "pot"), "pot.usda");
    fs::rename(
        folder.path("pot/china_color.png"),
        folder.path("pot/pot_color.png"),
    )
    .unwrap();
    assert!(chosen(&folder, "pot").ends_with("color pot_color.png"));

    folder.write(
        "bricks/Bricks01_1K-JPG.usda",
        "#usda 1.0\ndef Material \"Bricks\" {}\n",
    );
    assert_eq!(
        chosen(&folder, "bricks"),
        "bricks 01\ncolor Bricks01_1K-JPG_Color.jpg"
    );
}

#[test]
fn a_tie_is_reported_until_the_flag_that_it_names_settles_it() {
    let folder = folder_of("chair.obj table.obj oak_color.png pine_color.png");
    let report = chosen(&folder, ".");
    for expected in [
        "table.obj may as well be",
        "--maps",
        "pine_color.png may as well be; --color",
    ] {
        assert!(report.contains(expected), "{report}");
    }
    assert_eq!(
        chosen(&folder, "table.obj --maps . --color pine_color.png"),
        ""
    );
}

#[test]
fn an_image_with_no_word_for_its_use_is_the_colour_unless_it_is_a_render() {
    let folder = folder_of("cow.obj");
    folder.write_png("shot.png", [12, 9], |_, _| [0; 3]);
    assert_eq!(chosen(&folder, "."), "cow.obj");
    folder.write_png("hide.png", [8, 8], |_, _| [0; 3]);
    assert_eq!(chosen(&folder, "."), "cow.obj\ndefault\ncolor hide.png");
}

#[test]
fn folders_that_cannot_be_used_are_explained() {
    let folder = folder_of("models/cow.obj");
    fs::create_dir(folder.path("empty")).unwrap();
    for (words, expected) in [
        ("empty", "empty: this folder holds no model and no maps"),
        ("models --maps empty", "empty: this folder holds no images"),
        ("models --maps absent", "absent: no such folder"),
        (
            "models --maps models/cow.obj",
            "this is a file; name a folder",
        ),
        ("models --flip-v --no-flip-v", "both given"),
    ] {
        folder.selvage("info").words(words).fails(2, expected);
    }
    folder.write("models/cow_color.png", "not an image");
    assert!(chosen(&folder, "models").contains("warning: models/cow_color.png"));
}

#[test]
fn scenes_and_saved_views_open_folders_from_anywhere() {
    let folder = folder_of("cow/cow.obj paint/cow_color.png views/unused.obj");
    let expected = "cow.obj\ndefault\ncolor cow_color.png";
    folder.write(
        "views/view.toml",
        "version = 1\nbase = '../cow'\n[options]\nmaps = '../paint'",
    );
    assert_eq!(chosen(&folder, "views/view.toml"), expected);
    folder.write(
        "views/scene.toml",
        "version = 1\n[[model]]\nfile = '../cow'",
    );
    assert_eq!(chosen(&folder, "views/scene.toml --maps paint"), expected);
}

#[test]
fn a_parts_name_is_no_kind_of_map_and_a_copy_in_a_subfolder_loses() {
    for (names, color) in [
        ("robot_arm.obj robot_arm.png", "robot_arm.png"),
        ("eye_R.obj eye_R.png", "eye_R.png"),
        (
            "rock.obj rock_color.png old/rock_color.png",
            "rock_color.png",
        ),
    ] {
        let chosen = chosen(&folder_of(names), ".");
        let maps = chosen
            .lines()
            .filter(|it| it.contains(".png") && !it.starts_with("warning"));
        assert!(
            matches!(Vec::from_iter(maps)[..], [only] if only.starts_with(&format!("color {color}"))),
            "{chosen}"
        );
    }
}
