//! ROAM's leaves through the tessellation stages.

use std::f32::consts::TAU;

use glam::Vec3Swizzles;

use super::*;
use crate::render::{Canvas, Outputs};
use crate::scene::Tessellation;
use crate::surface::TerrainShape;

const FINE: Tessellation = Tessellation::Adaptive { error_pixels: 0.3 };

fn leaves(rig: &Rig) -> usize {
    rig.renderer.stats().refinement.leaves
}

#[test]
fn leaves_keep_cages_closed_across_seams_and_materials() {
    let gpu = gpu();
    let materials = [
        displaced(maps::noise(1, 256, 0.2)),
        displaced(maps::noise(2, 100, -0.1)),
    ];
    let mut creased = shapes::with_islands(shapes::tower(5), 1);
    creased.tags.creases = vec![Crease {
        ends: [0, 1],
        sharpness: 10.0,
    }];
    creased.face_materials = (0..11).map(|face| face % 2).collect();
    for surface in [
        owned(CatmullClark),
        options(Loop, Seams::Average),
        owned(FLAT),
        options(CatmullClark, Seams::None),
    ] {
        let mut rig = Rig::of_cage(&gpu, creased.clone(), surface, &materials);
        rig.settings.refine = Refine::Roam;
        let cracks = surface.seams == Seams::None;
        let leaks = rig.leaks(DVec3::new(0.1, 0.2, -0.1), FINE);
        assert!(leaves(&rig) > 150, "{surface:?}: {}", leaves(&rig));
        rig.pose.camera.eye = DVec3::new(0.7, 0.2, 1.0);
        assert_eq!(
            (leaks > 0, !rig.mesh(ADAPTIVE).open_edges().is_empty()),
            (cracks, cracks),
            "{surface:?}"
        );
    }
}

fn ripples(uv: Vec2) -> f32 {
    0.002 * (uv * 40.0 * TAU).map(f32::sin).element_product()
}

/// One face with forty waves across it, of which the camera sees a few.
#[test]
fn auto_refines_where_64_segments_fall_short_and_only_there() {
    let gpu = gpu();
    let mut rig = Rig::of_cage(
        &gpu,
        shapes::sheet(1),
        owned(CatmullClark),
        &[displaced(maps::heights(1024, ripples))],
    );
    let eye = vec3(0.3, -0.2, 0.1);
    rig.pose.camera = Camera::looking(eye.as_dvec3(), eye.with_z(0.0).as_dvec3(), 35.0);
    let mut error_in_pixels = |refine| {
        rig.settings.refine = refine;
        let mesh = rig.mesh(ADAPTIVE);
        assert_eq!(mesh.cracks().len(), 0);
        let centres = corners(&mesh)
            .map(|[a, b, c]| (a + b + c) / 3.0)
            .filter(|centre| centre.distance(eye) < 0.2);
        let error = |centre: Vec3| {
            (centre.z - ripples(centre.xy() * 0.5 + 0.5)).abs() / centre.distance(eye) * 203.0
        };
        centres.map(error).reduce(f32::max).unwrap()
    };
    assert!(error_in_pixels(Refine::Off) > 2.0);
    assert!(error_in_pixels(Refine::Auto) < 0.5);

    assert_eq!(background_pixels(&rig.picture(ADAPTIVE)), 0);
    assert!(leaves(&rig) > 50);
    rig.pose.camera.eye.z = 5.0;
    rig.picture(ADAPTIVE);
    assert_eq!(leaves(&rig), 0);
}

const RADIUS: f64 = 6_371_000.0;

/// As large as the Earth, with rough heights of up to 6 km.
fn globe() -> Scene {
    let terrain_shape = TerrainShape::Globe { radius: RADIUS };
    let mut map = maps::noise(3, 1024, 6000.0);
    (map.mid, map.map.wrap[0]) = (Some(0.0), crate::scene::Wrap::Repeat);
    let surface = SurfaceOptions {
        terrain_shape: Some(terrain_shape),
        ..SurfaceOptions::default()
    };
    let mut scene = Scene::default();
    add_model(&mut scene, terrain_shape.cage(), surface, &[displaced(map)]);
    scene
}

fn refining(gpu: &crate::gpu::Gpu, scene: &Scene) -> Rig {
    let mut rig = Rig::new(gpu, scene);
    rig.settings.refine = Refine::Auto;
    rig
}

/// Puts the camera `altitude` above the ground, looking straight down.
fn hover(rig: &mut Rig, up: DVec3, altitude: f64) {
    let up = up.normalize();
    rig.pose.camera = Camera::looking(up * RADIUS, DVec3::ZERO, 60.0);
    rig.pose.camera.eye *= 1.01;
    rig.pose.camera.eye += up * (altitude - rig.renderer.altitude(&rig.pose).unwrap());
}

#[test]
fn a_globe_is_closed_over_the_date_line_and_the_poles() {
    let gpu = gpu();
    let mut rig = refining(&gpu, &globe());
    for (up, altitude) in [
        (DVec3::NEG_Z, 100.0),
        (DVec3::Y, 100.0),
        (DVec3::NEG_Y, 1e5),
        (DVec3::ONE, 100.0),
        (DVec3::X, 1e6),
    ] {
        hover(&mut rig, up, altitude);
        let mesh = rig.mesh(ADAPTIVE);
        assert_eq!(mesh.open_edges().len(), 0, "{up}");
        let heights = mesh
            .positions
            .iter()
            .map(|position| position.as_dvec3().length() - RADIUS);
        assert!(
            heights
                .clone()
                .all(|height| (0.0..6000.0).contains(&height)),
            "{up}"
        );
        assert_eq!(background_pixels(&rig.picture(ADAPTIVE)), 0, "{up}");
    }
}

/// A float's steps are half a metre at this radius. A red slab lies along the ground and a little
/// above or below it, and the depth test has to tell which while the camera creeps.
#[test]
fn the_ground_holds_still_to_centimetres_at_100_metres() {
    let gpu = gpu();
    let slab = Material {
        base_color: glam::Vec4::new(1.0, 0.0, 0.0, 1.0),
        ..Material::default()
    };
    let mut scene = globe();
    add_model(&mut scene, shapes::sheet(1), owned(FLAT), &[slab]);
    let mut rig = refining(&gpu, &scene);
    let up = DVec3::new(0.48, 0.6, 0.64);
    let [right, forward] = <[DVec3; 2]>::from(up.any_orthonormal_pair());
    let mut ground_at = |offset: DVec3| {
        hover(&mut rig, up * RADIUS + offset, 0.0);
        rig.pose.camera.eye
    };
    let [centre, right, forward] =
        [DVec3::ZERO, right * 200.0, forward * 200.0].map(&mut ground_at);
    let axes = glam::DMat3::from_cols((right - centre) / 20.0, (forward - centre) / 20.0, up);

    for (lift, shows) in [(0.08, true), (-0.08, false)] {
        rig.pose.instances[1].transform =
            glam::DAffine3::from_mat3_translation(axes, centre + up * lift);
        for frame in 0..6 {
            let eye = centre + up * 100.0 + axes.x_axis * 0.011 * f64::from(frame);
            rig.pose.camera = Camera::looking(eye, centre, 6.0);
            let picture = rig.picture(ADAPTIVE);
            assert!(
                picture.srgb().iter().all(|pixel| (pixel[1] == 0) == shows),
                "{lift} m, frame {frame}"
            );
        }
    }
}

#[test]
fn frames_in_flight_carry_refinement_over_and_match_a_picture() {
    let gpu = gpu();
    let mut rig = refining(&gpu, &globe());
    rig.settings.shading = Shading::Normals;
    let canvas = Canvas::new(gpu.device(), rig.settings.size, Outputs::Display).unwrap();
    rig.picture(ADAPTIVE);
    let mut work = Vec::new();
    for altitude in (0..40)
        .map(|step| 1e7 * 0.75_f64.powi(step))
        .chain([100.0; 4])
    {
        hover(&mut rig, DVec3::new(1.0, 0.4, -0.2), altitude);
        rig.renderer
            .frame(&rig.pose, &rig.settings, &canvas)
            .unwrap();
        work.push(rig.renderer.stats().refinement);
    }
    rig.renderer.wait().unwrap();
    let still = work.last().unwrap();
    assert!(still.leaves > 100 && still.splits + still.merges == 0);
    assert!(work.iter().any(|frame| frame.splits > 0) && work.iter().any(|frame| frame.merges > 0));
    let moving = canvas.read(gpu.device(), false).unwrap();
    let picture = rig.picture(ADAPTIVE);
    let pairs = moving
        .srgb()
        .as_flattened()
        .iter()
        .zip(picture.srgb().as_flattened());
    assert!(pairs.map(|(a, b)| a.abs_diff(*b)).max().unwrap() <= 1);
}

#[test]
fn leaves_are_freed_once_their_instance_has_long_been_out_of_view() {
    let gpu = gpu();
    let mut rig = refining(&gpu, &globe());
    (rig.settings.size, rig.pose.camera.eye) = ([16; 2], DVec3::Z * 5.0 * RADIUS);
    let canvas = Canvas::new(gpu.device(), rig.settings.size, Outputs::Display).unwrap();
    let mut memory_after = |frames: u32, target: DVec3| {
        rig.pose.camera.target = target;
        for _ in 0..frames {
            rig.renderer
                .frame(&rig.pose, &rig.settings, &canvas)
                .unwrap();
        }
        rig.renderer.stats().memory_bytes
    };
    let (in_view, away) = (memory_after(4, DVec3::ZERO), DVec3::Z * 10.0 * RADIUS);
    assert_eq!(memory_after(10, away), in_view);
    assert!(memory_after(120, away) < in_view);
}
