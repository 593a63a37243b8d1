//! Triangles on a grid of texels.

use glam::{DVec2, DVec3, IVec2, Vec2, Vec3};

use crate::surface::Domain;

/// Twice the area, which is negative if the triangle runs clockwise.
pub fn doubled_area([a, b, c]: [Vec2; 3]) -> f32 {
    (b - a).perp_dot(c - a)
}

pub fn blend([a, b, c]: [Vec2; 3], weights: Vec3) -> Vec2 {
    a * weights.x + b * weights.y + c * weights.z
}

/// Visits the texels from `low` up to `high` whose centres lie less than `margin` outside each
/// side, with their barycentric coordinates. With no margin, triangles that meet share no texel.
pub fn rasterize(
    triangle: [Vec2; 3],
    [low, high]: [IVec2; 2],
    margin: f64,
    mut visit: impl FnMut(IVec2, Vec3),
) {
    let [a, b, c] = triangle.map(|point| point.as_dvec2() - 0.5);
    let area = (b - a).perp_dot(c - a);
    if !area.is_normal() {
        return;
    }
    let sides = [(b, c), (c, a), (a, b)].map(|(from, to)| (from, (to - from).perp() / area));
    let least = sides.map(|(_, slope)| 1e-9 - margin * slope.length());
    let first = (a.min(b).min(c) - margin).ceil().as_ivec2().max(low);
    let last = (a.max(b).max(c) + margin).floor().as_ivec2().min(high - 1);
    for y in first.y..=last.y {
        let at_zero = sides.map(|(from, slope)| slope.dot(DVec2::new(0.0, y.into()) - from));
        let (mut left, mut right) = (f64::from(first.x), f64::from(last.x));
        for side in 0..3 {
            let (slope, deficit) = (sides[side].1.x, least[side] - at_zero[side]);
            if slope > 0.0 {
                left = left.max(deficit / slope);
            } else if slope < 0.0 {
                right = right.min(deficit / slope);
            } else if deficit > 0.0 {
                right = -1.0;
            }
        }
        let step = DVec3::from(sides.map(|(_, slope)| slope.x));
        for x in left.ceil() as i32..=right.floor() as i32 {
            let weights = DVec3::from(at_zero) + step * f64::from(x);
            visit(IVec2::new(x, y), weights.as_vec3());
        }
    }
}

/// Cuts a patch's domain into triangles, `steps` to a side, and visits each with the values of
/// `evaluate` at its corners.
pub fn for_each_triangle<T: Copy>(
    domain: Domain,
    steps: usize,
    evaluate: impl Fn(Vec2) -> T,
    mut visit: impl FnMut([T; 3]),
) {
    let row = |y: usize| -> Vec<T> {
        let last = steps - if domain == Domain::Quad { 0 } else { y };
        let node = |x: usize| evaluate(Vec2::new(x as f32, y as f32) / steps as f32);
        (0..=last).map(node).collect()
    };
    let mut below = row(0);
    for y in 1..=steps {
        let above = row(y);
        for x in 0..below.len() - 1 {
            visit([below[x], below[x + 1], above[x]]);
            if let Some(&far) = above.get(x + 1) {
                visit([below[x + 1], far, above[x]]);
            }
        }
        below = above;
    }
}

/// The larger and the smaller singular value of the map between two triangles. `from` and
/// `to` are the squared lengths of a triangle's sides before and after.
pub fn principal_scales(from: [f64; 3], to: [f64; 3]) -> [f64; 2] {
    let metric = |[a, b, c]: [f64; 3]| (a, (a + c - b) / 2.0, c);
    let ((e, f, g), (l, m, n)) = (metric(from), metric(to));
    let area = e * g - f * f;
    let mean = (g * l - 2.0 * f * m + e * n) / (2.0 * area);
    let spread = (mean * mean - (l * n - m * m) / area).max(0.0).sqrt();
    [mean + spread, mean - spread].map(|square| square.max(0.0).sqrt())
}

/// The mean of weighted values, and the value that 99% of the weight stays within.
pub fn mean_and_tail(mut weighted: Vec<(f64, f64)>) -> [f64; 2] {
    let total: f64 = weighted.iter().map(|(_, weight)| weight).sum();
    let sum: f64 = weighted.iter().map(|(value, weight)| value * weight).sum();
    weighted.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let mut above = 0.0;
    let tail = weighted.iter().find(|(_, weight)| {
        above += weight;
        above > 0.01 * total
    });
    tail.map_or([1.0; 2], |&(tail, _)| [sum / total, tail])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pieces_of_a_domain_cover_each_texel_once() {
        for (domain, texels) in [(Domain::Quad, 100), (Domain::Triangle, 55)] {
            let mut hits = [0; 100];
            let place = |uv: Vec2| uv * 10.0 + Vec2::new(0.13, 0.21);
            for_each_triangle(domain, 3, place, |triangle| {
                let grid = [IVec2::ZERO, IVec2::splat(10)];
                rasterize(triangle, grid, 0.0, |at, weights| {
                    assert!(blend(triangle, weights).abs_diff_eq(at.as_vec2() + 0.5, 1e-4));
                    hits[(at.y * 10 + at.x) as usize] += 1;
                });
            });
            assert_eq!(hits.iter().filter(|&&count| count == 1).count(), texels);
        }
    }

    #[test]
    fn a_shear_scales_by_the_golden_ratio() {
        let [most, least] = principal_scales([1.0, 2.0, 1.0], [1.0, 1.0, 2.0]);
        assert!((most - 1.618_034).abs() < 1e-6 && (least - 0.618_034).abs() < 1e-6);
    }
}
