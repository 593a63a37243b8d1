//! Blend shapes, and their in-betweens.

use glam::Vec3;

/// An in-between is a shape of its own.
#[derive(Clone, Debug, Default)]
pub struct BlendShape {
    /// Vertices, and how far they move at a weight of 1.
    pub offsets: Vec<(u32, Vec3)>,
}

impl BlendShape {
    pub(super) fn add_to(&self, points: &mut [Vec3], weight: f32) {
        for &(vertex, offset) in self.offsets.iter().filter(|_| weight != 0.0) {
            points[vertex as usize] += offset * weight;
        }
    }
}

/// The weight of each shape of a channel that stands at `value`. `stops` are the values at which
/// the shapes are whole, in any order. The rest shape is at 0, and the outermost spans run on.
pub fn in_between_weights(stops: &[f32], value: f32) -> Vec<f32> {
    let shapes = stops.iter().enumerate().map(|(at, &stop)| (stop, Some(at)));
    let mut sorted = Vec::from_iter([(0.0, None)].into_iter().chain(shapes));
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    sorted.dedup_by(|a, b| a.0 == b.0);
    let mut weights = vec![0.0; stops.len()];
    if sorted.len() > 1 {
        let after = sorted.partition_point(|it| it.0 <= value);
        let after = after.clamp(1, sorted.len() - 1);
        let (low, high) = (sorted[after - 1], sorted[after]);
        let share = (value - low.0) / (high.0 - low.0);
        for (shape, weight) in [(low.1, 1.0 - share), (high.1, share)] {
            shape.into_iter().for_each(|it| weights[it] = weight);
        }
    }
    weights
}
