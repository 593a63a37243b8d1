//! Small cages. The closed ones are about two units across, with the origin inside unless noted.

use std::f32::consts::TAU;

use glam::{Vec2, Vec3, vec3};

use crate::mesh::Cage;

pub fn cage<F: IntoIterator<Item = u32>>(
    positions: impl IntoIterator<Item = Vec3>,
    faces: impl IntoIterator<Item = F>,
) -> Cage {
    let mut cage = Cage {
        positions: positions.into_iter().collect(),
        ..Cage::default()
    };
    faces.into_iter().for_each(|face| cage.faces.push(face));
    cage
}

/// From −1 to 1 in x and y, facing +z, with texture coordinates from 0 to 1.
pub fn sheet(across: u32) -> Cage {
    let side = across + 1;
    let uv =
        |vertex: u32| Vec2::new((vertex % side) as f32, (vertex / side) as f32) / across as f32;
    let faces = (0..across * across)
        .map(|face| face + face / across)
        .map(|at| [at, at + 1, at + side + 1, at + side]);
    let mut sheet = cage(
        (0..side * side).map(|vertex| (uv(vertex) * 2.0 - 1.0).extend(0.0)),
        faces,
    );
    sheet.uvs = sheet
        .faces
        .corner_vertices()
        .iter()
        .map(|&vertex| uv(vertex))
        .collect();
    sheet
}

pub fn cube() -> Cage {
    let corner =
        |index: u32| Vec3::from([0, 1, 2].map(|bit| (index >> bit & 1) as f32)) * 2.0 - 1.0;
    cage(
        (0..8).map(corner),
        [
            [0, 2, 3, 1],
            [4, 5, 7, 6],
            [0, 1, 5, 4],
            [2, 6, 7, 3],
            [0, 4, 6, 2],
            [1, 3, 7, 5],
        ],
    )
}

fn on_circle(step: u32, steps: u32) -> Vec2 {
    Vec2::from_angle(step as f32 / steps as f32 * TAU)
}

/// Round the z axis, with (1, 0, 0) inside.
pub fn torus(round: u32, across: u32) -> Cage {
    let position = |vertex: u32| {
        let section = on_circle(vertex % across, across) * 0.5;
        (on_circle(vertex / across, round) * (1.0 + section.x)).extend(section.y)
    };
    let face = |face: u32| {
        [(0, 0), (1, 0), (1, 1), (0, 1)]
            .map(|(a, b)| (face / across + a) % round * across + (face + b) % across)
    };
    cage(
        (0..round * across).map(position),
        (0..round * across).map(face),
    )
}

/// An n-gon floor, quads for walls, and triangles up to a pole of valence `sides`.
pub fn tower(sides: u32) -> Cage {
    let rings = [-1.0, 0.3]
        .into_iter()
        .flat_map(|z| (0..sides).map(move |at| on_circle(at, sides).extend(z)));
    let walls = (0..sides).flat_map(|at| {
        let next = (at + 1) % sides;
        [
            vec![at, next, sides + next, sides + at],
            vec![sides + at, sides + next, 2 * sides],
        ]
    });
    cage(
        rings.chain([Vec3::Z]),
        walls.chain([(0..sides).rev().collect()]),
    )
}

/// Triangles between two poles of valence `sides`.
pub fn spindle(sides: u32) -> Cage {
    let ring = (0..sides).map(|at| on_circle(at, sides).extend(0.0) * 1.3);
    let faces = (0..sides).flat_map(|at| {
        [
            [at, (at + 1) % sides, sides],
            [(at + 1) % sides, at, sides + 1],
        ]
    });
    cage(
        ring.chain([vec3(0.0, 0.0, 1.3), vec3(0.0, 0.0, -1.3)]),
        faces,
    )
}

/// Makes every face a UV island of its own, turned at random and mirrored half of the time.
pub fn with_islands(mut cage: Cage, seed: u64) -> Cage {
    let mut random = fastrand::Rng::with_seed(seed);
    let across = (cage.faces.len() as f32).sqrt().ceil();
    let mut uvs = Vec::new();
    for (face, vertices) in cage.faces.iter().enumerate() {
        let cell = Vec2::new(face as f32 % across, (face as f32 / across).floor());
        let turn = Vec2::from_angle(random.f32() * TAU) * (0.3 + 0.15 * random.f32());
        let mirror = Vec2::new(1.0, if random.bool() { -1.0 } else { 1.0 });
        let count = vertices.len() as u32;
        uvs.extend(
            (0..count).map(|at| (cell + 0.5 + turn.rotate(on_circle(at, count) * mirror)) / across),
        );
    }
    (cage.uvs, cage.faces_without_uvs) = (uvs, Vec::new());
    cage
}

/// Gives every face vertices of its own, as exporters do at seams.
pub fn split_apart(cage: &Cage) -> Cage {
    let corners = 0..cage.faces.corner_vertices().len();
    let mut split = cage.clone();
    split.positions = corners
        .clone()
        .map(|corner| cage.corner_position(corner))
        .collect();
    split.faces = cage
        .faces
        .with_vertices(corners.map(|corner| corner as u32).collect());
    let some_copy = |vertex: u32| {
        cage.faces
            .corner_vertices()
            .iter()
            .position(|&used| used == vertex)
            .unwrap() as u32
    };
    split
        .tags
        .creases
        .iter_mut()
        .for_each(|crease| crease.ends = crease.ends.map(some_copy));
    split
        .tags
        .corners
        .iter_mut()
        .for_each(|corner| corner.0 = some_copy(corner.0));
    split
}
