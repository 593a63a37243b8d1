//! Telling when a sculpt is in other units or axes than its cage, or in another place.

use glam::{Mat3, Vec3};
use rayon::prelude::*;

use super::conventions::axis_orders;
use super::deviation::search_radius;
use crate::mesh::TriangleBvh;
use crate::options::Value;
use crate::scene::AxisOrder;

/// No bake makes a model this many times as large, or as small.
const SIZE_LIMIT: f32 = 2.0;
/// A cause is named if undoing it brings the surface this many times as near to the sculpt.
const GAIN: f32 = 3.0;
/// The points that are measured for each turn.
const POINTS: usize = 200;

/// Says how the sculpt differs from the surface that `points` lie on, if it is by a similarity.
pub fn explain(points: &[Vec3], sculpt: &TriangleBvh) -> Option<String> {
    let low = points.iter().copied().reduce(Vec3::min)?;
    let high = points.iter().copied().reduce(Vec3::max)?;
    let ratio = sculpt.diagonal() / low.distance(high);
    if !(1.0 / SIZE_LIMIT..SIZE_LIMIT).contains(&ratio) {
        let size = match ratio > 1.0 {
            true => format!("{ratio:.1} times as large as"),
            false => format!("1/{:.1} of the size of", ratio.recip()),
        };
        return Some(format!(
            "the sculpt is {size} the model; export both in the same units, and with the same parts"
        ));
    }

    let [sculpt_low, sculpt_high] = sculpt.extent();
    let (centre, sculpt_centre) = (low.midpoint(high), sculpt_low.midpoint(sculpt_high));
    let total_distance = |turn: Mat3, target: Vec3| -> f32 {
        let some = points.iter().step_by(points.len().div_ceil(POINTS));
        let moved = some.map(|point| turn * (point - centre) + target);
        (moved.map(|it| sculpt.distance(it, search_radius(sculpt)))).sum()
    };
    let aligned = |AxisOrder([x, y, z])| total_distance(Mat3::from_cols(x, y, z), sculpt_centre);
    let orders = Vec::from_iter(axis_orders());
    let distances: Vec<f32> = orders.par_iter().map(|&it| aligned(it)).collect();
    let least = distances.iter().copied().reduce(f32::min)?;
    if least * GAIN > total_distance(Mat3::IDENTITY, centre) {
        return None;
    }
    // A symmetric model fits in several ways. Prefer no turn, and a turn to a mirroring.
    let is_mirrored = |AxisOrder([x, y, z]): AxisOrder| x.cross(y) != z;
    let fitting = orders
        .iter()
        .zip(distances)
        .filter(|it| it.1 <= least * 1.5);
    let (&order, _) = fitting.min_by_key(|it| is_mirrored(*it.0))?;
    Some(if order == AxisOrder::default() {
        let shift = sculpt_centre - centre;
        format!("the sculpt lies about {shift:.3} from the model; export both from the same place")
    } else {
        let order = order.text();
        format!("the model's x,y,z are the sculpt's {order}; export both with the same axes")
    })
}
