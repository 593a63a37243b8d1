//! `remap`: what it writes must look like what it read.

mod compare;
mod inputs;

use std::fs;
use std::path::Path;

use glam::Vec3;
use serde_json::Value;

use crate::support::{Folder, corpus};
use compare::{largest_difference, least_psnr, views};
use inputs::{write_egg, write_ring, write_scene};

/// Each kind of remap, with a shape that suits it.
const SHAPES: [(&str, WriteShape); 3] = [
    ("atlas", write_ring),
    ("cube", write_egg),
    ("polycube --resolution 12", write_ring),
];
type WriteShape = fn(&Folder);

/// Remaps into `out`, and returns the first model's report.
#[track_caller]
fn remap(folder: &Folder, words: &str) -> Value {
    let output = folder
        .selvage("remap --json -o out")
        .words(words)
        .succeeds();
    output.json()["models"][0]["mapping"].take()
}

#[test]
fn spot_blub_and_bob_look_the_same_from_six_sides() {
    for (model, map, distance) in [
        ("spot/spot_control_mesh.obj", "spot/spot_texture.png", 3.6),
        ("blub/blub_control_mesh.obj", "blub/blub_texture.png", 5.5),
        ("bob/bob_tri.obj", "bob/bob_diffuse.png", 3.6),
    ] {
        let Some(cages) = corpus("cages") else { return };
        let folder = Folder::new();
        write_scene(
            &folder,
            cages.join(model),
            "",
            &format!("color = '{}'", cages.join(map).display()),
        );
        let look = |scene| {
            views(
                &folder,
                scene,
                &[distance],
                "--shading unlit --size 720x720",
            )
        };
        let old = look("in.toml");
        for kind in ["atlas", "polycube"] {
            remap(&folder, &format!("in.toml --to {kind} --texture-size 2048"));
            let psnr = least_psnr(&old, &look("out/scene.toml"));
            println!("{model}, {kind}: {psnr:.1} dB");
            assert!(psnr >= 32.0, "{model}, {kind}: {psnr:.1} dB");
        }
    }
}

/// A mean does not see a thin line, so this bounds every pixel, against vertex colours that have none.
#[test]
fn no_seam_shows_near_or_far() {
    for (kind, write_shape) in SHAPES {
        let folder = Folder::new();
        write_shape(&folder);
        write_scene(&folder, "painted.obj", "", "");
        remap(&folder, &format!("in.toml --to {kind} --texture-size 512"));
        let look = |scene| {
            views(
                &folder,
                scene,
                &[2.0, 4.0, 8.0],
                "--shading unlit --tess-level 4",
            )
        };
        let (old, new) = (look("in.toml"), look("out/scene.toml"));
        let largest = [0, 6, 12].map(|at| largest_difference(&old[at..at + 6], &new[at..at + 6]));
        println!("{kind}: {largest:?}");
        assert!(largest.iter().all(|&it| it <= 6), "{kind}: {largest:?}");
    }
}

#[test]
fn displacement_and_normal_maps_carry_over_and_stay_closed() {
    for (kind, write_shape) in SHAPES {
        let folder = Folder::new();
        write_shape(&folder);
        let maps = "displacement = 'waves.png'\ndisplacement-scale = 0.1\nnormal = 'bumps.png'";
        write_scene(&folder, "shape.obj", "", maps);
        remap(&folder, &format!("in.toml --to {kind} --texture-size 512"));
        let look = |scene| views(&folder, scene, &[4.0], "--shading normals");
        let psnr = least_psnr(&look("in.toml"), &look("out/scene.toml"));
        println!("{kind}: {psnr:.1} dB");
        assert!(psnr >= 30.0, "{kind}: {psnr:.1} dB");
        let report = folder
            .selvage("verify --json out/scene.toml --size 192x192")
            .succeeds()
            .json();
        assert_eq!(report["closed"], true);
    }
}

#[test]
fn the_comparison_sees_a_wrong_map() {
    let folder = Folder::new();
    write_egg(&folder);
    write_scene(&folder, "shape.obj", "", "color = 'ramp.png'");
    let look = |options: &str| {
        views(
            &folder,
            "in.toml",
            &[4.0],
            &format!("--shading unlit {options}"),
        )
    };
    let (right, wrong) = (look(""), look("--color waves.png"));
    assert!(least_psnr(&right, &wrong) < 20.0 && largest_difference(&right, &wrong) > 50);
}

#[test]
fn the_penguin_gets_uvs_and_keeps_its_polygons() {
    let Some(penguin) = corpus("cages/penguin/penguin_control_mesh.obj") else {
        return;
    };
    let folder = Folder::new();
    fs::copy(penguin, folder.path("penguin.obj")).unwrap();
    let facts = |input: &str| {
        folder.selvage("info --json").arg(input).succeeds().json()["models"][0].take()
    };
    let report = remap(&folder, "penguin.obj --to atlas");
    let (old, new) = (facts("penguin.obj"), facts("out/penguin-atlas.obj"));
    assert_eq!((&old["mapping"], &new["mapping"]), (&Value::Null, &report));
    assert_eq!(new["faces_without_uvs"], 0);
    for count in ["vertices", "faces", "quads", "triangles"] {
        assert_eq!(old[count], new[count]);
    }
}

#[test]
fn vertex_colours_materials_and_instances_carry_over() {
    let folder = Folder::new();
    folder.write(
        "two.mtl",
        "newmtl a b\nKd 1 1 1\nnewmtl a\"b\nKd 0.2 0.2 1\nmap_Kd ramp.png\n",
    );
    write_egg(&folder);
    folder.write(
        "two.obj",
        "mtllib two.mtl\nv -1 -1 -1 1 0 0\nv 1 1 -1 0 0 1\nv 1 -1 1 1 1 1\nv -1 1 1 1 1 0\nvt 0 0\nvt 1 0\nvt 0 1\n\
         usemtl a b\nf 1 2 3\nf 1 4 2\nusemtl a\"b\nf 1/1 3/2 4/3\nf 2/1 4/2 3/3\n",
    );
    let instance = "[[model.instance]]\nscale = [1, -0.7, 0.8]\nrotate = [10, 20, 30]\ntranslate = [0.2, 0, 0]";
    write_scene(&folder, "two.obj", instance, "");
    remap(&folder, "in.toml --to atlas");
    let look = |scene| views(&folder, scene, &[6.0], "--shading unlit");
    let psnr = least_psnr(&look("in.toml"), &look("out/scene.toml"));
    assert!(psnr >= 32.0, "{psnr:.1} dB");
}

#[test]
fn the_shading_modes_show_squares_stretch_and_density() {
    let folder = Folder::new();
    let corners = "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nf 1/1 2/2 3/3 4/4\n";
    folder.write(
        "even.obj",
        format!("vt 0 0\nvt .25 0\nvt .25 .25\nvt 0 .25\n{corners}"),
    );
    folder.write(
        "wide.obj",
        format!("vt 0 0\nvt 1 0\nvt 1 .25\nvt 0 .25\n{corners}"),
    );
    let shaded = |input: &str, mode: &str| {
        let view = "--subdivision none --size 64x64 --msaa 1 --eye 0,0,100 --fov 1.1458";
        folder.render(input, &format!("{view} --shading {mode}"))
    };
    let checker = shaded("even.obj", "checker");
    let is_light = |square: u32| checker.rgb(4 + 8 * square, 4)[2] > 128;
    assert!((0..7).all(|square| is_light(square) != is_light(square + 1)));
    let middle = |input: &str, mode: &str| shaded(input, mode).rgb(32, 32).map(|value| value > 128);
    assert_eq!(middle("even.obj", "stretch"), [false, true, false]);
    assert_eq!(middle("wide.obj", "stretch"), [true, false, false]);
    // 128 and 256 texels to the unit: the last hue of the wheel, and the first.
    assert_eq!(middle("even.obj", "density"), [true, false, true]);
    assert_eq!(middle("wide.obj", "density"), [true, false, false]);
}

#[test]
fn a_failure_leaves_nothing_behind() {
    let folder = Folder::new();
    write_egg(&folder);
    folder.write("broken.png", "not an image");
    folder.write("point.obj", "v 1 1 1\nf 1 1 1\n");
    folder.write("scene.toml", "version = 1\n[[model]]\nfile = 'shape.obj'\n");
    let before = folder.files();
    for (words, expected) in [
        (
            "shape.obj -o out --color ramp.png --normal broken.png",
            "broken.png",
        ),
        ("point.obj -o out", "no surface to map"),
        ("shape.obj -o ramp.png", "name a folder"),
        ("scene.toml -o .", "would replace the input"),
        ("shape.obj -o out --texture-size 1000", "a power of two"),
    ] {
        folder
            .selvage("remap --to atlas")
            .words(words)
            .fails(2, expected);
        assert_eq!(folder.files(), before);
    }
}

#[test]
fn a_cube_map_is_read_by_direction_on_plain_meshes_and_on_patches() {
    let folder = Folder::new();
    write_egg(&folder);
    // Tiles of 16 texels, whose squares are 14. Red grows with s, green with t, blue by square.
    folder.write_png("tiles.png", [48, 32], |x, y| {
        [
            x % 16 * 16 + 8,
            (31 - y) % 16 * 16 + 8,
            (x / 16 + (31 - y) / 16 * 3) * 50,
        ]
        .map(|it| it as u8)
    });
    write_scene(
        &folder,
        "shape.obj",
        "cube-map = [0.1, 0, 0]",
        "color = 'tiles.png'",
    );
    let code = |slope: f32| 128.0 + 112.0 * slope;
    for subdivision in ["none", "catmull-clark"] {
        for (direction, expected) in [
            (Vec3::new(1.0, 0.5, -0.25), [code(0.5), code(-0.25), 150.0]),
            (Vec3::new(0.3, 0.6, -1.0), [code(-0.3), code(0.6), 100.0]),
        ] {
            let eye = Vec3::X * 0.1 + direction * 3.0;
            let view = format!(
                "--eye {},{},{} --target 0.1,0,0 --size 65x65 --msaa 1",
                eye.x, eye.y, eye.z
            );
            let picture = folder.render(
                "in.toml",
                &format!("{view} --shading unlit --subdivision {subdivision}"),
            );
            let found = Vec3::from(picture.rgb(32, 32).map(f32::from));
            assert!(
                found.abs_diff_eq(expected.into(), 3.0),
                "{found}, not {expected:?}"
            );
        }
    }
}

#[test]
fn a_detailed_map_survives_a_cube_map_and_the_way_back() {
    let folder = Folder::new();
    write_egg(&folder);
    write_scene(
        &folder,
        "shape.obj",
        "",
        "color = 'waves.png'\nwrap = 'repeat'",
    );
    let look = |scene| views(&folder, scene, &[4.0], "--shading unlit");
    let old = look("in.toml");
    let output = folder.selvage("remap in.toml --to cube -o cube").succeeds();
    assert!(!output.stderr.contains("warning"), "{}", output.stderr);
    remap(&folder, "cube/scene.toml --to atlas");
    for scene in ["cube/scene.toml", "out/scene.toml"] {
        let psnr = least_psnr(&old, &look(scene));
        println!("{scene}: {psnr:.1} dB");
        assert!(psnr >= 32.0, "{scene}: {psnr:.1} dB");
    }
}

#[test]
fn overlap_and_thin_parts_are_reported() {
    let folder = Folder::new();
    write_ring(&folder);
    for (words, warning) in [
        ("cube", "% of its surface overlaps"),
        ("polycube --resolution 2", "too thin for the polycube"),
    ] {
        let output = folder
            .selvage("remap shape.obj -o out --to")
            .words(words)
            .succeeds();
        assert!(output.stderr.contains(warning), "{}", output.stderr);
    }
}

#[test]
fn a_polycube_file_that_does_not_fit_is_refused() {
    let folder = Folder::new();
    folder.write("face.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    write_scene(&folder, "face.obj", "polycube-map = 'face.json'", "");
    let good =
        r#"{"version":1,"size":[2,2,1],"runs":[0,4],"coordinates":[[0,0,1],[2,0,1],[0,2,1]]}"#;
    folder.write("face.json", good);
    let facts = folder.selvage("info --json in.toml").succeeds().json();
    assert_eq!(facts["models"][0]["mapping"]["charts"], 16);
    for (from, to, expected) in [
        (":1,", ":2,", "use a newer Selvage"),
        ("[0,4]", "[0,5]", "does not match its size"),
        ("[0,4]", "[4]", "no solid cube"),
        ("[0,4]", "[1,2,1]", "face opposite ways"),
        (",[0,2,1]", "", "but the model has 3"),
        ("}", "", "not a polycube file"),
    ] {
        folder.write("face.json", good.replace(from, to));
        folder.selvage("info in.toml").fails(2, expected);
    }
}

#[test]
fn a_skin_does_not_slip_off_the_smallest_polycube() {
    let folder = Folder::new();
    let model = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/goldens/assets/octahedron.ply");
    let words =
        "remap -o out --json --subdivision none --to polycube --resolution 2 --texture-size 64";
    folder.selvage(words).arg(model).succeeds();
    let picture = folder.render(
        "out/scene.toml",
        "--size 32x32 --shading unlit --msaa 1 --background 000000",
    );
    let colors: std::collections::HashSet<_> = picture.pixels().map(|(_, _, rgb)| rgb).collect();
    assert!(colors.len() > 50, "{} colours", colors.len());
}

#[test]
fn glass_carries_over_and_a_lost_probe_is_reported() {
    let folder = Folder::new();
    write_egg(&folder);
    let remapped = |model: &str, material: &str| {
        write_scene(&folder, "shape.obj", model, material);
        let output = folder.selvage("remap in.toml --to cube -o out").succeeds();
        let scene = fs::read_to_string(folder.path("out/scene.toml")).unwrap();
        (
            scene.contains("glass = true"),
            output.stderr.contains("probe"),
        )
    };
    assert_eq!(remapped("", "opacity = 0.1\nglass = true"), (true, false));
    assert_eq!(remapped("probe = {}", ""), (false, true));
}
