//! A triangle's split priority, and how long it stays valid as the camera moves.

use glam::{DVec3, Vec4};

/// What is out of view still casts shadows and shows in mirrors, so it keeps this much priority.
const OUT_OF_VIEW: f64 = 1.0 / 8.0;

/// A priority is kept until the eye has moved this fraction of its distance to the triangle.
const TRAVEL_SLACK: f64 = 0.1;

/// In radians. The frustum is widened by what that travel, and a small turn, can change.
const TURN_SLACK: f64 = 0.05;
const FRUSTUM_MARGIN: f64 = TRAVEL_SLACK + TURN_SLACK;

/// The camera, in the surface's own space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viewpoint {
    pub eye: DVec3,
    /// The inward unit normals of the frustum's four sides, or zero if nothing is culled.
    pub sides: [DVec3; 4],
    /// The error that is allowed, as an angle.
    pub tolerance: f64,
    /// The radius of a sphere round the origin for horizon culling, or 0.
    pub occluder_radius: f64,
}

pub struct Priority {
    /// The triangle's error over the error that is allowed.
    pub value: f64,
    /// How far the eye may move, and by what angle the frustum, before it is recomputed.
    pub travel: f64,
    pub turn: f64,
}

impl Viewpoint {
    /// The priority of a triangle within the sphere `bounds` that is `error` from the true surface.
    pub fn priority(&self, bounds: Vec4, error: f32) -> Priority {
        let (offset, radius) = (bounds.truncate().as_dvec3() - self.eye, f64::from(bounds.w));
        let range = offset.length().max(f64::MIN_POSITIVE);
        let distance = (range - radius).max(0.1 * radius).max(f64::MIN_POSITIVE);
        let inside = self
            .sides
            .map(|side| (side.dot(offset) + radius) / range + FRUSTUM_MARGIN);
        let inside = inside.into_iter().fold(f64::MAX, f64::min);
        let weight = if inside < 0.0 || self.is_past_horizon(bounds, distance) {
            OUT_OF_VIEW
        } else {
            1.0
        };
        Priority {
            value: weight * f64::from(error) / (distance * self.tolerance),
            travel: TRAVEL_SLACK * distance,
            turn: inside.abs() + TURN_SLACK,
        }
    }

    fn is_past_horizon(&self, bounds: Vec4, distance: f64) -> bool {
        let horizon =
            |height: f64| (height * height - self.occluder_radius * self.occluder_radius).sqrt();
        let top = bounds.truncate().as_dvec3().length() + f64::from(bounds.w);
        self.occluder_radius > 0.0 && distance > horizon(self.eye.length()) + horizon(top)
    }

    /// The most that any side of the frustum has turned since `earlier`.
    pub fn turn_from(&self, earlier: &Self) -> f64 {
        let turns = self
            .sides
            .iter()
            .zip(earlier.sides)
            .map(|(now, then)| now.distance(then));
        turns.fold(0.0, f64::max)
    }
}
