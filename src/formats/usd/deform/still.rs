//! Changes that are made to a cage once, with its normals.

use glam::{DAffine3, Mat3, Vec3};

use crate::formats::common::points::set_points;
use crate::mesh::{BlendShape, Cage, CagePose, Deformer};

pub fn transform(cage: &mut Cage, matrix: DAffine3) {
    let moved = |point: &Vec3| matrix.transform_point3(cage.origin + point.as_dvec3());
    let points = Vec::from_iter(cage.positions.iter().map(moved));
    set_points(cage, &points);
    let linear = matrix.matrix3.as_mat3();
    (cage.normals.iter_mut()).for_each(|it| *it = turned(*it, linear));
}

/// Leaves the cage in the only pose that `deformer` has.
pub fn bake(
    cage: &mut Cage,
    mut deformer: Deformer,
    normal_shapes: Vec<BlendShape>,
) -> Result<(), String> {
    let count = cage.positions.len();
    let mut pose = deformer.pose(0.0, count)?;
    cage.positions = deformer.apply(&cage.positions, &pose);
    if !cage.positions.iter().all(|it| it.is_finite()) {
        return Err("its pose is not finite".into());
    }
    if cage.normals.is_empty() {
        return Ok(());
    }
    // A skin is an affine map at each vertex, so four probes find its matrix.
    let reach = cage
        .positions
        .iter()
        .fold(1.0, |reach, it| it.length().max(reach));
    let probe = |deformer: &Deformer, pose: &CagePose, point: Vec3| {
        deformer.apply(&vec![point; count], pose)
    };
    let skin = deformer.skin.take();
    deformer.shapes = normal_shapes;
    let added = probe(&deformer, &pose, Vec3::ZERO);
    (deformer.skin, pose.shape_weights) = (skin, Vec::new());
    let [zero, x, y, z] =
        [Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::Z].map(|it| probe(&deformer, &pose, it * reach));
    for (normal, &vertex) in cage.normals.iter_mut().zip(cage.faces.corner_vertices()) {
        let at = vertex as usize;
        let [x, y, z] = [x[at], y[at], z[at]].map(|it| (it - zero[at]) / reach);
        *normal = turned(*normal + added[at], Mat3::from_cols(x, y, z));
    }
    Ok(())
}

fn turned(normal: Vec3, matrix: Mat3) -> Vec3 {
    (matrix.inverse().transpose() * normal).normalize_or_zero()
}
