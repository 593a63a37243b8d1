//! Balls made from a cube's six faces.

use std::f32::consts::FRAC_PI_4;

use glam::{IVec3, UVec2, Vec2, Vec3};
use rustc_hash::FxHashMap;

use crate::envmap::cube;
use crate::mesh::Cage;

/// Each face is one UV island, in a grid of this many.
pub const ISLANDS: UVec2 = UVec2::new(3, 2);
/// The share of its cell that an island spans.
const ISLAND_SPAN: f32 = 0.92;

/// Spaced by equal angles, so that quads and texels are of much the same size everywhere.
fn direction(face: u32, point: Vec2) -> Vec3 {
    cube::direction(face, point.map(|it| (it * FRAC_PI_4).tan())).normalize()
}

/// The point of the ball that has these texture coordinates, which may be between islands.
pub fn direction_at(uv: Vec2) -> Vec3 {
    let at = uv * ISLANDS.as_vec2();
    let cell = at.as_uvec2().min(ISLANDS - 1);
    let point = ((at - cell.as_vec2()) * 2.0 - 1.0) / ISLAND_SPAN;
    direction(cell.y * ISLANDS.x + cell.x, point)
}

/// Of radius 1, with exact normals and `across` quads along each side of a face.
pub fn cage(across: u32) -> Cage {
    let mut cage = Cage::default();
    let mut vertices: FxHashMap<IVec3, u32> = FxHashMap::default();
    for quad in 0..6 * across * across {
        let face = quad / (across * across);
        let cell = UVec2::new(quad % across, quad / across % across);
        let island = UVec2::new(face % ISLANDS.x, face / ISLANDS.x).as_vec2();
        let corners = [UVec2::ZERO, UVec2::Y, UVec2::ONE, UVec2::X].map(|corner| {
            let point = (cell + corner).as_vec2() / across as f32 * 2.0 - 1.0;
            let normal = direction(face, point);
            cage.normals.push(normal);
            cage.uvs
                .push((island + 0.5 + 0.5 * ISLAND_SPAN * point) / ISLANDS.as_vec2());
            let on_lattice = (cube::direction(face, point) * across as f32).round();
            *vertices.entry(on_lattice.as_ivec3()).or_insert_with(|| {
                cage.positions.push(normal);
                cage.positions.len() as u32 - 1
            })
        });
        cage.faces.push(corners);
        cage.face_materials.push(0);
    }
    cage
}
