//! The nearest point of a triangle mesh, through a bounding volume hierarchy.

use std::fmt;

use glam::{DVec3, Vec3, Vec3A};
use rayon::prelude::*;

const LEAF_TRIANGLES: usize = 6;

/// A complete binary tree, so it needs no links: node 1 is the root, and the children of `n` are
/// `2n` and `2n + 1`.
#[derive(Default)]
pub struct TriangleBvh {
    /// Positions and queries are relative to this, which keeps them precise far from zero.
    origin: DVec3,
    positions: Vec<Vec3>,
    /// In the order of the leaves.
    triangles: Vec<[u32; 3]>,
    /// Each node's least and greatest corner.
    boxes: Vec<[Vec3A; 2]>,
    depth: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct Nearest {
    pub distance: f32,
    /// The unit vector along which the distance grows.
    pub gradient: Vec3,
}

impl TriangleBvh {
    pub fn new(origin: DVec3, positions: Vec<Vec3>, triangles: Vec<[u32; 3]>) -> Self {
        let corners = |triangle: [u32; 3]| triangle.map(|vertex| positions[vertex as usize]);
        let keyed = |triangle| (corners(triangle).iter().sum::<Vec3>(), triangle);
        let mut sorted: Vec<_> = triangles.into_par_iter().map(keyed).collect();
        let count = sorted.len();
        let depth = count.div_ceil(LEAF_TRIANGLES).next_power_of_two().ilog2();
        split_at_medians(&mut sorted, 1, count, depth);
        let triangles: Vec<_> = sorted.iter().map(|it| it.1).collect();
        drop(sorted);

        let mut boxes = vec![EMPTY; 2 << depth];
        let leaves = boxes.par_iter_mut().enumerate().skip(1 << depth);
        leaves.for_each(|(node, bounds)| {
            let leaf = triangles[triangles_under(node, count)].iter();
            *bounds = bounds_of(leaf.flat_map(|&triangle| corners(triangle)));
        });
        for node in (1..1 << depth).rev() {
            boxes[node] = union(boxes[2 * node], boxes[2 * node + 1]);
        }
        Self {
            origin,
            positions,
            triangles,
            boxes,
            depth,
        }
    }

    pub fn origin(&self) -> DVec3 {
        self.origin
    }

    /// The vertices that triangles use, each with a third of those triangles' area.
    pub fn vertices_with_areas(&self) -> Vec<(Vec3, f32)> {
        let mut areas = vec![None; self.positions.len()];
        for (index, vertices) in self.triangles.iter().enumerate() {
            let [a, b, c] = self.triangle(index);
            let third = (b - a).cross(c - a).length() / 6.0;
            (vertices.iter()).for_each(|&it| *areas[it as usize].get_or_insert(0.0) += third);
        }
        let pairs = self.positions.iter().zip(areas);
        pairs
            .filter_map(|(&point, area)| Some((point, area?)))
            .collect()
    }

    fn triangle(&self, index: usize) -> [Vec3; 3] {
        self.triangles[index].map(|vertex| self.positions[vertex as usize])
    }

    /// The least and greatest corner of the bounding box.
    pub fn extent(&self) -> [Vec3; 2] {
        self.boxes.get(1).unwrap_or(&EMPTY).map(Vec3::from)
    }

    pub fn diagonal(&self) -> f32 {
        let [low, high] = self.extent();
        low.distance(high)
    }

    /// `None` if no triangle is within `radius`. The search takes longer the larger the distance.
    pub fn nearest(&self, point: Vec3, radius: f32) -> Option<Nearest> {
        let (mut radius, mut found) = (radius, None);
        self.visit(1, point.into(), &mut radius, &mut found);
        found
    }

    /// The distance to the nearest triangle, up to `limit`.
    pub fn distance(&self, point: Vec3, limit: f32) -> f32 {
        self.nearest(point, limit).map_or(limit, |it| it.distance)
    }

    fn visit(&self, node: usize, point: Vec3A, radius: &mut f32, found: &mut Option<Nearest>) {
        if node >> self.depth != 0 {
            for index in triangles_under(node, self.triangles.len()) {
                let corners = self.triangle(index).map(Vec3A::from);
                if let Some(nearer) = nearest_on_triangle(point, corners, *radius) {
                    (*radius, *found) = (nearer.distance, Some(nearer));
                }
            }
            return;
        }
        let mut children = [2 * node, 2 * node + 1].map(|child| {
            let [low, high] = self.boxes[child];
            (point.max(low).min(high).distance_squared(point), child)
        });
        if children[1].0 < children[0].0 {
            children.reverse();
        }
        for (squared, child) in children {
            if squared < *radius * *radius {
                self.visit(child, point, radius, found);
            }
        }
    }
}

impl fmt::Debug for TriangleBvh {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "TriangleBvh({})", self.triangles.len())
    }
}

const EMPTY: [Vec3A; 2] = [Vec3A::MAX, Vec3A::MIN];

fn union(a: [Vec3A; 2], b: [Vec3A; 2]) -> [Vec3A; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

fn bounds_of(points: impl Iterator<Item = Vec3>) -> [Vec3A; 2] {
    points.map(|point| [point.into(); 2]).fold(EMPTY, union)
}

/// The nodes of one level share `count` triangles evenly.
fn triangles_under(node: usize, count: usize) -> std::ops::Range<usize> {
    let level = node.ilog2();
    let index = node - (1 << level);
    (index * count) >> level..((index + 1) * count) >> level
}

/// Orders the triangles under `node`, each with a multiple of its centroid, for `levels` more.
fn split_at_medians(items: &mut [(Vec3, [u32; 3])], node: usize, count: usize, levels: u32) {
    if levels == 0 {
        return;
    }
    let [low, high] = bounds_of(items.iter().map(|it| it.0));
    let (axis, middle) = (
        (high - low).max_position(),
        triangles_under(2 * node, count).len(),
    );
    items.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (left, right) = items.split_at_mut(middle);
    rayon::join(
        || split_at_medians(left, 2 * node, count, levels - 1),
        || split_at_medians(right, 2 * node + 1, count, levels - 1),
    );
}

fn nearest_on_triangle(point: Vec3A, [a, b, c]: [Vec3A; 3], radius: f32) -> Option<Nearest> {
    let normal = (b - a).cross(c - a).normalize_or_zero();
    let height = (point - a).dot(normal);
    if height.abs() >= radius {
        return None;
    }
    let sides = [(a, b), (b, c), (c, a)].map(|(start, end)| (point - start, end - start));
    let up = normal * height.signum();
    let is_inside = |(to_point, side): &(Vec3A, Vec3A)| side.cross(*to_point).dot(normal) > 0.0;
    let (distance, gradient) = if sides.iter().all(is_inside) {
        (height.abs(), up)
    } else {
        let from_side = |(to_point, side): (Vec3A, Vec3A)| {
            let along = to_point.dot(side) / side.length_squared().max(f32::MIN_POSITIVE);
            to_point - side * along.clamp(0.0, 1.0)
        };
        let shorter = |a: &Vec3A, b: &Vec3A| a.length_squared().total_cmp(&b.length_squared());
        let away = sides.into_iter().map(from_side).min_by(shorter)?;
        (away.length(), away.normalize_or(up))
    };
    (distance < radius).then_some(Nearest {
        distance,
        gradient: gradient.into(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tree_finds_what_a_dense_sampling_of_every_triangle_does() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut point = || Vec3::from([(); 3].map(|()| random.f32()));
        for count in [1, 2, 7, 13, 100] {
            let mut positions = Vec::new();
            for index in 0..count {
                let first = point();
                // Every fifth has no area.
                let size = if index % 5 == 4 { 0.0 } else { 0.2 };
                positions.extend([first, first + point() * 0.2, first + point() * size]);
            }
            let triangles = (0..count).map(|at| [0, 1, 2].map(|corner| 3 * at + corner));
            let tree = TriangleBvh::new(DVec3::ZERO, positions.clone(), triangles.collect());
            let weights = (0..=30).flat_map(|u| (0..=30 - u).map(move |v| [u, v, 30 - u - v]));
            let weights = weights.map(|it| glam::IVec3::from(it).as_vec3() / 30.0);
            let dense: Vec<Vec3> = (positions.chunks(3))
                .map(|it| glam::Mat3::from_cols(it[0], it[1], it[2]))
                .flat_map(|corners| weights.clone().map(move |it| corners * it))
                .collect();
            let to_dense = |at: Vec3| dense.iter().map(|it| it.distance(at)).fold(9.0, f32::min);
            for query in (0..20).map(|_| point() * 2.0 - 0.5) {
                let found = tree.nearest(query, 9.0).unwrap();
                assert!((-1e-6..0.004).contains(&(to_dense(query) - found.distance)));
                assert!(to_dense(query - found.gradient * found.distance) < 0.008);
                assert!(tree.nearest(query, found.distance * 0.99).is_none());
            }
        }
    }
}
