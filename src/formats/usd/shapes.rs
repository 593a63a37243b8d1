//! USD's built-in shapes, as polygons with exact normals and with texture coordinates.

use std::f32::consts::{FRAC_PI_2, TAU};

use glam::{Mat3, Vec2, Vec3};

use super::stage::Prim;
use crate::mesh::Cage;

pub const KINDS: [&str; 8] = [
    "Cube",
    "Plane",
    "Sphere",
    "Cone",
    "Cylinder",
    "Cylinder_1",
    "Capsule",
    "Capsule_1",
];

/// Faces round a circle. Their middles are 0.12% of the radius inside it.
const SEGMENTS: u32 = 64;

const SQUARE: [Vec2; 4] = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];

/// The rotations that turn +Z to +X, to +Y and to itself, without rounding.
const Z_TO_AXIS: [Mat3; 3] = [
    Mat3::from_cols(Vec3::NEG_Z, Vec3::Y, Vec3::X),
    Mat3::from_cols(Vec3::X, Vec3::NEG_Z, Vec3::Y),
    Mat3::IDENTITY,
];

/// A point of an outline that is swept round Z, as (radius, z), and the normal there.
type Ring = (Vec2, Vec2);

pub fn read(prim: &Prim, kind: &str) -> Result<Cage, String> {
    let size = |name, default| prim.number(name).map_or(default, |it| it.abs() as f32);
    let radii = |default| ["radiusBottom", "radiusTop"].map(|it| size(it, size("radius", default)));
    let mut cage = match kind {
        "Cube" => cube(size("size", 2.0)),
        "Plane" => plane(Vec2::new(size("width", 2.0), size("length", 2.0))),
        "Sphere" => sweep(&Vec::from_iter(arc(
            size("radius", 1.0),
            0.0,
            [-FRAC_PI_2, FRAC_PI_2],
        ))),
        "Cone" => frustum([size("radius", 1.0), 0.0], size("height", 2.0)),
        "Cylinder" | "Cylinder_1" => frustum(radii(1.0), size("height", 2.0)),
        _ => capsule(radii(0.5), size("height", 1.0)),
    };
    let turn = Z_TO_AXIS[match prim.text("axis").as_deref() {
        Some("X") => 0,
        Some("Y") => 1,
        _ => 2,
    }];
    for vector in cage.positions.iter_mut().chain(&mut cage.normals) {
        *vector = turn * *vector;
    }
    cage.face_materials = vec![0; cage.faces.len()];
    cage.check(1)?;
    Ok(cage)
}

fn plane(size: Vec2) -> Cage {
    let mut cage = Cage::default();
    add_square(&mut cage, Vec3::Z, |at| (at * size).extend(0.0));
    cage
}

fn cube(size: f32) -> Cage {
    let mut cage = Cage::default();
    let flip = Mat3::from_diagonal(Vec3::new(-1.0, 1.0, -1.0));
    for turn in Z_TO_AXIS.into_iter().flat_map(|it| [it, it * flip]) {
        add_square(&mut cage, turn.z_axis, |at| turn * at.extend(0.5) * size);
    }
    cage
}

/// `place` takes coordinates from -0.5 to 0.5.
fn add_square(cage: &mut Cage, normal: Vec3, place: impl Fn(Vec2) -> Vec3) {
    let first = cage.positions.len() as u32;
    cage.faces.push(first..first + 4);
    cage.positions.extend(SQUARE.map(|uv| place(uv - 0.5)));
    cage.uvs.extend(SQUARE);
    cage.normals.extend([normal; 4]);
}

fn frustum([bottom, top]: [f32; 2], height: f32) -> Cage {
    let side = Vec2::new(height, bottom - top).normalize_or(Vec2::X);
    let half = height / 2.0;
    sweep(&[
        (Vec2::new(0.0, -half), Vec2::NEG_Y),
        (Vec2::new(bottom, -half), Vec2::NEG_Y),
        (Vec2::new(bottom, -half), side),
        (Vec2::new(top, half), side),
        (Vec2::new(top, half), Vec2::Y),
        (Vec2::new(0.0, half), Vec2::Y),
    ])
}

fn capsule([bottom, top]: [f32; 2], height: f32) -> Cage {
    // The latitude at which the side touches both caps.
    let slope = (bottom - top) / height.max(f32::MIN_POSITIVE);
    let tangent = slope.clamp(-1.0, 1.0).asin();
    let lower = arc(bottom, -height / 2.0, [-FRAC_PI_2, tangent]);
    let upper = arc(top, height / 2.0, [tangent, FRAC_PI_2]);
    sweep(&Vec::from_iter(lower.chain(upper)))
}

/// Between two latitudes of a circle round (0, `z`).
fn arc(radius: f32, z: f32, [from, to]: [f32; 2]) -> impl Iterator<Item = Ring> {
    let steps = ((to - from) / TAU * SEGMENTS as f32).round().max(1.0);
    (0..=steps as u32).map(move |step| {
        let normal = Vec2::from_angle(from + (to - from) * step as f32 / steps);
        // A pole must be on the axis exactly.
        let normal = normal.with_x(if normal.x < 1e-5 { 0.0 } else { normal.x });
        (normal * radius + Vec2::Y * z, normal)
    })
}

/// Sweeps an outline that runs from bottom to top. U goes round, and v along the outline.
fn sweep(rings: &[Ring]) -> Cage {
    let around = |flat: Vec2, segment: u32| {
        let direction = Vec2::from_angle(TAU * (segment % SEGMENTS) as f32 / SEGMENTS as f32);
        (direction * flat.x).extend(flat.y)
    };
    let mut cage = Cage::default();
    let (mut lengths, mut firsts) = (Vec::new(), Vec::new());
    for (index, &(point, _)) in rings.iter().enumerate() {
        let step = point.distance(rings[index.saturating_sub(1)].0);
        lengths.push(lengths.last().unwrap_or(&0.0) + step);
        // A hard edge is two rings in one place, which share their points.
        if index == 0 || step > 0.0 {
            let count = if point.x == 0.0 { 1 } else { SEGMENTS };
            firsts.push((cage.positions.len() as u32, count));
            (cage.positions).extend((0..count).map(|segment| around(point, segment)));
        } else {
            firsts.push(firsts[index - 1]);
        }
    }
    let vertex = |(ring, segment): (usize, u32)| firsts[ring].0 + segment % firsts[ring].1;
    let total = lengths[rings.len() - 1];
    for (low, high) in (1..rings.len()).map(|high| (high - 1, high)) {
        for (left, right) in (0..SEGMENTS).map(|left| (left, left + 1)) {
            let mut corners = vec![(low, left), (low, right), (high, right), (high, left)];
            corners.dedup_by_key(|corner| vertex(*corner));
            if corners.len() < 3 || firsts[low] == firsts[high] {
                continue;
            }
            cage.faces.push(corners.iter().copied().map(vertex));
            for (ring, segment) in corners {
                let u = segment as f32 / SEGMENTS as f32;
                cage.uvs.push(Vec2::new(u, lengths[ring] / total));
                cage.normals.push(around(rings[ring].1, segment));
            }
        }
    }
    cage
}
