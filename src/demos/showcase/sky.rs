//! A sunset over a still lake among mountains.

use glam::{Vec2, Vec3, Vec3Swizzles, vec3};

use crate::demos::noise::{fractal, smoothstep};

/// Towards the sun. Its disc is left to a light, which casts the shadows.
pub const SUN: Vec3 = vec3(-0.8, 0.42, 0.36);
pub const SUNLIGHT: Vec3 = vec3(4.9, 3.6, 2.1);

/// From far to near: each range's height, and how much of it the haze leaves.
const RANGES: [(f32, f32); 3] = [(0.13, 0.35), (0.085, 0.6), (0.04, 0.82)];

pub fn radiance(direction: Vec3) -> Vec3 {
    if direction.y >= 0.0 {
        return above(direction);
    }
    let depth = -direction.y;
    let on_water = direction.xz() / (depth + 0.03);
    let ripple = (fractal(on_water * 2.5, 2) - 0.5) * 0.25 * depth;
    let reflected = above(vec3(direction.x, depth + ripple, direction.z).normalize());
    vec3(0.015, 0.06, 0.085).lerp(reflected, 0.15 + 0.75 * (1.0 - depth).powi(5))
}

fn above(direction: Vec3) -> Vec3 {
    let (up, bearing) = (direction.y, direction.xz().normalize_or(Vec2::X));
    let sunward = 0.5 + 0.5 * bearing.dot(SUN.xz().normalize());
    let nearness = direction.dot(SUN.normalize()) - 1.0;

    let horizon =
        vec3(0.8, 0.42, 0.42).lerp(vec3(1.7, 0.85, 0.28), smoothstep(0.15, 0.85, sunward));
    let middle = vec3(0.16, 0.27, 0.55).lerp(vec3(0.36, 0.48, 0.66), sunward * sunward);
    let clear = middle
        .lerp(vec3(0.06, 0.15, 0.42), smoothstep(0.1, 0.8, up))
        .lerp(horizon, (-(up / (0.09 + 0.12 * sunward)).powf(1.4)).exp());
    let glow =
        vec3(1.0, 0.62, 0.28) * (0.7 * (7.0 * nearness).exp() + 2.5 * (90.0 * nearness).exp());

    let mut color = with_clouds(clear, direction, sunward) + glow;
    let rock = vec3(0.07, 0.09, 0.2);
    for ((height, strength), place) in RANGES.into_iter().zip([3.0, 11.0, 23.0]) {
        if up < height + 0.005 {
            let ridge = height * (1.9 * fractal(bearing * 4.5 + place, 5) - 0.5).clamp(0.03, 0.95);
            let mist = 0.3 * smoothstep(ridge, -0.01, up);
            let hazy = (0.6 * horizon.lerp(middle, 0.35)).lerp(rock, strength * (1.0 - mist));
            color = color.lerp(hazy, smoothstep(ridge + 0.0045, ridge - 0.0045, up));
        }
    }
    // Mist lies along the far shore.
    color.lerp(horizon, 0.22 * (-up / 0.006).exp())
}

fn with_clouds(clear: Vec3, direction: Vec3, sunward: f32) -> Vec3 {
    let overhead = direction.xz() / (direction.y + 0.14) * Vec2::new(1.0, 1.4) + 4.0;
    let density = fractal(overhead, 5);
    let cover = smoothstep(0.5, 0.72, density) * smoothstep(0.02, 0.12, direction.y);
    if cover == 0.0 {
        return clear;
    }
    // A cloud is lit on the side where it thins towards the sun.
    let lit = smoothstep(-0.08, 0.1, density - fractal(overhead + 0.22 * SUN.xz(), 3));
    let bright = vec3(1.05, 0.55, 0.5).lerp(vec3(1.6, 0.95, 0.52), sunward);
    clear.lerp(vec3(0.27, 0.23, 0.38).lerp(bright, lit), 0.9 * cover)
}
