//! Tessellation that follows the view, and culling.

use std::f32::consts::TAU;

use super::*;
use crate::scene::Tessellation;
use crate::testing::skip;

fn hills(uv: Vec2) -> f32 {
    0.06 * (uv * 3.0 * TAU).map(f32::sin).element_product()
}

/// Sees 1000 pixels to the radian, looking down on the sheet from `distance`.
fn hills_rig(gpu: &crate::gpu::Gpu, height: fn(Vec2) -> f32) -> Rig {
    let mut rig = Rig::of_cage(
        gpu,
        shapes::sheet(4),
        owned(CatmullClark),
        &[displaced(maps::heights(512, height))],
    );
    rig.settings.size = [1000; 2];
    rig.pose.camera.fov = 2.0 * 0.5_f64.atan().to_degrees();
    rig
}

fn seen_from(rig: &mut Rig, distance: f32, error_pixels: f32) -> TriangleMesh {
    rig.pose.camera.eye = DVec3::Z * f64::from(distance);
    rig.mesh(Tessellation::Adaptive { error_pixels })
}

/// The largest distance from the hills, in pixels, at the middle of any triangle or edge.
fn error_in_pixels(mesh: &TriangleMesh, distance: f32) -> f32 {
    let points = corners(mesh).flat_map(|[a, b, c]| {
        [
            (a + b + c) / 3.0,
            a.midpoint(b),
            b.midpoint(c),
            c.midpoint(a),
            a,
        ]
    });
    // At its border, a coarse mip level is clamped.
    let inner = points.filter(|point| point.truncate().abs().max_element() < 0.7);
    let error = |point: Vec3| {
        (point.z - hills(point.truncate() * 0.5 + 0.5)).abs() * 1000.0
            / point.distance(Vec3::Z * distance)
    };
    inner.map(error).fold(0.0, f32::max)
}

#[test]
fn the_error_stays_under_its_bound_and_not_far_under() {
    let gpu = gpu();
    let mut rig = hills_rig(&gpu, hills);
    for (distance, allowed) in [(3.0, 0.5), (10.0, 0.5), (25.0, 0.5), (5.0, 3.0)] {
        let error = error_in_pixels(&seen_from(&mut rig, distance, allowed), distance);
        assert!(
            error <= allowed && error > allowed / 10.0,
            "{error} pixels from {distance}"
        );
    }
    assert!(error_in_pixels(&rig.mesh(level(3)), 3.0) > 3.0);
}

/// From afar the hills are 8 to 22 pixels across, and the bound would need shorter segments than
/// the four to six errors that they stop at.
#[test]
fn the_error_passes_its_bound_only_where_segments_are_at_their_shortest() {
    let gpu = gpu();
    let mut rig = hills_rig(&gpu, hills);
    for distance in [30.0, 40.0, 50.0, 60.0, 80.0] {
        let mesh = seen_from(&mut rig, distance, 0.5);
        let error = error_in_pixels(&mesh, distance);
        // The sheet is 2 across, and a square grid.
        let segment = 2.0 / (mesh.triangles.len() as f32 / 2.0).sqrt() * 1000.0 / distance;
        assert!(
            error <= 0.5 || segment <= 6.0 * 0.5,
            "{error} pixels with segments of {segment} from {distance}"
        );
        assert!(error < 0.65, "{error} pixels from {distance}");
    }
}

#[test]
fn a_flat_map_and_a_distant_model_get_no_triangles_to_spare() {
    let gpu = gpu();
    assert_eq!(
        seen_from(&mut hills_rig(&gpu, |_| 0.05), 2.0, 0.5)
            .triangles
            .len(),
        32
    );
    assert_eq!(
        seen_from(&mut hills_rig(&gpu, hills), 5000.0, 0.5)
            .triangles
            .len(),
        32
    );
}

/// The height of a mesh over a grid of points.
fn height_field(mesh: &TriangleMesh) -> Vec<f32> {
    const SIDE: usize = 60;
    let mut heights = vec![f32::NAN; SIDE * SIDE];
    for [a, b, c] in corners(mesh) {
        let [p, q, r] =
            [a, b, c].map(|corner| (corner.truncate() * 0.5 + 0.5) * SIDE as f32 - 0.43);
        let (low, high) = (
            p.min(q).min(r).ceil().as_usizevec2(),
            p.max(q).max(r).as_usizevec2(),
        );
        let weights = glam::Mat2::from_cols(q - p, r - p).inverse();
        for (x, y) in (low.y..=high.y).flat_map(|y| (low.x..=high.x).map(move |x| (x, y))) {
            let at = weights * (Vec2::new(x as f32, y as f32) - p);
            if at.min_element() > -1e-4 && at.element_sum() < 1.0001 {
                heights[y * SIDE + x] = a.z + at.dot(Vec2::new(b.z - a.z, c.z - a.z));
            }
        }
    }
    heights
}

/// Three pixels of error are allowed here, so whole levels snapping in would move the surface by
/// more than one, as the uniform levels show.
#[test]
fn nothing_pops_as_the_camera_closes_in() {
    let largest_step = |fields: Vec<(f32, Vec<f32>)>| {
        let step = |pair: &[(f32, Vec<f32>)]| {
            let moved = pair[0].1.iter().zip(&pair[1].1).map(|(a, b)| (a - b).abs());
            assert!(moved.clone().all(f32::is_finite));
            moved.fold(0.0, f32::max) * 1000.0 / pair[1].0
        };
        fields.windows(2).map(step).fold(0.0, f32::max)
    };
    let gpu = gpu();
    let mut rig = hills_rig(&gpu, hills);
    if !gpu.device().capabilities.transform_feedback {
        // A capture without it picks diagonals of its own, which flip where the drawn ones do not.
        return skip("the device has no transform feedback");
    }
    let distances = (0..150).map(|frame| 80.0 * 0.98_f32.powi(frame));
    let smooth = largest_step(
        distances
            .map(|at| (at, height_field(&seen_from(&mut rig, at, 3.0))))
            .collect(),
    );
    assert!(smooth < 0.5, "{smooth} pixels");
    // ROAM cuts a leaf anew when it splits it, which moves the surface by less than the error.
    rig.settings.refine = Refine::Roam;
    let distances = (0..40).map(|frame| 12.0 * 0.96_f32.powi(frame));
    let splitting = largest_step(
        distances
            .map(|at| (at, height_field(&seen_from(&mut rig, at, 0.5))))
            .collect(),
    );
    assert!(splitting < 0.5, "{splitting} pixels");
    rig.settings.refine = Refine::Off;
    let snapping = largest_step(
        [3, 5]
            .map(|segments| (10.0, height_field(&rig.mesh(level(segments)))))
            .into(),
    );
    assert!(snapping > 1.0, "{snapping} pixels");
}

#[test]
fn turning_the_camera_changes_no_triangle() {
    let gpu = gpu();
    let mut rig = hills_rig(&gpu, hills);
    let ahead = seen_from(&mut rig, 4.0, 0.5);
    rig.pose.camera.target = DVec3::new(3.0, 1.0, 9.0);
    assert_eq!(ahead.positions, seen_from(&mut rig, 4.0, 0.5).positions);
}

#[test]
fn culling_keeps_what_displacement_brings_into_view() {
    let gpu = gpu();
    let sideways = |space| maps::vectors(4, space, |_| Vec3::X * 20.0);
    for (map, eye) in [
        (maps::heights(4, |_| -20.0), DVec3::Z * -19.0),
        (
            sideways(DisplacementSpace::Tangent),
            DVec3::new(20.0, 0.0, 1.0),
        ),
        (
            sideways(DisplacementSpace::World),
            DVec3::new(20.0, 0.0, 1.0),
        ),
    ] {
        for (scale, seen) in [(1.0, true), (0.5, false)] {
            let material = displaced(Displacement {
                scale: Some(scale),
                ..map.clone()
            });
            let mut rig = Rig::of_cage(&gpu, shapes::sheet(5), owned(CatmullClark), &[material]);
            rig.pose.camera = Camera::looking(eye, eye - DVec3::Z, 35.0);
            assert_eq!(
                background_pixels(&rig.picture(level(2))),
                if seen { 0 } else { 128 * 128 }
            );
        }
    }
}

/// The corners of a hard-edged box move sideways, and a face's diagonal must not carry that inward.
#[test]
fn the_step_at_a_hard_corner_stays_near_it() {
    let gpu = gpu();
    let cube = Cage {
        smoothing_groups: vec![0; 6],
        ..shapes::with_islands(shapes::cube(), 1)
    };
    let cube = crate::mesh::triangulated(&cube, |_| false);
    let raised = displaced(maps::heights(4, |_| 0.2));
    let mut rig = Rig::of_cage(&gpu, cube, owned(FLAT), &[raised]);
    rig.settings.size = [512; 2];
    // On the face that looks at the camera, every point but the border's is at z = 1.2.
    let flat_area = |mesh: TriangleMesh| {
        let is_flat = |it: &[Vec3; 3]| it.iter().all(|point| (point.z - 1.2).abs() < 1e-4);
        let area = |[a, b, c]: [Vec3; 3]| (b - a).cross(c - a).length() / 2.0;
        corners(&mesh).filter(is_flat).map(area).sum::<f32>() / 4.0
    };
    let uniform = flat_area(rig.mesh(level(16)));
    assert!(flat_area(rig.mesh(level(4))) < 0.6 * uniform);
    for refine in [Refine::Off, Refine::Auto, Refine::Roam] {
        rig.settings.refine = refine;
        let adaptive = flat_area(rig.mesh(ADAPTIVE));
        assert!(
            adaptive >= uniform,
            "{refine:?}: {adaptive} of the face, against {uniform}"
        );
    }
}
