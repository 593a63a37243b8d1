//! Cutting polygons into triangles.

use glam::DVec2;

use super::{Cage, CageBuilder, polygon_normal};

/// The face in its own plane, counter-clockwise.
pub fn outline(cage: &Cage, face: usize) -> Vec<DVec2> {
    let normal = polygon_normal(cage, face)
        .normalize_or(glam::Vec3::Z)
        .as_dvec3();
    let x = normal.any_orthonormal_vector();
    let y = normal.cross(x);
    let project = |corner| {
        let point = cage.corner_position(corner).as_dvec3();
        DVec2::new(point.dot(x), point.dot(y))
    };
    cage.faces.corners(face).map(project).collect()
}

fn turn(a: DVec2, b: DVec2, c: DVec2) -> f64 {
    (b - a).perp_dot(c - b)
}

fn turns(outline: &[DVec2]) -> impl Iterator<Item = f64> {
    let at = |index: usize| outline[index % outline.len()];
    (0..outline.len()).map(move |index| turn(at(index), at(index + 1), at(index + 2)))
}

pub fn is_convex(cage: &Cage, face: usize) -> bool {
    turns(&outline(cage, face)).all(|turn| turn >= 0.0)
}

/// Appends a face's triangles, as corner indices. Every side of the face is a side of one
/// triangle, so a closed mesh stays closed.
pub fn triangulate(cage: &Cage, face: usize, triangles: &mut Vec<[u32; 3]>) {
    let corners = cage.faces.corners(face);
    let first = corners.start as u32;
    let ears = (corners.len() > 3)
        .then(|| clip_ears(&outline(cage, face)))
        .flatten();
    match ears {
        Some(ears) => triangles.extend(ears.iter().map(|ear| ear.map(|at| first + at as u32))),
        None => triangles.extend((first + 2..corners.end as u32).map(|at| [first, at - 1, at])),
    }
}

/// The cage with each face cut into triangles, except those that `keep_whole` picks.
pub fn triangulated(cage: &Cage, keep_whole: impl Fn(usize) -> bool) -> Cage {
    let mut builder = CageBuilder::default();
    let mut triangles = Vec::new();
    for face in 0..cage.faces.len() {
        if keep_whole(face) {
            builder.keep(cage, face, cage.faces.corners(face));
            continue;
        }
        triangulate(cage, face, &mut triangles);
        for triangle in triangles.drain(..) {
            builder.keep(cage, face, triangle.map(|corner| corner as usize));
        }
    }
    builder.apply(cage)
}

/// Ear clipping. `None` if the polygon is convex or crosses itself: the caller then uses a fan.
fn clip_ears(outline: &[DVec2]) -> Option<Vec<[usize; 3]>> {
    if turns(outline).all(|turn| turn > 0.0) {
        return None;
    }
    let coordinates: Vec<f64> = outline.iter().flat_map(DVec2::to_array).collect();
    let indices = earcutr::earcut(&coordinates, &[], 2).ok()?;
    let mut ears: Vec<[usize; 3]> = indices.as_chunks().0.to_vec();
    // In the polygon's own order, each triangle is wound as the polygon is.
    ears.iter_mut().for_each(|ear| ear.sort_unstable());
    restore_skipped_corners(&mut ears, outline.len());
    (ears.len() == outline.len() - 2).then_some(ears)
}

/// Ear clipping leaves out corners on a straight side, which would make T-junctions.
fn restore_skipped_corners(ears: &mut Vec<[usize; 3]>, corner_count: usize) {
    let mut used = vec![false; corner_count];
    ears.iter()
        .flatten()
        .for_each(|&corner| used[corner] = true);
    let kept: Vec<usize> = (0..corner_count).filter(|&corner| used[corner]).collect();
    let mut next_kept = vec![0; corner_count];
    for (&corner, &next) in kept.iter().zip(kept.iter().cycle().skip(1)) {
        next_kept[corner] = next;
    }
    let mut index = 0;
    while let Some(&ear @ [a, b, c]) = ears.get(index) {
        let skips =
            |&(from, to): &(usize, usize)| next_kept[from] == to && (from + 1) % corner_count != to;
        let Some((before, after)) = [(a, b), (b, c), (c, a)].into_iter().find(skips) else {
            index += 1;
            continue;
        };
        let skipped = (before + 1) % corner_count;
        (next_kept[before], next_kept[skipped]) = (skipped, after);
        let [first, second] = [after, before].map(|replaced| {
            let mut half = ear.map(|corner| if corner == replaced { skipped } else { corner });
            half.sort_unstable();
            half
        });
        ears[index] = first;
        ears.push(second);
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;

    #[test]
    fn a_concave_face_with_straight_corners_is_covered_once() {
        let outline = [
            [2, 1],
            [1, 1],
            [1, 2],
            [0, 2],
            [0, 1],
            [0, 0],
            [1, 0],
            [2, 0],
        ];
        let mut cage = Cage::default();
        cage.positions
            .extend(outline.map(|[x, y]| Vec3::new(x as f32, 0.0, -y as f32)));
        cage.faces.push(0..8);
        assert!(!is_convex(&cage, 0));

        let mut triangles = Vec::new();
        triangulate(&cage, 0, &mut triangles);
        assert_eq!(triangles.len(), 6);
        let areas = triangles.iter().map(|triangle| {
            let [a, b, c] = triangle.map(|corner| cage.positions[corner as usize]);
            (b - a).cross(c - a).y / 2.0
        });
        assert!(areas.clone().all(|area| area >= 0.0));
        assert_eq!(areas.sum::<f32>(), 3.0);
    }
}
