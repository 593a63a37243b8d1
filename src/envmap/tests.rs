use std::path::Path;

use glam::{UVec2, Vec3, vec3};
use strum::VariantArray;

use super::testing::{LAYOUTS, decibels, directions, side_like, smooth};
use super::{Arrangement, EnvMap, Layout, MapFile, Raster, cube};
use crate::testing::corpus;

fn likeness(map: &EnvMap, expected: impl Fn(Vec3) -> Vec3) -> f32 {
    decibels(directions(4000).map(|it| map.sample(it) - expected(it)))
}

fn read(path: &Path) -> EnvMap {
    EnvMap::read(&MapFile::new(path, None), "--from").unwrap()
}

#[test]
fn every_round_trip_keeps_40_decibels() {
    for from in LAYOUTS {
        let map = EnvMap::from_fn(from, side_like(from, 32), smooth);
        for to in LAYOUTS {
            let there = map.convert(to, map.matching_side(to));
            let back = there.convert(from, map.side());
            let kept = likeness(&back, smooth);
            assert!(kept >= 40.0, "{from} to {to} and back: {kept} dB");
        }
        assert!(likeness(&map, |it| smooth(cube::FLIP_Z * it)) < 15.0);
    }
}

#[test]
fn each_layout_has_its_directions_where_the_manual_says() {
    let (x, y, z) = (Vec3::X, Vec3::Y, Vec3::Z);
    type Place = (f32, f32, Vec3);
    let rim = 0.5 * std::f32::consts::FRAC_1_SQRT_2;
    #[rustfmt::skip]
    let places: [(Layout, &[Place]); 4] = [
        (Layout::Equirect, &[(0.5, 0.5, x), (0.75, 0.5, z), (0.25, 0.5, -z), (0.5, 0.0, y)]),
        (Layout::Sphere, &[(0.5, 0.5, z), (0.5 + rim, 0.5, x), (0.5, 0.5 - rim, y)]),
        (Layout::Paraboloid, &[(0.25, 0.5, -z), (0.75, 0.5, z), (0.5, 0.5, x), (0.75, 0.0, y)]),
        (Layout::Cube, &[
            (0.375, 0.5, -z), (0.625, 0.5, x), (0.875, 0.5, z), (0.375, 1.0 / 6.0, y),
            (0.4375, 0.5, vec3(0.5, 0.0, -1.0)), (0.375, 0.25, vec3(0.0, 1.0, -0.5)),
        ]),
    ];
    for (layout, places) in places {
        let mut image = EnvMap::from_fn(layout, 64, |it| it).raster;
        if layout == Layout::Cube {
            image = Arrangement::Cross.pack(&image);
        }
        for &(u, v, expected) in places {
            let found = image.sample(glam::vec2(u, v) * image.size.as_vec2());
            assert!(
                found.distance(expected.normalize()) < 0.04,
                "{layout} at {u}, {v}: {found}"
            );
        }
    }
}

#[test]
fn a_cross_is_one_unbroken_picture() {
    let map = EnvMap::from_fn(Layout::Cube, 16, |it| it);
    for arrangement in [Arrangement::Cross, Arrangement::VerticalCross] {
        let image = arrangement.pack(map.raster());
        let UVec2 {
            x: width,
            y: height,
        } = image.size;
        for at in (1..height).flat_map(|y| (1..width).map(move |x| UVec2::new(x, y))) {
            for step in UVec2::AXES {
                let (a, b) = (image.get(at), image.get(at - step));
                assert!(
                    a == Vec3::ZERO || b == Vec3::ZERO || a.distance(b) < 0.13,
                    "{at}"
                );
            }
        }
    }
}

#[test]
fn every_layout_and_arrangement_is_recognised_and_keeps_its_range() {
    let folder = tempfile::tempdir().unwrap();
    let arranged = Arrangement::VARIANTS.iter();
    let cases = arranged.map(|&it| (Layout::Cube, it, "map"));
    let cases = cases.chain(LAYOUTS.map(|it| (it, Arrangement::Cross, "map")));
    for (layout, arrangement, name) in cases.chain([(Layout::Cube, Arrangement::Cross, "<FACE>")]) {
        for (extension, peak) in [("exr", 1e6), ("hdr", 1e6), ("png", 1.0)] {
            let path = folder.path().join(name).with_extension(extension);
            let map = EnvMap::from_fn(layout, 64, |it| peak * smooth(it));
            map.save(&path, arrangement).unwrap();
            let map = read(&path);
            let kept = decibels(directions(500).map(|it| map.sample(it) / peak - smooth(it)));
            assert!(
                map.layout() == layout && kept > 40.0,
                "{layout} {arrangement:?} {extension}: {kept}"
            );
        }
    }
}

#[test]
fn faces_named_by_words_are_pictures_from_inside() {
    let folder = tempfile::tempdir().unwrap();
    let (x, y, z) = (Vec3::X, Vec3::Y, Vec3::Z);
    #[rustfmt::skip]
    let cameras = [
        ("right", x, y), ("left", -x, y), ("top", y, z), ("bottom", -y, -z),
        ("front", -z, y), ("back", z, y),
    ];
    for (name, forward, up) in cameras {
        let picture = Raster::from_fn(UVec2::splat(32), |at| {
            let point = (at.as_vec2() + 0.5) / 16.0 - 1.0;
            smooth((forward + forward.cross(up) * point.x - up * point.y).normalize())
        });
        let path = folder.path().join(format!("sky-{name}.exr"));
        let square = EnvMap::new(Layout::Sphere, picture);
        square.save(&path, Arrangement::Cross).unwrap();
    }
    for name in ["", "sky-top.exr", "sky-<FACE>.exr"] {
        assert!(likeness(&read(&folder.path().join(name)), smooth) > 50.0);
    }
}

#[test]
fn shrinking_keeps_the_power_of_a_small_sun() {
    let sun = vec3(0.5, 0.6, -0.3).normalize();
    let light = |it: Vec3| Vec3::splat(if it.distance(sun) < 0.03 { 1e5 } else { 0.0 });
    let map = EnvMap::from_fn(Layout::Equirect, 128, light);
    let power = |map: &EnvMap| {
        directions(200_000)
            .filter(|it| it.dot(sun) > 0.7)
            .map(|it| map.sample(it).x)
            .sum::<f32>()
    };
    let before = power(&map);
    for layout in LAYOUTS {
        let ratio = power(&map.convert(layout, side_like(layout, 12))) / before;
        assert!((ratio - 1.0).abs() < 0.05, "{layout}: {ratio}");
    }
    let unfiltered = EnvMap::from_fn(Layout::Cube, 24, |it| map.sample(it));
    assert!((power(&unfiltered) / before - 1.0).abs() > 0.2);
}

#[test]
fn nothing_outside_a_disc_is_ever_seen() {
    for (layout, count) in [(Layout::Sphere, 1), (Layout::Paraboloid, 2)] {
        let raster = Raster::from_fn(UVec2::new(32 * count, 32), |at| {
            let is_inside = ((at % 32).as_vec2() + 0.5 - 16.0).length() < 16.0;
            Vec3::splat(if is_inside { 1.0 } else { 1000.0 })
        });
        let map = EnvMap::new(layout, raster);
        assert!(likeness(&map, |_| Vec3::ONE) > 100.0);
        assert!(map.padded().peak() < 1.001);
    }
}

#[test]
fn open_exrs_cubes_and_panoramas_agree() {
    let Some(folder) = corpus("env/openexr") else {
        return;
    };
    for name in ["Orientation", "WavyLines"] {
        let [cube, panorama] =
            ["Cube", "LatLong"].map(|kind| read(&folder.join(format!("{name}{kind}.exr"))));
        let kept = likeness(&cube, |it| panorama.sample(it));
        let mirrored = likeness(&cube, |it| panorama.sample(cube::FLIP_Z * it));
        assert!(
            kept > 25.0 && kept > mirrored + 10.0,
            "{name}: {kept} against {mirrored} dB"
        );
    }
}

/// Each face of the orientation map has dark arrows from its middle along two positive axes.
#[test]
fn the_labelled_axes_point_the_right_way_in_every_layout() {
    let Some(path) = corpus("env/openexr/OrientationLatLong.exr") else {
        return;
    };
    let original = read(&path);
    for layout in LAYOUTS {
        let map = original.convert(layout, side_like(layout, 64));
        let ink = |middle: Vec3, along: Vec3| {
            let steps = (12..30).map(|step| (middle + along * step as f32 / 100.0).normalize());
            steps.map(|it| 1.0 - map.sample(it).z).sum::<f32>()
        };
        // A ball has no detail left for the face that lies behind it.
        let middles = cube::FACES.map(|face| face.z_axis).into_iter();
        for middle in middles.filter(|&it| (layout, it) != (Layout::Sphere, Vec3::NEG_Z)) {
            for axis in Vec3::AXES.into_iter().filter(|it| it.dot(middle) == 0.0) {
                assert!(
                    ink(middle, axis) > ink(middle, -axis),
                    "{layout}: {axis} on {middle}"
                );
            }
        }
    }
}

#[test]
fn dwa_files_are_read() {
    let Some(folder) = corpus("env") else { return };
    let sunrise = read(&folder.join("blender-equirect/sunrise.exr"));
    assert_eq!((sunrise.layout(), sunrise.side()), (Layout::Equirect, 512));
    assert!(sunrise.raster().peak() > 1000.0);
    let path = folder.join("blender-matcap/clay_brown.exr");
    let clay = EnvMap::read(&MapFile::new(&path, Some(Layout::Sphere)), "").unwrap();
    let middle = clay.sample(Vec3::Z);
    assert!(
        middle.x > middle.y && middle.y > middle.z && middle.z > 0.0,
        "{middle}"
    );
}
