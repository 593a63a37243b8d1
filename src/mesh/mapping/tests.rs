use glam::{IVec3, Vec2, Vec3};

use super::{Cell, Mapping, Voxels};

fn random_point(random: &mut fastrand::Rng) -> Vec3 {
    Vec3::from([(); 3].map(|()| random.f32()))
}

/// Every simple arrangement of eight cubes whose surrounding cells are simple too.
fn solids() -> impl Iterator<Item = Mapping> {
    let voxels = |bits: u8| {
        Voxels::new(
            IVec3::splat(2),
            (0..8).map(|at| bits >> at & 1 != 0).collect(),
        )
    };
    let is_simple = |it: &Voxels| it.corners().all(|corner| it.cell(corner).is_simple());
    (1..=255)
        .map(voxels)
        .filter(is_simple)
        .map(Mapping::polycube)
}

#[test]
fn the_simple_cells_are_the_unate_functions_of_three_variables() {
    assert_eq!(
        (0..=255).filter(|&bits| Cell(bits).is_simple()).count(),
        104
    );
    assert_eq!(solids().count(), 103);
}

#[test]
fn points_on_the_surface_stay_where_they_are() {
    let mut random = fastrand::Rng::with_seed(1);
    for mapping in solids() {
        for (index, square) in mapping.squares.iter().enumerate() {
            let st = random_point(&mut random).truncate() * 0.98 + 0.01;
            let projected = mapping.project(square.point(st));
            assert_eq!(projected.square, index);
            assert!(mapping.unfold(projected, index).abs_diff_eq(st, 1e-3));
        }
    }
}

#[test]
fn the_projection_is_continuous_across_cells_and_squares() {
    let mut random = fastrand::Rng::with_seed(2);
    for mapping in solids() {
        for turn in 0..300 {
            // On a wall between cells or on a plane between cubes.
            let (mut point, axis) = (random_point(&mut random) * 2.0, turn % 3);
            point[axis] = (point[axis] * 2.0).round() / 2.0;
            let (_, cell, within) = mapping.cell_at(point);
            if (0.2..0.8).contains(&cell.occupancy(within).0) {
                let [a, b] =
                    [-2e-4, 2e-4].map(|step| mapping.project(point + Vec3::AXES[axis] * step));
                assert!(a.point.distance(b.point) < 0.01, "{point}: {a:?} {b:?}");
            }
        }
    }
}

#[test]
fn folding_over_an_edge_and_unfolding_undo_each_other() {
    for mapping in solids().chain([Mapping::cube(Vec3::ZERO)]) {
        for index in 0..mapping.square_count() {
            for st in [[-0.1, 0.3], [1.1, 0.6], [0.2, -0.1], [0.7, 1.1]].map(Vec2::from) {
                let (square, folded) = mapping.fold(index, st);
                assert!(
                    square != index && folded.min_element() > 0.0 && folded.max_element() < 1.0
                );
                let point = mapping.squares[square].point(folded);
                assert!(
                    mapping
                        .unfold(super::SquarePoint { square, point }, index)
                        .abs_diff_eq(st, 1e-5)
                );
            }
        }
    }
}
