//! Conventions that are inferred, against those that maps were baked with.

use fastrand::Rng;
use glam::{Vec2, Vec3};

use super::baker::{Cage, Depth, Place, Relief};
use crate::support::{Folder, corpus};

const SIDE: u32 = 256;

/// The flags that a report gives for `map`, each with whether it is confident.
fn reported(report: &str, map: &str) -> Vec<(String, bool)> {
    let is_heading = |line: &&str| line.contains(map) && line.ends_with("its conventions");
    let rows = report.lines().skip_while(|it| !is_heading(it)).skip(1);
    let row = |line: &str| {
        let (flags, evidence) = line.trim().split_once("  ").unwrap();
        (flags.to_owned(), !evidence.contains("assumed"))
    };
    rows.take_while(|it| it.starts_with("  --"))
        .map(row)
        .collect()
}

/// A made-up ball, or one of the corpus's cages.
fn cages() -> impl Fn(&mut Rng) -> Cage {
    let names = [
        "spot/spot_control_mesh",
        "blub/blub_control_mesh",
        "lee-perry-smith/head_quads-derived",
    ];
    let real = corpus("cages").into_iter();
    let real = Vec::from_iter(
        real.flat_map(|it| names.map(|name| Cage::read(&it.join(format!("{name}.obj"))))),
    );
    move |random| match real.get(random.usize(..=real.len())) {
        Some(cage) => cage.clone(),
        None => Cage::ball(random),
    }
}

/// Bakes with random conventions, and gives the flags that say what they were.
fn bake_case(folder: &Folder, cage: Cage, random: &mut Rng) -> [Vec<String>; 2] {
    let cage = cage.scaled([0.1, 1.0, 20.0][random.usize(..3)]);
    let cage = if random.u8(..4) == 0 {
        cage.in_tiles()
    } else {
        cage
    };
    folder.write("asset_low.obj", cage.obj());
    let size = cage.diagonal();
    let [relief, lean, sway] = [(); 3].map(|()| Relief::new(random, size / 12.0));
    let depth = [Depth::Bits8, Depth::Bits16, Depth::Float, Depth::Float][random.usize(..4)];
    let (is_flipped, is_green_down, padding) = (random.bool(), random.bool(), random.u32(..4));
    let space = ["scalar", "scalar", "scalar", "tangent", "object"][random.usize(..5)];
    let is_normalized = depth != Depth::Float || random.u8(..4) == 0;
    // Integers can rest at 0 only if nothing sinks.
    let rests_at_zero = random.bool() && (!is_normalized || space == "scalar");
    let (mid, amplitude) = (
        if rests_at_zero { 0.0 } else { 0.5 },
        if is_normalized { 0.45 } else { size / 100.0 },
    );

    let offset = |place: &Place| {
        let [height, x, z] = [&relief, &lean, &sway].map(|it| it.height(place.point));
        mid + amplitude
            * match space {
                "tangent" => Vec3::new(0.3 * x, height, 0.3 * z),
                "object" => place.normal * height + 0.3 * Vec3::new(x, 0.0, z),
                _ if rests_at_zero && is_normalized => Vec3::splat(2.0 * height.max(0.0)),
                _ => Vec3::splat(height),
            }
    };
    let background = Vec3::splat(if random.bool() { mid } else { 0.0 });
    let bake = cage.bake(SIDE, offset).padded(padding).flipped(is_flipped);
    bake.save(&folder.path("asset_disp"), depth, background);
    let normal = |place: &Place| match relief.normal(place) {
        it if is_green_down => it.with_y(1.0 - it.y),
        it => it,
    };
    let bake = cage.bake(SIDE, normal).padded(padding).flipped(is_flipped);
    bake.save(
        &folder.path("asset_normal"),
        Depth::Bits8,
        Vec3::new(0.5, 0.5, 1.0),
    );

    let flip = if is_flipped {
        "--flip-v"
    } else {
        "--no-flip-v"
    }
    .to_owned();
    let mut of_displacement = vec![
        flip.clone(),
        format!("--displacement-space {space}"),
        format!("--displacement-mid {mid}"),
    ];
    of_displacement.extend((!is_normalized).then(|| "--displacement-scale 1".to_owned()));
    let green = if is_green_down { "down" } else { "up" };
    [
        of_displacement,
        vec![flip, format!("--normal-green {green}")],
    ]
}

#[test]
fn at_least_95_of_100_seeded_bakes_are_read_as_they_were_made() {
    let (cage, mut wrong) = (cages(), Vec::new());
    for seed in 0..100 {
        let (folder, random) = (Folder::new(), &mut Rng::with_seed(seed));
        let expected = bake_case(&folder, cage(random), random);
        let report = folder.selvage("info .").succeeds().stderr;
        let is_right = |(map, expected): (&str, &Vec<String>)| {
            let found = reported(&report, map);
            expected
                .iter()
                .all(|flags| found.iter().any(|it| it.0 == *flags))
        };
        if !["asset_disp", "asset_normal"]
            .into_iter()
            .zip(&expected)
            .all(is_right)
        {
            wrong.push(format!("seed {seed} was baked with {expected:?}\n{report}"));
        }
    }
    println!("{}\n{} of 100 were wrong", wrong.join("\n"), wrong.len());
    assert!(wrong.len() <= 5);
}

#[test]
fn a_map_that_holds_no_evidence_is_never_given_a_way_up_or_a_green() {
    let cage = cages();
    for seed in 0..60 {
        let (folder, random) = (Folder::new(), &mut Rng::with_seed(seed));
        folder.write("asset.obj", cage(random).obj());
        // None of these was made for the model, and none is the gradient of anything.
        let [red, green] =
            [(); 2].map(|()| Relief::new(random, [0.02, 0.1, 0.5][seed as usize / 6 % 3]));
        let noise = Vec::from_iter((0..SIDE * SIDE).map(|_| Vec2::new(random.f32(), random.f32())));
        let pattern = |x: u32, y: u32| {
            let at = Vec3::new(x as f32, y as f32, 0.0) / SIDE as f32;
            match seed % 6 {
                0 => Vec2::splat(0.5),
                1 => noise[(y * SIDE + x) as usize],
                2 => at.truncate(),
                3 => Vec2::new(red.height(at.with_y(0.0)) / 3.0 + 0.5, 0.5),
                4 => Vec2::new(((x / 32 + y / 32) % 2) as f32, 0.5),
                _ => Vec2::new(red.height(at), green.height(at)) / 3.0 + 0.5,
            }
        };
        folder.write_png("asset_height.png", [SIDE; 2], |x, y| {
            [(255.0 * pattern(x, y).x) as u8; 3]
        });
        folder.write_png("asset_normal.png", [SIDE; 2], |x, y| {
            let normal = (pattern(x, y) - 0.5).extend(1.0).normalize();
            (normal * 127.5 + 127.5).to_array().map(|it| it as u8)
        });

        let report = folder.selvage("info .").succeeds().stderr;
        let found = ["asset_height", "asset_normal"]
            .map(|map| reported(&report, map))
            .concat();
        let expected = [
            "--no-flip-v",
            "--displacement-space scalar",
            "--displacement-mid 0.5",
            "--no-flip-v",
            "--normal-green up",
        ];
        assert_eq!(
            Vec::from_iter(found.iter().map(|it| &it.0)),
            expected,
            "seed {seed}\n{report}"
        );
        assert!(
            [0, 3, 4].iter().all(|&row| !found[row].1),
            "seed {seed}\n{report}"
        );
    }
}

#[test]
fn a_few_broad_hills_are_enough_to_show_green_whatever_the_name_says() {
    let folder = Folder::new();
    folder.write_png("hills_nor_gl.png", [128; 2], |x, y| {
        let at = Vec2::new(x as f32, y as f32) / 128.0 * std::f32::consts::TAU;
        // Rows run downward, so this is DirectX's green.
        let slope = Vec2::new(at.x.cos() * at.y.sin(), at.x.sin() * at.y.cos());
        let normal = (-0.6 * slope).extend(1.0).normalize();
        (normal * 127.5 + 128.0).to_array().map(|it| it as u8)
    });
    let report = folder.selvage("info .").succeeds().stderr;
    assert_eq!(
        reported(&report, "hills"),
        [("--normal-green down".into(), true)],
        "{report}"
    );
}

/// A ball with heights round 0.5 in model units, and DirectX normals; both are upside down.
fn flipped_ball(is_tiled: bool) -> Folder {
    let (folder, random) = (Folder::new(), &mut Rng::with_seed(7));
    let cage = Cage::ball(random);
    let cage = if is_tiled { cage.in_tiles() } else { cage };
    folder.write("ball.obj", cage.obj());
    let relief = Relief::new(random, 0.4);
    let heights = cage.bake(SIDE, |it| Vec3::splat(0.5 + 0.08 * relief.height(it.point)));
    heights
        .padded(3)
        .flipped(true)
        .save(&folder.path("ball-DM"), Depth::Float, Vec3::ZERO);
    let normals = cage.bake(SIDE, |it| {
        relief.normal(it) * Vec3::new(1.0, -1.0, 1.0) + Vec3::Y
    });
    normals
        .padded(3)
        .flipped(true)
        .save(&folder.path("ball-NM"), Depth::Bits8, Vec3::Z);
    folder
}

#[test]
fn a_folder_draws_what_the_right_flags_do() {
    let folder = flipped_ball(true);
    let view = "--size 96x96 --eye 2,1,3 --target 0,0,0 --tess-level 4";
    let maps = format!(
        "{view} --displacement ball-DM.<UDIM>.exr --normal ball-NM.<UDIM>.png --displacement-mid 0.5"
    );
    let right = folder.render("ball.obj", &format!("{maps} --flip-v --normal-green down"));
    let upright = folder.render("ball.obj", &format!("{maps} --normal-green up"));
    assert!(right != upright);
    assert!(folder.render(".", view) == right);
    assert!(folder.render("ball.obj", &format!("{view} --maps .")) == right);
    assert!(folder.render(".", &format!("{view} --no-flip-v --normal-green up")) == upright);
}

#[test]
fn fit_finds_the_flip_of_a_folders_map_and_its_scene_keeps_it() {
    let folder = flipped_ball(false);
    folder
        .selvage("export . --tess-level 16 -o ball_high.ply")
        .succeeds();
    let report = folder
        .selvage("fit . --sculpt ball_high.ply -o fitted.toml --json")
        .succeeds()
        .json();
    assert_eq!(report["flip_v"], true);
    folder
        .selvage("verify fitted.toml --tess-level 2 --sculpt ball_high.ply --sculpt-threshold 0.01")
        .succeeds();
}

#[test]
fn flags_are_obeyed_and_each_hint_comes_once() {
    let folder = flipped_ball(false);
    let named = "ball.obj --displacement ball-DM.exr --normal ball-NM.png";
    let hints = |words: &str| {
        let output = folder
            .selvage("render -o out.png --size 32x32")
            .words(words)
            .succeeds();
        let hints = output.stderr.lines().filter(|it| it.starts_with("warning"));
        let mut flags = Vec::from_iter(hints.map(|it| it[it.rfind("--").unwrap()..].to_owned()));
        flags.sort();
        flags
    };
    let all = ["--displacement-mid 0.5", "--flip-v", "--normal-green down"];
    assert_eq!(hints(named), all);
    // The name and the samples both speak for DirectX.
    std::fs::copy(folder.path("ball-NM.png"), folder.path("other_nor_dx.bak")).unwrap();
    assert_eq!(
        hints(&named.replace("ball-NM.png", "other_nor_dx.bak")),
        all
    );
    assert_eq!(
        hints(". --no-flip-v --displacement-mid 0 --normal-green up"),
        all
    );
    assert_eq!(hints(&format!("{named} {}", all.join(" "))), [""; 0]);
    assert!(hints(". --displacement-scale 900")[0].starts_with("--displacement-scale 0."));
}

#[test]
fn verify_reports_the_conventions_and_whether_they_are_in_use() {
    let folder = flipped_ball(false);
    let flip = |words: &str| {
        let report = folder
            .selvage("verify --json --tess-level 2")
            .words(words)
            .succeeds()
            .json();
        let flip = report["conventions"][0].clone();
        assert_eq!(
            (&flip["setting"], &flip["value"]),
            (&"flip-v".into(), &true.into())
        );
        assert!(flip["evidence"].as_str().unwrap().contains("times as much"));
        (flip["confident"] == true, flip["agrees"] == true)
    };
    assert_eq!(flip("."), (true, true));
    assert_eq!(flip("ball.obj --displacement ball-DM.exr"), (true, false));
    let output = folder
        .selvage("verify ball.obj --displacement ball-DM.exr --tess-level 2")
        .succeeds();
    assert_eq!(
        output.stdout.matches("NOT IN USE").count(),
        2,
        "{}",
        output.stdout
    );
    assert!(!output.stderr.contains("--flip-v"), "{}", output.stderr);
}

#[test]
fn a_painted_map_with_blank_seams_shows_its_way_up() {
    let Some(cages) = corpus("cages") else {
        return;
    };
    for name in ["spot", "blub"] {
        let (folder, path) = (Folder::new(), |end: &str| {
            cages.join(format!("{name}/{name}_{end}"))
        });
        let upright = image::open(path("texture.png")).unwrap();
        for (image, flag) in [(upright.flipv(), "--flip-v"), (upright, "--no-flip-v")] {
            image.save(folder.path("color.bmp")).unwrap();
            let report = folder
                .selvage("info --maps .")
                .arg(path("control_mesh.obj"))
                .succeeds()
                .stderr;
            assert_eq!(
                reported(&report, "color.bmp"),
                [(flag.into(), true)],
                "{report}"
            );
        }
    }
}

#[test]
fn the_scanned_head_is_upright_until_its_maps_are_turned_over() {
    let Some(head) = corpus("cages/lee-perry-smith") else {
        return;
    };
    let folder = Folder::new();
    let report = folder.selvage("info").arg(&head).succeeds().stderr;
    assert!(
        report.contains("the model is head_quads-derived.obj"),
        "{report}"
    );
    assert_eq!(
        reported(&report, "_Disp_")[0],
        ("--no-flip-v".into(), true),
        "{report}"
    );

    let heights = image::open(head.join("Infinite-Level_02_Disp_NoSmoothUV-4096.jpg")).unwrap();
    heights.flipv().save(folder.path("head_disp.bmp")).unwrap();
    let command = folder
        .selvage("info --maps .")
        .arg(head.join("head_quads-derived.obj"));
    let report = command.succeeds().stderr;
    assert_eq!(
        reported(&report, "head_disp")[0],
        ("--flip-v".into(), true),
        "{report}"
    );
}

#[test]
fn a_constant_map_says_nothing_of_its_mid_level() {
    for value in [0.1_f32, 0.2] {
        let folder = Folder::new();
        folder.write("asset.obj", Cage::ball(&mut Rng::with_seed(1)).obj());
        let path = folder.path("asset_height.exr");
        exr::prelude::write_rgb_file(path, 37, 37, |_, _| (value, value, value)).unwrap();
        let report = folder.selvage("info .").succeeds().stderr;
        assert!(
            report.contains(&format!("every sample is {value}")),
            "{report}"
        );
    }
}
