//! Where displacement puts points, against formulas.

use std::f32::consts::{FRAC_PI_2, TAU};

use glam::{DAffine3, Vec2Swizzles, Vec3Swizzles};

use super::*;
use crate::pages::Samples;
use crate::scene::AxisOrder;

fn capture(
    cage: Cage,
    surface: SurfaceOptions,
    displacement: Displacement,
    segments: u32,
) -> TriangleMesh {
    Rig::of_cage(&gpu(), cage, surface, &[displaced(displacement)]).mesh(level(segments))
}

fn volume(mesh: &TriangleMesh) -> f32 {
    corners(mesh).map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum()
}

/// The normal comes from the triangles of the undisplaced capture, not from the shader.
#[test]
fn a_constant_height_moves_by_that_distance_along_the_normal() {
    for (cage, subdivision) in [
        (shapes::torus(6, 5), CatmullClark),
        (shapes::cube(), CatmullClark),
        (shapes::spindle(5), Loop),
    ] {
        let cage = shapes::with_islands(cage, 1);
        let [base, moved] = [0.0, 0.125].map(|height| {
            capture(
                cage.clone(),
                owned(subdivision),
                maps::heights(4, |_| height),
                32,
            )
        });
        assert_eq!(base.triangles, moved.triangles);
        assert!(volume(&moved) > volume(&base) && volume(&base) > 0.0);

        let mut normals = vec![Vec3::ZERO; base.positions.len()];
        for (triangle, [a, b, c]) in base.triangles.iter().zip(corners(&base)) {
            triangle
                .iter()
                .for_each(|&vertex| normals[vertex as usize] += (b - a).cross(c - a));
        }
        for ((from, to), normal) in base.positions.iter().zip(&moved.positions).zip(normals) {
            assert!((from.distance(*to) - 0.125).abs() < 1e-6);
            assert!(
                (to - from).angle_between(normal) < 0.03,
                "{subdivision:?} at {from}"
            );
        }
    }
}

#[test]
fn a_hard_edge_moves_along_the_mean_of_its_normals() {
    let mesh = capture(shapes::cube(), owned(FLAT), maps::heights(4, |_| 0.25), 4);
    for position in &mesh.positions {
        assert!((position.distance(position.clamp(Vec3::NEG_ONE, Vec3::ONE)) - 0.25).abs() < 1e-6);
    }
    let cloud = Cloud::new(mesh.positions);
    for (on_cube, direction) in [
        (Vec3::X, Vec3::X),
        (vec3(1.0, 1.0, 0.5), vec3(1.0, 1.0, 0.0)),
        (Vec3::ONE, Vec3::ONE),
    ] {
        assert!(cloud.has_within(1e-6, on_cube + direction.normalize() * 0.25));
    }
}

fn is_inner(position: Vec3) -> bool {
    position.xy().abs().max_element() < 0.7
}

/// The ramp rises by less than one step of an 8-bit map, so lost precision would flatten it.
#[test]
fn a_ramp_lands_on_its_formula_at_full_precision() {
    let stored = |uv: Vec2| 40_000.0 + 128.0 * uv.x + 256.0 * uv.y - 0.5;
    let sixteen_bits = Samples::U16(
        maps::texel_centres(128)
            .map(|uv| stored(uv) as u16)
            .collect(),
    );
    let sixteen_bits = Displacement {
        scale: Some(100.0),
        mid: Some(0.6),
        ..Displacement::new(maps::map(128, 1, sixteen_bits))
    };
    let formula = |uv: Vec2| (stored(uv) / 65535.0 - 0.6) * 100.0;
    let mut triangles = shapes::sheet(1);
    triangles = Cage {
        uvs: [0, 1, 2, 0, 2, 3]
            .map(|corner| triangles.uvs[corner])
            .into(),
        ..shapes::cage(triangles.positions.clone(), [[0, 1, 3], [0, 3, 2]])
    };

    for (cage, subdivision) in [
        (shapes::sheet(2), CatmullClark),
        (shapes::sheet(2), FLAT),
        (triangles, FLAT),
    ] {
        for (map, tolerance) in [
            (sixteen_bits.clone(), 2e-3),
            (maps::heights(128, formula), 2e-4),
        ] {
            let mesh = capture(cage.clone(), owned(subdivision), map, 16);
            let inner: Vec<_> = mesh
                .positions
                .into_iter()
                .filter(|&position| is_inner(position))
                .collect();
            assert!(inner.len() > 100);
            for position in inner {
                let expected = formula(position.xy() * 0.5 + 0.5);
                assert!(
                    (position.z - expected).abs() < tolerance,
                    "{position}, not {expected}"
                );
            }
        }
    }
}

#[test]
fn an_unsigned_map_is_measured_from_its_middle_and_not_through_srgb() {
    let grey = Displacement {
        scale: Some(2.0),
        ..Displacement::new(maps::map(2, 1, Samples::U8(vec![204; 4])))
    };
    let mesh = capture(shapes::sheet(1), owned(FLAT), grey, 2);
    assert!(
        mesh.positions
            .iter()
            .all(|position| (position.z - 0.6).abs() < 1e-6)
    );
}

/// Sixteen waves: eight segments would all land on crests if they read the finest level.
#[test]
fn the_mip_level_follows_the_vertex_spacing() {
    let gpu = gpu();
    let waves = displaced(maps::heights(256, |uv| 0.1 * (uv.x * 16.0 * TAU).cos()));
    let mut rig = Rig::of_cage(&gpu, shapes::sheet(2), owned(FLAT), &[waves]);
    let mut highest = |segments| {
        rig.mesh(level(segments))
            .positions
            .iter()
            .map(|position| position.z.abs())
            .fold(0.0, f32::max)
    };
    assert!(highest(4) < 1e-4);
    assert!(highest(64) > 0.085);
}

#[test]
fn vectors_follow_their_space_and_axis_order() {
    use DisplacementSpace::{Object, Tangent, World};
    // u runs along +y here, and v along +x: the island is mirrored.
    let mut sheet = shapes::sheet(2);
    sheet.uvs.iter_mut().for_each(|uv| *uv = uv.yx());
    let swapped = AxisOrder([Vec3::X, Vec3::NEG_Z, Vec3::Y]);
    // Half as large again, and turned a quarter round z.
    let transform =
        DAffine3::from_rotation_z(FRAC_PI_2.into()) * DAffine3::from_scale(DVec3::splat(1.5));

    let gpu = gpu();
    for (space, axes, expected) in [
        (Tangent, AxisOrder::default(), vec3(-0.1, 0.3, 0.2) * 1.5),
        (Tangent, swapped, vec3(-0.1, -0.2, 0.3) * 1.5),
        (Object, AxisOrder::default(), vec3(-0.2, 0.1, 0.3) * 1.5),
        (World, AxisOrder::default(), vec3(0.1, 0.2, 0.3)),
    ] {
        let map = Displacement {
            axes,
            ..maps::vectors(4, space, |_| vec3(0.1, 0.2, 0.3))
        };
        let mut rig = Rig::of_cage(&gpu, sheet.clone(), owned(CatmullClark), &[displaced(map)]);
        rig.pose.instances[0].transform = transform;
        for (position, uv) in textured_points(&rig.mesh(level(3))) {
            let base = transform
                .transform_point3((uv.yx() * 2.0 - 1.0).extend(0.0).as_dvec3())
                .as_vec3();
            assert!(
                (position - base).abs_diff_eq(expected, 1e-5),
                "{space:?}: {}",
                position - base
            );
        }
    }
}

#[test]
fn an_overhang_faces_down() {
    let curl = |uv: Vec2| vec3(0.6 * (uv.x * TAU).sin(), uv.x, 0.0);
    let mesh = capture(
        shapes::sheet(1),
        owned(FLAT),
        maps::vectors(256, DisplacementSpace::Tangent, curl),
        64,
    );
    for (position, uv) in textured_points(&mesh).filter(|(_, uv)| (0.1..0.9).contains(&uv.x)) {
        assert!(position.abs_diff_eq((uv * 2.0 - 1.0).extend(0.0) + curl(uv).xzy(), 2e-3));
    }
    assert!(corners(&mesh).any(|[a, b, c]| (b - a).cross(c - a).z < 0.0));
}

#[test]
fn ownership_takes_one_side_and_average_the_mean() {
    let mut sheet = shapes::sheet(2);
    sheet.face_materials = vec![0, 1, 1, 1];
    let materials = [0.4, 0.0].map(|height| displaced(maps::heights(4, |_| height)));
    let gpu = gpu();
    for (seams, on_edge, at_centre) in [(Seams::Ownership, 0.4, 0.4), (Seams::Average, 0.2, 0.1)] {
        let cloud = Cloud::new(
            Rig::of_cage(&gpu, sheet.clone(), options(FLAT, seams), &materials)
                .mesh(level(2))
                .positions,
        );
        for expected in [
            vec3(-0.5, -0.5, 0.4),
            vec3(0.0, -0.5, on_edge),
            vec3(0.0, 0.0, at_centre),
        ] {
            assert!(cloud.has_within(1e-6, expected), "{seams:?}: {expected}");
        }
    }
}

/// A flat cage whose texture coordinates are its positions. Subdivided by the same rules they stay
/// so; left linear, they slide over the surface.
#[test]
fn smooth_texture_coordinates_are_subdivided_like_positions() {
    let mut sheet = shapes::sheet(4);
    sheet.positions[12] += vec3(0.2, 0.15, 0.0);
    sheet.positions[6] += vec3(-0.1, 0.2, 0.0);
    sheet.uvs = (0..64)
        .map(|corner| sheet.corner_position(corner).xy() * 0.5 + 0.5)
        .collect();
    let slide = |smoothing| {
        let surface = SurfaceOptions {
            uv_smoothing: Some(smoothing),
            ..owned(CatmullClark)
        };
        let mesh = capture(sheet.clone(), surface, maps::heights(256, |uv| uv.x), 8);
        let inner = textured_points(&mesh).filter(|&(position, _)| is_inner(position));
        let slides = inner.map(|(position, uv)| {
            (position * 0.5 + 0.5)
                .xy()
                .distance(uv)
                .max((position.x * 0.5 + 0.5 - position.z).abs())
        });
        slides.fold(0.0, f32::max)
    };
    assert!(slide(UvSmoothing::Smooth) < 2e-4);
    assert!(slide(UvSmoothing::Linear) > 0.03);
}

#[test]
fn smooth_texture_coordinates_keep_an_island_outline() {
    let mut sheet = shapes::sheet(2);
    let spike = Vec2::new(0.5, -0.25);
    sheet
        .uvs
        .iter_mut()
        .filter(|uv| **uv == Vec2::new(0.5, 0.0))
        .for_each(|uv| *uv = spike);
    let surface = SurfaceOptions {
        uv_smoothing: Some(UvSmoothing::Smooth),
        ..owned(CatmullClark)
    };
    let mesh = capture(sheet, surface, maps::heights(4, |_| 0.0), 8);
    for (position, uv) in textured_points(&mesh).filter(|(position, _)| position.y < -0.999) {
        assert!((uv.y - spike.y * (1.0 - position.x.abs())).abs() < 1e-6);
    }
}
