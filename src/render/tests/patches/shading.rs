//! Per-pixel normals of the displaced surface, against formulas.

use std::f32::consts::TAU;

use super::*;
use crate::scene::Tessellation;

/// Each pixel's normal, with the point of the plane z = 0 that it shows from far above.
fn normals_from_above(rig: &mut Rig, tessellation: Tessellation) -> Vec<(Vec2, Vec3)> {
    rig.settings.shading = Shading::Normals;
    rig.pose.camera = Camera::looking(
        DVec3::Z * 200.0,
        DVec3::ZERO,
        2.0 * 0.005_f64.atan().to_degrees(),
    );
    let picture = rig.picture(tessellation);
    let normal = |pixel: &[u8; 4]| {
        (Vec3::from([0, 1, 2].map(|at| f32::from(pixel[at]))) / 127.5 - 1.0).normalize()
    };
    maps::texel_centres(128)
        .map(|uv| uv * 2.0 - 1.0)
        .zip(picture.srgb().iter().map(normal))
        .collect()
}

/// In degrees, over the pixels for which `expected` has an answer.
fn worst_angle(normals: &[(Vec2, Vec3)], expected: impl Fn(Vec2) -> Option<Vec3>) -> f32 {
    let angles = normals
        .iter()
        .filter_map(|&(at, normal)| Some(normal.angle_between(expected(at)?)));
    angles.reduce(f32::max).unwrap().to_degrees()
}

fn ripples(at: Vec2) -> f32 {
    0.03 * (at.x * 2.0 * TAU + 1.0).sin() + 0.04 * (at.y * TAU + 1.0).sin()
}

fn ripple_normal(at: Vec2) -> Option<Vec3> {
    let slope = |step: Vec2| (ripples(at + step * 1e-3) - ripples(at - step * 1e-3)) / 2e-3;
    (at.abs().max_element() < 0.95).then(|| vec3(-slope(Vec2::X), -slope(Vec2::Y), 1.0))
}

#[test]
fn detail_finer_than_the_triangles_shows() {
    let gpu = gpu();
    let material = displaced(maps::heights(256, |uv| ripples(uv * 2.0 - 1.0)));
    let normals = normals_from_above(
        &mut Rig::of_cage(&gpu, shapes::sheet(1), owned(CatmullClark), &[material]),
        level(1),
    );
    assert!(worst_angle(&normals, ripple_normal) < 1.0);
    assert!(worst_angle(&normals, |_| Some(Vec3::Z)) > 20.0);
}

/// Four islands, turned and mirrored, whose gutters hold nothing like their edges.
#[test]
fn a_seam_whose_sides_agree_draws_no_line() {
    let to_island = |face: usize, at: Vec2| {
        [
            at,
            Vec2::new(at.y, 1.0 - at.x),
            Vec2::new(1.0 - at.x, at.y),
            1.0 - at,
        ][face]
    };
    let from_island = |face: usize, at: Vec2| {
        if face == 1 {
            Vec2::new(1.0 - at.y, at.x)
        } else {
            to_island(face, at)
        }
    };
    let cell = |face: usize| Vec2::new((face % 2) as f32, (face / 2) as f32);
    let mut sheet = shapes::sheet(2);
    for (corner, uv) in sheet.uvs.iter_mut().enumerate() {
        let face = corner / 4;
        *uv = cell(face) / 2.0 + 0.125 + to_island(face, *uv * 2.0 - cell(face)) / 4.0;
    }
    let map = maps::heights(256, |uv| {
        let face = usize::from(uv.x > 0.5) + 2 * usize::from(uv.y > 0.5);
        let inside = (uv - cell(face) / 2.0 - 0.125) * 4.0;
        if inside.clamp(Vec2::ZERO, Vec2::ONE) == inside {
            ripples(from_island(face, inside) + cell(face) - 1.0)
        } else {
            0.2
        }
    });

    let gpu = gpu();
    for seams in [Seams::Ownership, Seams::Average] {
        let mut rig = Rig::of_cage(
            &gpu,
            sheet.clone(),
            options(CatmullClark, seams),
            &[displaced(map.clone())],
        );
        let worst = worst_angle(&normals_from_above(&mut rig, level(8)), ripple_normal);
        assert!(worst < 3.0, "{seams:?}: {worst}°");
    }
}

/// The map rolls the sheet up into most of half a cylinder.
#[test]
fn vector_displacement_turns_the_normal() {
    let rolled = |uv: Vec2| {
        let angle = (uv.x * 2.0 - 1.0) * 1.4;
        vec3(angle.sin() - (uv.x * 2.0 - 1.0), angle.cos() - 1.0, 0.0)
    };
    let gpu = gpu();
    let material = displaced(maps::vectors(256, DisplacementSpace::Tangent, rolled));
    let normals = normals_from_above(
        &mut Rig::of_cage(&gpu, shapes::sheet(2), owned(CatmullClark), &[material]),
        level(32),
    );
    let on_cylinder = |at: Vec2| {
        (at.abs().max_element() < 0.9).then(|| vec3(at.x, 0.0, (1.0 - at.x * at.x).sqrt()))
    };
    assert!(worst_angle(&normals, on_cylinder) < 1.5);
}

/// Raised far off a curved base, a slope is gentler than the map alone says.
#[test]
fn normals_match_the_captured_triangles_on_a_curved_stretched_base() {
    let mut dome = shapes::sheet(2);
    dome.positions[4].z = 1.0;
    let gpu = gpu();
    let material = displaced(maps::heights(256, |uv| 0.4 + 2.0 * ripples(uv * 0.8)));
    let mut rig = Rig::of_cage(&gpu, dome, owned(CatmullClark), &[material]);
    rig.pose.instances[0].transform = glam::DAffine3::from_scale(DVec3::new(-1.3, 0.9, 1.0));
    let normals = normals_from_above(&mut rig, level(64));
    let mut compared = 0;
    for [a, b, c] in corners(&rig.mesh(level(64))) {
        let centre = (a + b + c) / 3.0;
        let pixel =
            (centre.truncate() * 200.0 / (200.0 - centre.z) * Vec2::new(1.0, -1.0) + 1.0) * 64.0;
        if centre.truncate().abs().max_element() < 0.8 && (pixel.fract() - 0.5).length() < 0.2 {
            let angle = normals[pixel.y as usize * 128 + pixel.x as usize]
                .1
                .angle_between((b - a).cross(c - a));
            assert!(
                angle.to_degrees() < 1.5,
                "{}° at {centre}",
                angle.to_degrees()
            );
            compared += 1;
        }
    }
    assert!(compared > 500);
}

#[test]
fn a_hard_edge_still_shades_sharp() {
    let mut roof = shapes::sheet(2);
    [1, 4, 7]
        .into_iter()
        .for_each(|ridge| roof.positions[ridge].z = 1.0);
    roof.tags.creases = [[1, 4], [4, 7]]
        .map(|ends| Crease {
            ends,
            sharpness: 10.0,
        })
        .into();
    let gpu = gpu();
    for subdivision in [CatmullClark, FLAT] {
        let mut rig = Rig::of_cage(
            &gpu,
            roof.clone(),
            owned(subdivision),
            &[displaced(maps::heights(4, |_| 0.05))],
        );
        let normals = normals_from_above(&mut rig, level(4));
        assert!(
            worst_angle(&normals, |at| (at.y.abs() < 0.9).then(|| vec3(
                at.x.signum(),
                0.0,
                1.0
            ))) < 1.0
        );
    }
}

#[test]
fn the_seams_mode_is_green_where_sides_agree_and_red_where_not() {
    let mut sheet = shapes::sheet(2);
    sheet.face_materials = vec![0, 1, 0, 2];
    let materials = [0.1, 0.1, 0.02].map(|height| displaced(maps::heights(4, |_| height)));
    let gpu = gpu();
    let mut rig = Rig::of_cage(&gpu, sheet, owned(FLAT), &materials);
    rig.settings.shading = Shading::Seams;
    let picture = rig.picture(level(16));
    let brightest =
        |column: usize, row: usize| picture.srgb()[row * 128 + column].map(|channel| channel > 120);
    assert_eq!(brightest(63, 84), [false, true, false, true]);
    assert_eq!(brightest(63, 44), [true, false, false, true]);
    assert_eq!(brightest(44, 64), [true; 4]);
}
