//! A cage's points, kept precise however far from zero the file puts them.

use glam::DVec3;

use crate::mesh::{self, Cage};
use crate::scene::Bounds;

/// Gives a cage, which has its faces already, the file's double-precision points. They stay where
/// the file has them, so its instances need no other transform. Stray points and bad indices do no
/// harm.
pub fn set_points(cage: &mut Cage, points: &[DVec3]) {
    let used = cage.faces.corner_vertices().iter();
    let bounds = Bounds::around(used.filter_map(|&vertex| points.get(vertex as usize).copied()));
    let origin = mesh::origin_near(bounds.center(), bounds.diagonal());
    cage.origin = origin;
    cage.positions = points.iter().map(|it| (it - origin).as_vec3()).collect();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_far_cage_gets_an_origin_and_a_stray_point_does_not_count() {
        for (shift, is_far) in [(3.0, false), (4_500_000.0, true)] {
            let corners = [DVec3::X, DVec3::Y, DVec3::Z].map(|it| it * 0.123 + shift);
            let mut cage = Cage::default();
            cage.faces.push([0, 1, 2]);
            set_points(&mut cage, &[&corners[..], &[DVec3::ZERO]].concat());
            assert_eq!(cage.origin != DVec3::ZERO, is_far);
            for (offset, corner) in cage.positions.iter().zip(corners) {
                assert!((cage.origin + offset.as_dvec3()).abs_diff_eq(corner, 1e-6));
            }
        }
    }
}
