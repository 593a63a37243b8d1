//! A round terrace of paving stones, with a stepped plinth in its middle.

use std::f32::consts::TAU;

use glam::{IVec2, UVec2, Vec2, Vec3};

use crate::demos::noise::{fractal, random, smoothstep};
use crate::demos::paint::{SurfaceSample, bake, srgb};
use crate::mesh::Cage;
use crate::scene::{Material, Wrap};

pub const PLINTH_HEIGHT: f32 = 0.3;
const PLINTH_RADIUS: f32 = 1.5;
const RADIUS: f32 = 6.1;
/// The maps hold one of this many equal wedges: u goes round, and v outwards.
const WEDGES: f32 = 8.0;
const SEGMENTS: u32 = 128;
const COURSE_WIDTH: f32 = 0.5;

/// Radius and height, from the middle outwards.
const PROFILE: [[f32; 2]; 11] = [
    [0.001, PLINTH_HEIGHT],
    [0.97, PLINTH_HEIGHT],
    [1.0, PLINTH_HEIGHT - 0.03],
    [1.01, 0.15],
    [PLINTH_RADIUS - 0.04, 0.15],
    [PLINTH_RADIUS - 0.01, 0.12],
    [PLINTH_RADIUS, 0.0],
    [3.0, 0.0],
    [RADIUS - 0.06, 0.0],
    [RADIUS - 0.02, -0.04],
    [RADIUS, -0.5],
];

pub fn cage() -> Cage {
    let mut cage = Cage::default();
    let revolve = |[out, up]: [f32; 2], segment: u32| {
        let around = Vec2::from_angle(TAU * segment as f32 / SEGMENTS as f32) * out;
        Vec3::new(around.x, up, around.y)
    };
    for point in PROFILE {
        cage.positions
            .extend((0..SEGMENTS).map(|segment| revolve(point, segment)));
    }
    for (ends, ring) in PROFILE.windows(2).zip(0..) {
        let normal = (Vec2::from(ends[1]) - Vec2::from(ends[0]))
            .perp()
            .normalize();
        // The plinth is the same all round, and its slivers would ask for coarse mip levels.
        let wedges = if ends[0][0] < PLINTH_RADIUS {
            0.0
        } else {
            WEDGES
        };
        for first in 0..SEGMENTS {
            let corners = [(0, first), (0, first + 1), (1, first + 1), (1, first)];
            cage.faces.push(corners.map(|(end, segment)| {
                let u = wedges * segment as f32 / SEGMENTS as f32;
                cage.uvs.push(Vec2::new(u, ends[end as usize][0] / RADIUS));
                cage.normals.push(revolve(normal.into(), segment));
                (ring + end) * SEGMENTS + segment % SEGMENTS
            }));
            cage.face_materials.push(0);
        }
    }
    cage
}

pub fn material() -> Material {
    let mut material = bake("terrace", UVec2::new(768, 1280), None, paint);
    material
        .maps_mut()
        .for_each(|map| map.wrap[1] = Wrap::Clamp);
    material
}

fn paint(uv: Vec2) -> SurfaceSample {
    let radius = uv.y * RADIUS;
    let wedge = TAU * radius / WEDGES;
    let near = |line: f32, width: f32| smoothstep(width + 0.005, width, (radius - line).abs());
    if radius < PLINTH_RADIUS {
        let inlay = near(0.99, 0.035) + near(PLINTH_RADIUS, 0.055);
        let basalt = SurfaceSample::new(srgb(0x23262e), 0.45, 0.0).gilded(inlay);
        return basalt.shaded(0.25 + 0.75 * smoothstep(0.2, 1.0, radius));
    }

    let course = (radius / COURSE_WIDTH).floor();
    let stones = (0.75 * course).round();
    let along = (uv.x * stones + 0.5 * course).rem_euclid(stones);
    let to_edge = |at: f32, length: f32| (0.5 - (at.fract() - 0.5).abs()) * length;
    let joint = to_edge(along, wedge / stones).min(to_edge(radius / COURSE_WIDTH, COURSE_WIDTH));
    let shade = random(IVec2::new(along as i32, course as i32));
    let grain = fractal(Vec2::new(along * 3.0, radius * 14.0) + 90.0 * shade, 5);
    let is_border = !(4.0..11.0).contains(&course);
    let [dark, pale] = if is_border {
        [0x2b303c, 0x4a5160]
    } else {
        [0xa8977a, 0xeadfc2]
    }
    .map(srgb);
    let stone = SurfaceSample::new(
        dark.lerp(pale, 0.45 * shade + 0.55 * grain),
        0.5 + 0.3 * grain,
        0.0,
    );
    let inlay = near(4.0 * COURSE_WIDTH, 0.02) + near(11.0 * COURSE_WIDTH, 0.02);
    // The plinth and the mirror hide much of the sky from the stones near them.
    let open = 0.45 + 0.55 * smoothstep(1.2, 2.8, radius);
    stone
        .shaded(0.35 + 0.65 * smoothstep(0.002, 0.014, joint))
        .gilded(inlay)
        .shaded(open)
}
