//! The salamander's maps: beaded black skin with yellow blotches, ribs, glands and eyes.

use std::f32::consts::TAU;

use glam::{IVec2, UVec2, Vec2};

use super::body::v_at;
use crate::demos::noise::{fractal, random, smoothstep};
use crate::demos::paint::{SurfaceSample, bake, srgb};
use crate::scene::Material;

/// The distance from height 0 to height 1.
const RELIEF: f32 = 0.24;

/// The trunk's, then the legs'.
pub fn materials() -> Vec<Material> {
    vec![
        bake("trunk", UVec2::new(768, 1792), Some(RELIEF), trunk),
        bake("legs", UVec2::new(256, 384), Some(RELIEF), leg),
    ]
}

/// 1 on top of each bead and 0 between them, repeating in u.
fn beads(uv: Vec2, cells: IVec2) -> f32 {
    let at = uv * cells.as_vec2();
    let to_bead = |neighbour: i32| {
        let cell = at.floor().as_ivec2() + IVec2::new(neighbour % 3, neighbour / 3) - 1;
        let seed = cell.rem_euclid(cells);
        at.distance(cell.as_vec2() + 0.2 + 0.6 * Vec2::new(random(seed), random(seed + 977)))
    };
    smoothstep(0.75, 0.0, (0..9).map(to_bead).fold(1.0, f32::min))
}

fn skin(beads: f32, yellow: f32, height: f32) -> SurfaceSample {
    let color = srgb(0x24222a).lerp(srgb(0xf5b312), smoothstep(0.47, 0.53, yellow));
    SurfaceSample::new(color, 0.46 - 0.14 * beads, height + 0.035 * beads)
        .shaded(0.75 + 0.25 * beads)
}

fn trunk(uv: Vec2) -> SurfaceSample {
    // About the distances from the middle of the back, and along the body.
    let (across, along) = ((uv.x - 0.5).abs() * 2.0, |z: f32| (uv.y - v_at(z)) * 5.45);
    let oval = |centre: f32, z: f32, radii: [f32; 2]| {
        (Vec2::new(across - centre, along(z)) / Vec2::from(radii)).length()
    };
    let eye = oval(0.3, 1.86, [0.125, 0.115]);
    let dome = (1.0 - eye * eye).max(0.0).powf(0.8);
    let gland = smoothstep(1.2, 0.0, oval(0.31, 1.5, [0.15, 0.22]));
    let flank = smoothstep(0.1, 0.3, across) * smoothstep(0.85, 0.6, across);
    let rib = (along(0.0) * TAU * 2.8).sin().abs().sqrt() * smoothstep(1.2, 0.8, along(0.0));
    let mouth = smoothstep(0.035, 0.0, (across - 0.56).abs()) * smoothstep(1.55, 1.7, along(0.0));
    let nostril = smoothstep(1.0, 0.4, oval(0.26, 2.16, [0.04, 0.02]));
    let tail = smoothstep(-3.2, -0.5, along(0.0));
    let height =
        0.5 + 0.42 * dome + 0.2 * gland + 0.06 * rib * flank * tail - 0.08 * (mouth + nostril);
    if eye < 0.8 {
        return SurfaceSample::new(srgb(0x0a0604), 0.1, height);
    }
    let stripe = smoothstep(0.3, 0.0, (across - 0.26).abs()) - smoothstep(0.6, 0.9, across);
    let blotches = fractal(Vec2::new(uv.x * 7.0, uv.y * 17.0), 3) + 0.2 * stripe - 0.17;
    // The map gathers at the nose, and would draw the beads out there.
    let beaded = smoothstep(0.8, 1.1, eye) * smoothstep(2.15, 1.8, along(0.0));
    let beads = beads(uv, IVec2::new(56, 130)) * beaded;
    skin(beads, blotches + 0.4 * gland, height).shaded(1.0 - 0.8 * mouth.max(nostril))
}

fn leg(uv: Vec2) -> SurfaceSample {
    let toes = smoothstep(0.76, 0.9, uv.y) * ((uv.x * TAU * 5.0).cos().abs().sqrt() - 0.75);
    let band = smoothstep(0.14, 0.04, (uv.y - 0.25).abs()) + 0.15 * (uv.x * TAU * 2.0).sin();
    skin(beads(uv, IVec2::new(18, 28)), band, 0.5 + 0.12 * toes)
}
