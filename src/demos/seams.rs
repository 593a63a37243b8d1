//! A braided cord tied in a trefoil knot, baked as badly as an asset can be: every face is its own
//! UV island, turned or mirrored, and a little higher or lower than its neighbours.

use std::f32::consts::{PI, TAU};
use std::path::Path;

use glam::{UVec2, Vec2, Vec3, Vec4};
use rayon::prelude::*;

use crate::mesh::Cage;
use crate::pages::{Samples, TextureSource};
use crate::scene::{Displacement, Map, MapSlot, Material, Scene};

/// Faces along the cord and round it.
const FACES: UVec2 = UVec2::new(56, 4);
const ISLANDS_ACROSS: u32 = 15;
const ISLAND_TEXELS: u32 = 128;
const GUTTER_TEXELS: f32 = 8.0;

/// Strands that a line along the cord crosses, and a line round it. Even, so that the braid closes.
const STRANDS: Vec2 = Vec2::new(64.0, 8.0);

const INDIGO: Vec3 = Vec3::new(38.0, 62.0, 122.0);
const LINEN: Vec3 = Vec3::new(226.0, 214.0, 188.0);
const MADDER: Vec3 = Vec3::new(178.0, 44.0, 38.0);

pub fn scene() -> Scene {
    let side = ISLANDS_ACROSS * ISLAND_TEXELS;
    let texels = (0..side * side).into_par_iter();
    let (heights, colors): (Vec<u16>, Vec<[u8; 3]>) = texels
        .map(|texel| bake(UVec2::new(texel % side, side - 1 - texel / side)))
        .unzip();
    let map = |name: &str, channels: u32, samples: Samples| {
        Map::new(TextureSource::generated(name, [side; 2], channels, samples))
    };
    let material = Material {
        name: "braid".to_owned(),
        base_color: Vec4::ONE,
        maps: [(
            MapSlot::Color,
            map("braid colour", 3, Samples::U8(colors.into_flattened())),
        )]
        .into(),
        roughness: 0.6,
        displacement: Some(Displacement {
            scale: Some(0.17),
            ..Displacement::new(map("braid height", 1, Samples::U16(heights)))
        }),
        ..Material::default()
    };
    Scene::of_cage(Path::new("knot"), cage(), vec![material])
}

fn cage() -> Cage {
    let mut cage = Cage::default();
    let vertex = |at: UVec2| at.x % FACES.x * FACES.y + at.y % FACES.y;
    for face in 0..FACES.element_product() {
        let cell = UVec2::new(face / FACES.y, face % FACES.y);
        cage.positions
            .push(on_cord(cell.as_vec2() / FACES.as_vec2()));
        let corners = [UVec2::ZERO, UVec2::Y, UVec2::ONE, UVec2::X];
        cage.faces.push(corners.map(|corner| vertex(cell + corner)));
        cage.uvs.extend(corners.map(|corner| {
            let island = UVec2::new(face % ISLANDS_ACROSS, face / ISLANDS_ACROSS) * ISLAND_TEXELS;
            let inside =
                turned(face, corner.as_vec2()) * (ISLAND_TEXELS as f32 - 2.0 * GUTTER_TEXELS);
            (island.as_vec2() + GUTTER_TEXELS + inside) / (ISLANDS_ACROSS * ISLAND_TEXELS) as f32
        }));
    }
    cage
}

/// `at` runs from 0 to 1 along the cord and round it.
fn on_cord(at: Vec2) -> Vec3 {
    let centre = |angle: f32| {
        let lobes = Vec2::from_angle(angle) - 2.0 * Vec2::from_angle(-2.0 * angle);
        Vec3::new(lobes.y, lobes.x, -1.15 * (3.0 * angle).sin())
    };
    let angle = at.x * TAU;
    let forward = (centre(angle + 0.01) - centre(angle - 0.01)).normalize();
    let aside = forward.cross(Vec3::Z).normalize();
    let round = Vec2::from_angle(at.y * TAU);
    centre(angle) + (aside * round.x + forward.cross(aside) * round.y) * 0.8
}

fn scramble(face: u32) -> u32 {
    face.wrapping_mul(0x9e37_79b9) >> 16
}

/// One of the square's reflections, or its half turn: each is its own inverse.
fn turned(face: u32, at: Vec2) -> Vec2 {
    let Vec2 { x, y } = at;
    let choices = [
        [x, y],
        [1.0 - x, y],
        [x, 1.0 - y],
        [y, x],
        [1.0 - y, 1.0 - x],
        [1.0 - x, 1.0 - y],
    ];
    choices[scramble(face) as usize % choices.len()].into()
}

/// The height and sRGB colour of a texel, counted from the bottom left.
fn bake(texel: UVec2) -> (u16, [u8; 3]) {
    let island = texel / ISLAND_TEXELS;
    let face = island.y * ISLANDS_ACROSS + island.x;
    let inside = ((texel % ISLAND_TEXELS).as_vec2() + 0.5 - GUTTER_TEXELS)
        / (ISLAND_TEXELS as f32 - 2.0 * GUTTER_TEXELS);
    let cell = UVec2::new(face / FACES.y, face % FACES.y).as_vec2();
    let Vec2 { x: along, y: round } = (cell + turned(face, inside)) / FACES.as_vec2() * STRANDS;

    let (left, right) = (along + round, along - round);
    let (left_height, right_height) = (strand(left, right), strand(right, left + 1.0));
    let (height, dye) = if left_height > right_height {
        (
            left_height,
            if left.rem_euclid(8.0) < 1.0 {
                MADDER
            } else {
                LINEN
            },
        )
    } else {
        (right_height, INDIGO)
    };
    let baking_error = (scramble(face + 1) % 64) as f32 / 63.0;
    let stored = 0.88 * height + 0.12 * baking_error;
    (
        (stored * 65535.0) as u16,
        (dye * (0.45 + 0.55 * height)).as_u8vec3().into(),
    )
}

/// From 0 to 1: a round strand of twisted fibres that passes over and under in turn.
fn strand(across: f32, along: f32) -> f32 {
    let offset = across.rem_euclid(1.0) * 2.0 - 1.0;
    let section = (1.0 - offset * offset).powf(0.75);
    let over = 0.5 + 0.5 * (PI * (along + across.floor())).sin();
    let fibres = (TAU * (2.5 * offset + along)).sin();
    section * (0.34 + 0.018 * fibres + 0.2 * over) + 0.44 * over
}
