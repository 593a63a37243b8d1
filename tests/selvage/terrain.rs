//! Terrains and globes from rasters, and `.qtile` sets.

use std::fs;
use std::path::Path;

use glam::{DVec2, DVec3};

use crate::ply::Ply;
use crate::support::{Folder, corpus};

const RADIUS: f64 = 6_371_000.0;

fn scene(folder: &Folder, kind: &str, height: &Path, keys: &str) {
    let height = toml::Value::from(height.to_str().unwrap());
    folder.write(
        "land.toml",
        format!("version = 1\n[[model]]\n[model.{kind}]\nheight = {height}\n{keys}\n"),
    );
}

fn direction(latitude: f64, longitude: f64) -> DVec3 {
    let [up, round] = [latitude, longitude].map(|degrees| DVec2::from_angle(degrees.to_radians()));
    DVec3::new(round.y * up.x, up.y, round.x * up.x)
}

fn from(eye: DVec3) -> String {
    format!(
        "land.toml --size 128x128 --eye {},{},{} --target 0,0,0",
        eye.x, eye.y, eye.z
    )
}

#[test]
fn the_earth_is_closed_all_the_way_down_and_has_the_heights_of_its_raster() {
    let Some(earth) = corpus("earth") else { return };
    let folder = Folder::new();
    let png = earth.join("etopo5_u16_offset32768.png");
    let raster = image::open(&png).unwrap().into_luma16();
    // Samples lie on every fifth minute of arc.
    let metres = |latitude: f64, longitude: f64| {
        let at = [(longitude + 180.0) % 360.0, 90.0 - latitude]
            .map(|degrees| (degrees * 12.0).round() as u32);
        f64::from(raster[at.into()].0[0]) - 32768.0
    };
    let check = |(latitude, longitude): (f64, f64), altitude: f64| {
        let up = direction(latitude, longitude);
        let eye = up * (RADIUS + metres(latitude, longitude) + altitude);
        let ply = Ply::export(&folder, &from(eye));
        assert_eq!(
            ply.open_edges(),
            0,
            "{altitude} m over {latitude}, {longitude}"
        );
        // Half a pixel, and the half metre that a float resolves.
        let (found, allowed) = (ply.hit(eye, -up), 0.5 * altitude / 203.0 + 1.0);
        assert!(
            (found - altitude).abs() < allowed,
            "{found} m, not {altitude}, over {latitude}, {longitude}"
        );
    };

    let himalaya = (28.0, 87.0);
    assert!(metres(himalaya.0, himalaya.1) > 5000.0);
    scene(&folder, "globe", &png, "height-offset = -32768");
    for altitude in [2e7, 3e5, 5e3, 100.0] {
        check(himalaya, altitude);
    }
    scene(
        &folder,
        "globe",
        &earth.join("etopo5_i16_metres_tiled.tif"),
        "",
    );
    let (mariana_trench, date_line, south_pole) = ((11.25, 142.25), (-17.0, 180.0), (-90.0, 0.0));
    for place in [mariana_trench, date_line, south_pole] {
        check(place, 100.0);
    }
}

#[test]
fn a_real_terrain_has_its_heights_in_metres_and_north_toward_minus_z() {
    let Some(earth) = corpus("earth") else { return };
    let folder = Folder::new();
    let raster = image::open(earth.join("jacksboro_u16_metres.png"))
        .unwrap()
        .into_luma16();
    scene(
        &folder,
        "terrain",
        &earth.join("jacksboro_f32_metres.tif"),
        "size = [30150, 31556]\nexaggeration = 2",
    );
    for (column, row) in [(40, 300), (333, 21)] {
        let height = 2.0 * f64::from(raster[(column, row)].0[0]);
        let eye = DVec3::new(
            f64::from(column) * 75.0 - 15075.0,
            height + 50.0,
            f64::from(row) * 92.0 - 15778.0,
        );
        let ply = Ply::export(&folder, &from(eye));
        assert!((ply.hit(eye, DVec3::NEG_Y) - 50.0).abs() < 0.3);
    }
}

#[test]
fn gaps_are_filled_and_the_sea_is_level() {
    let folder = Folder::new();
    let stored = |x: u32| [65_535_u16, 300, 900][x as usize / 6];
    image::ImageBuffer::from_fn(17, 17, |x, _| image::Luma([stored(x)]))
        .save(folder.path("dem.png"))
        .unwrap();
    let keys = "size = [1600, 1600]\nheight-scale = 0.1\nheight-offset = -50\nno-data = 65535\nno-data-height = 5\nsea-level = 0";
    scene(&folder, "terrain", Path::new("dem.png"), keys);
    let ply = Ply::export(&folder, "land.toml --tess-level 16");
    for point in [
        [-800.0, 5.0, 0.0],
        [-300.0, 5.0, 0.0],
        [-200.0, 0.0, 0.0],
        [400.0, 40.0, 0.0],
    ] {
        ply.assert_has(point, 0.01);
    }
    scene(&folder, "terrain", Path::new("dem.png"), "radius = 3");
    folder
        .selvage("info land.toml")
        .fails(2, "land.toml:3: a terrain has a `size`");
}

/// Stripes of latitude: any line or pinch at the date line or a pole would break them.
#[test]
fn a_globes_colours_run_unbroken_over_the_date_line_and_the_pole() {
    let folder = Folder::new();
    folder.write_png("flat.png", [4, 2], |_, _| [0; 3]);
    folder.write_png("bands.png", [1024, 512], |x, y| match (y, x) {
        (..40, _) => [255, 255, 255],
        (_, ..256 | 768..) => [0, 0, 255],
        _ => [255, 0, 0],
    });
    scene(
        &folder,
        "globe",
        Path::new("flat.png"),
        "color = 'bands.png'",
    );
    for (eye, color) in [
        (DVec3::NEG_Z, [0, 0, 255]),
        (DVec3::Y, [255; 3]),
        (DVec3::Z, [255, 0, 0]),
    ] {
        let options = from(eye * 1.3 * RADIUS).replace("land.toml", "--shading unlit");
        assert_eq!(
            folder
                .render("land.toml", &options)
                .count(|rgb| rgb == color),
            128 * 128,
            "{eye}"
        );
    }
}

#[test]
fn a_qtile_set_reads_back_as_the_surface_that_was_written() {
    let folder = Folder::new();
    let cube = "v -1 -1 -1\nv 1 -1 -1\nv -1 1 -1\nv 1 1 -1\nv -1 -1 1\nv 1 -1 1\nv -1 1 1\nv 1 1 1\n\
                f 1 3 4 2\nf 5 6 8 7\nf 1 2 6 5\nf 3 7 8 4\nf 1 5 7 3\nf 2 4 8 6\n";
    folder.write("cube.obj", cube);
    let original = Ply::export(&folder, "cube.obj --tess-level 8");
    folder
        .selvage("export cube.obj --tess-level 8 -o cube.qtile")
        .succeeds();
    let bytes = fs::read(folder.path("cube.qtile")).unwrap();
    assert_eq!(bytes.len(), 12 + 6 * (32 + 81 * 12 + 64 * 4 + 128 * 4));

    let again = Ply::export(&folder, "cube.qtile --tess-level 8");
    assert_eq!(
        (again.triangles.len(), again.open_edges()),
        (original.triangles.len(), 0)
    );
    original
        .positions
        .iter()
        .for_each(|&position| again.assert_has(position, 1e-5));
    let picture = folder.render("cube.qtile", "--size 64x64 --shading unlit --eye 0,5,0");
    assert!(
        picture
            .rgb(32, 32)
            .iter()
            .zip([128, 255, 128])
            .all(|(found, normal)| found.abs_diff(normal) < 12)
    );

    folder.write("cut.qtile", &bytes[..500]);
    folder
        .selvage("info cut.qtile")
        .fails(2, "cut.qtile: its header calls for");
    folder
        .selvage("export cube.obj --subdivision loop --tess-level 2 -o no.qtile")
        .fails(2, "made of quads");
}
