use glam::{DVec3, Vec3, Vec4};

use crate::formats::tests::{assert_refused, load_files};
use crate::options::{Options, Overrides};
use crate::scene::{AlphaMode, FLIP_V, LightKind, Lighting, MapSlot, Scene, Tessellation};
use crate::surface::Subdivision;

const MODEL: &[u8] =
    b"v 0 0 0\nv 2 0 0\nv 0 2 0\nvt 0 0\nusemtl skin\nf 1/1 2/1 3/1\nusemtl eye\nf 3/1 2/1 1/1";
const START: &str = "version = 1\n[[model]]\nfile = 'a.obj'\n";

fn files(text: &str) -> [(&str, &[u8]); 3] {
    [
        ("a.toml", text.as_bytes()),
        ("a.obj", MODEL),
        ("map.png", b""),
    ]
}

fn scene(rest: &str) -> Scene {
    load_files(&files(&format!("{START}{rest}"))).unwrap()
}

#[track_caller]
fn assert_near(found: DVec3, expected: [f64; 3]) {
    assert!(found.abs_diff_eq(expected.into(), 1e-9), "{found}");
}

#[test]
fn version_1_keeps_plain_lighting_unless_a_key_says_otherwise() {
    use Lighting::{Occluded, Plain};
    let model = "[[model]]\nfile = 'a.obj'";
    let (view, options) = ("base = 'b.toml'", "base = 'a.obj'\n[options]");
    for (version, text, base_version, expected) in [
        (1, model.into(), 2, Plain),
        (2, model.into(), 1, Occluded),
        (
            1,
            format!("{model}\n[render]\nlighting = 'occluded'"),
            1,
            Occluded,
        ),
        (
            2,
            format!("{model}\n[render]\nlighting = 'plain'"),
            2,
            Plain,
        ),
        (1, options.into(), 2, Plain),
        (2, options.into(), 1, Occluded),
        (1, format!("{options}\nsamples = 4"), 1, Occluded),
        (
            2,
            format!("{options}\nsamples = 4\nlighting = 'plain'"),
            2,
            Plain,
        ),
        (2, view.into(), 1, Plain),
        (1, view.into(), 2, Plain),
        (2, view.into(), 2, Occluded),
    ] {
        let text = format!("version = {version}\n{text}");
        let base = format!("version = {base_version}\n{model}");
        let files = [
            ("a.toml", text.as_bytes()),
            ("b.toml", base.as_bytes()),
            ("a.obj", MODEL),
        ];
        let scene = load_files(&files).unwrap();
        assert_eq!(scene.settings.lighting, expected, "{text}");
    }
}

#[test]
fn instances_scale_then_rotate_then_translate_and_share_their_model() {
    let scene = scene(
        "surface.subdivision = 'loop'
         instance = [{}, {scale = [2, 1, 1], rotate = [0, 90, 90], translate = [0, 0, 7]}]
         [[model]]
         file = 'a.obj'",
    );
    assert_eq!(
        scene
            .instances
            .iter()
            .map(|it| it.model)
            .collect::<Vec<_>>(),
        [0, 0, 1]
    );
    assert_near(
        scene.instances[1]
            .transform
            .transform_point3(DVec3::new(1.0, 1.0, 0.0)),
        [-1.0, 0.0, 5.0],
    );
    let [first, second] = &scene.models[..] else {
        panic!()
    };
    assert!(std::sync::Arc::ptr_eq(&first.cage, &second.cage));
    assert_eq!(second.materials, [2, 3]);
    assert_eq!(
        [first.surface.subdivision, second.surface.subdivision],
        [Some(Subdivision::Loop), None]
    );
}

#[test]
fn materials_change_all_of_a_model_and_then_parts_of_it() {
    let scene = scene(
        "material = 'all'
         materials.eye = 'glass'
         [materials.all]
         displacement = 'MAP.png'
         displacement-axes = 'x,-z,y'
         flip-v = true
         [materials.glass]
         base-color = 'ff0000'
         opacity = 0.25
         metallic = 'map.png'
         flip-v = true",
    );
    let [skin, eye] = &scene.materials[..] else {
        panic!()
    };
    assert_eq!(
        (skin.alpha_mode, eye.alpha_mode),
        (AlphaMode::Opaque, AlphaMode::Blend)
    );
    assert!(
        eye.base_color
            .abs_diff_eq(Vec4::new(1.0, 0.0, 0.0, 0.25), 1e-6)
    );
    let displacement = eye.displacement.as_ref().unwrap();
    assert_eq!(displacement.axes.0, [Vec3::X, Vec3::NEG_Z, Vec3::Y]);
    assert!(displacement.map.path().unwrap().is_absolute());
    assert_eq!(
        [
            displacement.map.transform,
            eye.map(MapSlot::Metallic).unwrap().transform
        ],
        [FLIP_V; 2]
    );
}

#[test]
fn things_move_as_their_keys_say() {
    let scene = scene(
        "instance = [{turntable = 4}, {translate = [0, 0, 5], orbit = -4}]
         [[light]]
         position = [0, 1, 3]
         orbit = 4
         [camera]
         target = [0, 0, 0]
         path = [{time = 0, eye = [0, 0, 9]}, {time = 1, eye = [9, 0, 0], fov = 20}, {time = 3, eye = [0, 9, 1]}]",
    );
    let pose = scene.pose(1.0, 1.0);
    assert_near(pose.instances[0].transform.translation, [1.0, 0.0, 1.0]);
    assert_near(pose.instances[1].transform.translation, [-5.0, 0.0, 0.0]);
    let LightKind::Point { position, .. } = pose.lights[0].kind else {
        panic!()
    };
    assert_near(position, [3.0, 1.0, 0.0]);
    assert_near(pose.camera.eye, [9.0, 0.0, 0.0]);
    assert_eq!(pose.camera.fov, 20.0);
    assert_near(scene.pose(60.0, 1.0).camera.eye, [0.0, 9.0, 1.0]);
}

#[test]
fn a_z_up_scene_is_framed_from_the_side_and_orbited_about_z() {
    let scene = scene("[camera]\nup = [0, 0, 1]\norbit = 4");
    let [start, later] = [0.0, 1.0].map(|time| scene.pose(time, 1.0).camera.axes()[2]);
    assert!(start.y < -0.5 && start.z > 0.0);
    assert_near(later, [-start.y, start.x, start.z]);
}

#[test]
fn flags_override_keys_one_by_one() {
    let mut scene = scene(
        "[render]\nsize = [30, 20]\ntess-level = 3\nmsaa = 2
         [camera]\nfov = 10
         [cameras.top]\neye = [0, 5, 0]\ntarget = [0, 0, 0]\nfov = 20",
    );
    let mut flags = Overrides::default();
    for (name, text) in [
        ("tess-error", "2"),
        ("msaa", "1"),
        ("camera", "top"),
        ("fov", "30"),
    ] {
        flags.set_flag(name, text.as_ref()).unwrap();
    }
    flags.apply(&mut scene).unwrap();
    let settings = &scene.settings;
    assert_eq!((settings.size, settings.msaa), ([30, 20], 1));
    assert_eq!(
        settings.tessellation,
        Tessellation::Adaptive { error_pixels: 2.0 }
    );
    let camera = scene.pose(0.0, 1.0).camera;
    assert_eq!(
        (camera.eye.y, camera.up, camera.fov),
        (5.0, DVec3::NEG_Z, 30.0)
    );
}

#[test]
fn mistakes_get_their_line_and_a_remedy() {
    for (rest, expected) in [
        (
            "[materials.a]\ndisplacment_scale = 1",
            "a.toml:5: unknown key `displacment_scale`; did you mean `displacement-scale`?",
        ),
        (
            "[camra]",
            "a.toml:4: unknown key `camra`; did you mean `camera`?",
        ),
        (
            "[render]\nzzz = 1",
            "a.toml:5: unknown key `zzz`; use one of: size,",
        ),
        (
            "[model.surface]\nseams = 'avrage'",
            "a.toml:5: unknown value `avrage`; did you mean `average`?",
        ),
        (
            "[render]\n\nmsaa = 3",
            "a.toml:6: expected 1, 2, 4, 8 or 16",
        ),
        (
            "[camera]\neye = [1, nan, 0]",
            "a.toml:5: expected three finite numbers",
        ),
        (
            "[camera]\npath = [{time = 1}, {time = 1}]",
            "a.toml:5: each key of a path needs a later time",
        ),
        (
            "material = 'stne'\n[materials.stone]",
            "a.toml:4: unknown material `stne`; did you mean `stone`?",
        ),
        (
            "materials.skn = 'a'\n[materials.a]",
            "a.toml:4: unknown material of the model `skn`; did you mean `skin`?",
        ),
        (
            "[materials.a]\ncolor = 'lost.png'",
            "a.toml:4: cannot find `lost.png`",
        ),
        (
            "[[model]]\nfile = 'a.toml'",
            "a.toml:5: a scene cannot hold another scene",
        ),
        (
            "[[model]]\nfile = \"C:\\maps\\a.obj\"",
            "in 'single quotes'",
        ),
        ("[[model]]", "a.toml:4: a model has one of `file`"),
        (
            "[light]\nposition = [0, 0, 0]",
            "write the table as [[light]]",
        ),
        ("[[light]]\nintensity = 2", "a.toml:4: a light has either"),
        (
            "instance = [{scale = 0}]",
            "a.toml:4: expected one factor or three",
        ),
    ] {
        assert_refused(&files(&format!("{START}{rest}")), expected);
    }
    assert_refused(&files("[[model]]"), "begin it with `version = 2`");
    assert_refused(
        &files("\nversion = 3\nnew = 1"),
        "a.toml:2: this Selvage reads scenes of version 1 to 2, not 3",
    );
}

#[test]
fn a_scene_saved_by_notepad_loads() {
    let text = format!("\u{feff}{START}[render]\nmsaa = 2\n").replace('\n', "\r\n");
    let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(
        load_files(&[("a.toml", &wide), ("a.obj", MODEL)])
            .unwrap()
            .settings
            .msaa,
        2
    );
}

#[test]
fn a_path_whose_backslash_toml_took_for_an_escape_is_found() {
    let text = "version = 1\n[[model]]\nfile = \"art\\thing.obj\"";
    assert!(load_files(&[("a.toml", text.as_bytes()), ("thing.obj", MODEL)]).is_ok());
    assert_refused(
        &files("version = 1\nbase = “a.obj”"),
        "write straight quotes",
    );
}

#[test]
fn a_view_from_another_machine_finds_its_maps() {
    let text = r"version = 1
        base = 'D:\Art\A.OBJ'
        options.color = 'D:\Art\Map.png'";
    let scene = load_files(&files(text)).unwrap();
    let map = scene.materials[0].map(MapSlot::Color).unwrap();
    assert!(map.path().unwrap().ends_with("map.png"));
}

#[test]
fn a_saved_view_keeps_how_its_maps_are_read() {
    let folder = tempfile::tempdir().unwrap();
    let [model, map, view] = ["a.obj", "map.png", "view.toml"].map(|it| folder.path().join(it));
    std::fs::write(&model, MODEL).unwrap();
    std::fs::write(&map, "").unwrap();
    let mut flags = Overrides::default();
    for slot in [MapSlot::Emission, MapSlot::Roughness, MapSlot::Normal] {
        flags.set_flag(slot.key(), map.as_ref()).unwrap();
    }
    let materials =
        |input, flags: &Overrides| crate::formats::load(input, flags).unwrap().materials;
    for (name, text) in [
        ("emission-layer", "View.Emit"),
        ("emission-colorspace", "aces2065-1"),
        ("emission-channel", "r"),
        ("roughness-channel", "a"),
        ("roughness-invert", "true"),
        ("normal-green", "down"),
    ] {
        let before = materials(&model, &flags);
        flags.set_flag(name, text.as_ref()).unwrap();
        super::save_view(&view, &model, flags.clone(), None).unwrap();
        let saved = materials(&view, &Overrides::default());
        assert!(
            saved == materials(&model, &flags) && saved != before,
            "{name}"
        );
    }
}
