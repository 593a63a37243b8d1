//! A mirror ball in a room of six colours reflects each wall where a ray tracer says.

use glam::{Vec3, Vec4};

use super::check::Check;
use super::report::Case;
use super::stage::{Fixtures, SQUARE, Stage, add_quad, scene_of, unlit};
use crate::Result;
use crate::demos::ball;
use crate::mesh::Cage;
use crate::scene::{Material, Motion, Probe, Scene, Shading};

pub const CHECK: Check = Check {
    name: "probes",
    measure: "pixels of a mirror ball that differ from a ray trace",
    control: "no probe",
    run,
};

/// So far off that the ball sees each wall in the same direction from all of its points.
const WALL_DISTANCE: f32 = 100.0;

fn run(fixtures: &Fixtures) -> Result<Vec<Case>> {
    let wrong_pixels = |probes: &[Probe], multiview| {
        let mut scene = ball_in_room();
        (scene.probes, scene.settings.multiview) = (probes.to_vec(), multiview);
        Stage::new(fixtures.gpu, scene)?.wrong_pixels(0.1, trace)
    };
    let control = wrong_pixels(&[], false)?;
    let case = |(name, multiview)| {
        let found = wrong_pixels(&[Probe::new(0..1)], multiview)?;
        Ok(Case::exact(name, found, control))
    };
    let cases = [("multiview, if offered", true), ("six passes", false)];
    cases.into_iter().map(case).collect()
}

/// Red, green and blue for +X, +Y and +Z, and their complements opposite.
fn wall_color(axis: Vec3) -> Vec3 {
    axis + f32::from(axis.min_element() < 0.0)
}

fn ball_in_room() -> Scene {
    let mut room = Cage::default();
    for axis in Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
        let across = Vec3::new(axis.y, axis.z, axis.x);
        let corners = SQUARE.map(|at| axis + across * at.x + across.cross(axis) * at.y);
        let color = wall_color(axis).extend(1.0);
        add_quad(&mut room, corners.map(|it| it * WALL_DISTANCE), color);
    }
    let mirror = Material {
        base_color: Vec4::ONE,
        metallic: 1.0,
        roughness: 0.0,
        ..Material::default()
    };
    let paint = Material {
        unlit: true,
        ..mirror.clone()
    };
    let mut scene = unlit(scene_of(ball::cage(16), mirror), 128);
    scene.add_part(scene_of(room, paint), &[(Motion::default(), 0.0)]);
    scene.settings.shading = Shading::Lit;
    scene
}

/// A pixel's colour, if it is well inside the ball's outline and one wall's reflection.
fn trace(rays: [Vec3; 4]) -> Option<Vec3> {
    let [wall, others @ ..] = rays.map(|ray| {
        let nearest = Stage::EYE.reject_from_normalized(ray);
        let mirrored = ray.reflect(nearest - ray * (1.0 - nearest.length_squared()).sqrt());
        let axis = mirrored.signum() * Vec3::AXES[mirrored.abs().max_position()];
        let aside = mirrored.reject_from_normalized(axis).abs().max_element();
        (nearest.length() < 0.95 && aside < 0.7 * mirrored.dot(axis)).then_some(axis)
    });
    wall.filter(|_| others == [wall; 3]).map(wall_color)
}
