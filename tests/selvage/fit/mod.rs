//! `selvage fit`, `verify --sculpt` and `--shading distance`.

mod bake;

use std::fs;
use std::path::Path;

use glam::Vec3;

use crate::support::{Folder, Png, corpus};
use bake::{Bake, Depth, diagonal, obj_points};

fn exported(folder: &Folder, input: &str, level: u32, file: &str) -> Vec<Vec3> {
    let command = format!("export {input} --tess-level {level} --refine off -o {file}");
    folder.selvage(&command).succeeds();
    obj_points(&fs::read_to_string(folder.path(file)).unwrap())
}

/// `SELVAGE_FIT_SEEDS` asks for more seeds than one for each space.
fn recovers_seeded_conventions(cage: &str, level: u32, first_seed: u64) {
    let Some(cage) = corpus(cage) else { return };
    let count = std::env::var("SELVAGE_FIT_SEEDS").map_or(3, |it| it.parse().unwrap());
    for seed in first_seed..first_seed + count {
        let folder = Folder::new();
        let depth = [Depth::Eight, Depth::Sixteen, Depth::Float][(seed + seed / 3) as usize % 3];
        let Bake { input, conventions } = Bake::new(&folder, &cage, depth, seed % 2 == 1, seed);
        let sculpt = exported(
            &folder,
            &format!("{input} {conventions}"),
            level,
            "high.obj",
        );
        let fit = folder.selvage(&format!("fit {input} --sculpt high.obj -o fitted.toml"));
        let case = format!(
            "seed {seed}, {depth:?}, {conventions}\n{}",
            fit.succeeds().stdout
        );

        let fitted = exported(&folder, "fitted.toml", level, "fitted.obj");
        assert_eq!(fitted.len(), sculpt.len(), "{case}");
        let apart = fitted.iter().zip(&sculpt).map(|(a, b)| a.distance(*b));
        let worst = apart.fold(0.0, f32::max) / diagonal(&sculpt);
        println!("{worst:e} of the diagonal: {case}");
        assert!(worst < 0.0002, "{worst} of the diagonal: {case}");
    }
}

#[test]
fn seeded_conventions_are_recovered_on_spot() {
    recovers_seeded_conventions("cages/spot/spot_control_mesh.obj", 24, 0);
}

#[test]
fn seeded_conventions_are_recovered_on_blub() {
    recovers_seeded_conventions("cages/blub/blub_control_mesh.obj", 32, 3000);
}

#[test]
fn seeded_conventions_are_recovered_on_the_head() {
    recovers_seeded_conventions("cages/lee-perry-smith/head_quads-derived.obj", 4, 6000);
}

/// A folder with the bake that `tests/multires/make.py` had Blender make.
fn multires() -> Folder {
    let folder = Folder::new();
    let made = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/multires");
    for name in ["cage.obj", "level-2.obj", "multires.png", "sculpt.ply"] {
        fs::copy(made.join(name), folder.path(name)).unwrap();
    }
    folder
}

const BAKE: &str = "cage.obj --displacement multires.png";

#[test]
fn a_multires_bake_from_blender_fits_and_its_scene_is_verified_from_anywhere() {
    let folder = multires();
    fs::create_dir(folder.path("scenes")).unwrap();
    let command = format!("fit {BAKE} --sculpt sculpt.ply --json -o scenes/fitted.toml");
    let report = folder.selvage(&command).succeeds().json();
    let number = |name: &str| report[name].as_f64().unwrap();
    assert!(number("mean") < 0.0002 * number("diagonal"), "{report}");
    assert_eq!(report["fits"], true);
    assert_eq!(report["subdivision"], "catmull-clark");
    assert_eq!(report["uv_smoothing"], "linear");
    assert!((number("mid") - 0.5).abs() < 0.01, "{report}");
    assert!(
        report["runner_up"]["ratio"].as_f64().unwrap() > 2.0,
        "{report}"
    );

    let elsewhere = Folder::new();
    let verify = |flags: &str| {
        let command = elsewhere
            .selvage("verify")
            .arg(folder.path("scenes/fitted.toml"));
        command
            .arg("--sculpt")
            .arg(folder.path("sculpt.ply"))
            .words(flags)
    };
    let measured = verify("--sculpt-threshold 0.01 --json").succeeds().json();
    assert_eq!(measured["sculpt"]["mean"], report["mean"]);
    verify("--sculpt-threshold 0.01 --flip-v").fails(1, "the surface and the sculpt are up to");
}

#[test]
fn what_is_typed_is_kept() {
    let typed = "--subdivision catmull-clark --uv-smoothing linear --displacement-mid 0.499";
    let command = format!("fit {BAKE} --sculpt sculpt.ply --json {typed}");
    let report = multires().selvage(&command).succeeds().json();
    assert_eq!(report["mid"], 0.499);
    assert_eq!(report["runner_up"]["uv_smoothing"], "linear");
}

#[test]
fn where_nothing_fits_the_cause_is_named_and_nothing_is_written() {
    let folder = multires();
    folder.write_png("other.png", [64, 64], |x, y| [(x * y % 251) as u8; 3]);
    let placed = |name: &str, keys: &str| {
        let scene =
            format!("version = 1\n[[model]]\nfile = \"sculpt.ply\"\ninstance = [{{ {keys} }}]");
        folder.write(name, scene);
        format!("{BAKE} --sculpt {name}")
    };
    for (input, cause) in [
        (
            placed("cm.toml", "scale = 100"),
            "times as large as the model",
        ),
        (placed("z-up.toml", "rotate = [90, 0, 0]"), "the same axes"),
        (
            placed("moved.toml", "translate = [5, 0, 0]"),
            "from the same place",
        ),
        (
            "cage.obj --displacement other.png --sculpt sculpt.ply".to_owned(),
            "another model",
        ),
        (
            "level-2.obj --displacement multires.png --sculpt sculpt.ply".to_owned(),
            "subdivision level",
        ),
    ] {
        let output = folder.selvage(&format!("fit {input} -o out.toml"));
        assert!(output.fails(1, cause).stdout.starts_with("Nothing fits."));
        assert!(!folder.path("out.toml").exists());
    }
}

#[test]
fn bad_usage_is_refused_before_any_work() {
    let folder = multires();
    folder.write("view.toml", "version = 1\nbase = \"cage.obj\"");
    folder.write("point.obj", "v 0 0 0\nv 0 0 0\nv 0 0 0\nf 1 2 3");
    for (command, cause) in [
        ("fit cage.obj --sculpt sculpt.ply", "no displacement map"),
        (
            "fit sculpt.ply --displacement multires.png --sculpt sculpt.ply",
            "no UVs",
        ),
        ("fit cage.obj --sculpt sculpt.ply -o out.obj", ".toml"),
        (
            "fit view.toml --sculpt sculpt.ply -o view.toml",
            "replace the input",
        ),
        ("fit cage.obj --sculpt absent.ply", "absent.ply"),
        ("verify cage.obj --sculpt point.obj", "point.obj"),
        ("verify cage.obj --sculpt-threshold 1", "--sculpt"),
        ("render cage.obj --shading distance -o out.png", "--sculpt"),
    ] {
        folder.selvage(command).fails(2, cause);
    }
}

/// A square from −1 to 1 that faces +z, and a sculpt of it that rises from 0 to 0.1 along x.
fn ramp() -> Folder {
    let folder = Folder::new();
    let square = |z: f32| format!("v -1 -1 0\nv 1 -1 {z}\nv 1 1 {z}\nv -1 1 0\nf 1 2 3 4\n");
    folder.write("flat.obj", square(0.0));
    folder.write("ramp.obj", square(0.1));
    folder
}

#[test]
fn verify_measures_both_ways_as_a_formula_does() {
    let command = "verify flat.obj --sculpt ramp.obj --json";
    let report = &ramp().selvage(command).succeeds().json()["sculpt"];
    let cosine = 0.05_f64.atan().cos();
    for (value, expected) in [
        (&report["mean"], 0.05 * cosine),
        (&report["worst"], 0.1 * cosine),
        (&report["position"][0], 1.0),
        (&report["from_sculpt"]["worst"], 0.1),
    ] {
        assert!(
            (value.as_f64().unwrap() - expected).abs() < 1e-5,
            "{report}"
        );
    }
}

#[test]
fn distance_shading_runs_from_green_to_red() {
    let options = "--sculpt ramp.obj --shading distance --distance-range 0.1 --size 64x64 \
                   --eye 0,0,100 --target 0,0,0 --fov 1.1459";
    for surface in ["--subdivision none", "--subdivision loop", "--refine roam"] {
        let picture: Png = ramp().render("flat.obj", &format!("{options} {surface}"));
        for x in [12, 24, 32, 40, 52] {
            let share = (x as f32 + 0.5) / 64.0;
            let expected = [share, 1.0 - share, 0.0].map(|it| (2.0 * it).min(1.0) * 255.0);
            let found = picture.rgb(x, 24).map(f32::from);
            assert!(
                Vec3::from(found).abs_diff_eq(expected.into(), 3.0),
                "{surface} {x}: {found:?}"
            );
        }
    }
}

#[test]
fn verify_finds_a_spike_on_any_vertex_of_a_sculpt() {
    let folder = ramp();
    for spike in 0..3 {
        let corner =
            |at: usize| format!("v {} {} {}\n", at % 2, at / 2, f32::from(at == spike) * 0.2);
        let square = "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nf 4 5 6 7\nf 1 2 3";
        folder.write("spike.obj", [0, 1, 2].map(corner).concat() + square);
        let verify = folder.selvage("verify flat.obj --sculpt spike.obj --threshold 0.1");
        verify.fails(1, "up to 2.000e-1 apart");
    }
}

#[test]
fn a_flip_that_a_scene_has_is_undone_and_one_that_a_folder_infers_is_left_to_it() {
    let folder = multires();
    let options = "displacement = \"multires.png\"\nflip-v = true";
    folder.write(
        "flipped.toml",
        format!("version = 1\nbase = \"cage.obj\"\n[options]\n{options}"),
    );
    let fit = |input: &str| {
        let pinned = "--subdivision catmull-clark --uv-smoothing linear";
        let command = format!("fit {input} --sculpt sculpt.ply {pinned} --json -o out.toml");
        let report = folder.selvage(&command).succeeds().json();
        let verify = folder.selvage("verify out.toml --sculpt sculpt.ply --sculpt-threshold 0.01");
        let hints = verify.succeeds().stderr;
        assert!(!hints.contains("try --"), "{hints}");
        (
            report["flip_v"] == true,
            fs::read_to_string(folder.path("out.toml")).unwrap(),
        )
    };
    let (is_flipped, scene) = fit("flipped.toml");
    assert!(!is_flipped && scene.contains("no-flip-v"), "{scene}");

    fs::create_dir(folder.path("asset")).unwrap();
    fs::copy(folder.path("cage.obj"), folder.path("asset/cage.obj")).unwrap();
    let upside_down = image::open(folder.path("multires.png")).unwrap().flipv();
    upside_down
        .save(folder.path("asset/cage_height.png"))
        .unwrap();
    let (is_flipped, scene) = fit("asset");
    assert!(is_flipped && !scene.contains("flip-v"), "{scene}");
}
